"""Stages the market and injects faults, through the control API."""

from tests.simulation.audit.units import CENT, base36, dollars, price_of
from tests.simulation.parties.chooser import Chooser

_TRADES_PER_PAGE = 1_000


class Operator(Chooser):
    def __init__(self, world, call):
        super().__init__(world.rng)
        self.trades = []  # as each was first listed
        self.adjusted = []  # trades before and after a bust or a correction
        self._world, self._listing, self._call = world, world.listing, call
        self._standing = {}  # by number, the simple trades as they are now
        self._halted = []

    async def act(self):
        moves = {
            self._move_away_market: 10, self._trade_away: 2, self._halt: 1.5, self._set_limits: 2,
            self._adjust_trade: 2, self._advance: 8, self._resume: 8 * len(self._halted),
            self._fault_session: 6, self._fault_feed: 0.7, self._force: 2,
        }  # fmt: skip
        await self.weighted(moves)()

    async def quote_away(self, symbol):
        stray = self.pick(0, 0, self.rng.randint(-4, 4))
        middle, size = self._listing.centres[symbol] + stray * CENT, self.pick(5, 50)
        quote = {"symbol": symbol, "venue": self.pick("AWAY", "AWAY", "AWAY", "FAR")}
        for side, sign in (("bid", -1), ("ask", 1)):
            if self.chance(0.97):
                quote[side] = dollars(middle + sign * self.rng.randint(2, 7) * CENT)
                quote[f"{side}_size"] = size * (20 if symbol in self._listing.stocks else 1)
        await self._call("POST /api/away", quote)

    async def set_clock(self, **move):
        clock = await self._call("POST /api/clock", move)
        self._listing.today, self._listing.now_ns = clock["trading_date"], clock["time_ns"]
        return clock["now"]

    async def read_trades(self):
        new = await self._trades_after(self.trades[-1]["number"] if self.trades else 0)
        self.trades += new
        self._standing |= {each["number"]: each for each in new if not each["leg_of"]}

    async def all_trades(self):
        """With the packages, which are listed only under their strategies."""
        await self.read_trades()
        trades = list(self.trades)
        for symbol in self._listing.strategies:
            trades += await self._trades_after(0, symbol=symbol)
        return sorted(trades, key=lambda trade: trade["number"])

    async def _trades_after(self, number, **query):
        query |= {"after": number, "include_routed": True, "limit": _TRADES_PER_PAGE}
        page = await self._call("GET /api/trades", query)
        more = await self._trades_after(page["next"], **query) if page["next"] else []
        return page["trades"] + more

    async def _do(self, what, route, given=None, **path):
        if (answer := await self._call(route, given, **path)) is not None:
            self._world.reached[what] += 1
        return answer

    async def _change(self, what, symbol, **change):
        await self._do(f"operator: {what}", "POST /api/symbols/{symbol}", change, symbol=symbol)

    def _symbol(self):
        return self.pick(*self._listing.traded_series(), "XYZ", *self._listing.stocks)

    async def _move_away_market(self):
        await self.quote_away(self._symbol())

    async def _trade_away(self):
        symbol = self._symbol()
        price = dollars(self._listing.centres[symbol] + self.rng.randint(-5, 5) * CENT)
        trade = {"symbol": symbol, "price": price}
        await self._do("operator: away trade", "POST /api/away/trades", trade)

    async def _advance(self):
        await self.set_clock(advance_ms=self.pick(30, 100, 100, 1_500))

    async def _halt(self):
        self._halted.append(self.pick(self._symbol(), self._symbol(), *self._listing.strategies))
        await self._change("halt", self._halted[-1], halted=True)

    async def _resume(self):
        symbol = self._halted.pop(0)
        await self._change("resume", symbol, halted=False)
        if symbol not in self._listing.strategies and self.chance(0.3):
            await self._change("forced opening", symbol, force_open=True)

    async def _set_limits(self):
        stock = self.pick("XYZ", *self._listing.stocks)
        if self.chance(0.4):
            await self._change("short sale test", stock, short_sale_restricted=self.chance(0.6))
            return
        centre, reach = self._listing.centres[stock], self.pick(2, 4, 20) * CENT
        bands = {"lower": dollars(centre - reach), "upper": dollars(centre + reach)}
        await self._change("bands", stock, luld=self.pick(bands, bands, {}))

    async def _adjust_trade(self):
        await self.read_trades()
        if not self._standing:
            return
        old = self._standing.pop(self.pick(*list(self._standing)[-10:]))
        route, exec_id = "POST /api/trades/{exec_id}/", old["exec_id"]
        if self.chance(0.5):
            new = await self._do("operator: bust", route + "bust", exec_id=exec_id)
        else:
            terms = {"price": dollars(price_of(old["price"]) + CENT)}
            terms["qty"] = self.rng.randint(1, old["qty"])
            new = await self._do("operator: correction", route + "correct", terms, exec_id=exec_id)
            if new:
                self._standing[new["number"]] = new
        if new:
            book = await self._call("GET /api/books/{symbol}", symbol=old["symbol"])
            today = (await self._call("GET /api/clock"))["trading_date"]
            is_closed = not book or book["status"] == "closed"
            new["is_after_hours"] = is_closed or old["time"][:10] < today
            self.adjusted.append((old, new))

    async def _inject(self, target, **fault):
        await self._do(f"fault: {target} {fault['kind']}", "POST /api/faults", fault)

    async def _fault_session(self):
        client = self.pick(*self._world.clients)
        some = {"count": self.pick(1, 1, 3), "after": self.pick(None, 1, 3)}
        kinds = {
            "latency": {"ms": self.pick(5, 40), "jitter_ms": 20},
            "silence": {"ms": self.pick(20, 150)},
            "drop": {"after": some["after"]},
            "logout": {},
            "refuse_logon": {},
            "skip_sequence": some,
            "garble": some,
            "duplicate": some,
            "ignore_inbound": some,
            "reject": {"request": self.pick("order", "cancel", "replace")},
        }
        if client.protocol == "fix":
            kinds |= {"test_request": {}, "duplicate": some | {"poss_resend": self.chance(0.5)}}
        kind = self.pick(*kinds)
        client.is_faulted |= kind not in ("latency", "drop", "logout", "reject", "test_request")
        await self._inject(client.protocol, session=client.key, kind=kind, **kinds[kind])

    async def _fault_feed(self):
        feed = self.pick(*self._world.feeds.values())
        kinds = {"lose": {}, "reorder": {}, "duplicate": {}, "drop": {}}
        kinds |= {"latency": {"ms": 20, "jitter_ms": 20}, "silence": {"ms": 100}}
        kind, feed.is_faulted = self.pick(*kinds), True
        await self._inject("feed", feed=feed.name, kind=kind, **kinds[kind])

    async def _force(self):
        client = self.pick(*self._world.clients)
        fault = {"session": client.key, "kind": self.pick("fill", "fill", "cancel")}
        if fault["kind"] == "fill":
            fault["qty"] = self.pick(None, 1)
        if client.blotter.live and self.chance(0.6):
            await self._inject("order", order_id=base36(self.pick(*client.blotter.live)), **fault)
        elif not client.is_drop:
            await self._inject("changed order", when="on_change", **fault)
