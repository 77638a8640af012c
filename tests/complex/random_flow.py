"""Makes up commands for one class and its strategies, most of them acceptable."""

from msgspec import structs

from exchange.model import commands
from exchange.model.orders import STAGED, CrossTerms, Instructions, Leg, Order
from exchange.model.prices import CENT, DOLLAR
from exchange.model.times import MILLISECOND_NS, SECOND_NS
from tests.support.market import ALGO

LOW, HIGH, PUT = "XYZ270122C00009000", "XYZ270122C00010000", "XYZ270115P00010000"
CENTS = {LOW: 150, HIGH: 90, PUT: 12, "XYZ": 1_000}  # what each trades around
STRATEGIES = (
    ((LOW, 1), (HIGH, -1)),
    ((LOW, 2), (HIGH, -3)),
    ((HIGH, 1), (PUT, 1)),
    ((LOW, 1), (HIGH, 1)),
    ((LOW, 1), (HIGH, -2), (PUT, 1)),
    ((HIGH, -1), ("XYZ", 100)),
    ((HIGH, 3), ("XYZ", 47)),
    ((LOW, 1), (PUT, -2), ("XYZ", -73)),
)
FIRMS = ("DPMA", "MMBB", "ALGO", "BRKR")
OTHER_SIDE = {"buy": "sell", "sell": "buy"}


def settings(rng):
    """Days are short, so that a run crosses some closes and an expiration."""
    return f"""
        {rng.choice(["", "", "", "rules_as_of = 2019-08-21"])}
        [clock]
        mode = "manual"
        start = 2027-01-{rng.choice([14, 14, 15])}T09:{rng.choice([29, 31, 31, 59])}:58
        [[sessions]]
        comp_id = "ALGO"
        cancel_on_halt = "{rng.choice(["all", "day", "none"])}"
        [classes.XYZ]
        ticks = "all_penny"
        dpm = "DPMA"
        market_makers = ["DPMA", "MMBB"]
        expirations = [2027-01-15, 2027-01-22]
        strikes = [9, 10]
        closes_at = 10:00:00
        max_composite_width = "5.00"
        aim_priority_orders = {rng.choice(["true", "false"])}
        stock_leg_buffer = "{rng.choice(["0", "0", "0.02"])}"
        trade_value_allowance = "{rng.choice(["0.50", "0.005"])}"
        {rng.choice(["", "[equities.XYZ]"])}
    """


