"""Rule 21.22(d)(1) as amended by SR-CboeEDGX-2019-053. The SBBO is 3.80 x 4.20."""

import pytest

from exchange.model.commands import SetBands, SetHalt, SetShortSaleTest
from exchange.model.events import AuctionEnded, Filled, Shown
from tests.support.complex_market import LOW, MID, ending, filings_example, spread
from tests.support.market import cancels, fills, of_type, price

OLD_RULE = "rules_as_of = 2019-08-21"


def running(side="buy", **lines):
    market = spread(**lines)
    market.cross(10, "4.00", side)
    return market


def assert_ends(events, letter):
    """With the Agency Order filled, and before the order that ended it comes to rest."""
    assert ending(events) == (letter and f"21.22(d)(1)({letter})")
    assert fills(events, "AGENCY") == ([(10, "4.00")] if letter else [])
    if letter:
        kinds = [type(event) for event in events]
        assert kinds.index(Filled) < kinds.index(Shown)
        assert of_type(events, AuctionEnded)[0].ended_by is not None


def test_c1_the_period():
    market = running(options="auction_period_ms = 250")
    assert not market.wait(249)
    events = market.wait(1)
    assert (ending(events), fills(events, "AGENCY")) == ("21.22(d)(1)(a)", [(10, "4.00")])


@pytest.mark.parametrize(
    "side, net, how, letter",
    [("buy", "4.01", {}, "b"), ("buy", "4.00", {}, None), ("sell", "3.99", {}, "b"),
     ("sell", "4.00", {}, None), ("buy", "4.01", {"tif": "ioc"}, None), ("buy", "4.20", {}, None)],
)  # fmt: skip
def test_c2_a_same_side_order_that_would_rest_at_a_better_price(side, net, how, letter):
    assert_ends(running(side).package("X", side, 1, net, **how), letter)


@pytest.mark.parametrize("net, letter", [("4.01", "c"), ("4.00", "c"), ("3.99", None)])
def test_c3_a_same_side_customer_at_the_stop_price_or_better(net, letter):
    assert_ends(running().package("X", "buy", 1, net, capacity="C"), letter)


def narrowed():
    """The 50 call is 6.15 bid, so a 55 call offered at 2.15 makes the SBBO's bid 4.00."""
    market = spread()
    market.buy("NARROW", 1, "6.15", symbol=LOW)
    market.cross(10, "4.00")
    return market


@pytest.mark.parametrize("limit, letter", [("2.14", "d"), ("2.15", None)])
def test_c4_a_leg_order_or_quote_that_takes_the_same_side_past_the_stop_price(limit, letter):
    assert_ends(narrowed().sell("X", 1, limit, symbol=MID), letter)
    assert_ends(narrowed().quote("MMCC", ask=(1, limit), symbol=MID), letter)


@pytest.mark.parametrize("limit, letter", [("2.14", "e"), ("2.15", "e"), ("2.16", None)])
def test_c5_a_customer_s_leg_order_that_takes_it_to_the_stop_price(limit, letter):
    assert_ends(narrowed().sell("X", 1, limit, symbol=MID, capacity="C"), letter)


@pytest.mark.parametrize(
    "limit, capacity, letter",
    [("2.06", "F", "f"), ("2.05", "F", None), ("2.05", "C", "f"), ("2.04", "C", None)],
)
def test_c6_a_leg_order_that_takes_the_opposite_side_past_the_stop_price(limit, capacity, letter):
    market = spread()
    market.sell("NARROW", 1, "6.05", symbol=LOW)
    market.cross(10, "4.00")
    assert_ends(market.buy("X", 1, limit, symbol=MID, capacity=capacity), letter)


def with_a_short_stock_leg(**lines):
    """8.17 is three calls at 1.00 and the stock at 11.00, exactly."""
    market = filings_example(**lines)
    market.run(SetBands("XYZ", (price("9.50"), price("11.50"))))
    market.run(SetShortSaleTest("XYZ", True))
    market.cross(3, "8.17", contra={"short": "short"})
    return market


FORBIDDEN = pytest.mark.parametrize(
    "nbbo", [("11.60", "11.70"), ("11.00", "11.00")], ids=["bands", "short sale test"]
)


@FORBIDDEN
def test_c7_a_forbidden_stock_price_ends_it_with_no_execution(nbbo):
    market = with_a_short_stock_leg()
    assert ending(market.away("10.99", "11.50", symbol="XYZ")) is None
    events = market.away(*nbbo, symbol="XYZ")
    assert (ending(events), of_type(events, Filled)) == ("21.22(d)(1)(g)", [])
    assert cancels(events).keys() == {"AGENCY", "INIT"}


@FORBIDDEN
def test_c7_before_the_filing_it_runs_on_and_can_recover(nbbo):
    market = with_a_short_stock_leg(top=OLD_RULE)
    assert ending(market.away(*nbbo, symbol="XYZ")) is None
    market.away("10.00", "11.00", symbol="XYZ")
    assert fills(market.wait(100), "AGENCY") == [(3, "8.17")]


@pytest.mark.parametrize("top, letter", [("", "h"), (OLD_RULE, "g")])
def test_c8_the_close_ends_it_with_its_trades(top, letter):
    events = running(top=top, start="2027-01-04T15:59:59.950").until("16:00")
    assert (ending(events), fills(events, "AGENCY")) == (f"21.22(d)(1)({letter})", [(10, "4.00")])


@pytest.mark.parametrize("what", ["strategy", MID, "XYZ"])
def test_c9_a_halt_ends_it_with_no_execution(what):
    market = running()
    market.respond("R", 5, "3.95")
    events = market.run(SetHalt(market.strategy if what == "strategy" else what, True))
    assert (ending(events), of_type(events, Filled)) == ("21.22(d)(1)(i)", [])
    assert cancels(events) == {"AGENCY": "H", "INIT": "H", "R": "H"}
    market.assert_replays()
