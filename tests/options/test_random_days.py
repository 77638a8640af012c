"""Seeded days of every command and instruction mixed, audited from the events after each step.

RANDOM_DAYS=500 runs more seeds; a failure names the seed, the step and its command.
"""

import os
import random
from collections import Counter
from datetime import datetime
from functools import cache, partial

import pytest

from exchange.model import commands, events, rules
from exchange.model.orders import STAGED, Instructions, Order, TradeSide
from exchange.model.prices import CENT, DOLLAR
from exchange.model.times import SECOND_NS, to_ns
from tests.support.market import ALGO, Market

SEEDS = int(os.environ.get("RANDOM_DAYS", "10"))
COMMANDS = 600

OTHER = "options-fix:OTHER:0001"
PURGE = "options-fix:PURGE:0001"
SESSIONS = (ALGO, OTHER, STAGED)
FIRMS = ("DPMA", "MMBB", "ALGO")
# Each with the cents that it trades around: at the tick change, at a put's strike, near zero.
SERIES = {"XYZ270122C00003000": 300, "XYZ270115P00003000": 285, "XSP270122C00003000": 10}


def settings(rng):
    """Days are short, so that a run crosses many of them."""
    return f"""
        {rng.choice(["", "", "", "rules_as_of = 2019-01-02"])}
        [clock]
        mode = "manual"
        start = 2027-01-14T{rng.choice(["07:00", "09:29", "09:31", "09:31", "09:56"])}:00
        [[sessions]]
        comp_id = "ALGO"
        cancel_on_halt = "{rng.choice(["all", "day", "none"])}"
        cancel_on_disconnect = "{rng.choice(["all", "day", "none"])}"
        [[sessions]]
        comp_id = "OTHER"
        member = "ALGO"
        cancel_on_halt = "none"
        fat_finger_check = false
        decrement_override = true
        prevent_match = "{rng.choice(["", "DF", "OM"])}"
        [[sessions]]
        comp_id = "PURGE"
        member = "ALGO"
        role = "purge"
        [classes.XYZ]
        dpm = "DPMA"
        market_makers = ["DPMA", "MMBB"]
        expirations = [2027-01-15, 2027-01-22]
        strikes = [3]
        closes_at = 10:00:00
        drill_through = "{rng.choice(["0.05", "0.30"])}"
        max_composite_width = "{rng.choice(["0.05", "0.50"])}"
        opening_trigger = "{rng.choice(["clock", "clock", "underlying"])}"
        [classes.XSP]
        underlying = "XYZ"
        ticks = "standard"
        proprietary = false
        overlays = {rng.choice(["[]", '["customer", "dpm_participation"]'])}
        dpm = "DPMA"
        expirations = [2027-01-22]
        strikes = [3]
        closes_at = 10:05:00
    """


