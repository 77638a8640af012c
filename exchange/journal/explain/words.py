"""Orders, prices and times in plain words."""

from exchange.model.orders import Instructions, Order
from exchange.model.prices import format_price
from exchange.model.times import SECOND_NS, to_eastern

_CAPACITIES = {
    "C": "Customer", "U": "Professional", "F": "firm", "B": "broker-dealer",
    "J": "joint back office", "M": "Market Maker", "N": "away Market Maker", "A": "agency",
    "P": "principal", "R": "riskless principal",
}  # fmt: skip
_ROUTINGS = {"book_only": "Book Only", "post_only": "Post Only", "complex_only": "Complex Only"}


def moment(time_ns: int) -> str:
    return f"{to_eastern(time_ns):%Y-%m-%dT%H:%M:%S}.{time_ns % SECOND_NS:09d}"


def decimal(price: int | None) -> str | None:
    return None if price is None else format_price(price)


def party(firm: str, capacity: str | None) -> str:
    return f"{firm} ({_CAPACITIES[capacity]})" if capacity else firm


def owner(how: Instructions) -> str:
    kind = " quote" if how.is_quote else " response" if how.auction_id is not None else ""
    return f"{how.firm} ({_CAPACITIES[how.capacity]}{kind})"


def listed(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def terms_of(order: Order) -> str:
    """Such as "buy 12 XYZ at 1.20"."""
    if order.how.peg:
        cap = "" if order.price is None else f", capped at {format_price(order.price)}"
        price = f"as a {order.how.peg.replace('_', ' ')} peg{cap}"
    else:
        price = f"at {decimal(order.price) or 'the market'}"
    return f"{order.side} {order.qty:,} {order.symbol or 'of a strategy'} {price}"


def instructions_of(how: Instructions) -> str:
    words = [
        how.tif.upper().replace("_", " "),
        _ROUTINGS.get(how.routing),
        how.short and how.short.replace("_", " "),
        how.hidden and "hidden",
        how.iso and "intermarket sweep",
        how.all_or_none and "all or none",
        how.max_floor and f"showing {how.max_floor:,}",
        how.min_qty and f"at least {how.min_qty:,}",
        how.peg_offset and f"offset {format_price(how.peg_offset)}",
        how.stop_price is not None and f"stop price {format_price(how.stop_price)}",
        how.preferred and f"preferring {how.preferred}",
        how.prevent_match and f"match trade prevention {how.prevent_match}",
    ]
    return ", ".join(word for word in words if isinstance(word, str) and word)


def share_working(size: int, qty: int, pool_size: int, got: int) -> str:
    """One pro-rata share: the exact figure, and which way the allocation took it."""
    if not qty:
        return "nothing was left to share"
    if qty >= pool_size:
        return "there was enough for all"
    whole, fraction = divmod(size * qty, pool_size)
    product = f"{qty:,} x {size:,}/{pool_size:,}"
    if not fraction:
        return f"{product} = {whole:,}"
    # Cut, not rounded, so that 0.499 does not read as a half.
    exact = f"{whole:,}.{fraction * 100 // pool_size:02d}"
    if got > whole:
        return f"{product} = {exact}, rounded up to {got:,}"
    why = " as the spare contracts ran out before its turn" if 2 * fraction >= pool_size else ""
    return f"{product} = {exact}, rounded down to {got:,}{why}"
