"""Runs recorded commands under other settings, and finds the fills that change."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from exchange.journal.replay.recording import Recording
from exchange.journal.replay.references import References
from exchange.journal.replay.summary import Summary
from exchange.model.commands import Command, Tick, UpdateQuotes
from exchange.model.events import Accepted, Event, Filled, OrderEvent, Rejected, Step
from exchange.model.orders import Order, Side
from exchange.model.reasons import Reason
from exchange.settings.schema import Settings
from exchange.venue import Venue

_QuoteKey = tuple[str, str, str, Side]  # session, firm, series and side


@dataclass
class Outcome:
    """What became of an order in one of the two runs."""

    filled: int = 0
    notional: int = 0  # signed as its sender spelled the legs
    rules: dict[str, int] = field(default_factory=dict)  # the quantity filled under each
    rejected: Reason | None = None
    is_open: bool = False

    def follow(self, event: OrderEvent) -> None:
        self.is_open = event.leaves > 0
        if isinstance(event, Rejected):
            self.rejected = event.reason
        elif isinstance(event, Filled):
            self.filled += event.qty
            self.notional += event.qty * (-event.price if event.order.is_flipped else event.price)
            self.rules[event.rule] = self.rules.get(event.rule, 0) + event.qty


@dataclass
class Change:
    order: Order  # as it first came
    order_id: int
    recorded: Outcome = field(default_factory=Outcome)
    what_if: Outcome = field(default_factory=Outcome)

    @property
    def is_real(self) -> bool:
        old, new = self.recorded, self.what_if
        return (old.filled, old.notional) != (new.filled, new.notional)


@dataclass
class FirmChange:
    """Over those of its orders and quotes whose fills change."""

    orders: int = 0
    recorded: int = 0
    what_if: int = 0


class WhatIf:
    """The two runs are compared in step, and an order is forgotten once both have finished it.
    Order IDs are the same in both, as rejected orders use them up too."""

    def __init__(self, recording: Recording, settings: Settings) -> None:
        self.venue = Venue(settings)
        self.summary = Summary(settings)
        self.by_firm: dict[tuple[str, str], FirmChange] = defaultdict(FirmChange)  # and unit
        self._references = References(recording, self.venue)
        self.skipped = self._references.skipped
        self._orders: dict[int, Change] = {}
        self._quotes: dict[_QuoteKey, Change] = {}  # those that have traded since their update

    def run(self, step: Step) -> list[Change]:
        """Takes the next recorded step. Returns the changes that are now final."""
        events: list[Event] = []
        while (due_ns := self.venue.timers.next_ns) <= step.time_ns:
            events += self._execute(Tick(), due_ns)
        touched = self._follow(events, is_recorded=False)
        done = list(self._updated_quotes(step.command))
        if (command := self._references.translate(step)) is not None:
            events = self._execute(command, step.time_ns)
            touched += self._follow(events, is_recorded=False)
        self._references.learn(step, events)
        touched += self._follow(step.events, is_recorded=True)
        for order_id in touched:
            change = self._orders.get(order_id)
            if change and not (change.recorded.is_open or change.what_if.is_open):
                done.append(self._orders.pop(order_id))
        return self._settle(done)

    def finish(self) -> list[Change]:
        """The changes to orders that are still open in either run."""
        rest = [*self._orders.values(), *self._quotes.values()]
        self._orders, self._quotes = {}, {}
        return self._settle(rest)

    def _execute(self, command: Command, time_ns: int) -> list[Event]:
        step = self.venue.execute(command, time_ns)
        self.summary.add(step)
        return step.events

    def _follow(self, events: list[Event], is_recorded: bool) -> list[int]:
        """Returns the orders that these events finish."""
        finished = []
        for event in events:
            if isinstance(event, OrderEvent) and (change := self._change_of(event)):
                (change.recorded if is_recorded else change.what_if).follow(event)
                if not event.leaves:
                    finished.append(event.order_id)
        return finished

    def _change_of(self, event: OrderEvent) -> Change | None:
        order = event.order
        if order.how.is_quote:  # a quote's order ID depends on what became of the one before
            if not isinstance(event, Filled):
                return None
            symbol = self.venue.listing.name_of(order.symbol)
            key = (order.session, order.how.firm, symbol, order.side)
            return self._quotes.setdefault(key, Change(order, event.order_id))
        if isinstance(event, Accepted | Rejected) and event.order_id not in self._orders:
            self._orders[event.order_id] = Change(order, event.order_id)
        return self._orders.get(event.order_id)

    def _updated_quotes(self, command: Command) -> Iterator[Change]:
        if isinstance(command, UpdateQuotes) and self._quotes:
            for quote in command.quotes:
                symbol = self.venue.listing.name_of(quote.symbol)
                key = (command.session, command.how.firm, symbol, quote.side)
                if key in self._quotes:
                    yield self._quotes.pop(key)

    def _settle(self, finished: list[Change]) -> list[Change]:
        changes = [change for change in finished if change.is_real]
        for change in changes:
            order = change.order
            is_stock = order.symbol in self.venue.settings.equities
            unit = "packages" if order.legs else "shares" if is_stock else "contracts"
            firm = self.by_firm[order.how.firm, unit]
            firm.orders += 1
            firm.recorded += change.recorded.filled
            firm.what_if += change.what_if.filled
        return changes