class Flow:
    """Makes up commands, most of them acceptable."""

    def __init__(self, rng, audit):
        self.rng, self.audit, self.venue = rng, audit, audit.venue
        self.symbols = rng.sample(list(SERIES), rng.choice([1, 1, 2, 3]))
        self.wash_rate = rng.choice([0, 0.3, 0.9])
        self.count = 0

    def next(self):
        """A command and its time."""
        self.count += 1
        makers = {
            self.order: 42, self.replace: 14, self.cancel: 4, self.quotes: 16, self.away: 12,
            self.halt: 3, self.operator: 5, self.mass_cancel: 1, commands.Tick: 1,
        }  # fmt: skip
        (make,) = self.rng.choices(list(makers), list(makers.values()))
        return make(), self.time_ns()

    def time_ns(self):
        now_ns, due_ns = self.venue.time_ns, self.venue.timers.next_ns
        if self.venue.floor.classes["XYZ"].is_closed and self.chance(0.3):
            return max(now_ns, due_ns)
        jumps = {0: 1_600, 1: 300, 40: 80, 400: 16, 3_000: 2, 90_000: 1}
        (seconds,) = self.rng.choices(list(jumps), list(jumps.values()))
        return max(now_ns, due_ns) if self.chance(0.005) else now_ns + seconds * SECOND_NS

    def chance(self, share):
        return self.rng.random() < share

    def pick(self, *choices):
        return self.rng.choice(choices)

    def price(self, symbol, side=None):
        lean = {"buy": -4, "sell": 4, None: 0}[side]
        reach = self.pick(6, 6, 15, 45)
        cents = max(1, SERIES[symbol] + lean + self.rng.randint(-reach, reach))
        if cents >= 300 or symbol.startswith("XSP") or self.chance(0.7):
            cents = max(5, cents - cents % 5)
        return cents * CENT

    def qty(self):
        return self.rng.randint(1, self.pick(5, 12, 60))

    def prevent_match(self):
        if not self.chance(self.wash_rate):
            return ""
        return self.pick(*"NOBSDd") + self.pick(*"FMM") + self.pick("", "", "1", "2")

    def slide(self):
        return self.pick(None, "price_adjust", "multiple_price_adjust", "cancel_back")

    def order(self):
        symbol, side = self.pick(*self.symbols), self.pick("buy", "sell")
        tif = self.pick(*["day"] * 5, "gtc", "gtc", "gtd", "ioc", "fok", "at_open", "at_close")
        max_floor = self.pick(0, 0, 0, 1, 4)
        lifetime_ns = self.pick(1, 100, 30_000, 200_000) * SECOND_NS
        how = Instructions(
            self.pick(*FIRMS), self.pick(*"CCFMU"), tif, "open",
            self.pick("route", "route", "book_only", "book_only", "post_only"), self.slide(),
            iso=self.chance(0.06),
            expire_ns=self.venue.time_ns + lifetime_ns if tif == "gtd" else None,
            stop_price=self.price(symbol) if self.chance(0.15) else None,
            min_qty=self.pick(0, 0, 0, 6),
            max_floor=max_floor,
            display_range=self.pick(0, max_floor // 2),
            preferred=self.pick("", "", *FIRMS),
            prevent_match=self.prevent_match(),
            group_id=self.pick(0, 1),
            risk_reset=self.pick("", "", "FSC"),
        )  # fmt: skip
        limit = None if self.chance(0.12) else self.price(symbol, side)
        name = f"O{self.count - self.chance(0.02)}"
        session = self.pick(*SESSIONS)
        return commands.NewOrder(Order(session, name, symbol, side, self.qty(), limit, how))

    def target(self):
        live = list(self.venue.live_orders())
        return self.pick(*live) if live else None

    def cancel(self):
        if (order := self.target()) is None or self.chance(0.1):
            return commands.CancelOrder(ALGO, "X", f"O{self.rng.randint(0, self.count)}")
        if self.chance(0.3):
            return commands.CancelOrder(STAGED, "X", order_id=order.order_id)
        return commands.CancelOrder(order.terms.session, "X", order.terms.cl_ord_id)

    def replace(self):
        if (order := self.target()) is None:
            return commands.Tick()
        terms = order.terms
        new_price = self.price(order.symbol, terms.side)
        return commands.ReplaceOrder(
            terms.session, terms.cl_ord_id if self.chance(0.1) else f"O{self.count}",
            terms.cl_ord_id, None,
            self.pick(terms.qty, terms.qty - 1, self.qty()),
            None if self.chance(0.08) else self.pick(terms.price, new_price),
            stop_price=self.pick(None, self.price(order.symbol)),
            max_floor=self.pick(None, None, None, 0, 3),
            cancel_on_reject=self.chance(0.2),
        )  # fmt: skip

    def quotes(self):
        firm, symbol = self.pick("DPMA", *FIRMS), self.pick(*self.symbols)
        session = self.pick(STAGED, STAGED, OTHER)
        how = Instructions(
            firm, "M", routing=self.pick("book_only", "post_only"), slide=self.slide(),
            prevent_match=self.prevent_match(), is_quote=True,
        )  # fmt: skip
        quotes = []
        for side in self.pick(["buy", "sell"], self.rng.choices(["buy", "sell"], k=3)):
            old = self.venue.quote_of(session, firm, symbol, side)
            limit = self.price(symbol, side)
            if old is not None and self.chance(0.4):
                how, limit = old.terms.how, old.terms.price
            quotes.append(commands.Quote(symbol, side, limit, self.qty() * self.chance(0.9)))
        return commands.UpdateQuotes(session, f"Q{self.count}", how, quotes)

    def away(self):
        symbol = self.pick(*self.symbols)
        bid, ask = (
            self.price(symbol, side) + self.pick(0, 0, 0, CENT) if self.chance(0.7) else None
            for side in ("buy", "sell")
        )
        return commands.AwayQuote(symbol, bid, self.qty(), ask, self.qty(), self.pick(*"AAB"))

    def halt(self):
        halted = self.audit.halts
        if halted and self.chance(0.8):
            return commands.SetHalt(halted.pop(), False)
        halted.append(self.pick("XYZ", "XSP", *self.symbols))
        return commands.SetHalt(halted[-1], True, only_class=self.chance(0.3))

    def operator(self):
        symbol = self.pick(*self.symbols)
        choices = [
            commands.AwayTrade(symbol, self.price(symbol)),
            commands.AwayTrade("XYZ", 3 * DOLLAR),
            commands.AwayQuote("XYZ", 3 * DOLLAR, 100, 4 * DOLLAR, 100),
            commands.SetBands("XYZ", self.pick(None, None, (DOLLAR, 3 * DOLLAR))),
            commands.ForceOpen(self.pick("XYZ", symbol)),
            commands.SetOpeningWidth("XYZ", multiplier_tenths=self.pick(5, 10, 40)),
            commands.SessionUp(self.pick(ALGO, OTHER)),
            commands.SessionDown(self.pick(ALGO, ALGO, OTHER)),
        ]
        if (fill := self.audit.last_fill) is not None and fill.liquidity == "routed":
            side = TradeSide(fill.order, fill.order_id, fill.exec_id, fill.liquidity)
            choices.append(commands.AdjustTrade(fill.order.symbol, 0, fill.qty, fill.price, [side]))
        return self.pick(*choices)

    def mass_cancel(self):
        return commands.MassCancel(
            self.pick(ALGO, OTHER, PURGE), "M", "M", self.pick("", *FIRMS), self.pick("", "XYZ"),
            self.pick((), (), (1,)), keep_overnight=self.chance(0.5), lockout=self.chance(0.2),
        )  # fmt: skip


class Audit:
    """What owners and feed readers would believe, held against the exchange's own state."""

    def __init__(self, venue):
        self.venue = venue
        self.orders = {}  # by order ID: its latest event. Quotes have no such chain.
        self.feed = {}  # by feed ID: symbol, side, price, size
        self.statuses = {symbol: venue.view(symbol).status for symbol in venue.listing.series}
        self.exec_ids = set()
        self.halts = []
        self.last_fill = None

    def follow(self, step):
        printed, filled = Counter(), Counter()
        for event in step.events:
            match event:
                case events.Rejected():
                    assert event.order_id not in self.orders
                case events.OrderEvent():
                    if isinstance(event, events.Filled):
                        self.check_fill(event)
                        if event.liquidity != "routed":
                            filled[event.order.side, event.price] += event.qty
                    if not event.order.how.is_quote:
                        self.follow_order(event)
                case events.Shown(qty=0):
                    del self.feed[event.feed_id]
                case events.Shown():
                    self.feed[event.feed_id] = (event.symbol, event.side, event.price, event.qty)
                case events.Traded():
                    printed.update({(side, event.price): event.qty for side in ("buy", "sell")})
                    self.follow_trade(event)
                case events.StatusChanged():
                    self.statuses |= dict.fromkeys(event.symbols, event.status)
                case events.Delisted():
                    for symbol in event.symbols:
                        del self.statuses[symbol]
        assert printed == filled

    def check_fill(self, fill):
        terms, self.last_fill = fill.order, fill
        assert fill.qty > 0
        assert fill.price > 0
        assert fill.exec_id not in self.exec_ids
        self.exec_ids.add(fill.exec_id)
        if terms.price is not None:
            assert fill.price <= terms.price if terms.side == "buy" else fill.price >= terms.price
        assert fill.liquidity != "routed" or terms.how.routing == "route"
        assert fill.liquidity != "removed" or terms.how.routing != "post_only"
        assert terms.how.tif != "at_open" or fill.liquidity == "auction"
        assert fill.liquidity == "routed" or self.statuses[terms.symbol] == (
            "queuing" if fill.liquidity == "auction" else "open"
        )

    def follow_order(self, event):
        if isinstance(event, events.Accepted):
            assert event.order_id not in self.orders
            expected = (event.order.qty, 0, 0)
        else:
            last = self.orders.pop(event.order_id)
            leaves, filled, notional = last.leaves, last.filled, last.notional
            match event:
                case events.Filled(qty=qty):
                    leaves, filled = leaves - qty, filled + qty
                    notional += qty * event.price
                case events.Cancelled():
                    assert event.order.how.tif != "fok" or not filled
                    leaves = 0
                case events.Replaced():
                    assert event.previous_id == last.order.cl_ord_id
                    leaves = max(0, leaves + event.order.qty - last.order.qty)
                case events.Restated(cause="reduced"):
                    leaves -= event.avoided.qty
            expected = (leaves, filled, notional)
        assert (event.leaves, event.filled, event.notional) == expected
        if event.leaves:
            assert 0 < event.leaves <= event.order.qty - event.filled
            self.orders[event.order_id] = event

    def follow_trade(self, trade):
        if trade.feed_id is not None:
            *place, size = self.feed.pop(trade.feed_id)
            assert place == [trade.symbol, trade.resting_side, trade.price]
            assert trade.qty <= size
            if trade.qty < size:
                self.feed[trade.feed_id] = (*place, size - trade.qty)

    def check_state(self):
        venue = self.venue
        live = {order.order_id: order for order in venue.live_orders()}
        orders = {key: order for key, order in live.items() if not order.terms.how.is_quote}
        assert {key: event.leaves for key, event in self.orders.items()} == {
            key: order.leaves for key, order in orders.items()
        }
        assert {
            (session, name): order_id
            for session, port in venue.floor.ports.items()
            for name, (_, order_id) in port.live.items()
        } == {(order.terms.session, order.terms.cl_ord_id): key for key, order in orders.items()}
        for order in orders.values():
            how = order.terms.how
            assert how.tif not in ("ioc", "fok")
            assert how.tif != "gtd" or how.expire_ns > venue.time_ns
            assert self.statuses[order.symbol] != "closed" or how.tif in ("gtc", "gtd")

        assert self.statuses.keys() == venue.listing.series.keys()
        placed, displayed = [], Counter()
        for shard in venue.floor.classes.values():
            for symbol in shard.series:
                book = shard.books.get(symbol)
                assert self.statuses[symbol] == (book.status if book else shard.idle_status)
            for symbol, book in shard.books.items():
                placed += self.check_book(book)
                if book.status == "open":
                    view = venue.view(symbol)
                    for side, levels in (("buy", view.bids), ("sell", view.asks)):
                        displayed.update({(symbol, side, each.price): each.qty for each in levels})
        assert Counter(placed) == Counter(live.values()), "each live order is in one place"
        rebuilt = Counter()
        for *place, size in self.feed.values():
            rebuilt[tuple(place)] += size
        assert rebuilt == displayed

    def check_book(self, book):
        """Returns the orders that it holds."""
        resting = book.resting()
        stops = [order for side in book.stops._waiting.values() for *_, order in side]
        assert book.stops.count == len(stops)
        assert set(book.adjusted) == {order for order in resting if order.price != order.limit}
        for ladder in (book.bids, book.asks):
            for price, level in ladder:
                assert price % book.options.ticks.step_at(price) == 0
                assert 0 < level.size == sum(order.leaves for order in level)
                assert set(level.quotes) == set(filter(book.is_priority_quote, level))
        if book.status != "open":
            assert not resting
        else:
            assert not book.queue
            assert None in (book.bids.best, book.asks.best) or book.bids.best < book.asks.best
            for order in stops:
                own_side = book.nbbo_facing(-order.sign)
                assert own_side is None or order.sign * (order.terms.how.stop_price - own_side) > 0
        return [*resting, *stops, *book.queue, *book.held]


@cache
def play(seed):
    rng = random.Random(seed)
    market = Market(settings(rng))
    venue = market.venue
    audit = Audit(venue)
    flow = Flow(rng, audit)
    run = partial(market.run_audited, audit, seed)

    for _ in range(COMMANDS):
        run(*flow.next())

    # Once every series has expired, nothing may be left but the day's own timers.
    run(commands.Tick(), max(venue.time_ns, to_ns(datetime(2027, 1, 23))))
    assert not (audit.orders or audit.feed or audit.statuses)
    assert not any(shard.books or shard.ledger.live for shard in venue.floor.classes.values())
    assert len(venue.timers._heap) <= 1 + 5 * len(venue.floor.classes)
    market.assert_replays()
    return market


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_days_keep_every_invariant(seed):
    play(seed)


def test_the_flow_reaches_the_rules_that_it_is_meant_to_mix():
    steps = [step for seed in range(SEEDS) for step in play(seed).steps]
    assert {getattr(event, "rule", "") for step in steps for event in step.events} >= {
        rules.CUSTOMER, rules.PRO_RATA, rules.DPM_PARTICIPATION, rules.NONDISPLAYED, rules.RESERVE,
        rules.OPENING_TRADE, rules.ROUTING, rules.STOP, rules.PRICE_ADJUST, rules.MATCH_PREVENTION,
        rules.GTC,
    }  # fmt: skip
