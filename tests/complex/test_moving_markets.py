"""Auctions and complex orders when something other than a plain new order moves the market."""

import pytest
from msgspec import structs

from exchange.model.commands import (
    AwayTrade,
    NewCross,
    Quote,
    SetHalt,
    SetShortSaleTest,
    UpdateQuotes,
)
from exchange.model.events import AuctionEnded, Filled, Rejected
from exchange.model.orders import STAGED, CrossTerms, Instructions, Leg
from tests.support.complex_market import (
    HIGH,
    LOW,
    MID,
    ComplexMarket,
    contras,
    ending,
    legs_of,
    spread,
)
from tests.support.market import ALGO, cancels, fills, of_type, price, rejection


def requote(market, *quotes):
    """MMBB's quotes in one message, each (series, side, price)."""
    how = Instructions("MMBB", "M", routing="book_only", is_quote=True)
    sides = [Quote(symbol, side, price(limit), 100) for symbol, side, limit in quotes]
    return market.run(UpdateQuotes(STAGED, "Q", how, sides))


def test_a_triggered_stop_ends_an_auction_as_a_new_order_would():
    market = spread()
    market.buy("STOP", 1, "2.15", symbol=MID, capacity="C", stop_price="2.12")
    market.cross(10, "2.10", symbol=MID)
    events = market.run(AwayTrade(MID, price("2.12")))
    assert fills(events, "AGENCY") == [(10, "2.10")]
    assert market.bids(MID)[0] == (1, "2.15")


def test_so_does_an_order_that_price_adjust_moves_up():
    market = spread()
    market.away("2.00", "2.10", symbol=MID)
    market.buy("SLID", 1, "2.15", symbol=MID, routing="book_only", slide="multiple_price_adjust")
    market.cross(50, "2.10", symbol=MID)
    assert fills(market.away("2.00", "2.20", symbol=MID), "AGENCY") == [(50, "2.10")]


def test_what_a_coa_leaves_ends_a_c_aim_before_it_rests_at_a_better_price():
    market = spread()
    market.package("COA", "buy", 1, "4.05", expose=True)
    market.wait(50)
    market.cross(10, "4.00")
    events = market.wait(50)
    assert [each.cause for each in of_type(events, AuctionEnded)] == ["period", "same_side_order"]
    assert {fill.auction_kind for fill in of_type(events, Filled)} == {"aim"}
    assert market.bids(market.strategy) == [(1, "4.05")]


def test_quotes_that_end_an_auction_leave_the_old_market_for_its_trades():
    market = spread()
    market.cross(10, "3.85")
    market.respond("LOW BALL", 10, "1.00")
    events = requote(
        market, (LOW, "buy", "6.10"), (LOW, "sell", "6.30"), (MID, "buy", "2.01"),
        (MID, "sell", "2.19"),
    )  # fmt: skip
    assert ending(events) == "21.22(d)(1)(d)"
    assert legs_of(events, "AGENCY") == [(LOW, "buy", 10, "6.00"), (MID, "sell", 10, "2.20")]


@pytest.mark.parametrize("qty, letter", [(103, None), (104, "21.22(d)(1)(b)")])
def test_an_order_that_legs_in_full_through_several_levels_ends_nothing(qty, letter):
    market = spread()
    market.sell("CUST", 1, "6.20", symbol=LOW, capacity="C")
    market.sell("NEXT", 2, "6.25", symbol=LOW)
    market.buy("DEEP", 50, "2.00", symbol=MID)
    market.cross(10, "4.00")
    events = market.package("B", "buy", qty, "4.25")
    assert (ending(events), sum(size for size, _ in fills(events, "B"))) == (letter, 103)


def test_an_order_that_is_cancelled_back_ends_nothing():
    market = spread()
    market.cross(10, "4.00")
    how = {"routing": "complex_only", "capacity": "M", "slide": "cancel_back"}
    events = market.package("B", "buy", 1, "4.20", **how)
    assert (ending(events), list(cancels(events))) == (None, ["B"])


def test_auto_match_passes_over_a_price_at_which_the_initiator_may_not_sell_short():
    market = ComplexMarket()
    market.away("10.00", "10.10", symbol="XYZ")
    market.leg_market(MID, "1.00", "1.05")
    market.define((MID, 1), ("XYZ", 100))
    market.run(SetShortSaleTest("XYZ", True))
    market.cross(10, "11.05", contra={"short": "short"}, auto_match=True)
    market.respond("LONG", 4, "11.00")
    assert contras(market.wait(100)) == {("LONG", "11.00"): 4, ("INIT", "11.05"): 6}


@pytest.mark.parametrize("scope, left", [("none", [(5, "4.00")]), ("all", [])])
def test_a_halt_treats_the_order_in_a_coa_like_its_session_s_other_orders(scope, left):
    market = spread(session=f'cancel_on_halt = "{scope}"')
    market.package("B", "buy", 5, "4.00", expose=True, session=ALGO)
    market.respond("R", 5, "4.00")
    events = market.run(SetHalt(MID, True))
    assert "R" in cancels(events) and not of_type(events, Filled)
    market.run(SetHalt(MID, False))
    assert market.bids(market.strategy) == left


def test_a_queued_market_order_is_cancelled_if_it_opens_with_no_protection():
    market = ComplexMarket()
    market.define((LOW, 1), (HIGH, -1))
    market.run(SetHalt(market.strategy, True))
    market.package("S", "sell", 1, "10.00")
    market.package("B", "buy", 1, None)
    events = market.run(SetHalt(market.strategy, False))
    assert (list(cancels(events)), fills(events, "B")) == (["B"], [])


def test_a_leg_s_total_size_has_a_limit():
    market = ComplexMarket()
    market.define((MID, 1), ("XYZ", 999_999))
    assert "leg XYZ" in rejection(market.package("B", "buy", 1_001, "10.00")).text


def test_a_cross_cannot_hold_a_stop_order():
    events = spread().cross(10, "2.10", symbol=MID, agency={"stop_price": "2.50"})
    assert "stop orders" in of_type(events, Rejected)[0].reason.text


def test_the_orders_of_a_cross_must_spell_the_same_legs():
    market = spread()
    agency, contra = (
        structs.replace(
            market.terms(side, side, 5, "4.00"),
            symbol="",
            legs=(Leg(LOW, 1), Leg(sold, -1)),
            cross=CrossTerms("X", "aim", "buy"),
        )
        for side, sold in (("buy", HIGH), ("sell", MID))
    )
    events = market.run(NewCross(agency, [contra]))
    assert "one instrument" in of_type(events, Rejected)[0].reason.text
