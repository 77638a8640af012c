"""Takes cancels and replaces from the ports, finds their orders, and hands them on."""

from msgspec import structs

from exchange.book.amendment import amended
from exchange.book.order import LiveOrder
from exchange.book.shard import Shard
from exchange.model import reasons, rules
from exchange.model.commands import (
    CancelOrder,
    ReplaceOrder,
)
from exchange.model.events import CancelRejected, Filled
from exchange.model.ids import format_order_id
from exchange.model.orders import STAGED
from exchange.model.reasons import Reason
from exchange.venue.floor import Floor
from exchange.venue.port import Port

_COMMITTED = Reason(
    reasons.TOO_LATE,
    "the orders of a cross cannot change once its auction runs",
    rules.AIM_ELIGIBILITY,
)


class ChangeDesk:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor

    def cancel(self, command: CancelOrder) -> None:
        if (found := self._find(command)) is None:
            return
        shard, order = found
        reason = command.refusal
        if reason is None and command.qty not in (None, order.terms.qty):
            text = f"OrderQty must be the order's, {order.terms.qty}, or be left out"
            reason = Reason(reasons.ADMIN, text, shard.entry_rule)
        if reason is not None:
            self._refuse(command, reason, order)
        elif command.session == order.terms.session:
            reason = Reason(reasons.USER, "cancelled on request", shard.entry_rule)
            shard.cancel(order, reason, command.cl_ord_id)
        else:
            shard.cancel(
                order, Reason(reasons.ADMIN, "cancelled by the exchange", shard.entry_rule)
            )

    def replace(self, command: ReplaceOrder) -> None:
        if (found := self._find(command)) is None:
            return
        shard, order = found
        if command.keeps_qty:
            command = structs.replace(command, qty=order.terms.qty)
        if command.keeps_price:
            command = structs.replace(command, price=order.terms.price)
        elif order.terms.is_flipped and command.price:  # signed as its sender spelled the legs
            command = structs.replace(command, price=-command.price)
        reason = (
            command.refusal
            or _refuses_replace(self._floor.ports[command.session], shard, order, command)
            or self._floor.lockouts[shard.market].refusal(order.terms.how, shard)
            or shard.replace(order, amended(order.terms, command))
        )
        if reason is not None:
            self._refuse(command, reason, order)
            if command.cancel_on_reject:
                text = "cancelled because its replace was rejected"
                shard.cancel(order, Reason(reasons.USER, text, shard.entry_rule))

    def _find(self, command: CancelOrder | ReplaceOrder) -> tuple[Shard, LiveOrder] | None:
        """The live order that a request names. If there is none, the request is refused."""
        floor = self._floor
        port = floor.ports[command.session]
        found: tuple[Shard, LiveOrder] | None = None
        if command.orig_cl_ord_id:
            if (place := port.live.get(command.orig_cl_ord_id)) is not None:
                shard, order_id = place
                found = shard, shard.ledger.live[order_id]
        elif command.order_id is not None:
            found = floor.find_order(command.order_id)
        if found is not None and _may_act_on(command, found[1]):
            if not found[1].is_committed:
                return floor.use(found[0]), found[1]
            self._refuse(command, _COMMITTED, found[1])
            return None
        floor.events.append(_no_live_order(port, command))
        return None

    def _refuse(self, command: CancelOrder | ReplaceOrder, why: Reason, order: LiveOrder) -> None:
        rejected = _rejected(command, why)
        rejected.order, rejected.order_id = order.terms, order.order_id
        rejected.filled = order.filled
        self._floor.events.append(rejected)


def _may_act_on(command: CancelOrder | ReplaceOrder, order: LiveOrder) -> bool:
    if command.order_id not in (None, order.order_id):
        return False
    if command.session == STAGED and isinstance(command, CancelOrder):
        return True
    return command.session == order.terms.session and not order.terms.how.is_quote


def _refuses_replace(
    port: Port, shard: Shard, order: LiveOrder, command: ReplaceOrder
) -> Reason | None:
    if shard.is_closed:
        text = "the market is closed; an order can only be cancelled"
        return Reason(reasons.SESSION_END, text, rules.HOURS)
    terms = order.terms
    only_shrinks = command.qty < terms.qty and command.price == terms.price
    may_keep_id = only_shrinks and command.cl_ord_id == terms.cl_ord_id
    if not may_keep_id and (reason := port.refuses_id(command.cl_ord_id)):
        return reason
    if not order.triggered and command.is_stop not in (None, order.awaits_stop):
        text = "a replace cannot change a stop order into another kind, or the reverse"
        return Reason(reasons.ADMIN, text, port.rule)
    if order.replaces >= shard.max_replaces:
        text = f"an order can be replaced {shard.max_replaces} times; cancel it and send a new one"
        return Reason(reasons.ADMIN, text, port.rule)
    return port.refuses_size(command.qty) if command.qty else None


def _no_live_order(port: Port, command: CancelOrder | ReplaceOrder) -> CancelRejected:
    if command.refusal is not None and not command.orig_cl_ord_id and command.order_id is None:
        return _rejected(command, command.refusal)
    last = port.last_word_on(command.orig_cl_ord_id, command.order_id)
    if last is None or command.orig_cl_ord_id in port.live:
        names = [f"ClOrdID {command.orig_cl_ord_id}"] if command.orig_cl_ord_id else []
        if command.order_id is not None:
            names.append(f"OrderID {format_order_id(command.order_id)}")
        text = f"this session has no live order with {' and '.join(names) or 'that ID'}"
        return _rejected(command, Reason(reasons.UNKNOWN_ORDER, text, port.rule))
    was_filled = isinstance(last, Filled)
    text = f"too late: the order is already {'filled' if was_filled else 'cancelled'}"
    rejected = _rejected(command, Reason(reasons.TOO_LATE, text, port.rule))
    rejected.order, rejected.order_id, rejected.filled = last.order, last.order_id, last.filled
    rejected.status = "filled" if was_filled else "cancelled"
    return rejected


def _rejected(command: CancelOrder | ReplaceOrder, reason: Reason) -> CancelRejected:
    is_replace = isinstance(command, ReplaceOrder)
    return CancelRejected(
        command.session, command.cl_ord_id, command.orig_cl_ord_id, is_replace, reason
    )