class Flow:
    def __init__(self, rng, venue):
        self.rng, self.venue = rng, venue
        self.strategies = rng.sample(STRATEGIES, rng.choice([1, 1, 2, 4]))
        legs = {symbol for legs in self.strategies for symbol, _ in legs}
        self.series = sorted(legs - {"XYZ"})
        self.wash_rate = rng.choice([0, 0, 0.5])
        self.pace = rng.choice([1, 4, 10])  # the slower the clock, the more an auction sees
        self.halted = []
        self.count = 0

    def next(self):
        """A command and its time."""
        self.count += 1
        makers = {
            self.simple: 18, self.quotes: 14, self.package: 24, self.cross: 10, self.response: 10,
            self.replace: 9, self.cancel: 4, self.away: 4, self.stock: 8, self.halt: 2,
            self.operator: 2,
        }  # fmt: skip
        if self.halted:
            makers[self.halt] = 15
        (make,) = self.rng.choices(list(makers), list(makers.values()))
        listed = self.venue.listing.series
        self.strategies = [
            legs for legs in self.strategies if all(s == "XYZ" or s in listed for s, _ in legs)
        ] or [STRATEGIES[0]]
        return make(), self.time_ns()

    def time_ns(self):
        now_ns, due_ns = self.venue.time_ns, self.venue.timers.next_ns
        is_open = self.venue.floor.classes["XYZ"].opening.is_triggered
        if self.chance(0.005 if is_open else 0.3):
            return max(now_ns, due_ns - self.pick(0, 0, 50 * MILLISECOND_NS))
        return now_ns + self.pick(0, 0, 0, 1, 2, 4) * self.pace * MILLISECOND_NS

    def chance(self, share):
        return self.rng.random() < share

    def pick(self, *choices):
        return self.rng.choice(choices)

    def qty(self):
        return self.rng.randint(1, self.pick(3, 10, 80))

    def price(self, symbol, side=None):
        lean = {"buy": -4, "sell": 4, None: 0}[side]
        return max(1, CENTS[symbol] + lean + self.rng.randint(-6, 6)) * CENT

    def net(self, legs, side=None):
        fair = sum(ratio * CENTS[name] * (1 if name == "XYZ" else CENT) for name, ratio in legs)
        lean = {"buy": -1, "sell": 1, None: 0}[side]
        reach = self.pick(2, 6, 20)
        odd = self.pick(0, 0, 0, 37) if legs[-1][0] == "XYZ" else 0
        return (fair // CENT + lean + self.rng.randint(-reach, reach)) * CENT + odd

    def inside(self, legs):
        """A net price that the legs' markets allow just now, if they all have one."""
        net = 0
        for symbol, ratio in legs:
            if symbol == "XYZ":
                bid, ask = self.venue.away_best(symbol)
            elif symbol in self.venue.listing.series:
                view = self.venue.view(symbol)
                bid, ask = (side[0].price if side else None for side in (view.bids, view.asks))
            else:
                return None
            if not bid or not ask or bid > ask:
                return None
            cents = self.rng.randint(bid // CENT, ask // CENT)
            net += ratio * cents * (1 if symbol == "XYZ" else CENT)
        return net

    def price_for(self, order, side=None):
        legs = [(leg.symbol, leg.ratio) for leg in order.terms.legs]
        return self.net(legs, side) if legs else self.price(order.symbol, side)

    def how(self, **more):
        wash = self.pick(*"NOB") + "M" if self.chance(self.wash_rate) else ""
        firm, capacity = self.pick(*FIRMS), self.pick(*"CFFM")
        return Instructions(firm, capacity, open_close="open", prevent_match=wash, **more)

    def lifetime(self):
        tif = self.pick(*["day"] * 8, "gtc", "gtc", "gtd", "ioc", "ioc", "at_open", "at_close")
        expire_ns = self.venue.time_ns + self.pick(SECOND_NS // 20, 90_000 * SECOND_NS)
        return {"tif": tif, "expire_ns": expire_ns if tif == "gtd" else None}

    def slide(self):
        return self.pick(None, None, "multiple_price_adjust", "cancel_back")

    def order(self, symbol, side, qty, limit, how, legs=()):
        session, legs = self.pick(ALGO, STAGED), tuple(Leg(*leg) for leg in legs)
        return Order(session, f"O{self.count}", symbol, side, qty, limit, how, legs=legs)

    def simple(self):
        symbol, side = self.pick(*self.series), self.pick("buy", "sell")
        how = self.how(
            **self.lifetime(), slide=self.slide(), max_floor=self.pick(0, 0, 0, 2),
            routing=self.pick("route", "book_only", "book_only", "post_only"),
            stop_price=self.price(symbol) if self.chance(0.15) else None,
        )  # fmt: skip
        limit = None if self.chance(0.05) else self.price(symbol, self.pick(side, side, None))
        return commands.NewOrder(self.order(symbol, side, self.qty(), limit, how))

    def quotes(self):
        how = structs.replace(
            self.how(is_quote=True, routing=self.pick("book_only", "post_only")),
            firm=self.pick("DPMA", "MMBB"),
            capacity="M",
        )
        quotes = [
            commands.Quote(symbol, side, self.price(symbol, side), self.qty() * self.chance(0.9))
            for symbol in self.series
            for side in self.rng.sample(["buy", "sell"], self.pick(1, 2, 2))
        ]
        return commands.UpdateQuotes(STAGED, f"Q{self.count}", how, quotes)

    def spelled(self):
        """Either way round."""
        flip = self.pick(1, -1)
        return [(symbol, flip * ratio) for symbol, ratio in self.pick(*self.strategies)]

    def short(self, legs, side):
        sells_stock = legs[-1][0] == "XYZ" and (legs[-1][1] > 0) == (side == "sell")
        return self.pick(None, "short", "short_exempt") if sells_stock else None

    def package(self):
        legs, side = self.spelled(), self.pick("buy", "sell")
        how = self.how(
            **self.lifetime(), slide=self.slide(), short=self.short(legs, side),
            routing=self.pick(*["book_only"] * 8, "post_only", "complex_only"),
            expose=self.pick(None, False, False, True), all_or_none=self.chance(0.06),
            drill_through=self.pick(None, None, 0, DOLLAR),
        )  # fmt: skip
        limit = None if self.chance(0.06) else self.net(legs, side)
        if self.chance(0.3):
            limit = self.inside(legs) or limit
        return commands.NewOrder(self.order("", side, self.qty(), limit, how, legs))

    def cross(self):
        symbol, legs = ("", self.spelled()) if self.chance(0.7) else (self.pick(*self.series), ())
        side, kind = self.pick("buy", "sell"), self.pick(*["aim"] * 9, "qcc")
        stop, limit = (self.net(legs) if legs else self.price(symbol) for _ in range(2))
        if legs and self.chance(0.6):
            stop = self.inside(legs) or stop
        sizes = [self.qty() + 1_000 * (kind == "qcc") for _ in range(self.pick(1, 1, 3))]
        parts = [(side, sum(sizes)), *((OTHER_SIDE[side], size) for size in sizes)]
        agency, *contras = (
            structs.replace(
                self.order(symbol, own, qty, stop, self.how(short=short), legs),
                cl_ord_id=f"X{self.count}.{index}",
                cross=CrossTerms("X", kind, side),
            )
            for index, (own, qty) in enumerate(parts)
            for short in [self.short(legs, own) if legs else None]
        )
        style = self.pick({}, {"last_priority": True}, {"auto_match": True})
        return commands.NewCross(agency, contras, auto_match_limit=self.pick(None, limit), **style)

    def response(self):
        if not (auctions := list(self.venue.auctions())):
            return self.cross()
        auction = self.pick(*auctions)
        order, how = auction.order, self.how(auction_id=auction.auction_id)
        limit = self.pick(self.price_for(order), auction.price - order.sign * self.pick(0, CENT))
        side = OTHER_SIDE[order.terms.side]
        return commands.NewOrder(self.order(order.symbol, side, self.qty(), limit, how))

    def target(self):
        """Orders in auctions are few, so they get their own chance."""
        in_auctions = [o for each in self.venue.auctions() for o in (each.order, *each.responses)]
        live = [order for order in self.venue.live_orders() if not order.terms.how.is_quote]
        orders = in_auctions if in_auctions and self.chance(0.3) else live
        return self.pick(*orders) if orders else None

    def cancel(self):
        if (order := self.target()) is None:
            return commands.Tick()
        return commands.CancelOrder(order.terms.session, "C", order.terms.cl_ord_id)

    def replace(self):
        if (order := self.target()) is None:
            return commands.Tick()
        terms = order.terms
        limit = self.pick(terms.price, self.price_for(order, terms.side))
        return commands.ReplaceOrder(
            terms.session, f"O{self.count}", terms.cl_ord_id, None,
            self.pick(terms.qty, terms.qty - 1, self.qty()), None if self.chance(0.05) else limit,
            cancel_on_reject=self.chance(0.2),
        )  # fmt: skip

    def away(self, symbol=None):
        symbol = symbol or self.pick(*self.series)
        share = 0.95 if symbol == "XYZ" else 0.6
        bid, ask = (self.price(symbol, side) if self.chance(share) else None for side in OTHER_SIDE)
        return commands.AwayQuote(symbol, bid, self.qty(), ask, self.qty())

    def stock(self):
        if self.chance(0.7):
            return self.away("XYZ")
        bands = self.price("XYZ", "buy") - 3 * CENT, self.price("XYZ", "sell") + 3 * CENT
        return commands.SetBands("XYZ", self.pick(None, bands))

    def halt(self):
        if self.halted:
            return commands.SetHalt(self.halted.pop(), False)
        if self.chance(0.6):
            return commands.Tick()
        self.halted.append(self.pick("XYZ", *self.series, *self.venue.listing.strategies))
        return commands.SetHalt(self.halted[-1], True)

    def operator(self):
        symbol = self.pick(*self.series)
        return self.pick(
            commands.SetShortSaleTest("XYZ", self.chance(0.6)),
            commands.AwayTrade(symbol, self.price(symbol)),
            commands.ForceOpen("XYZ"),
            commands.MassCancel(ALGO, kinds=self.pick("both", "simple", "complex")),
            commands.SessionUp(ALGO),
            commands.SessionDown(ALGO),
        )
