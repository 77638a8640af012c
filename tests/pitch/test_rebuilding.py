"""Seeded random trading. A book built from PITCH alone must equal the exchange's."""

import random
import struct
from collections import Counter
from decimal import Decimal

import pytest

from exchange.model.commands import ForceOpen, SetHalt
from exchange.model.events import Filled
from gateways.pitch.catalogue import options_catalogue
from gateways.pitch.options_publisher import SeriesPublisher
from tests.pitch.handler import Book, parse
from tests.support.market import CALL, PUT, Market, of_type

MAX_FLOOR = 3
MAKERS = ("DPMA", "MMBB", "MMCC")
CODES = {"open": "T", "queuing": "Q", "halted": "Q", "closed": "H"}
EXECUTED_QTY = {0x23: ("<I", 14), 0x24: ("<I", 14), 0x2A: ("<I", 15), 0x2B: ("<H", 15)}


def near(chance, side):
    return f"{(chance.randint(95, 103) if side == 'buy' else chance.randint(97, 105)) / 100:.2f}"


def act(market, chance, name, names):
    symbol, side = chance.choice((CALL, PUT)), chance.choice(("buy", "sell"))
    roll = chance.random()
    if roll < 0.45:
        how = chance.choice((
            {}, {}, {"capacity": "C"}, {"tif": "gtc"}, {"tif": "ioc"}, {"routing": "post_only"},
            {"routing": "book_only"}, {"stop_price": near(chance, side)},
            {"prevent_match": chance.choice(("NF", "OF", "DF", "dF"))},
        ))  # fmt: skip
        names.append(name)
        qty = chance.randint(1, 40)
        market.order(name, side, qty, near(chance, side), symbol=symbol, firm="FIRM", **how)
    elif roll < 0.55:
        limit = near(chance, side)
        market.order(name, side, 200, limit, symbol=symbol, firm="HIDE", max_floor=MAX_FLOOR)
    elif roll < 0.70:
        bid, ask = ((chance.randint(0, 30), near(chance, each)) for each in ("buy", "sell"))
        market.quote(chance.choice(MAKERS), bid, ask, symbol=symbol)
    elif roll < 0.82 and names:
        market.replace(chance.choice(names[-8:]), name, chance.randint(1, 40), near(chance, side))
        names.append(name)
    elif roll < 0.88 and names:
        market.cancel(chance.choice(names[-8:]))
    elif roll < 0.93:
        bid = chance.randint(92, 100)
        market.away(f"{bid / 100:.2f}", f"{(bid + 6) / 100:.2f}", 10, symbol=symbol)
    elif roll < 0.95:
        market.run(SetHalt(symbol, chance.random() < 0.25))
    elif roll < 0.96:
        market.run(ForceOpen(symbol))
    else:
        market.wait(chance.randint(1, 3_000))


@pytest.mark.parametrize("seed", range(8))
def test_after_every_command_the_feed_equals_the_displayed_book(seed):
    chance, market, names = random.Random(seed), Market(), []
    publisher = SeriesPublisher(options_catalogue(market.venue), seed, market.venue.time_ns)
    book, volume, read = Book(), 0, 0
    for turn in range(600):
        if turn == 300:
            market.until("2027-01-05T09:29:50")
        act(market, chance, f"N{turn}", names)
        steps, read = market.steps[read:], len(market.steps)
        for message in (each for run in publisher.publish(steps) for each in run.messages):
            book.apply(message)
            if message[1] in EXECUTED_QTY:
                shape, offset = EXECUTED_QTY[message[1]]
                volume += struct.unpack_from(shape, message, offset)[0]
        for view in map(market.venue.view, (CALL, PUT)):
            shown = tuple([(each.price, each.qty) for each in s] for s in (view.bids, view.asks))
            assert book.levels(view.cboe_symbol) == (shown if view.status == "open" else ([], []))
            assert book.statuses[view.cboe_symbol] == CODES[view.status]
        for order in market.venue.live_orders():
            if order.terms.how.max_floor and order.feed_id in book.orders:
                assert book.orders[order.feed_id][3] <= MAX_FLOOR

    late = Book()
    for blocks in publisher.units[1].image().book():
        for message in (each for block in blocks for each in parse(block)[2]):
            late.apply(message)
    assert list(late.orders.items()) == list(book.orders.items())
    fills = [fill for step in market.steps for fill in of_type(step.events, Filled)]
    assert 2 * volume == sum(f.qty * (2 if f.liquidity == "routed" else 1) for f in fills) > 0


