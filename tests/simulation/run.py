"""One seed: a few days of trading and trouble, with pauses at which everything must agree."""

import asyncio
import hashlib
from collections import Counter
from contextlib import closing
from random import Random
from typing import NamedTuple

from tests.simulation import market
from tests.simulation.audit import journal, trades
from tests.simulation.audit.verdict import Auditor
from tests.simulation.parties.boe_client import BoeClient
from tests.simulation.parties.chooser import Chooser
from tests.simulation.parties.fix_client import FixClient
from tests.simulation.parties.operator import Operator
from tests.simulation.parties.subscriber import Subscriber
from tests.simulation.parties.trader import Trader
from tests.simulation.world.clock import VirtualLoop, WallClock
from tests.simulation.world.exchange import Exchange, in_one_process, verify
from tests.simulation.world.network import Network

SPELLS = 6  # of trading, each followed by an audit and a move of the clock
TURNS_PER_SPELL = 38

_CLIENTS = {"fix": FixClient, "boe": BoeClient}
_RESTARTS = ("stop", "crash", "kill", "kill", "torn write", "upgrade")
# The clock is set just short of these, so that a spell trades through them.
_BELLS = ("06:59:59.9", "07:59:59.9", "09:29:59.9", "11:00:00", "15:59:59.8", "19:59:59.8")
_SETTLING_LIMIT_S = 30
_FEED_HEARTBEAT_S = 1.2
_BOE_SILENCE_LIMIT_S = 5

require = Auditor("recovery")


class Outcome(NamedTuple):
    reached: Counter  # how often each kind of thing happened
    digest: str  # of the journal


def simulate(seed, folder, tamper=None):
    """Raises AuditError, or whatever went wrong inside the exchange."""
    clock = WallClock()
    with in_one_process(clock), asyncio.Runner(loop_factory=lambda: VirtualLoop(clock)) as runner:
        return runner.run(World(seed, clock, tamper).run(folder))


