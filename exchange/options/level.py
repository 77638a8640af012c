"""The orders at one price, kept in the order in which Rule 21.8 serves them."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator

from exchange.book.order import LiveOrder

# Minus the size, the timestamp, the order: sorted, that is size-time order.
PoolEntry = tuple[int, int, LiveOrder]


class Tier:
    """The displayed parts of a level's orders, or their hidden parts."""

    __slots__ = ("customers", "pool", "pool_size", "size")

    def __init__(self) -> None:
        self.customers: OrderedDict[LiveOrder, int] = OrderedDict()  # oldest first
        self.pool: list[PoolEntry] = []
        self.pool_size = 0
        self.size = 0

    def resize(self, order: LiveOrder, old: int, new: int, goes_first: bool) -> None:
        """A size of 0 is absence, so this also adds and removes."""
        self.size += new - old
        if goes_first:
            if new:
                self.customers[order] = new
            else:
                del self.customers[order]
            return
        self.pool_size += new - old
        if old:
            del self.pool[bisect_left(self.pool, (-old, order.priority))]
        if new:
            insort(self.pool, (-new, order.priority, order))

    def __iter__(self) -> Iterator[LiveOrder]:
        yield from self.customers
        yield from (order for _, _, order in self.pool)


class Level:
    __slots__ = ("_customer_overlay", "hidden", "quotes", "shown")

    def __init__(self, customer_overlay: bool) -> None:
        self._customer_overlay = customer_overlay
        self.shown = Tier()
        self.hidden: Tier | None = None
        self.quotes: list[LiveOrder] = []  # the priority quotes among them, oldest first

    @property
    def size(self) -> int:
        return self.shown.size + (self.hidden.size if self.hidden else 0)

    @property
    def customer_size(self) -> int:
        """Displayed."""
        if self._customer_overlay:
            return self.shown.size - self.shown.pool_size
        return sum(order.shown for order in self.shown if order.is_customer)

    def add(self, order: LiveOrder, is_priority_quote: bool) -> None:
        self._resize(order, 0, order.shown, 0, order.leaves - order.shown)
        if is_priority_quote:
            self.quotes.append(order)

    def reduce(self, order: LiveOrder, shown: int, hidden: int) -> None:
        """Leave the order with these sizes. The caller then brings `order.leaves` into line."""
        self._resize(order, order.shown, shown, order.leaves - order.shown, hidden)
        order.shown = shown
        if not shown and self.quotes and order.terms.how.is_quote and order in self.quotes:
            self.quotes.remove(order)

    def __iter__(self) -> Iterator[LiveOrder]:
        return iter(self.shown)

    def without_market_makers(self) -> "Level":
        """A copy to allocate from, for an arriving quote."""
        copy = Level(self._customer_overlay)
        for order in self.shown:
            if order.terms.how.capacity != "M":
                copy.add(order, is_priority_quote=False)
        return copy

    def _resize(
        self, order: LiveOrder, old_shown: int, shown: int, old_hidden: int, hidden: int
    ) -> None:
        goes_first = self._customer_overlay and order.terms.how.capacity == "C"
        if shown != old_shown:
            self.shown.resize(order, old_shown, shown, goes_first)
        if hidden != old_hidden:
            if self.hidden is None:
                self.hidden = Tier()
            self.hidden.resize(order, old_hidden, hidden, goes_first)
