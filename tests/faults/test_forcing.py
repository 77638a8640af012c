"""Forced fills in the engine: the book, the feed and a replay must all agree afterwards."""

import random

import pytest

from exchange.journal.follower import Follower
from exchange.model.commands import ForceFill
from exchange.model.events import Filled
from exchange.venue import Venue
from tests.pitch.listener import Listener
from tests.support.complex_market import LOW, MID, ComplexMarket
from tests.support.market import Market, of_type, price
from tests.support.stock_market import StockMarket


def force(market, accepted, qty=None, at=None):
    return of_type(market.run(ForceFill(accepted[0].order_id, qty, at and price(at))), Filled)


def assert_recovers(market):
    market.assert_replays()
    follower = Follower(Venue(market.venue.settings))
    for step in market.steps:
        follower.follow(step)
    followed, live = follower.state.orders.values(), market.venue.live_orders()
    assert {(o.order_id, o.leaves, o.shown) for o in followed} == {
        (o.order_id, o.leaves, o.shown) for o in live
    }


def test_it_passes_over_better_orders_and_the_feed_sees_an_execution():
    market = Market()
    feed = Listener(market, "options")
    market.buy("BETTER", 5, "1.25")
    order = market.buy("CHOSEN", 10, "1.20")
    feed.news()
    own, other = force(market, order, 4)
    assert (own.qty, own.price, own.leaves, own.contra_firm) == (4, price("1.20"), 6, "FALT")
    assert (other.order.side, other.leaves, own.rule) == ("sell", 0, "forced by a fault")
    assert feed.says() == [("order_executed",)]
    assert market.bids() == [(5, "1.25"), (6, "1.20")]


def test_an_order_with_no_price_needs_one_within_its_limit():
    market = Market(start="2027-01-04T09:00:00")
    queued, limited = market.buy("MARKET", 5), market.buy("LIMIT", 5, "1.00")
    assert force(market, queued) == force(market, limited, at="1.05") == []
    assert force(market, queued, at="2.00")[0].leaves == 0
    assert force(market, limited, 2, at="0.95")[0].leaves == 3
    market.until("09:31:00")
    assert_recovers(market)


@pytest.mark.parametrize("name", ["options", "equities"])
def test_books_and_feeds_stay_true_whatever_is_forced(name):
    market, chance = Market() if name == "options" else StockMarket(), random.Random(8)
    feed = Listener(market, name)
    market.away("1.00", "1.30")
    kinds = [{}, {"max_floor": 100}, {"stop_price": "1.28"}, {"routing": "book_only"}]
    if name == "equities":
        kinds += [{"hidden": True}, {"peg": "midpoint", "hidden": True}, {"peg": "primary"}]
    forced = 0
    for number in range(300):
        side, limit = chance.choice(["buy", "sell"]), f"1.{chance.randrange(0, 40):02}"
        market.order(
            f"O{number}", side, chance.randrange(1, 6) * 100, limit, **chance.choice(kinds)
        )
        if live := list(market.venue.live_orders()):
            order = chance.choice(live)
            qty = chance.choice([None, 30, 100, 250])
            expected = min(qty or order.leaves, order.leaves)
            assert force(market, [order], qty)[0].qty == expected
            forced += 1
            feed.catch_up()
            feed.assert_shows(market.venue.view(order.symbol))
    assert forced > 100
    assert_recovers(market)


@pytest.mark.parametrize(
    ("legs", "net"), [([(LOW, 1), (MID, -2)], "0.35"), ([(LOW, -1), ("XYZ", 100)], "48.00")]
)
@pytest.mark.parametrize("has_markets", [False, True])
@pytest.mark.parametrize("in_auction", [False, True])
def test_a_package_is_filled_with_legs_that_add_up(legs, net, has_markets, in_auction):
    market = ComplexMarket()
    feed = Listener(market, "complex")
    if has_markets:
        market.leg_market(LOW, "2.00", "2.40")
        market.leg_market(MID, "0.80", "1.00")
        market.away("50.00", "50.50", symbol="XYZ")
    market.define(*legs)
    order = market.package("P", "buy", 5, net, expose=in_auction)
    for qty, leaves in ((2, 3), (None, 0)):
        fill = force(market, order, qty)[0]
        assert (fill.price, fill.leaves) == (price(net), leaves)
        paid = sum(
            leg.price * leg.qty * (1 if leg.is_stock else 100) * (1 if leg.side == "buy" else -1)
            for leg in fill.legs
        )
        assert paid == price(net) * 100 * fill.qty
        feed.catch_up()
        feed.assert_shows(market.venue.view(market.strategy))
    market.wait(1_000)
    assert_recovers(market)
