"""Seeded flow of simple and complex orders and auctions, audited after each step.

COMPLEX_FLOWS=500 runs more seeds; a failure names the seed, the step and its command.
"""

import os
import random
from collections import Counter
from datetime import datetime
from functools import cache, partial
from typing import get_args

import pytest

from exchange.model import commands, events, rules
from exchange.model.times import to_ns
from exchange.options.complex.legging import may_leg
from exchange.options.complex.pricing import price_legs
from tests.complex.random_flow import Flow, settings
from tests.support.market import Market, of_type

SEEDS = int(os.environ.get("COMPLEX_FLOWS", "19"))
COMMANDS = 400
SIGN = {"buy": 1, "sell": -1}


class Audit:
    """What owners and feed readers would believe, held against the exchange's own state."""

    def __init__(self, venue):
        self.venue, self.shard = venue, venue.floor.classes["XYZ"]
        self.orders = {}  # by order ID: its latest event. Quotes have no such chain.
        self.feed = {}  # by feed ID: its latest Shown, and the size left
        self.auctions = {}
        self.exec_ids = set()
        self.stocks = [self.shard.stock]  # its market after the step in hand, and before

    def follow(self, step):
        printed, filled = Counter(), Counter()
        # A quote or an order on the move is off its book before the feed says so.
        self.moving = {shown.feed_id for shown in of_type(step.events, events.Shown)}
        self.stocks = [self.shard.stock, self.stocks[0]]
        for event in step.events:
            match event:
                case events.Rejected():
                    assert event.order_id not in self.orders
                case events.OrderEvent():
                    if isinstance(event, events.Filled):
                        filled.update(self.check_fill(event))
                    if not event.order.how.is_quote:
                        self.follow_order(event)
                case events.Shown(qty=0):
                    del self.feed[event.feed_id]
                case events.Shown():
                    self.feed[event.feed_id] = event, event.qty
                case events.Traded():
                    if not event.is_package:
                        printed.update(
                            {(event.symbol, side, event.price): event.qty for side in SIGN}
                        )
                    self.follow_trade(event)
                case events.AuctionStarted():
                    self.auctions[event.auction_id] = event
                case events.AuctionEnded():
                    started = self.auctions.pop(event.auction_id)
                    assert started.kind == "coa" or event.qty <= started.qty
                    assert started.kind != "aim" or event.qty in (0, started.qty)
        assert printed == filled, "both sides of each leg agree with its print"

    def check_fill(self, fill):
        """Returns what it traded here, by instrument, side and price."""
        terms = fill.order
        if terms.price is not None and (is_agency(terms) or not terms.cross):  # not auto-match
            assert SIGN[terms.side] * (terms.price - fill.price) >= 0
        if fill.auction_kind == "aim" and is_agency(terms):
            self.check_not_through(terms.symbol, fill.price, only=SIGN[terms.side])
        assert not terms.how.all_or_none or fill.auction_kind == "coa_all_or_none"
        for each in (fill, *fill.legs):
            assert each.qty > 0 and each.exec_id not in self.exec_ids
            self.exec_ids.add(each.exec_id)
        if fill.liquidity == "routed":
            return {}
        if not terms.legs:
            return {(terms.symbol, terms.side, fill.price): fill.qty}
        self.check_package(fill)
        traded = Counter()
        for leg in fill.legs:
            traded[leg.symbol, leg.side, leg.price] += leg.qty
        return traded

    def check_package(self, fill):
        terms, sizes, value = fill.order, Counter(), 0
        for leg in fill.legs:
            assert leg.price > 0 and (leg.is_stock or leg.price % 100 == 0)
            qty = SIGN[terms.side] * SIGN[leg.side] * leg.qty
            sizes[leg.symbol] += qty
            value += qty * leg.price * (1 if leg.is_stock else 100)
        assert sizes == {leg.symbol: leg.ratio * fill.qty for leg in terms.legs}
        options = self.shard.options
        is_exact = "C" in (terms.how.capacity, fill.contra_capacity) or "XYZ" not in sizes
        allowed = options.rulebook.has_trade_value_allowance and not is_exact
        allowance = options.settings.trade_value_allowance if allowed else 0
        assert abs(value - 100 * fill.qty * fill.price) <= allowance
        if fill.rule == rules.LEGGING:
            return
        at_a_customer, improves = False, False
        for leg in fill.legs:
            if not leg.is_stock:
                there = self.check_not_through(leg.symbol, leg.price)
                at_a_customer |= any(shown.is_customer for shown in there)
                improves |= not there
            elif fill.rule != rules.QCC:
                is_short = leg.side == "sell" and terms.how.short == "short"
                assert any(self.is_lawful(each, leg.price, is_short) for each in self.stocks)
        assert improves or not at_a_customer

    def check_not_through(self, symbol, price, only=None):
        """On both sides of the displayed book, or `only` one. Returns the orders at the price."""
        book = [
            shown
            for shown, _ in self.feed.values()
            if shown.symbol == symbol and shown.feed_id not in self.moving
        ]
        for shown in book:
            sign = SIGN[shown.side]
            assert only not in (None, sign) or sign * (shown.price - price) <= 0, shown
        return [shown for shown in book if shown.price == price]

    def is_lawful(self, stock, price, is_short):
        buffer = self.shard.options.settings.stock_leg_buffer
        lower, upper = stock.bands or (price, price)
        return (
            None not in (stock.bid, stock.ask)
            and max(lower, stock.bid - buffer) <= price <= min(upper, stock.ask + buffer)
            and not (is_short and stock.short_sale_restricted and price <= stock.bid)
        )

    def follow_order(self, event):
        expected = (event.order.qty, 0, 0)
        if not isinstance(event, events.Accepted):
            last = self.orders.pop(event.order_id)
            leaves, filled, notional = last.leaves, last.filled, last.notional
            match event:
                case events.Filled(qty=qty):
                    leaves, filled = leaves - qty, filled + qty
                    notional += qty * event.price
                case events.Cancelled():
                    assert not (filled and (event.order.how.all_or_none or is_agency(event.order)))
                    leaves = 0
                case events.Replaced():
                    leaves = max(0, leaves + event.order.qty - last.order.qty)
            expected = (leaves, filled, notional)
        assert (event.leaves, event.filled, event.notional) == expected
        if event.leaves:
            self.orders[event.order_id] = event

    def follow_trade(self, trade):
        if trade.feed_id is not None:
            shown, size = self.feed.pop(trade.feed_id)
            assert (shown.symbol, shown.price) == (trade.symbol, trade.price)
            assert shown.side == trade.resting_side and trade.qty <= size
            if trade.qty < size:
                self.feed[trade.feed_id] = shown, size - trade.qty

    def check_state(self):
        live = [order for order in self.venue.live_orders() if not order.terms.how.is_quote]
        assert {key: event.leaves for key, event in self.orders.items()} == {
            order.order_id: order.leaves for order in live
        }
        placed, displayed, rebuilt = [], Counter(), Counter()
        assert self.auctions.keys() == self.shard.auctions.running.keys()
        for auction in self.venue.auctions():
            assert auction.ends_ns > self.venue.time_ns and auction.market.book.status == "open"
            placed += [auction.order, *auction.contras, *auction.responses]
        for book in self.shard.strategies.books.values():
            placed += [*book.resting(), *book.queue]
            self.check_strategy(book)
        special = [o for o in live if o.terms.legs or o.terms.cross or o.terms.how.auction_id]
        assert Counter(placed) == Counter(special), "each is in one place"
        for symbol in (*self.shard.books, *self.shard.strategies.books):
            if (view := self.shard.view(symbol)).status == "open":
                for side, levels in (("buy", view.bids), ("sell", view.asks)):
                    displayed.update({(symbol, side, each.price): each.qty for each in levels})
        for shown, size in self.feed.values():
            rebuilt[shown.symbol, shown.side, shown.price] += size
        assert rebuilt == displayed

    def check_strategy(self, book):
        """No resting order could trade."""
        resting = book.resting()
        assert book.status == book.status_of_legs()
        assert not (book.queue if book.status == "open" else resting)
        for order in resting:
            assert order.reaches(order.price) and order.terms.price is not None
            far_side = book.synthetic(-order.sign).price
            if far_side is not None and order.reaches(far_side):
                assert order.sign * (far_side - order.price) == 100
                tops = [
                    (next(iter(leg.facing(order.sign * ratio // abs(ratio))))[1], abs(ratio))
                    for leg, ratio in book.legs
                ]
                assert not may_leg(book, order) or any(top.size < need for top, need in tops)
            else:
                assert order.price == order.limit
            if order.terms.how.routing != "post_only":
                for net, other in book.reached_by(order.sign, order.limit):
                    qty = min(order.leaves, other.leaves)
                    assert price_legs(book, order, other, qty, net) is None, (order, other)


def is_agency(terms):
    return terms.cross is not None and terms.cross.agency_side == terms.side


@cache
def play(seed):
    rng = random.Random(seed)
    market = Market(settings(rng))
    audit, flow = Audit(market.venue), Flow(rng, market.venue)
    run = partial(market.run_audited, audit, seed)

    for _ in range(COMMANDS):
        run(*flow.next())
    run(commands.Tick(), max(market.venue.time_ns, to_ns(datetime(2027, 1, 23))))
    assert not (audit.orders or audit.feed or audit.auctions or audit.shard.strategies.books)
    market.assert_replays()
    return [event for step in market.steps for event in step.events]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_flow_keeps_every_invariant(seed):
    play(seed)


def test_the_flow_reaches_the_rules_that_it_is_meant_to_mix():
    unreached = {
        rules.LEGGING, rules.COMPLEX_BOOK, rules.COMPLEX_PRICES, rules.COMPLEX_OPENING, rules.COA,
        rules.AIM_ALLOCATION, rules.C_AIM_ALLOCATION, rules.C_AIM_CUSTOMER_CROSS, rules.QCC,
        *get_args(events.AuctionEnd),
    }  # fmt: skip
    for seed in range(100):  # a change of rules moves the rare endings to other seeds
        told = play(seed)
        unreached -= {fill.rule for fill in of_type(told, events.Filled)}
        unreached -= {ended.cause for ended in of_type(told, events.AuctionEnded)}
        if not unreached:
            break
    assert not unreached
