"""Carries recorded commands into a run that has gone another way.

A command can name an order, an auction, a strategy or a trade by an ID that the exchange gave it.
In the other run that ID may be something else's, or the thing may never have happened.
"""

from collections import Counter
from collections.abc import Callable, Iterator

from msgspec import Raw, Struct, structs

from exchange.journal.replay.recording import Recording
from exchange.model import reasons, rules
from exchange.model.commands import (
    AdjustTrade,
    CancelOrder,
    ClearFault,
    Command,
    FireFault,
    ForceCancel,
    ForceFill,
    InjectFault,
    NewCross,
    NewOrder,
    Rebuild,
    ReplaceOrder,
    Tick,
)
from exchange.model.events import (
    Accepted,
    AuctionStarted,
    CancelRejected,
    Event,
    FillAdjusted,
    Filled,
    QuotesUpdated,
    Rejected,
    Step,
    StrategyListed,
)
from exchange.model.instruments import Strategy
from exchange.model.orders import Leg, Order
from exchange.model.reasons import Reason
from exchange.venue import Venue

REMEMBERED_AUCTIONS = 10_000
_FIRST_SWEEP = 4_096  # order IDs held before those of finished orders are first dropped


class _NoCounterpartError(Exception):
    """Its text names the kind of command, and what it lacks."""


class _BareStep(Struct, array_like=True):
    """A Step whose events are left undecoded."""

    seq: int
    time_ns: int
    first_event: int
    command: Command
    events: Raw


class _BareBatch(Struct):
    steps: list[_BareStep]


