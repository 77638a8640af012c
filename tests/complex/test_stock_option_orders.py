"""Rule 21.20(f) as amended by SR-CboeEDGX-2019-053."""

import pytest

from exchange.model.commands import SetBands, SetShortSaleTest
from exchange.model.events import Filled
from tests.support.complex_market import LOW, MID, ComplexMarket, filings_example, legs_of
from tests.support.market import cancels, fills, of_type, price

OLD_RULE = "rules_as_of = 2019-08-21"


def meet(market, net, qty=3, seller=None, **buyer):
    market.package("S", "sell", qty, net, **seller or {})
    return market.package("B", "buy", qty, net, **buyer)


def prices(events):
    return [leg[3] for leg in legs_of(events, "B")]


def covered_call(bid="1.00", ask="1.10", **lines):
    """100 shares at exactly 10.00 and one call, so the call takes up all of the net price."""
    market = ComplexMarket(**lines)
    market.away("10.00", "10.00", symbol="XYZ")
    market.leg_market(MID, bid, ask)
    market.define(("XYZ", 100), (MID, 1))
    return market


def two_calls():
    """With 100 shares at exactly 10.00: 13.80 x 14.20."""
    market = ComplexMarket(options='ticks = "all_penny"')
    market.away("10.00", "10.00", symbol="XYZ")
    market.leg_market(LOW, "6.00", "6.20")
    market.leg_market(MID, "2.00", "2.20")
    market.define((LOW, 1), (MID, -1), ("XYZ", 100))
    return market


def test_s1_option_legs_trade_in_cents_whatever_the_tick_and_stock_to_four_decimals():
    market = covered_call(options='ticks = "standard"')
    market.away("10.00", "10.005", symbol="XYZ")
    assert prices(meet(market, "11.0337")) == ["1.03", "10.0037"]


@pytest.mark.parametrize(
    "net, customer, trades",
    [("11.10", None, True), ("11.11", None, False), ("11.10", "sell", False),
     ("11.09", "sell", True), ("11.00", "buy", False), ("11.01", "buy", True)],
)  # fmt: skip
def test_s2_one_option_leg_is_no_worse_than_the_book_and_never_at_a_customer_s_price(
    net, customer, trades
):
    market = covered_call()
    if customer:
        market.order(
            "C", customer, 1, "1.10" if customer == "sell" else "1.00", symbol=MID, capacity="C"
        )
    events = market.package("S", "sell", 3, net) + market.package("B", "buy", 3, net)
    assert bool(fills(events, "B")) is trades


def test_s2_the_stock_makes_up_for_the_customer_s_price():
    market = covered_call("1.00", "1.01")
    market.away("10.00", "10.05", symbol="XYZ")
    market.buy("C", 1, "1.00", symbol=MID, capacity="C")
    assert prices(meet(market, "11.03")) == ["1.01", "10.02"]


def test_s3_no_leg_trades_at_zero():
    market = covered_call(None, "0.10")
    assert not prices(meet(market, "10.00"))
    market.cancel("S")
    market.cancel("B")
    assert prices(meet(market, "10.01")) == ["0.01", "10.00"]


@pytest.mark.parametrize(
    "net, customer, trades",
    [
        ("14.20", False, True),
        ("14.21", False, False),
        ("14.20", True, False),
        ("14.19", True, True),
    ],
)
def test_s3_no_worse_than_the_sbbo_nor_equal_to_it_with_a_customer(net, customer, trades):
    market = two_calls()
    if customer:
        market.sell("C", 1, "6.20", symbol=LOW, capacity="C")
    assert bool(prices(meet(market, net))) is trades


@pytest.mark.parametrize("net, trades", [("14.20", False), ("14.19", True)])
def test_s3_all_or_none_must_better_the_sbbo(net, trades):
    market = two_calls()
    meet(market, net, all_or_none=True, expose=True)
    events = market.wait(100)
    assert (bool(prices(events)), cancels(events)) == (trades, {} if trades else {"B": "N"})


