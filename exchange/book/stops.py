"""Stop orders waiting for their price. They are hidden, and in no other book."""

from bisect import bisect_left, insort

from exchange.book.ladder import better
from exchange.book.order import BUY, SELL, LiveOrder, priority_of
from exchange.model.orders import Order


class StopBook:
    __slots__ = ("_high", "_low", "_waiting", "count")

    def __init__(self) -> None:
        self.count = 0
        # For each side: the signed stop price and the timestamp, nearest to triggering first.
        self._waiting: dict[int, list[tuple[int, int, LiveOrder]]] = {BUY: [], SELL: []}
        # The range of the trades since the last look.
        self._high: int | None = None
        self._low: int | None = None

    def add(self, order: LiveOrder) -> None:
        insort(self._waiting[order.sign], (*_key(order), order))
        self.count += 1

    def remove(self, order: LiveOrder) -> None:
        waiting = self._waiting[order.sign]
        del waiting[bisect_left(waiting, _key(order))]
        self.count -= 1
        if not self.count:
            self._high = self._low = None

    def amend(self, order: LiveOrder, terms: Order) -> None:
        """Give a waiting order new terms, which may have another stop price."""
        self.remove(order)
        order.terms = terms
        self.add(order)

    def note_trade(self, price: int) -> None:
        if self.count:
            self._high = better(BUY, self._high, price)
            self._low = better(SELL, self._low, price)

    def pop_triggered(self, bid: int | None = None, ask: int | None = None) -> list[LiveOrder]:
        """Oldest first: buys that a trade or `bid` has reached, and sells likewise."""
        reached = {BUY: better(BUY, self._high, bid), SELL: better(SELL, self._low, ask)}
        self._high = self._low = None
        triggered: list[LiveOrder] = []
        for sign, price in reached.items():
            if price is not None:
                waiting = self._waiting[sign]
                end = bisect_left(waiting, (sign * price + 1,))
                triggered += (order for _, _, order in waiting[:end])
                del waiting[:end]
        self.count -= len(triggered)
        return sorted(triggered, key=priority_of)


def _key(order: LiveOrder) -> tuple[int, int]:
    return order.sign * (order.terms.how.stop_price or 0), order.priority
