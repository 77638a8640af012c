"""A release whose matching differs takes a run over from its recorded events."""

import pytest

from exchange.journal.follower import Follower
from exchange.model.commands import NewOrder
from exchange.model.events import Cancelled, Filled
from exchange.venue import Venue
from tests.equities.test_random_flow import Flow as StockFlow
from tests.journal.flows import strategies
from tests.options.test_random_days import play
from tests.support.complex_market import LOW, MID, ComplexMarket, spread
from tests.support.market import CALL, Market, allocation, cancels, of_type


def rebuilt(venue, steps):
    again = Venue(venue.settings)
    follower = Follower(again)
    for step in steps:
        follower.follow(step)
    return again, again.rebuild(follower.state, "next").events


def picture(venue):
    symbols = [*venue.listing.series, *venue.listing.strategies, *venue.settings.equities]
    books = [venue.view(symbol) for symbol in symbols]
    orders = {
        order.order_id: (order.terms, order.leaves, order.filled, order.price, order.feed_id)
        for order in venue.live_orders()
    }
    return [(b.symbol, b.status, b.bids, b.asks, b.away_bid, b.away_ask) for b in books], orders


@pytest.mark.parametrize("seed", range(4))
def test_random_option_days_come_back_as_they_were(seed):
    market = play(seed)
    for end in range(50, len(market.steps), 90):
        original = Venue(market.venue.settings)
        for step in market.steps[:end]:
            original.execute(step.command, step.time_ns)
        assert picture(rebuilt(original, market.steps[:end])[0]) == picture(original)


@pytest.mark.parametrize("seed", [2, 3, 10, 35])  # each has an order at a drill-through cap
def test_random_complex_flow_comes_back_as_it_was(seed):
    settings, steps = strategies(seed)
    original = Venue(settings)
    for step in steps:
        original.execute(step.command, step.time_ns)
        if step.seq % 59 == 0 and not any(original.auctions()):
            again, events = rebuilt(original, steps[: step.seq])
            assert (events, picture(again)) == ([], picture(original))


@pytest.mark.parametrize("seed", range(12))
def test_random_stock_orders_all_come_back(seed):
    flow = StockFlow(seed)
    for index in range(120):
        flow.step(f"O{index}")
    before = {order.order_id: order.leaves for order in flow.market.venue.live_orders()}
    again, events = rebuilt(flow.market.venue, flow.market.steps)
    for fill in of_type(events, Filled):  # hidden orders enter afresh, and may meet
        before[fill.order_id] -= fill.qty
    after = {order.order_id: order.leaves for order in again.live_orders()}
    assert after == {order_id: leaves for order_id, leaves in before.items() if leaves}


def test_time_priority_survives_and_no_id_is_used_twice():
    market = Market()
    market.sell("FIRST", 20, "1.00", capacity="C", max_floor=5)
    market.sell("SECOND", 5, "1.00", capacity="C")
    old = market.buy("B1", 5, "1.00")  # FIRST refills, and goes behind
    venue, _ = rebuilt(market.venue, market.steps)
    new = venue.execute(NewOrder(market.terms("B2", "buy", 6, "1.00")), venue.time_ns).events
    assert [each[:2] for each in allocation(new)] == [("SECOND", 5), ("FIRST", 1)]
    assert new[0].order_id > old[0].order_id
    assert of_type(new, Filled)[0].exec_id > of_type(old, Filled)[-1].exec_id


def test_strategies_come_back_and_a_running_auction_is_cancelled_whole():
    market = spread()
    market.package("RESTING", "buy", 5, "3.90")
    market.cross(10, "4.00")
    market.respond("R", 10, "3.99")
    venue, events = rebuilt(market.venue, market.steps)
    assert cancels(events).keys() == {"AGENCY", "INIT", "R"}
    for symbol in (market.strategy, LOW, MID):
        assert venue.view(symbol) == market.venue.view(symbol)


def test_a_series_that_has_waited_since_the_run_began_goes_on_waiting():
    market = Market(start="2027-01-04T09:29:00")
    market.away("1.00", "9.00", 10)
    market.buy("B", 5, "5.00")
    market.sell("S", 5, "4.00")
    market.until("09:31")
    venue, events = rebuilt(market.venue, market.steps)
    assert (venue.view(CALL).status, of_type(events, Filled)) == ("queuing", [])
    assert picture(venue) == picture(market.venue)


def test_an_auction_in_a_series_that_never_had_a_book_is_cancelled():
    market = ComplexMarket()
    market.cross(50, "1.00", symbol=LOW)
    assert any(market.venue.auctions())
    again, events = rebuilt(market.venue, market.steps)
    assert len(of_type(events, Cancelled)) == 2 and not any(again.live_orders())
