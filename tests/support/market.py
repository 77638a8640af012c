"""The exchange with no sockets, driven in a trader's words."""

from datetime import datetime, time

from msgspec import msgpack

from exchange.model.commands import (
    AwayQuote,
    CancelOrder,
    NewOrder,
    Quote,
    ReplaceOrder,
    Tick,
    UpdateQuotes,
)
from exchange.model.events import Cancelled, Filled, OrderEvent, Rejected, Step
from exchange.model.orders import STAGED, Instructions, Order
from exchange.model.prices import format_price, parse_price
from exchange.model.times import MILLISECOND_NS, to_ns
from exchange.settings.parse import parse_settings
from exchange.venue import Venue

CALL = "XYZ270115C00055000"
PUT = "XYZ270115P00055000"
ALGO = "options-fix:ALGO:0001"


def price(text):
    return None if text is None else parse_price(text)


def options_settings(*, top="", session="", options="", start="2027-01-04T10:00:00"):
    """One penny class with a DPM, and one session. The arguments are extra lines of TOML."""
    return f"""
        {top}
        [clock]
        mode = "manual"
        start = {start}
        [[sessions]]
        comp_id = "ALGO"
        {session}
        [classes.XYZ]
        dpm = "DPMA"
        market_makers = ["DPMA", "MMBB", "MMCC"]
        expirations = [2027-01-15]
        strikes = [10, 55]
        {options}
    """


class Market:
    """Orders are named by their ClOrdID, which is also their firm unless one is given."""

    default_symbol = CALL
    default_capacity = "F"

    def __init__(self, settings=None, **lines):
        self.venue = Venue(parse_settings(settings or options_settings(**lines)))
        self.steps = []

    def run(self, command, time_ns=None):
        step = self.venue.execute(command, time_ns or self.venue.time_ns)
        self.steps.append(step)
        return step.events

    def run_audited(self, audit, seed, command, time_ns):
        """For the random flows: a failure names the seed, the step and its command."""
        try:
            self.run(command, time_ns)
            audit.follow(self.steps[-1])
            audit.check_state()
        except Exception as error:
            error.add_note(f"seed {seed}, step {len(self.steps)}: {command}")
            raise

    def terms(self, name, side, qty, limit=None, *, symbol=None, session=STAGED, **how):
        how = {"firm": name, "capacity": self.default_capacity, "open_close": "open"} | how
        if "stop_price" in how:
            how["stop_price"] = price(how["stop_price"])
        symbol = symbol or self.default_symbol
        return Order(session, name, symbol, side, qty, price(limit), Instructions(**how))

    def order(self, *terms, **how):
        return self.run(NewOrder(self.terms(*terms, **how)))

    def buy(self, name, qty, limit=None, **how):
        return self.order(name, "buy", qty, limit, **how)

    def sell(self, name, qty, limit=None, **how):
        return self.order(name, "sell", qty, limit, **how)

    def cancel(self, name, session=STAGED):
        return self.run(CancelOrder(session, f"cancel-{name}", name))

    def replace(self, name, new_name, qty, limit, session=STAGED, **more):
        return self.run(ReplaceOrder(session, new_name, name, None, qty, price(limit), **more))

    def quote(self, firm, bid=None, ask=None, *, symbol=None, session=STAGED, **how):
        """Each side is (size, price), or None to leave it alone."""
        how = {"firm": firm, "capacity": "M", "routing": "book_only", "is_quote": True} | how
        quotes = [
            Quote(symbol or self.default_symbol, side, price(quote[1]), quote[0])
            for side, quote in (("buy", bid), ("sell", ask))
            if quote
        ]
        return self.run(UpdateQuotes(session, firm, Instructions(**how), quotes))

    def away(self, bid, ask, size=100, *, symbol=None, venue="AWAY"):
        symbol = symbol or self.default_symbol
        return self.run(AwayQuote(symbol, price(bid), size, price(ask), size, venue))

    def wait(self, ms):
        return self._tick_until(self.venue.time_ns + ms * MILLISECOND_NS)

    def until(self, moment):
        """To "09:30" on the current trading date, or to a full Eastern date and time."""
        if "T" in moment:
            return self._tick_until(to_ns(datetime.fromisoformat(moment)))
        today = self.venue.trading_date
        return self._tick_until(to_ns(datetime.combine(today, time.fromisoformat(moment))))

    def bids(self, symbol=None):
        return _levels(self.venue.view(symbol or self.default_symbol).bids)

    def asks(self, symbol=None):
        return _levels(self.venue.view(symbol or self.default_symbol).asks)

    def status(self, symbol=None):
        return self.venue.view(symbol or self.default_symbol).status

    def assert_replays(self):
        """Through the journal's encoding and into a new venue, every step comes out the same."""
        again = Venue(self.venue.settings)
        for step in msgpack.decode(msgpack.encode(self.steps), type=list[Step]):
            assert again.execute(step.command, step.time_ns) == step

    def _tick_until(self, time_ns):
        events = []
        while self.venue.timers.next_ns <= time_ns:
            events += self.run(Tick(), self.venue.timers.next_ns)
        return events + self.run(Tick(), time_ns)


def _levels(levels):
    return [(level.qty, format_price(level.price)) for level in levels]


def of_type(events, kind):
    return [event for event in events if isinstance(event, kind)]


def allocation(events):
    """Who supplied the liquidity: (name, contracts, rule), in the order of the trades."""
    return [
        (fill.order.cl_ord_id, fill.qty, fill.rule)
        for fill in of_type(events, Filled)
        if fill.liquidity == "added"
    ]


def fills(events, name):
    return [
        (fill.qty, format_price(fill.price))
        for fill in of_type(events, Filled)
        if fill.order.cl_ord_id == name
    ]


def story(events, name):
    """The kinds of event that one order had, in order."""
    return [type(e).__name__ for e in of_type(events, OrderEvent) if e.order.cl_ord_id == name]


def rejection(events):
    (event,) = events
    assert isinstance(event, Rejected), event
    return event.reason


def cancels(events):
    """The reason letter of each order cancelled, by name."""
    return {e.order.cl_ord_id: e.reason.letter for e in of_type(events, Cancelled)}
