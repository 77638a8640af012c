"""Random orders and markets, held to what Regulation NMS, Regulation SHO and the bands demand."""

import os
import random
from collections import Counter

import pytest

from exchange.equities.placement import Placement
from exchange.model.commands import SetBands, SetHalt, SetShortSaleTest, Tick
from exchange.model.events import Accepted, Cancelled, Filled, OrderEvent, Rejected, Shown, Traded
from exchange.model.prices import format_price
from exchange.model.times import SECOND_NS
from tests.support.market import of_type
from tests.support.stock_market import StockMarket

SEEDS = int(os.environ.get("EQUITIES_FLOW_SEEDS", "40"))
TIFS = ["day", "day", "gtx", "gtx", "rho", "pre", "ptx", "gtd", "ptd", "ioc", "fok"]
SLIDES = [
    None,
    "slide_unless_crossing",
    "multiple_slide",
    "price_adjust",
    "multiple_price_adjust",
    "cancel_back",
]
PEGS = ["primary", "market", "midpoint", "midpoint_unlocked", "midpoint_or_inside"]


class Flow:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.market = StockMarket(self.rng.choice(["06:30:00", "09:00:00", "10:00:00", "15:00:00"]))
        self.middle, self.tick = self.rng.choice(
            [(100_000, 100), (100_000, 100), (10_000, 100), (10_000, 1), (5_000, 1), (7, 1)]
        )
        self.bands = None
        self.restricted = False

    def price(self, low=-5, high=5, around=None):
        around = around or self.middle
        ticks = self.rng.randint(low, high)
        price = max(1, around + self.tick * ticks)
        return price if price <= 10_000 or price % 100 == 0 else max(around, 10_000) + 100 * ticks

    def step(self, name):
        rng, market = self.rng, self.market
        live = [order.terms for order in market.venue.live_orders()]
        roll = rng.random()
        if roll < 0.02:
            return market.wait(rng.choice([10, 30]) * 60_000)
        if roll < 0.6:
            return self.order(name)
        if roll < 0.8:
            bid = self.price()
            sides = [format_price(bid), format_price(self.price(-1, 6, bid))]
            return market.away(*(side if rng.random() < 0.93 else None for side in sides), size=300)
        if roll < 0.9 and live:
            old = rng.choice(live)
            if rng.random() < 0.4:
                return market.cancel(old.cl_ord_id)
            sale = rng.choice([None, "long", "short"]) if old.side == "sell" else None
            return market.replace(
                old.cl_ord_id, name, rng.randint(1, 400), format_price(self.price()),
                keeps_price=rng.random() < 0.5, sale=sale,
            )  # fmt: skip
        if roll < 0.94:
            self.bands = rng.choice([None, (self.price(-10, 0), self.price(1, 11))])
            return market.run(SetBands("XYZ", self.bands))
        if roll < 0.97:
            self.restricted = not self.restricted
            return market.run(SetShortSaleTest("XYZ", self.restricted))
        return market.run(SetHalt("XYZ", market.status() == "open" and rng.random() < 0.5))

    def order(self, name):
        rng = self.rng
        side = rng.choice(["buy", "sell"])
        how = {
            "firm": rng.choice("AB"),
            "routing": rng.choice(["route", "book_only", "book_only", "post_only"]),
            "slide": rng.choice(SLIDES),
            "tif": rng.choice(TIFS),
        }
        if how["tif"] in ("gtd", "ptd"):
            how["expire_ns"] = self.market.venue.time_ns + rng.choice([30, 90]) * 60 * SECOND_NS
        behind = -self.tick if side == "buy" else self.tick
        extras = [
            {"hidden": True}, {"hidden": True, "min_qty": 200}, {"max_floor": 100}, {"iso": True},
            {"peg": rng.choice(PEGS)}, {"peg": "market", "offset": "0.01"},
            {"peg": "primary", "hidden": False, "peg_offset": rng.choice([0, behind])},
            {"stop_price": format_price(self.price())},
            {"prevent_match": rng.choice("NOBSDd") + "M"},
            {"short": "short" if side == "sell" else None},
        ]  # fmt: skip
        for extra in rng.sample(extras, rng.randint(0, 2)):
            how |= extra
        limit = None if rng.random() < 0.15 else format_price(self.price())
        return self.market.order(name, side, rng.choice([30, 100, 250, 500]), limit, **how)


