"""One series: its resting orders and the market around it."""

from exchange.book.away import AwayMarket
from exchange.book.ladder import Ladder, better
from exchange.book.order import BUY, SELL, LiveOrder
from exchange.book.view import BookView, LevelView
from exchange.model.instruments import Series, Status
from exchange.model.orders import Side
from exchange.options.class_rules import ClassRules
from exchange.options.level import Level

QuoteKey = tuple[str, str, Side]  # session, firm, side


class SeriesBook:
    __slots__ = ("adjusted", "asks", "away", "bids", "options", "quotes", "series", "status")

    def __init__(self, series: Series, options: ClassRules, status: Status) -> None:
        self.series = series
        self.options = options
        self.status = status
        self.bids: Ladder[Level] = Ladder(BUY)
        self.asks: Ladder[Level] = Ladder(SELL)
        self.away = AwayMarket()
        self.adjusted: dict[LiveOrder, None] = {}  # resting short of their limits, oldest first
        self.quotes: dict[QuoteKey, LiveOrder] = {}  # the latest of each; it may have finished

    def facing(self, sign: int) -> Ladder[Level]:
        return self.asks if sign == BUY else self.bids

    def nbbo_facing(self, sign: int) -> int | None:
        """The national best offer for a buyer, the national best bid for a seller."""
        if sign == BUY:
            return better(SELL, self.asks.best, self.away.asks.best)
        return better(BUY, self.bids.best, self.away.bids.best)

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

    def remove(self, order: LiveOrder) -> None:
        self.reduce(order, 0, 0)

    def view(self) -> BookView:
        bids, asks = (
            [LevelView(price, level.shown.size) for price, level in ladder]
            for ladder in (self.bids, self.asks)
        )
        series, away = self.series, self.away
        return BookView(
            series.symbol, series.cboe_symbol, self.status, bids, asks, away.bids.best,
            away.asks.best,
        )  # fmt: skip
