import pytest

from exchange.model.ids import format_exec_id
from exchange.model.prices import OPTION_TICKS, PriceError, format_price, parse_price


@pytest.mark.parametrize(
    "text, price",
    [("1.2", 12_000), ("001.2000000000", 12_000), (".5", 5_000), ("5.", 50_000), ("0", 0),
     ("-0.0001", -1), ("999999.99", 9_999_999_900), ("1.15", 11_500)],
)  # fmt: skip
def test_every_fix_spelling_is_exact(text, price):
    assert parse_price(text) == price
    assert parse_price(format_price(price)) == price


@pytest.mark.parametrize("text", ["", ".", "-", "+1", "1e2", "1,5", " 1", "1\n", "nan", "1.00001"])
def test_anything_else_is_refused(text):
    with pytest.raises(PriceError):
        parse_price(text)


def test_the_tick_behind_three_dollars_depends_on_the_side():
    ticks = OPTION_TICKS["standard"]
    assert format_price(ticks.behind(parse_price("3.00"), 1)) == "2.95"
    assert format_price(ticks.behind(parse_price("3.00"), -1)) == "3.10"
    assert format_price(ticks.behind(parse_price("2.95"), -1)) == "3.00"


@pytest.mark.parametrize(
    "number, text",
    [(28294005440239, "A1234B567"), (76335905726621, "R248BC23H"), (728557228187, "09AP05V2Z")],
)
def test_execution_ids_match_the_boe_specification(number, text):
    assert format_exec_id(number) == text
