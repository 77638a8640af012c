"""Which resting orders a change in the market concerns, without a look at the others.

An order that may have to move names each price that it depends on, with the range in which that
price can wander harmlessly. It is woken when one leaves its range.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from sortedcontainers import SortedList

from exchange.book.order import LiveOrder, priority_of

Signal = Literal["near", "far", "away", "facing", "midpoint", "spread", "band", "short_sale"]

INFINITY = 2**62


class Watch(NamedTuple):
    """In the order's signed prices: higher is more aggressive."""

    signal: Signal
    low: int = -INFINITY
    high: int = INFINITY


_Entry = tuple[int, int, LiveOrder]  # a threshold, then the order's ID to break ties
_Key = tuple[Signal, int, int]  # the signal, the side, and 1 for "rises above" or -1


class Watchlist:
    def __init__(self, read: Callable[[Signal, int], int]) -> None:
        self._read = read
        self._thresholds: dict[_Key, SortedList[_Entry]] = {}
        self.entries: dict[LiveOrder, list[tuple[_Key, _Entry]]] = {}

    def add(self, order: LiveOrder, watches: list[Watch]) -> None:
        entries = self.entries.setdefault(order, [])
        for signal, low, high in watches:
            now = self._read(signal, order.sign)  # always in range, or it would wake for ever
            for direction, threshold in ((1, max(high, now)), (-1, -min(low, now))):
                if threshold < INFINITY:
                    key, entry = (signal, order.sign, direction), (threshold, order.order_id, order)
                    if key not in self._thresholds:
                        self._thresholds[key] = SortedList()
                    self._thresholds[key].add(entry)
                    entries.append((key, entry))

    def remove(self, order: LiveOrder) -> None:
        for key, entry in self.entries.pop(order, ()):
            self._thresholds[key].remove(entry)

    def pop_woken(self) -> list[LiveOrder]:
        """Oldest first."""
        woken: set[LiveOrder] = set()
        for (signal, sign, direction), thresholds in self._thresholds.items():
            if thresholds:
                value = direction * self._read(signal, sign)
                for threshold, _, order in thresholds:
                    if threshold >= value:
                        break
                    woken.add(order)
        for order in woken:
            self.remove(order)
        return sorted(woken, key=priority_of)
