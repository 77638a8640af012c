"""Forced rejects, fills and cancels. Each becomes a command, so the engine does it, and does it
again in a replay."""

from collections.abc import Iterator

from msgspec import structs

from exchange.book.order import LiveOrder
from exchange.book.shard import Shard
from exchange.journal.replay.recording import sender_of
from exchange.model import reasons, rules
from exchange.model.commands import (
    CancelOrder,
    Command,
    ForceCancel,
    ForceFill,
    NewCross,
    NewOrder,
    ReplaceOrder,
    UpdateQuotes,
)
from exchange.model.faults import Fault
from exchange.model.ids import parse_id
from exchange.model.reasons import Reason
from exchange.venue import Venue
from exchange.venue.forcing import why_not_cancel, why_not_fill
from gateways.faults.trigger import Trigger, strike
from gateways.run.hub import Hub

ORDER_KINDS = ("reject", "fill", "cancel")

_REQUESTS = {
    NewOrder: "order",
    NewCross: "order",
    CancelOrder: "cancel",
    ReplaceOrder: "replace",
    UpdateQuotes: "quote",
}

Found = tuple[Shard, LiveOrder]


def order_of(venue: Venue, fault: Fault) -> Found | None:
    """The live order that the fault names."""
    found = _find(venue, fault.session, fault.cl_ord_id, parse_id(fault.order_id or ""))
    return found if found and _is_about(fault, found[1]) else None


def obstacle(fault: Fault, found: Found) -> str | None:
    return why_not_fill(*found, fault.price) if fault.kind == "fill" else why_not_cancel(found[1])


def forcing(venue: Venue, trigger: Trigger, found: Found | None = None) -> Iterator[Command]:
    """Nothing, if the order is not there or cannot be forced: the fault then goes on waiting."""
    fault = trigger.fault
    if (found := found or order_of(venue, fault)) is None or obstacle(fault, found):
        return
    yield trigger.firing()
    order_id = found[1].order_id
    if fault.kind == "fill":
        yield ForceFill(order_id, fault.qty, fault.price)
    else:
        yield ForceCancel(order_id, _reason(fault, "cancelled by the exchange"))


def intercept(hub: Hub, triggers: list[Trigger], command: Command) -> Command:
    """Runs what must come just before a client's request, and returns that, perhaps refused."""
    if not isinstance(command, NewOrder | NewCross | CancelOrder | ReplaceOrder | UpdateQuotes):
        return command
    if command.refusal is not None:
        return command
    if isinstance(command, CancelOrder | ReplaceOrder):
        _before_change(hub, triggers, command)
    wanted = (sender_of(command), _REQUESTS[type(command)])
    own = (t for t in triggers if (t.fault.session, t.fault.request or "order") == wanted)
    if trigger := strike(own, "reject"):
        return structs.replace(command, refusal=_reason(trigger.fault, "rejected by the exchange"))
    return command


def _before_change(hub: Hub, triggers: list[Trigger], request: CancelOrder | ReplaceOrder) -> None:
    for trigger in triggers:
        if trigger.fault.when == "on_change":
            found = _find(hub.venue, request.session, request.orig_cl_ord_id, request.order_id)
            if found and _is_about(trigger.fault, found[1]) and trigger.picks():
                for command in forcing(hub.venue, trigger, found):
                    hub.submit(command)


def _find(
    venue: Venue, session: str | None, cl_ord_id: str | None, order_id: int | None
) -> Found | None:
    if session and cl_ord_id:
        _, order_id = venue.floor.ports[session].live.get(cl_ord_id, (None, None))
    return None if order_id is None else venue.floor.find_order(order_id)


def _is_about(fault: Fault, order: LiveOrder) -> bool:
    return (
        fault.session in (None, order.terms.session)
        and fault.cl_ord_id in (None, order.terms.cl_ord_id)
        and (fault.order_id is None or parse_id(fault.order_id) == order.order_id)
    )


def _reason(fault: Fault, text: str) -> Reason:
    return Reason(fault.letter or reasons.ADMIN, fault.text or text, rules.FORCED)
