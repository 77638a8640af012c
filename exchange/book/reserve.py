"""Reserve orders, Rule 21.1(d)(1)."""

from exchange.book.order import LiveOrder
from exchange.model.chance import draw


def first_display(order: LiveOrder) -> int:
    max_floor = order.terms.how.max_floor
    return max_floor if 0 < max_floor < order.leaves else order.leaves


def next_display(order: LiveOrder, seed: int, lot: int = 1) -> int:
    """The Max Floor, or any whole number of lots within its range; a smaller remainder whole."""
    how = order.terms.how
    if not how.max_floor:
        return order.leaves
    lots = how.display_range // lot
    swing = draw(2 * lots + 1, seed, order.order_id, order.filled) - lots
    return min(how.max_floor + swing * lot, order.leaves)
