"""The orders at one price, kept in the order in which Rule 21.8 serves them."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator

from exchange.book.order import LiveOrder

# Minus the size, the timestamp, the order: sorted, that is size-time order.
PoolEntry = tuple[int, int, LiveOrder]

_NO_CUSTOMERS: OrderedDict[LiveOrder, int] = OrderedDict()  # shared, since most tiers have none


class Tier:
    """The displayed parts of a level's orders, or their hidden parts."""

    __slots__ = ("customers", "pool", "pool_size", "size")

    def __init__(self) -> None:
        self.customers = _NO_CUSTOMERS  # oldest first
        self.pool: list[PoolEntry] = []
        self.pool_size = 0
        self.size = 0

    def resize(self, order: LiveOrder, old: int, new: int, goes_first: bool) -> None:
        """A size of 0 is absence, so this also adds and removes."""
        self.size += new - old
        if goes_first:
            if new:
                self.customers = self.customers or OrderedDict()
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

    def without_market_makers(self) -> "Tier":
        """Only to be read: it shares its Customers with this one."""
        copy = Tier()
        copy.customers = self.customers
        copy.pool = [entry for entry in self.pool if entry[2].terms.how.capacity != "M"]
        copy.pool_size = -sum(minus_size for minus_size, _, _ in copy.pool)
        copy.size = self.size - self.pool_size + copy.pool_size
        return copy


class Level:
    __slots__ = ("_customer_overlay", "hidden", "quotes", "shown")

    def __init__(self, customer_overlay: bool) -> None:
        self._customer_overlay = customer_overlay
        self.shown = Tier()
        self.hidden: Tier | None = None
        self.quotes: tuple[LiveOrder, ...] = ()  # the priority quotes among them, oldest first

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
        goes_first = self._customer_overlay and order.terms.how.capacity == "C"
        if order.shown:
            self.shown.resize(order, 0, order.shown, goes_first)
        if hidden := order.leaves - order.shown:
            self._hidden_tier().resize(order, 0, hidden, goes_first)
        if is_priority_quote:
            self.quotes += (order,)

    def reduce(self, order: LiveOrder, shown: int, hidden: int) -> None:
        """Leave the order with these sizes. The caller then brings `order.leaves` into line."""
        how, was_hidden = order.terms.how, order.leaves - order.shown
        goes_first = self._customer_overlay and how.capacity == "C"
        if shown != order.shown:
            self.shown.resize(order, order.shown, shown, goes_first)
        if hidden != was_hidden:
            self._hidden_tier().resize(order, was_hidden, hidden, goes_first)
        order.shown = shown
        if not shown and how.is_quote and order in self.quotes:
            at = self.quotes.index(order)
            self.quotes = self.quotes[:at] + self.quotes[at + 1 :]

    def hand_over(self, old: LiveOrder, new: LiveOrder) -> bool:
        """If a priority quote is all that is here, put its successor in its place and say so."""
        tier = self.shown
        if tier.size != old.leaves or self.quotes != (old,):
            return False
        tier.size = tier.pool_size = new.shown
        tier.pool[0] = (-new.shown, new.priority, new)
        self.quotes = (new,)
        return True

    def __iter__(self) -> Iterator[LiveOrder]:
        return iter(self.shown)

    def without_market_makers(self) -> "Level":
        """A copy to allocate from, for an arriving quote."""
        copy = Level(self._customer_overlay)
        copy.shown = self.shown.without_market_makers()
        copy.hidden = self.hidden and self.hidden.without_market_makers()
        return copy

    def _hidden_tier(self) -> Tier:
        if self.hidden is None:
            self.hidden = Tier()
        return self.hidden
