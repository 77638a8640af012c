"""What happens to resting and queued orders when several things move at once."""

import pytest

from exchange.equities import working
from exchange.model.commands import AwayTrade, SetBands, SetHalt
from exchange.model.events import Filled, Restated
from exchange.model.times import SECOND_NS
from tests.support.market import cancels, fills, of_type, price, story
from tests.support.stock_market import StockMarket

BANDS = SetBands("XYZ", (price("9.50"), price("10.50")))


def quoted(at=None):
    market = StockMarket(at)
    market.away("10.00", "10.10")
    return market


def reported(events):
    return [(each.order.cl_ord_id, each.working_price) for each in of_type(events, Restated)]


def test_the_quote_that_opens_a_stock_reprices_the_book_first():
    market = StockMarket("09:29:00")
    market.sell("HIDDEN", 100, "10.00", hidden=True)
    market.buy("RHO", 100, "10.10", tif="rho")
    market.until("09:30")
    assert fills(market.away("10.05", "10.10"), "RHO") == [(100, "10.05")]


def test_a_peg_outlives_the_move_of_the_order_that_it_follows():
    market = StockMarket()
    market.away("10.10", "10.10")
    market.buy("PEG", 100, peg="primary", offset="-0.01")
    market.buy("SLID", 100, "10.10")
    assert not cancels(market.away(None, "10.20"))
    assert market.ranked("PEG") == price("10.09")


def test_a_peg_outlives_a_halt_though_it_is_older_than_the_order_that_it_follows():
    market = quoted()
    market.buy("PEG", 100, peg="primary")
    market.buy("BID", 100, "10.00")
    market.away(None, None)
    market.run(SetHalt("XYZ", True))
    assert not cancels(market.run(SetHalt("XYZ", False)))
    assert market.ranked("PEG") == price("10.00")


def test_a_resting_order_does_not_route_when_it_is_repriced():
    market = quoted()
    market.buy("B", 100, "10.05", hidden=True, routing="route")
    assert not fills(market.away("10.00", "10.03"), "B")
    assert market.ranked("B") == price("10.03")


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_a_market_order_that_follows_a_band_goes_with_it(side):
    market = StockMarket()
    market.run(BANDS)
    market.order("MKT", side, 100, slide="multiple_slide")
    assert cancels(market.run(SetBands("XYZ", None))) == {"MKT": "N"}


def test_a_market_order_ends_with_regular_hours():
    market = StockMarket()
    market.run(BANDS)
    market.buy("MKT", 100, tif="gtx")
    assert cancels(market.until("16:00")) == {"MKT": "X"}


def test_an_order_that_expires_as_a_session_begins_takes_no_part_in_it():
    market = StockMarket("07:59:00")
    market.sell("GTD", 100, "10.00", tif="gtd", expire_ns=market.venue.time_ns + 60 * SECOND_NS)
    market.buy("PRE", 100, "10.00", tif="pre")
    events = market.until("08:00")
    assert (of_type(events, Filled), cancels(events)) == ([], {"GTD": "X"})


def test_a_stop_is_not_triggered_before_its_first_session():
    market = quoted("09:00:00")
    market.buy("STOP", 100, "10.05", tif="rho", stop_price="10.04")
    market.replace("STOP", "STOP2", 100, "10.05", stop_price=price("10.05"))
    assert not market.run(AwayTrade("XYZ", price("10.05")))
    assert not story(market.until("09:30"), "STOP2")
    market.run(AwayTrade("XYZ", price("10.05")))
    assert market.bids() == [(100, "10.05")]


def test_an_order_locked_at_a_dollar_does_not_hide_the_bids_below_it():
    market = StockMarket()
    market.buy("HIDDEN", 100, "1.00", hidden=True)
    market.sell("POST", 100, "1.00", routing="post_only")
    market.buy("BID", 100, "0.9999")
    assert fills(market.sell("S", 200, "0.999"), "S") == [(100, "0.9999")] * 2


def test_a_peg_held_by_its_minimum_quantity_moves_on_when_it_can():
    market = quoted()
    market.sell("ODD", 50, "10.02")
    market.buy("PEG", 500, peg="midpoint", min_qty=300)
    assert not market.away("10.00", "10.12")
    assert market.ranked("PEG") == price("10.02")
    assert reported(market.cancel("ODD")) == [("PEG", price("10.06"))]


def test_the_owner_hears_of_every_new_working_price():
    market = quoted("09:29:00")
    market.buy("RHO", 100, "10.15", tif="rho")
    assert reported(market.until("09:30")) == [("RHO", price("10.10"))]
    assert reported(market.away("10.00", "10.09")) == [("RHO", price("10.09"))]


@pytest.mark.parametrize(
    "limit, how, quotes",
    [
        ("10.10", {}, [("9.90", "10.05"), ("9.90", "10.06")]),
        (None, {"peg": "midpoint_or_inside"}, [("10.00", "10.10"), ("10.00", "10.20")]),
        ("9.00", {"peg": "midpoint_or_inside"}, [("10.00", "10.10"), ("10.01", "10.10")]),
    ],
)
def test_a_quote_does_not_look_at_orders_that_it_leaves_alone(monkeypatch, limit, how, quotes):
    market = quoted()
    market.buy("B", 100, limit, **how)
    market.away(*quotes[0])
    monkeypatch.delattr(working, "Placement")
    assert not market.away(*quotes[1])