def check_accounts(accounts, events, live):
    """Each order's events, read alone, give its quantities and where it works."""
    for event in of_type(events, OrderEvent):
        if isinstance(event, Rejected):
            continue
        if isinstance(event, Accepted):
            accounts[event.order_id] = {"leaves": event.order.qty, "filled": 0, "notional": 0}
        account = accounts[event.order_id]
        if isinstance(event, Filled):
            account["filled"] += event.qty
            account["notional"] += event.qty * event.price
            assert event.leaves == account["leaves"] - event.qty >= 0
        elif not isinstance(event, Cancelled) and event.working_price is not None:
            account["price"] = event.working_price
        assert (event.filled, event.notional) == (account["filled"], account["notional"])
        assert event.filled + event.leaves <= event.order.qty or not event.leaves
        account["leaves"] = event.leaves
        if not event.leaves:
            del accounts[event.order_id]
    assert {each.order_id: each.leaves for each in live} == {
        order_id: account["leaves"] for order_id, account in accounts.items()
    }
    for order in live:
        if order.price not in (None, order.terms.price):
            assert accounts[order.order_id]["price"] == order.price


def check_nothing_slept(book):
    """The watchlist has left no hidden order or peg where a fresh look would not put it."""
    for order in book.working():
        how, place = order.terms.how, Placement(book, order, on_entry=False)
        # A displayed peg stays when an away quote comes to it, and does not move up into a lock.
        away = book.signal("away", order.sign)
        is_locked = any(order.sign * (each or 0) >= away for each in (order.price, place.price))
        if how.hidden or (how.peg and not is_locked and how.short is None):
            assert (place.refusal, place.price) == (None, order.price)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_lock_no_trade_through_and_no_trade_outside_the_bands(seed):
    flow = Flow(seed)
    market, feed, sweeps = flow.market, {}, set()
    book, accounts = market.venue.floor.stocks["XYZ"].book, {}
    for index in range(250):
        events = flow.step(f"O{index}")
        check_accounts(accounts, events, list(market.venue.live_orders()))
        check_nothing_slept(book)
        # Bands apply in regular hours, which a wait may have begun or ended part of the way.
        bands = (
            flow.bands if book.bands and not isinstance(market.steps[-1].command, Tick) else None
        )
        # Routing only ever takes away quotes away, so what held afterwards held throughout.
        bid, ask = market.venue.away_best("XYZ")
        live = {order.feed_id: order for order in market.venue.live_orders()}
        sweeps |= {feed_id for feed_id, order in live.items() if order.terms.how.iso}

        for fill in of_type(events, Filled):
            how, limit, buys = fill.order.how, fill.order.price, fill.order.side == "buy"
            assert bands is None or bands[0] <= fill.price <= bands[1]
            assert limit is None or (fill.price <= limit if buys else fill.price >= limit)
            if fill.liquidity == "removed" and not how.iso:
                assert fill.price <= (ask or fill.price) if buys else fill.price >= (bid or 0)
            if flow.restricted and how.short and (how.hidden or fill.liquidity != "added"):
                assert fill.price > (bid or 0)

        for event in events:
            if isinstance(event, Shown):
                order = live.get(event.feed_id)
                is_new = event.qty and feed.get(event.feed_id, [None])[0] != event.price
                # A refill stays where its order was, and a peg may join this exchange's quote.
                if is_new and order and order.feed_id == order.order_id and not order.terms.how.peg:
                    locks = (
                        event.price >= (ask or 10**12)
                        if order.sign > 0
                        else event.price <= (bid or 0)
                    )
                    assert not locks or event.feed_id in sweeps
                feed[event.feed_id] = [event.price, event.qty, event.side]
            elif isinstance(event, Traded) and event.feed_id is not None:
                feed[event.feed_id][1] -= event.qty

        for side, displayed in (("buy", market.bids()), ("sell", market.asks())):
            sizes = Counter()
            for shown_at, qty, shown_side in feed.values():
                sizes[format_price(shown_at)] += qty * (shown_side == side)
            assert +sizes == {shown_at: qty for qty, shown_at in displayed}
        view = market.venue.view("XYZ")
        assert not (view.bids and view.asks) or view.bids[0].price < view.asks[0].price
    market.until("20:00")
    assert not any(market.venue.live_orders())
    assert not book.watchlist.entries
    market.assert_replays()
