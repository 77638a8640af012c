"""The orders ranked at one price, by class and then by time: Rule 11.9."""

from collections import OrderedDict
from collections.abc import Iterator

from exchange.book.order import LiveOrder

DISPLAYED, HIDDEN, HIDDEN_PEG, MIDPOINT_PEG, RESERVE = range(5)


def hidden_class(order: LiveOrder) -> int:
    """Where the part of the order that is not displayed ranks."""
    how = order.terms.how
    if not how.hidden:
        return RESERVE
    if how.peg is None:
        return HIDDEN
    return HIDDEN_PEG if how.peg in ("primary", "market") else MIDPOINT_PEG


class Level:
    __slots__ = ("_is_out_of_order", "_queues")

    def __init__(self) -> None:
        self._queues: dict[int, OrderedDict[LiveOrder, int]] = {}
        self._is_out_of_order = False

    def __bool__(self) -> bool:
        return bool(self._queues)

    def __iter__(self) -> Iterator[tuple[LiveOrder, int, bool]]:
        """In priority: each order, its size in that class, and whether that size is displayed."""
        if self._is_out_of_order and DISPLAYED in self._queues:
            by_time = sorted(self._queues[DISPLAYED].items(), key=lambda entry: entry[0].priority)
            self._queues[DISPLAYED] = OrderedDict(by_time)
        self._is_out_of_order = False
        for rank in sorted(self._queues):
            for order, size in self._queues[rank].items():
                yield order, size, rank == DISPLAYED

    def resize(self, rank: int, order: LiveOrder, size: int) -> None:
        """A new entry goes to the back of its class; a size of 0 removes it."""
        queue = self._queues.get(rank)
        if queue is None:
            queue = self._queues[rank] = OrderedDict()
        if size:
            queue[order] = size
            return
        del queue[order]
        if not queue:
            del self._queues[rank]

    def restore_time_order(self) -> None:
        """After an order has come from another price with its timestamp. One quote can bring
        many, so the sorting waits until the level is next read."""
        self._is_out_of_order = True
