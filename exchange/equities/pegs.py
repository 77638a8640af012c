"""Where a peg wants to be: Rules 11.6(j) and 11.8(d)."""

from exchange.book.order import BUY, LiveOrder
from exchange.equities.book import StockBook
from exchange.equities.watchlist import INFINITY, Signal, Watch
from exchange.model import equity_rules as rules
from exchange.model import reasons
from exchange.model.prices import MAX_PRICE
from exchange.model.reasons import Reason

_NO_PRICE = Reason(reasons.ADMIN, "the peg's price would be zero or less", rules.PEGGED)


def peg_price(book: StockBook, order: LiveOrder) -> tuple[int | Reason | None, list[Watch]]:
    """The price, or why the order cannot stay, or None for a midpoint peg that must wait; and
    what could change that answer."""
    if order.terms.how.peg in ("primary", "market"):
        return _offset_peg(book, order)
    return _midpoint_peg(book, order)


def _offset_peg(book: StockBook, order: LiveOrder) -> tuple[int | Reason, list[Watch]]:
    how, sign = order.terms.how, order.sign
    signal: Signal = "near" if how.peg == "primary" else "far"
    reference = book.signal(signal, sign)
    if abs(reference) == INFINITY:
        side = "bid" if (signal == "near") == (sign == BUY) else "offer"
        return Reason(
            reasons.ADMIN, f"there is no national best {side} to peg to", rules.PEGGED
        ), []
    cap_reference = sign * (order.limit - how.peg_offset)
    if order.terms.price is not None and reference >= cap_reference:
        return order.limit, [Watch(signal, cap_reference, INFINITY - 1)]
    price = sign * reference + how.peg_offset
    if price <= 0:
        return _NO_PRICE, []
    return min(book.ticks.widened(price, -sign), MAX_PRICE), [Watch(signal, reference, reference)]


def _midpoint_peg(book: StockBook, order: LiveOrder) -> tuple[int | None, list[Watch]]:
    kind, sign = order.terms.how.peg, order.sign
    least_spread = 1 if kind == "midpoint_unlocked" else 0
    if book.signal("spread", sign) < least_spread:
        return None, [Watch("spread", high=least_spread - 1)]
    midpoint, near = book.signal("midpoint", sign), book.signal("near", sign)
    bounds: list[tuple[Signal, int]] = [("midpoint", midpoint)]
    if kind == "midpoint_or_inside":
        bounds.append(("near", sign * book.ticks.behind(sign * near, -sign)))
    cap = sign * order.limit
    price = min(cap, *(bound for _, bound in bounds))
    watches = [Watch("spread", low=least_spread)]
    for signal, bound in bounds:
        # Any of them can push the price back; only the one that is holding it can free it.
        holds = bound == price != cap
        watches.append(Watch(signal, price, book.signal(signal, sign) if holds else INFINITY))
    return sign * price, watches