class LossyHandler:
    """Joins by a spin, and loses packets: small gaps it requests, and for large ones it spins."""

    def __init__(self, feed, proxy, spinner, chance):
        self.feed, self.proxy, self.spinner, self.chance = feed, proxy, spinner, chance
        self.book, self.next = None, 0
        self.recoveries = Counter()

    def read(self, loss):
        for _, sequence, messages in self.feed.live.drain():
            if sequence and self.chance.random() >= loss:
                self.take(sequence, messages)

    def take(self, sequence, messages):
        if self.book is None or sequence - self.next > 100:
            self.spin(sequence - 1)
        elif sequence > self.next:
            assert self.proxy.request_gap(1, self.next, sequence - self.next) == "A"
            self.recoveries["gap"] += 1
            while self.next < sequence:
                self.apply(*self.feed.gaps.sequenced()[1:])
        self.apply(sequence, messages)

    def spin(self, sequence):
        status, reached, count, messages = self.spinner.spin(sequence)
        self.book, self.next = Book(), reached + 1
        for message in messages:
            self.book.apply(message)
        assert (status, count) == ("A", len(self.book.orders))
        self.recoveries["spin"] += 1

    def apply(self, sequence, messages):
        assert sequence <= self.next
        for message in messages[self.next - sequence :]:
            self.book.apply(message)
            self.next += 1


def stage(server, chance, open_ids):
    symbol, side = chance.choice((CALL, PUT)), chance.choice(("buy", "sell"))
    roll = chance.random()
    if roll < 0.6:
        more = chance.choice(({}, {"capacity": "C"}, {"max_floor": MAX_FLOOR}))
        order = server.order(side, chance.randint(4, 40), near(chance, side), symbol, **more)
        open_ids.append(order["order_id"])
    elif roll < 0.8:
        quote = {"bid": near(chance, "buy"), "bid_size": chance.randint(1, 30)}
        server.request("POST", "/api/quotes", quote | {"firm": "DPMA", "symbol": symbol})
    elif roll < 0.95 and open_ids:
        server.request("DELETE", f"/api/orders/{open_ids.pop(chance.randrange(len(open_ids)))}")
    else:
        server.post("/api/clock", advance_ms=700)


@pytest.mark.parametrize("seed", range(2))
def test_a_handler_that_joins_late_and_loses_packets_recovers(seed, serve_udp, connect):
    chance, feed, open_ids = random.Random(seed), serve_udp(), []
    server = feed.server
    for _ in range(40):
        stage(server, chance, open_ids)
    feed.live.drain()
    proxy, spinner = connect(server, "options_gap"), connect(server, "options_spin1")
    assert proxy.log_in() == spinner.log_in() == "A"
    handler = LossyHandler(feed, proxy, spinner, chance)
    for turn in range(300):
        stage(server, chance, open_ids)
        handler.read(loss=1 if 100 <= turn < 200 else 0.25)
        if turn % 50 == 49:
            proxy.send()
            spinner.send()
        if turn in (49, 99, 249, 299):
            server.order("buy", 1, "0.01")  # a packet that arrives reveals any gap before it
            handler.read(loss=0)
            for symbol, name in ((CALL, "000003"), (PUT, "000004")):
                sides = server.book(symbol)
                expected = tuple([(Decimal(p) * 10_000, qty) for p, qty in side] for side in sides)
                assert handler.book.levels(name) == expected
    assert handler.recoveries["spin"] == 2 and handler.recoveries["gap"] > 10
