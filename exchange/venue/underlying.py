"""A stock or index, whether or not it trades here, and what its classes were last told of it."""

from exchange.book.away import AwayMarket
from exchange.book.order import BUY, SELL
from exchange.book.stock_market import StockMarket
from exchange.equities.shard import StockShard


class Underlying:
    def __init__(self, stock: StockShard | None) -> None:
        self.stock = stock
        self.away = stock.book.away if stock else AwayMarket()
        self.bands: tuple[int, int] | None = None
        self.short_sale_restricted = False
        self.halted = False
        self.last_told = StockMarket()

    def market(self) -> StockMarket:
        bid, ask = self.away.bids.best, self.away.asks.best
        if self.stock is not None:
            bid, ask = self.stock.book.nbbo(BUY), self.stock.book.nbbo(SELL)
        return StockMarket(bid, ask, self.bands, self.short_sale_restricted)