def test_s3_a_leg_trades_at_a_customer_s_price_only_if_another_improves():
    for other_ask, expected in (("2.02", ["6.00", "2.01", "10.00"]), ("2.01", [])):
        market = two_calls()
        market.buy("C1", 1, "6.00", symbol=LOW, capacity="C")
        market.sell("C2", 1, "6.01", symbol=LOW, capacity="C")
        market.leg_market(MID, "2.00", other_ask)
        assert prices(meet(market, "13.99")) == expected


@pytest.mark.parametrize("buffer, expected", [("0.02", []), ("0.03", ["0.01", "11.03"])])
def test_s4_the_stock_stays_within_its_nbbo_and_the_buffer(buffer, expected):
    market = ComplexMarket(options=f"stock_leg_buffer = {buffer}")
    market.away("10.00", "11.00", symbol="XYZ")
    market.leg_market(MID, None, "1.05")  # with no bid, the SBBO has no offer to set a limit
    market.define(("XYZ", 100), (MID, -1))
    assert prices(meet(market, "11.02")) == expected


def test_s4_a_qcc_s_stock_leg_prints_at_any_price():
    market = covered_call()
    events = market.cross(1_000, "13.10", kind="qcc", agency={"capacity": "F"})
    assert [leg[2:] for leg in legs_of(events, "AGENCY")] == [(1_000, "1.05"), (100_000, "12.05")]


@pytest.mark.parametrize(
    "lines, qty, trades",
    [({}, 227, True), ({}, 228, False),  # each package misses by 0.0022, and 228 of them by 0.5016
     ({"options": "trade_value_allowance = 0.0066"}, 3, True),
     ({"options": "trade_value_allowance = 0.0065"}, 3, False),
     ({"top": OLD_RULE}, 3, False), ({"top": "rules_as_of = 2019-08-22"}, 3, True)],
)  # fmt: skip
def test_s5_the_trade_value_allowance(lines, qty, trades):
    assert bool(prices(meet(filings_example(**lines), "8.30", qty))) is trades


def test_s5_the_smallest_miss_wins():
    # At 8.00 the six option prices miss by 0.0001, 0.0013, 0.0020, 0.0006, 0.0008 and 0.0022.
    assert prices(meet(filings_example(), "8.00")) == ["1.00", "10.6383"]


@pytest.mark.parametrize("who", ["buyer", "seller"])
def test_s6_no_allowance_for_a_customer(who):
    customer = {"capacity": "C"}
    how = {"seller": customer} if who == "seller" else customer
    assert not of_type(meet(filings_example(), "8.30", **how), Filled)
    assert prices(meet(filings_example(), "7.85", **how)) == ["1.05", "10.00"]  # exact


def test_s7_the_filing_s_example():
    market = filings_example()
    assert market.venue.view(market.strategy).national_synthetic == (price("7.70"), price("8.32"))
    events = meet(market, "8.30")
    assert legs_of(events, "B") == [(MID, "buy", 9, "1.05"), ("XYZ", "buy", 141, "10.9574")]
    assert 9 * 100 * price("1.05") + 141 * price("10.9574") == price("2489.9934")
    market.assert_replays()


def test_the_stock_leg_obeys_the_bands_and_trades_once_they_allow():
    market = filings_example()
    market.run(SetBands("XYZ", (price("9"), price("10.90"))))
    assert not prices(meet(market, "8.30"))
    assert prices(market.run(SetBands("XYZ", None))) == ["1.05", "10.9574"]


@pytest.mark.parametrize("short, trades", [("short", False), ("short_exempt", True), (None, True)])
def test_a_short_stock_leg_must_be_above_the_bid(short, trades):
    market = covered_call()
    market.run(SetShortSaleTest("XYZ", True))
    assert bool(prices(meet(market, "11.05", seller={"short": short}))) is trades
