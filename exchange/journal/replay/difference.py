"""Where a replayed step parts from the recorded one, field by field."""

from collections.abc import Iterator
from itertools import zip_longest

from msgspec import Struct, structs

from exchange.model.commands import NewCross, NewOrder
from exchange.model.events import Event, OrderEvent, Step
from exchange.model.ids import format_exec_id, format_order_id
from exchange.model.orders import Order
from exchange.model.prices import format_price

_ORDER_IDS = ("order_id", "feed_id", "auction_id", "ended_by")
_PRICES = ("price", "notional", "_bid", "_ask")


class FieldDifference(Struct, frozen=True):
    field: str  # a path, such as `reason.letter` or `legs[1].price`
    recorded: str | None  # None: unset, or not there
    replayed: str | None


class Difference(Struct, frozen=True):
    seq: int
    time_ns: int
    command: str
    event_index: int | None  # in the step; None if only the step's own numbers differ
    recorded_event: str | None  # the kind of event; None where that side has no more
    replayed_event: str | None
    fields: list[FieldDifference]
    order: Order | None  # the order that it concerns
    order_id: int | None


def first_difference(recorded: Step, replayed: Step) -> Difference:
    pairs = enumerate(zip_longest(recorded.events, replayed.events))
    index, (old, new) = next(((n, p) for n, p in pairs if p[0] != p[1]), (None, (None, None)))
    fields = _compare(recorded, replayed, "") if index is None else _compare(old, new, "")
    owner = _owner((recorded if old else replayed).events, index or 0)
    return Difference(
        seq=recorded.seq,
        time_ns=recorded.time_ns,
        command=type(recorded.command).__name__,
        event_index=index,
        recorded_event=type(old).__name__ if old else None,
        replayed_event=type(new).__name__ if new else None,
        fields=list(fields),
        order=owner.order if owner else _order_sent(recorded),
        order_id=owner.order_id if owner else None,
    )


def failure(recorded: Step, error: Exception) -> Difference:
    """For a command that cannot be run at all."""
    difference = first_difference(recorded, structs.replace(recorded, events=[]))
    return structs.replace(difference, fields=[FieldDifference("error", None, repr(error))])


def _owner(events: list[Event], index: int) -> OrderEvent | None:
    """A trade comes just before its fills, and other market data just after its order's news."""
    nearest_first = [*events[index : index + 2], *reversed(events[:index]), *events[index:]]
    return next((event for event in nearest_first if isinstance(event, OrderEvent)), None)


def _order_sent(step: Step) -> Order | None:
    if isinstance(step.command, NewCross):
        return step.command.agency
    return step.command.order if isinstance(step.command, NewOrder) else None


def _compare(old: object, new: object, path: str) -> Iterator[FieldDifference]:
    if old == new:
        return
    if isinstance(old, Struct) or isinstance(new, Struct):
        names = [name for each in (old, new) for name in getattr(each, "__struct_fields__", ())]
        for name in dict.fromkeys(names):
            inside = f"{path}.{name}" if path else name
            yield from _compare(getattr(old, name, None), getattr(new, name, None), inside)
    elif isinstance(old, list | tuple) or isinstance(new, list | tuple):
        items = (each if isinstance(each, list | tuple) else () for each in (old, new))
        for index, (was, now) in enumerate(zip_longest(*items)):
            yield from _compare(was, now, f"{path}[{index}]")
    else:
        yield FieldDifference(path, _spelled(old, path), _spelled(new, path))


def _spelled(value: object, path: str) -> str | None:
    """As reports spell it."""
    if type(value) is not int:
        return None if value is None else str(value)
    if path.endswith(_ORDER_IDS):
        return format_order_id(value)
    if path.endswith("exec_id"):
        return format_exec_id(value)
    return format_price(value) if path.endswith(_PRICES) else str(value)
