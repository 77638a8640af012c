"""One series: its resting orders and the market around it."""

from collections import Counter
from typing import NamedTuple

from exchange.book.away import AwayMarket
from exchange.book.ladder import Ladder, better
from exchange.book.ledger import Ledger
from exchange.book.order import BUY, SELL, LiveOrder, priority_of
from exchange.book.reserve import first_display
from exchange.book.stops import StopBook
from exchange.book.view import BookView, Hold, LevelView
from exchange.model.instruments import Series, Status
from exchange.model.orders import Side
from exchange.options.class_rules import ClassRules
from exchange.options.level import Level

QuoteKey = tuple[str, str, Side]  # session, firm, side


class Top(NamedTuple):
    """A best price, and whether a Customer's order is part of it."""

    price: int | None
    has_customer: bool


class SeriesBook:
    def __init__(self, series: Series, options: ClassRules, status: Status) -> None:
        self.series = series
        self.options = options
        self.status = status
        self.bids: Ladder[Level] = Ladder(BUY)
        self.asks: Ladder[Level] = Ladder(SELL)
        self.away = AwayMarket()
        self.adjusted: dict[LiveOrder, None] = {}  # resting short of their limits, oldest first
        self.adjusted_against: tuple[int | None, ...] = ()  # the best prices when last looked at
        self.quotes: dict[QuoteKey, LiveOrder] = {}  # the latest of each; it may have finished
        self.queue: dict[LiveOrder, None] = {}  # the Queuing Book, oldest first
        self.held_back_by: tuple[LiveOrder, ...] = ()  # from opening, when last looked at
        self.stops = StopBook()
        self.held: dict[LiveOrder, None] = {}  # at-the-close orders before their time
        self.strategies: list[str] = []  # the symbols of those that it is a leg of
        self.has_opened_today = status == "open"
        self.closing_midpoint: int | None = None  # of the NBBO at the last close

    def facing(self, sign: int) -> Ladder[Level]:
        return self.asks if sign == BUY else self.bids

    def nbbo_facing(self, sign: int) -> int | None:
        """The national best offer for a buyer, the national best bid for a seller."""
        if sign == BUY:
            return better(SELL, self.asks.best, self.away.asks.best)
        return better(BUY, self.bids.best, self.away.bids.best)

    def top(self, sign: int) -> Top:
        """This exchange's best bid for BUY, its best offer for SELL."""
        ladder = self.facing(-sign)
        price = ladder.best
        return Top(price, price is not None and ladder.levels[price].customer_size > 0)

    def best_prices(self) -> tuple[int | None, ...]:
        return self.bids.best, self.asks.best, self.away.bids.best, self.away.asks.best

    def quote(self, session: str, firm: str, side: Side) -> LiveOrder | None:
        quote = self.quotes.get((session, firm, side))
        return quote if quote is not None and quote.leaves else None

    def is_priority_quote(self, order: LiveOrder) -> bool:
        how = order.terms.how
        return how.is_quote and how.capacity == "M" and how.firm in self.options.appointed

    def add(self, order: LiveOrder, price: int) -> None:
        """The order must have its timestamp and its displayed size."""
        ladder = self.bids if order.sign == BUY else self.asks
        level = ladder.levels.get(price)
        if level is None:
            level = Level(self.options.customer_overlay)
            ladder.insert(price, level)
        level.add(order, self.is_priority_quote(order))
        order.price = price
        if price != order.limit:
            if self.best_prices() != self.adjusted_against:
                self.adjusted_against = ()
            self.adjusted[order] = None

    def reduce(self, order: LiveOrder, shown: int, hidden: int) -> None:
        """Leave a resting order with these sizes; with none, it is off the ladder."""
        assert order.price is not None
        ladder = self.bids if order.sign == BUY else self.asks
        level = ladder.levels[order.price]
        level.reduce(order, shown, hidden)
        if not shown and not hidden:
            if not level.size:
                ladder.delete(order.price)
            order.price = None
            self.adjusted.pop(order, None)

    def shrink(self, ledger: Ledger, order: LiveOrder, leaves: int) -> None:
        """Cut a resting order without moving it. Hidden size goes first."""
        assert order.price is not None
        was_shown = order.shown
        shown = min(was_shown, leaves)
        self.reduce(order, shown, leaves - shown)
        order.leaves = leaves
        if shown != was_shown:
            ledger.show(order, order.price, kept_priority=True)

    def remove(self, order: LiveOrder) -> None:
        """From wherever it is."""
        if order.price is not None:
            self.reduce(order, 0, 0)
        elif order.awaits_stop:
            self.stops.remove(order)
        else:
            self.queue.pop(order, None)
            self.held.pop(order, None)

    def resting(self) -> list[LiveOrder]:
        """Oldest first."""
        levels = (*self.bids.levels.values(), *self.asks.levels.values())
        return sorted((order for level in levels for order in level), key=priority_of)

    def view(self, hold: Hold | None) -> BookView:
        series, away = self.series, self.away
        return BookView(
            series.symbol, series.cboe_symbol, self.status, self._displayed(self.bids),
            self._displayed(self.asks), away.bids.best, away.asks.best, hold,
        )  # fmt: skip

    def _displayed(self, ladder: Ladder[Level]) -> list[LevelView]:
        """Until the series opens, that is its queued limit orders."""
        sizes = Counter({price: level.shown.size for price, level in ladder})
        for order in self.queue:
            if order.sign == ladder.sign and order.terms.price is not None:
                sizes[order.terms.price] += first_display(order)
        best_first = sorted(sizes, reverse=ladder.sign == BUY)
        return [LevelView(price, sizes[price]) for price in best_first]
