"""The Opening Trade Price, 21.7(e)(2)."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable
from itertools import accumulate
from typing import NamedTuple

from exchange.book.order import BUY, SELL, LiveOrder
from exchange.model.prices import MAX_PRICE, Ticks


class Uncross(NamedTuple):
    price: int
    buy_qty: int  # at that price or better
    sell_qty: int

    @property
    def qty(self) -> int:
        return min(self.buy_qty, self.sell_qty)

    @property
    def imbalance(self) -> int:
        return self.buy_qty - self.sell_qty


def opening_price(
    queue: Collection[LiveOrder],
    ticks: Ticks,
    collar: tuple[int, int] | None,
    twice_midpoint: int,
    lowest: int | None = None,
) -> Uncross | None:
    """Most contracts; then least imbalance; then towards the side in excess; then nearest the
    midpoint; then lowest. None if nothing can trade inside the collar. The `lowest` price is one
    tick, unless it is a net price."""
    buy_limits, buys = _cumulative(order for order in queue if order.sign == BUY)
    sell_limits, sells = _cumulative(order for order in queue if order.sign == SELL)
    options = [
        Uncross(
            price,
            buys[-1] - buys[bisect_left(buy_limits, price)],
            sells[bisect_right(sell_limits, price)],
        )
        for price in _candidates(queue, ticks, collar, twice_midpoint)
        if price >= (ticks.low if lowest is None else lowest)
    ]
    rank = max(((each.qty, -abs(each.imbalance)) for each in options), default=(0, 0))
    if not rank[0]:
        return None
    best = [each for each in options if (each.qty, -abs(each.imbalance)) == rank]
    if all(each.imbalance > 0 for each in best):
        return best[-1]
    if all(each.imbalance < 0 for each in best):
        return best[0]
    return min(best, key=lambda each: abs(2 * each.price - twice_midpoint))


def _cumulative(orders: Iterable[LiveOrder]) -> tuple[list[int], list[int]]:
    """Rising limits, and the contracts before each position in that list. Reserve counts whole."""
    sizes = sorted((order.limit, order.leaves) for order in orders)
    return [limit for limit, _ in sizes], [0, *accumulate(size for _, size in sizes)]


def _candidates(
    queue: Collection[LiveOrder], ticks: Ticks, collar: tuple[int, int] | None, twice_midpoint: int
) -> list[int]:
    """The sizes change only at a limit, so the winner is at or next to one, at an end of the
    collar or beside the midpoint. Other ticks need no look."""
    limits = {
        order.limit
        for order in queue
        if order.limit == order.terms.price or 0 < order.limit < MAX_PRICE
    }
    prices = {ticks.floor(twice_midpoint // 2), ticks.ceiling(-(-twice_midpoint // 2))}
    if collar is None:  # market orders alone must not carry the price off to an extreme
        collar = min(prices | limits), min(max(prices | limits), MAX_PRICE)
    low, high = ticks.ceiling(collar[0]), ticks.floor(collar[1])
    prices |= {low, high, ticks.low}
    for limit in limits:
        prices |= {ticks.behind(limit, BUY), limit, ticks.behind(limit, SELL)}
    return sorted(price for price in prices if low <= price <= high)
