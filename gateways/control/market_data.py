"""Books, trades and the listing."""

from datetime import date, datetime
from itertools import islice
from typing import Annotated

from msgspec import Meta

from exchange.book.view import LevelView
from exchange.model.events import Traded
from exchange.model.ids import format_exec_id
from exchange.model.instruments import Right, Series, Status
from exchange.model.orders import Side
from exchange.model.prices import format_price
from exchange.model.times import to_eastern
from exchange.settings.fields import Root
from exchange.settings.walker import suggest
from gateways.control.desk import MAX_PAGE, ApiError, Desk, PageSize, Shape, Symbol, price_text

_Count = Annotated[int, Meta(ge=0, le=2**53)]


class Level(Shape, kw_only=True):
    price: str
    qty: int


class Book(Shape, kw_only=True):
    symbol: str
    cboe_symbol: str
    status: Status
    bids: list[Level]
    asks: list[Level]
    away_bid: str | None
    away_ask: str | None


class TradeQuery(Shape, kw_only=True):
    symbol: Symbol | None = None
    after: _Count = 0
    limit: PageSize = MAX_PAGE


class Trade(Shape, kw_only=True):
    number: int
    time: datetime  # Eastern
    symbol: str
    price: str
    qty: int
    buy_firm: str
    sell_firm: str
    rule: str
    resting_side: Side
    exec_id: str  # the resting order's


class TradePage(Shape, kw_only=True):
    trades: list[Trade]
    next: int | None  # `after` for the next page


class SymbolQuery(Shape, kw_only=True):
    root: Root | None = None
    after: _Count = 0
    limit: PageSize = MAX_PAGE


class Listed(Shape, kw_only=True):
    symbol: str
    cboe_symbol: str
    root: str
    expiration: date
    right: Right
    strike: str


class SymbolPage(Shape, kw_only=True):
    symbols: list[Listed]
    underlyings: list[str]
    next: int | None


async def book(desk: Desk, symbol: str) -> Book:
    view = desk.venue.view(desk.series(symbol).symbol)
    return Book(
        symbol=view.symbol,
        cboe_symbol=view.cboe_symbol,
        status=view.status,
        bids=_levels(view.bids),
        asks=_levels(view.asks),
        away_bid=price_text(view.away_bid),
        away_ask=price_text(view.away_ask),
    )


async def trades(desk: Desk, query: TradeQuery) -> TradePage:
    symbol = desk.symbol(query.symbol) if query.symbol else None
    found = await desk.history.trades(symbol, query.after, query.limit + 1)
    page = [_trade(*each) for each in found[: query.limit]]
    return TradePage(trades=page, next=page[-1].number if len(found) > len(page) else None)


async def symbols(desk: Desk, query: SymbolQuery) -> SymbolPage:
    listing = desk.venue.listing
    if query.root and query.root not in listing.by_root:
        raise ApiError(
            404, f"no class is named {query.root}; {suggest(query.root, listing.by_root)}"
        )
    series = listing.by_root[query.root] if query.root else listing.series.values()
    end = query.after + query.limit
    return SymbolPage(
        symbols=[_listed(each) for each in islice(series, query.after, end)],
        underlyings=list(listing.underlyings),
        next=end if end < len(series) else None,
    )


def _levels(levels: list[LevelView]) -> list[Level]:
    return [Level(price=format_price(level.price), qty=level.qty) for level in levels]


def _trade(number: int, time_ns: int, trade: Traded) -> Trade:
    return Trade(
        number=number,
        time=to_eastern(time_ns),
        symbol=trade.symbol,
        price=format_price(trade.price),
        qty=trade.qty,
        buy_firm=trade.buy_firm,
        sell_firm=trade.sell_firm,
        rule=trade.rule,
        resting_side=trade.resting_side,
        exec_id=format_exec_id(trade.exec_id),
    )


def _listed(series: Series) -> Listed:
    return Listed(
        symbol=series.symbol,
        cboe_symbol=series.cboe_symbol,
        root=series.root,
        expiration=series.expiration,
        right=series.right,
        strike=format_price(series.strike),
    )
