"""The crowd's orders. All are Book Only and IOC, so none rests or leaves the exchange."""

from collections.abc import Iterator

from exchange.book.view import BookView, LevelView
from exchange.equities.shard import StockShard
from exchange.model.chance import draw
from exchange.model.commands import NewOrder
from exchange.model.orders import MAX_QTY, SIMULATED, Instructions, Order, Side
from exchange.model.prices import MAX_PRICE

MAX_TAKEN = 10
MAX_LOTS_TAKEN = 3
MAX_LEVELS_SWEPT = 10

_TAKERS = (
    Instructions("SIMC", "C", "ioc", "open", "book_only"),
    Instructions("SIMF", "F", "ioc", "open", "book_only"),
)
_STOCK_TAKERS = (
    Instructions("SIMC", "A", "ioc", routing="book_only"),
    Instructions("SIMF", "P", "ioc", routing="book_only"),
)


def facing(book: BookView, side: Side) -> tuple[list[LevelView], int | None]:
    """The levels and the away price that an order on `side` would meet."""
    return (book.asks, book.away_ask) if side == "buy" else (book.bids, book.away_bid)


def trade_at_random(book: BookView, second: int, luck: int) -> Iterator[NewOrder]:
    """A few contracts at the best price, whoever shows it."""
    side: Side = "buy" if draw(2, luck, 0) else "sell"
    if levels := _takeable(book, side):
        qty = min(1 + draw(MAX_TAKEN, luck, 1), levels[0].qty)
        how = _TAKERS[draw(len(_TAKERS), luck, 2)]
        yield NewOrder(Order(SIMULATED, f"T{second}", book.symbol, side, qty, levels[0].price, how))


def trade_stock_at_random(stock: StockShard, second: int, luck: int) -> Iterator[NewOrder]:
    """A few round lots at the best price, unless that is outside the bands."""
    side: Side = "buy" if draw(2, luck, 0) else "sell"
    levels = _takeable(stock.view(stock.ticker), side)
    lower, upper = stock.book.bands or (0, MAX_PRICE)
    if levels and lower <= levels[0].price <= upper:
        qty = min((1 + draw(MAX_LOTS_TAKEN, luck, 1)) * stock.book.round_lot, levels[0].qty)
        how = _STOCK_TAKERS[draw(len(_STOCK_TAKERS), luck, 2)]
        price = levels[0].price
        yield NewOrder(Order(SIMULATED, f"E{second}", stock.ticker, side, qty, price, how))


def sweep(book: BookView, side: Side, limit: int, second: int) -> Iterator[NewOrder]:
    """Takes the orders that the market has moved through. One order at `limit` could be so far
    through the NBBO that the price protections stop it, so each level gets its own."""
    sign = 1 if side == "buy" else -1
    for level in _takeable(book, side)[:MAX_LEVELS_SWEPT]:
        if sign * (limit - level.price) >= 0:
            qty, how = min(level.qty, MAX_QTY), _TAKERS[1]
            yield NewOrder(Order(SIMULATED, f"S{second}", book.symbol, side, qty, level.price, how))


def _takeable(book: BookView, side: Side) -> list[LevelView]:
    """The levels that can trade now, and not through an away market."""
    if book.status != "open":
        return []
    levels, away = facing(book, side)
    sign = 1 if side == "buy" else -1
    return [level for level in levels if away is None or sign * (away - level.price) >= 0]