class World(Chooser):
    def __init__(self, seed, clock, tamper):
        super().__init__(Random(seed))
        self.clock, self.reached, self.listing = clock, Counter(), market.Listing()
        self.network = Network(self.rng, tamper)
        sessions = market.sessions(self.rng)
        self._settings = market.settings(self.rng, seed, sessions)
        self.feeds = {name: Subscriber(name, self) for name in ("options", "complex", "equities")}
        self.listing.strategies = self.feeds["complex"].books.strategies
        self.clients = [_CLIENTS[each["protocol"]](each, self) for each in sessions]
        self._parties = [*self.feeds.values(), *self.clients]
        self._traders = [Trader(each, self) for each in self.clients if not each.is_drop]
        self._errors = []

    async def run(self, folder):
        asyncio.get_running_loop().set_exception_handler(lambda _, why: self._errors.append(why))
        with closing(Exchange(self._settings, folder, self.network, self.reached)) as exchange:
            self._exchange, self._call = exchange, exchange.call
            self._operator = Operator(self, exchange.call)
            self.listing.learn(self.rng, (await self._call("GET /api/symbols"))["symbols"])
            await self._settle()
            for spell in range(SPELLS):
                await (self._move_clock() if spell else self._operator.set_clock(advance_ms=0))
                await self._trade()
                await self._audit_the_present()
            await self._audit_the_past()
        return self._audit_the_journal(exchange.journal_path, exchange.upgrades)

    # Trading and trouble

    async def _trade(self):
        for symbol in (*self.listing.traded_series(), *self.listing.stocks):
            if self.chance(0.8):
                await self._operator.quote_away(symbol)
        moves = {self._request: 72, self._operator.act: 25, self._leave: 2, self._restart: 0.8}
        moves[self._stall] = 0.1
        for _ in range(TURNS_PER_SPELL):
            await self.weighted(moves)()
            await self._wait(self.pick(0, 0.002, 0.01))

    async def _request(self):
        trader = self.pick(*self._traders)
        for _ in range(self.pick(1, 1, 2, 3)):
            if trader.client.is_ready:
                trader.act()

    async def _leave(self):
        client = self.pick(*self.clients)
        if client.is_ready:
            feed = self.pick(*self.feeds.values())
            self.pick(client.hang_up, client.log_out, client.hear_the_day_again, feed.hang_up)()

    async def _stall(self):
        """No client does anything, for long enough that BOE gives up on them."""
        await self._wait(_BOE_SILENCE_LIMIT_S + 0.5)

    async def _restart(self):
        if self.chance(0.2):
            self._exchange.forget_snapshot()
        await self._exchange.restart(self.pick(*_RESTARTS))

    async def _move_clock(self):
        now = await self._operator.set_clock(advance_ms=0)
        day, time = now[:10], now[11:19]
        later = [bell for bell in _BELLS if bell[:8] > time]
        is_open = "09:30" < time < "15:59"
        if is_open and self.chance(0.5):
            return
        if day != market.DAYS[-1] and (not later or (time > "09:30" and self.chance(0.4))):
            await self._pass_the_night(day)
        elif later:
            bell = later[0] if time > "09:29" else self.pick(later[0], _BELLS[2])
            await self._operator.set_clock(set=f"{day}T{bell}")
            await self._operator.set_clock(advance_ms=self.pick(0, 0, 100))

    async def _pass_the_night(self, day):
        """Reports that are not collected by midnight are lost, so all is settled before it."""
        is_one_jump = self.chance(0.5)
        if not is_one_jump:
            await self._operator.set_clock(set=f"{day}T21:00:00")
            await self._audit_the_present()
            if self.chance(0.3):
                await self._restart()
                await self._settle()
        for client in self.clients:
            client.stays_away = True
            if not is_one_jump and self.chance(0.4):
                client.hang_up()
        for feed in self.feeds.values():
            feed.expects_midnight = True
        morning = market.DAYS[market.DAYS.index(day) + 1]
        await self._operator.set_clock(set=f"{morning}T{self.pick(*_BELLS[:4], _BELLS[2])}")
        await self._wait_until(lambda client: not client.is_connected, self.clients, "logged out")
        await self._wait(_FEED_HEARTBEAT_S)  # by when even a quiet unit has shown its new numbers
        if self.chance(0.2):
            await self._restart()
        for client in self.clients:
            client.start_day()
            client.stays_away = False
        await self._audit_the_present()
        self.reached["a new day"] += 1

    # Waiting

    async def _wait(self, seconds):
        await asyncio.sleep(seconds)
        for error in self._errors:
            raise error.get("exception") or RuntimeError(error["message"])
        self._exchange.check_running()
        for party in self._parties:
            party.attend()

    async def _wait_until(self, is_done, parties, what):
        deadline_s = self.clock.monotonic() + _SETTLING_LIMIT_S
        while (late := [p.name for p in parties if not is_done(p)]) or self.network.in_flight:
            require(self.clock.monotonic() < deadline_s, f"{late} never {what}")
            await self._wait(0.013)

    async def _settle(self):
        """Ends the faults, and returns when everybody is back and has heard everything."""
        await self._call("DELETE /api/faults")
        if any(feed.is_faulted for feed in self.feeds.values()):
            await self._wait(_FEED_HEARTBEAT_S)  # which shows that the last packet was lost
        for party in self._parties:
            party.settle()
        await self._wait_until(lambda party: party.is_settled, self._parties, "recovered")
        for party in self._parties:
            party.is_faulted = party.expects_midnight = False

    # Auditing

    async def _audit_the_present(self):
        await self._settle()
        listing, page = self.listing, await self._call("GET /api/orders")
        for client in self.clients:
            own = [order for order in page["orders"] if order["session"] == client.key]
            client.blotter.compare(client.name, [each for each in own if not each["is_quote"]])
            if client.protocol == "boe":
                quotes = [each for each in own if each["is_quote"]]
                client.quotes.compare(client.name, quotes, listing.cboe_symbols)
        strategies = (await self._call("GET /api/strategies"))["strategies"]
        books = {"options": listing.traded_series(), "equities": listing.stocks}
        books["complex"] = [each["symbol"] for each in strategies]
        for name, symbols in books.items():
            for symbol in symbols:
                if book := await self._call("GET /api/books/{symbol}", symbol=symbol):
                    self.feeds[name].books.compare(book)

    async def _audit_the_past(self):
        listed, adjusted = await self._operator.all_trades(), self._operator.adjusted
        owners = [trader.client for trader in self._traders]
        blotters = [client.blotter for client in owners]
        trades.check_sides(listed, blotters, self.listing, self.reached)
        trades.check_adjustments(adjusted, blotters)
        for blotter in blotters:
            trades.check_packages(blotter, self.listing.strategies, self.listing)
        for drop in (client for client in self.clients if client.is_drop):
            trades.check_copies(
                drop.blotter, [c.blotter for c in owners if c.member == drop.member]
            )
            self.reached["compared: drop copies"] += len(drop.blotter.fills)
        for feed in self.feeds.values():
            trades.check_tape(feed.books, listed, adjusted, self.listing, self.reached)

    def _audit_the_journal(self, path, upgrades):
        data = path.read_bytes()
        blotters = [trader.client.blotter for trader in self._traders]
        self.reached["commands"] = journal.check_journal(data, blotters, upgrades)
        verify(path, was_upgraded=upgrades > 0)
        return Outcome(+self.reached, hashlib.sha256(data).hexdigest())
