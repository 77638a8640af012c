"""Strategies, the complex order book, legging and the complex order auction."""

import pytest

from exchange.model.commands import MassCancel, SetHalt
from exchange.model.events import AuctionStarted, Filled, Restated
from tests.support.complex_market import HIGH, LOW, LOW_PUT, MID, ComplexMarket, legs_of, spread
from tests.support.market import cancels, fills, of_type, price, rejection, story


def test_a_strategy_is_the_same_however_its_legs_are_ordered_flipped_or_scaled():
    market = ComplexMarket()
    first = market.define((LOW, 1), (MID, -2))
    assert (first.changed, first.created) == (False, 1)
    for legs in ([(MID, -2), (LOW, 1)], [(LOW, -1), (MID, 2)], [(LOW, 2), (MID, -4)]):
        again = market.define(*legs)
        assert (again.strategy, again.changed, again.created) == (first.strategy, True, 1)


@pytest.mark.parametrize(
    "legs, words",
    [
        ([(LOW, 1)], "2 to 12 legs"),
        ([(LOW, 1), (MID, -4)], "1:4"),
        ([(LOW, 1), (LOW, -1)], f"{LOW} appears twice"),
        ([(LOW, 1), ("XYZ270115C00099000", -1)], "XYZ270115C00099000, is not listed"),
        ([(LOW, 1), ("XYZ", 12)], "12 in leg XYZ"),
        ([(LOW, 1), (MID, 0)], f"{MID} has ratio 0"),
    ],
)
def test_a_refusal_names_the_leg_or_the_ratio(legs, words):
    assert words in ComplexMarket().define(*legs).reason.text


def test_an_order_s_ratio_must_be_in_lowest_terms():
    assert "2:2" in rejection(spread().spelled("B", 1, "8.00", (LOW, 2), (MID, -2))).text


def test_flipped_legs_at_a_credit_are_the_other_side_of_the_same_book():
    market = spread()
    market.spelled("B", 5, "4.00", (LOW, 1), (MID, -1))
    events = market.spelled("S", 5, "-4.00", (MID, 1), (LOW, -1))
    assert legs_of(events, "S") == [(LOW, "sell", 5, "6.10"), (MID, "buy", 5, "2.10")]
    assert fills(events, "B") == fills(events, "S") == [(5, "4.00")]


def test_at_one_price_leg_customers_then_the_complex_book_then_other_leg_interest():
    market = spread()
    market.sell("CUST", 2, "6.20", symbol=LOW, capacity="C")
    market.package("COB", "sell", 3, "4.20")
    mine = [f for f in of_type(market.package("B", "buy", 9, "4.20"), Filled) if f.legs]
    assert [(f.qty, f.contra_firm) for f in mine if f.order.cl_ord_id == "B"] == [
        (2, ""), (3, "COB"), (4, "")
    ]  # fmt: skip


def test_legging_takes_whole_packages_only():
    market = ComplexMarket()
    market.leg_market(LOW, "6.00", "6.20")
    market.leg_market(MID, "2.00", "2.20", size=5)
    market.define((LOW, 1), (MID, -2))
    events = market.package("B", "buy", 10, "2.20")
    assert legs_of(events, "B") == [(LOW, "buy", 2, "6.20"), (MID, "sell", 4, "2.00")]
    assert (market.bids(MID), market.bids(market.strategy)) == ([(1, "2.00")], [(8, "2.19")])


@pytest.mark.parametrize(
    "legs, net, how, legs_in",
    [
        ([(LOW, 1), (LOW_PUT, 1)], "7.40", {}, True),
        ([(LOW, 1), (MID, 1)], "8.40", {}, False),
        ([(LOW, 1), (MID, 1), (LOW_PUT, 1)], "9.60", {}, False),
        ([(LOW, 1), (MID, -1)], "4.20", {"routing": "complex_only", "capacity": "M"}, False),
    ],
)
def test_which_orders_may_leg(legs, net, how, legs_in):
    market = spread()
    market.leg_market(LOW_PUT, "1.00", "1.20")
    assert bool(fills(market.spelled("B", 1, net, *legs, **how), "B")) is legs_in


def test_a_resting_order_is_looked_at_again_when_a_leg_moves():
    market = spread()
    market.package("B", "buy", 5, "4.10")
    assert not of_type(market.sell("ELSE", 5, "0.50", symbol=HIGH), Filled)
    assert fills(market.sell("S", 3, "6.10", symbol=LOW), "B") == [(3, "4.10")]
    assert market.bids(market.strategy) == [(2, "4.10")]


def test_an_order_that_cannot_leg_follows_the_sbbo_a_cent_inside():
    market = spread()
    market.package("B", "buy", 5, "4.25", routing="complex_only", capacity="M")
    assert market.bids(market.strategy) == [(5, "4.19")]
    events = market.quote("MMBB", ask=(100, "6.30"), symbol=LOW)
    assert of_type(events, Restated)[0].working_price == price("4.25")