class References:
    """For each recorded step: `translate` it, run the result, then `learn` from what happened."""

    def __init__(self, recording: Recording, venue: Venue) -> None:
        self.skipped: Counter[str] = Counter()  # commands that had worked in the recording
        self._venue = venue
        # These four are keyed by the recording's IDs.
        self._orders: dict[int, int] = {}
        self._auctioned: dict[int, int] = {}  # the recorded order that started each auction
        self._strategies: dict[str, Strategy] = {}
        self._executions: dict[int, tuple[int, int]] = {}  # order ID and ExecID
        self._sweep_at = _FIRST_SWEEP
        # Found beforehand, so that no other trade need be remembered.
        self._adjusted = {
            side.exec_id
            for batch in recording.batches(_BareBatch)
            for step in batch.steps
            if isinstance(step.command, AdjustTrade)
            for side in step.command.sides
        }

    def translate(self, step: Step) -> Command | None:
        """None if there is nothing to run. Timers are for the caller to fire."""
        command = step.command
        try:
            return self._translated(command)
        except _NoCounterpartError as error:
            if not any(isinstance(event, Rejected | CancelRejected) for event in step.events):
                self.skipped[str(error)] += 1
            if isinstance(command, NewOrder | NewCross):  # rejected, it still uses up its IDs
                refusal = Reason(reasons.ADMIN, f"skipped {error}", rules.ORDER_ENTRY)
                return structs.replace(command, refusal=command.refusal or refusal)
            if isinstance(command, ForceFill):  # as does this, for the other side
                return structs.replace(command, order_id=0)
            return None

    def learn(self, step: Step, events: list[Event]) -> None:
        self._orders.update(zip(_new_order_ids(step.events), _new_order_ids(events), strict=False))
        for event in step.events:
            if isinstance(event, StrategyListed):
                self._strategies[event.strategy.symbol] = event.strategy
            elif isinstance(event, AuctionStarted):
                self._auctioned[event.auction_id] = event.order_id
                if len(self._auctioned) > REMEMBERED_AUCTIONS:
                    del self._auctioned[next(iter(self._auctioned))]
        if self._adjusted:
            self._match_executions(step.events, events)
        if len(self._orders) > self._sweep_at:
            is_live = self._venue.live_order
            self._orders = {old: new for old, new in self._orders.items() if is_live(new)}
            self._sweep_at = max(_FIRST_SWEEP, 2 * len(self._orders))

    def _translated(self, command: Command) -> Command | None:
        match command:
            case Tick() | Rebuild():
                return None
            case InjectFault() | FireFault() | ClearFault():
                return None  # what a fault did to orders is in other commands
            case NewOrder():
                order = self._order(command.order)
                return command if order is command.order else structs.replace(command, order=order)
            case NewCross():
                agency, *contras = map(self._order, (command.agency, *command.contras))
                return structs.replace(command, agency=agency, contras=contras)
            case CancelOrder() | ReplaceOrder() if command.order_id is not None:
                order_id = self._orders.get(command.order_id)
                if not command.orig_cl_ord_id and not self._venue.live_order(order_id or 0):
                    raise _NoCounterpartError("a cancel or replace by the ID of an order not open")
                return structs.replace(command, order_id=order_id)
            case ForceFill() | ForceCancel():
                if not self._venue.live_order(order_id := self._orders.get(command.order_id, 0)):
                    raise _NoCounterpartError("a forced fill or cancel of an order not open")
                return structs.replace(command, order_id=order_id)
            case AdjustTrade():
                return self._adjustment(command)
        return command

    def _order(self, order: Order) -> Order:
        if order.how.auction_id is not None:
            auction_id = self._running_auction(order.how.auction_id)
            order = structs.replace(order, how=structs.replace(order.how, auction_id=auction_id))
        strategy = self._strategies.get(order.symbol)
        if strategy == self._venue.listing.strategies.get(order.symbol):
            return order
        if strategy is None or len(order.legs) not in (0, len(strategy.legs)):
            raise _NoCounterpartError("an order in a strategy that was not listed")
        # Spelled out, it finds its strategy under any symbol and either way round, or lists it.
        given = order.legs or [Leg("", 0)] * len(strategy.legs)
        legs = tuple(
            Leg(leg.symbol, leg.ratio, own.ref_id, own.open_close)
            for own, leg in zip(given, strategy.legs, strict=True)
        )
        return structs.replace(order, symbol="", legs=legs)

    def _running_auction(self, recorded_id: int) -> int:
        order_id = self._orders.get(self._auctioned.get(recorded_id, 0))
        for auction in self._venue.auctions():
            if auction.order.order_id == order_id:
                return auction.auction_id
        raise _NoCounterpartError("a response to an auction that is not running")

    def _adjustment(self, command: AdjustTrade) -> AdjustTrade:
        found = [self._executions.get(side.exec_id) for side in command.sides]
        sides = [
            structs.replace(side, order_id=ids[0], exec_id=ids[1])
            for side, ids in zip(command.sides, found, strict=True)
            if ids is not None
        ]
        symbol = command.symbol
        if (
            len(sides) < len(found)
            or abs(sides[0].exec_id - sides[-1].exec_id) > 1  # each traded with somebody else
            or self._strategies.get(symbol) != self._venue.listing.strategies.get(symbol)
        ):
            raise _NoCounterpartError("a bust or correction of a trade that did not happen")
        return structs.replace(command, sides=sides)

    def _match_executions(self, recorded: list[Event], events: list[Event]) -> None:
        # A corrected trade goes on under the ExecIDs of its correction.
        old, new = ([e for e in each if isinstance(e, FillAdjusted)] for each in (recorded, events))
        for was, now in zip(old, new, strict=False):
            self._executions[was.exec_id] = (now.side.order_id, now.exec_id)
        unmatched = dict(_executions(events, lambda order_id: order_id))
        for exec_id, terms in _executions(recorded, lambda old: self._orders.get(old, 0)):
            twin = next((each for each, other in unmatched.items() if other == terms), None)
            if twin is not None:
                del unmatched[twin]
                if exec_id in self._adjusted:
                    self._executions[exec_id] = (terms[0], twin)


def _new_order_ids(events: list[Event]) -> Iterator[int]:
    """Those that one command gave out, in the order of its orders or quotes."""
    for event in events:
        if isinstance(event, QuotesUpdated):
            yield from (result.order_id for result in event.results)
        elif isinstance(event, Accepted | Rejected) and not event.order.how.is_quote:
            yield event.order_id


def _executions(
    events: list[Event], renumbered: Callable[[int], int]
) -> Iterator[tuple[int, tuple[int, int, int]]]:
    """Each ExecID, with its order ID, size and price."""
    for event in events:
        if isinstance(event, Filled):
            yield event.exec_id, (renumbered(event.order_id), event.qty, event.price)
            for leg in event.legs:
                yield leg.exec_id, (renumbered(event.order_id), leg.qty, leg.price)
