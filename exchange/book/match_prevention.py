"""Match trade prevention: what happens when a firm's order meets its own."""

import re
from typing import Protocol

from msgspec import structs

from exchange.book.ledger import Ledger
from exchange.book.order import LiveOrder
from exchange.model import reasons
from exchange.model.events import Avoided
from exchange.model.reasons import Reason

_INSTRUCTION = re.compile(r"[NOBSDd][FM][0-9A-Za-z]?")


class RestingBook(Protocol):
    def remove(self, order: LiveOrder) -> None: ...

    def shrink(self, ledger: Ledger, order: LiveOrder, leaves: int) -> None: ...


def is_valid_instruction(text: str) -> bool:
    return _INSTRUCTION.fullmatch(text) is not None


def would_wash(ledger: Ledger, incoming: LiveOrder, resting: LiveOrder) -> bool:
    """Both must ask for it at the same scope, and agree on the group if both name one."""
    new, old = incoming.terms.how, resting.terms.how
    if not old.prevent_match or new.prevent_match[1] != old.prevent_match[1]:
        return False
    new_group, old_group = new.prevent_match[2:], old.prevent_match[2:]
    if new_group and old_group and new_group != old_group:
        return False
    if new.prevent_match[1] == "M":
        return new.firm == old.firm
    return _member(ledger, incoming) == _member(ledger, resting)


def prevent_match(
    ledger: Ledger,
    book: RestingBook,
    incoming: LiveOrder,
    resting: LiveOrder,
    price: int,
    rule: str,
) -> None:
    """Cancel or cut one or both orders, as the incoming one's action says."""
    action = incoming.terms.how.prevent_match[0]
    qty = min(incoming.leaves, resting.leaves)
    cuts = _cuts(ledger, action, incoming, resting)
    for order, other, cut in ((resting, incoming, cuts[1]), (incoming, resting, cuts[0])):
        avoided = Avoided(other.order_id, qty, price)
        if cut == order.leaves:
            if order is resting:
                book.remove(order)
            reason = Reason(reasons.WOULD_WASH, "would trade with the firm's own order", rule)
            ledger.cancel(order, reason).avoided = avoided
        elif cut:
            if order is resting:
                book.shrink(ledger, order, order.leaves - cut)
            else:
                order.leaves -= cut
            if action == "D":  # with d, only the open quantity shrinks
                order.terms = structs.replace(order.terms, qty=order.terms.qty - cut)
            restated = ledger.restate(order, "reduced", rule)
            restated.working_price, restated.avoided = order.price, avoided


def _cuts(ledger: Ledger, action: str, incoming: LiveOrder, resting: LiveOrder) -> tuple[int, int]:
    """The contracts that the incoming and the resting order lose."""
    new, old = incoming.leaves, resting.leaves
    if action == "N":
        return new, 0
    if action == "O":
        return 0, old
    if action == "B":
        return new, old
    if action == "S":
        return new if new <= old else 0, old if old <= new else 0
    may_cut_resting = (
        resting.terms.how.prevent_match[0] in "Dd"
        or ledger.sessions[incoming.terms.session].decrement_override
    )
    if old > new and not may_cut_resting:
        return new, old
    return min(new, old), min(new, old)


def _member(ledger: Ledger, order: LiveOrder) -> str:
    return ledger.sessions[order.terms.session].member_firm or order.terms.how.firm