def test_drill_through_holds_a_complex_order_at_its_cap_for_two_seconds():
    market = spread()
    market.away("6.00", "6.05", symbol=LOW)  # the SNBBO's offer is 4.05, and 3% is over 0.10
    market.package("B", "buy", 5, "4.20")
    assert market.bids(market.strategy) == [(5, "4.15")]
    assert cancels(market.wait(2_000)) == {"B": "X"}


@pytest.mark.parametrize(
    "side, net, how, letter",
    [("buy", "-0.10", {}, "m"), ("sell", "5.55", {}, "m"), ("buy", "5.00", {}, "m"),
     ("buy", "4.20", {"routing": "post_only"}, "W"), ("buy", "4.001", {}, "A"),
     ("buy", "4.00", {"tif": "fok"}, "A")],
)  # fmt: skip
def test_rejected_complex_orders(side, net, how, letter):
    assert rejection(spread().package("X", side, 1, net, **how)).letter == letter


def test_a_strategy_opens_after_its_legs_with_one_price():
    market = spread(start="2027-01-04T09:00:00")
    market.quote("MMBB", ask=(0, "0"), symbol=MID)
    market.package("B", "buy", 5, "4.10")
    market.package("S", "sell", 3, "3.90")
    market.until("09:30")
    assert MID in market.venue.view(market.strategy).hold.text
    assert fills(market.quote("MMBB", ask=(100, "2.20"), symbol=MID), "S") == [(3, "4.10")]
    assert market.bids(market.strategy) == [(2, "4.10")]


def test_a_halt_in_a_leg_halts_the_strategy_and_gtc_orders_last_until_a_leg_expires():
    market = spread()
    market.package("GTC", "buy", 5, "3.90", tif="gtc")
    market.package("DAY", "buy", 5, "3.90")
    market.run(SetHalt(MID, True))
    assert market.status(market.strategy) == "halted"
    market.run(SetHalt(MID, False))
    assert market.bids(market.strategy) == [(10, "3.90")]
    assert cancels(market.until("2027-01-15T15:00:00")).keys() == {"DAY", "MMBB"}
    assert cancels(market.until("16:00")) == {"GTC": "X"}
    assert market.strategy not in market.venue.listing.strategies
    market.assert_replays()


def test_a_mass_cancel_can_take_complex_orders_alone():
    market = spread()
    market.package("B", "buy", 5, "3.90")
    assert cancels(market.run(MassCancel("staged", kinds="complex"))) == {"B": "U"}


def test_a_coa_trades_with_responses_and_the_book_in_price_and_time_order():
    market = spread()
    market.package("COB", "sell", 2, "4.05")
    (started,) = of_type(market.package("B", "buy", 10, "4.10", expose=None), AuctionStarted)
    assert (started.kind, started.price, started.qty) == ("coa", price("4.10"), 10)
    market.respond("LATE", 3, "4.05")
    market.respond("BEST", 1, "3.00")  # through the market, so it counts as 3.80
    market.respond("WORSE", 9, "4.11")
    assert market.asks(market.strategy) == [(2, "4.05")]
    assert not market.wait(99)
    events = market.wait(1)
    assert fills(events, "B") == [(1, "3.80"), (2, "4.05"), (3, "4.05")]
    assert (cancels(events), market.bids(market.strategy)) == ({"WORSE": "X"}, [(4, "4.10")])


def test_a_better_order_ends_a_coa_and_a_cancel_calls_it_off():
    market = spread()
    market.package("B", "buy", 5, "4.00", expose=True)
    market.respond("R", 5, "4.00")
    assert fills(market.package("BETTER", "buy", 5, "4.01"), "B") == [(5, "4.00")]
    market.package("B2", "buy", 5, "4.02", expose=True)
    market.respond("R2", 5, "4.02")
    assert cancels(market.cancel("B2")) == {"B2": "U", "R2": "X"}
    assert story(market.respond("TOO_LATE", 5, "4.02"), "TOO_LATE") == ["Rejected"]


@pytest.mark.parametrize("offered, traded", [(9, 0), (10, 10)])
def test_all_or_none_trades_whole_at_the_end_of_its_auction_or_not_at_all(offered, traded):
    market = spread()
    market.package("B", "buy", 10, "4.20", all_or_none=True, expose=None)
    market.respond("R", offered, "4.10")
    assert sum(qty for qty, _ in fills(market.wait(100), "B")) == traded
    assert market.bids(market.strategy) == []


@pytest.mark.parametrize(
    "given, listed", [((2, 100), [2, 100]), ((2, 200), [1, 100]), ((6, 94), [3, 47])]
)
def test_lowest_terms_keep_round_lots_of_stock(given, listed):
    answer = ComplexMarket().define((MID, given[0]), ("XYZ", given[1]))
    assert [leg.ratio for leg in answer.strategy.legs] == listed


def test_a_replace_is_priced_as_its_order_s_legs_were_spelled():
    market = spread()
    market.spelled("S", 5, "-4.00", (MID, 1), (LOW, -1))
    market.replace("S", "S2", 5, "-4.05")
    assert market.asks(market.strategy) == [(5, "4.05")]
