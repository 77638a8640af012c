"""Books and the listing."""

from datetime import date
from itertools import islice

from exchange.book.view import BookView, LevelView
from exchange.model.ids import format_order_id
from exchange.model.instruments import Right, Series, Status, Strategy
from exchange.model.orders import Side
from exchange.model.prices import format_price
from exchange.settings.fields import Root
from exchange.settings.walker import suggest
from gateways.control.desk import MAX_PAGE, ApiError, Count, Desk, PageSize, Shape, price_text


class Level(Shape, kw_only=True):
    price: str
    qty: int


class OpeningHold(Shape, kw_only=True):
    condition: str
    text: str
    rule: str
    order_ids: list[str]  # the orders at fault


class StrategyLeg(Shape, kw_only=True):
    symbol: str
    side: Side  # for whoever buys the package
    ratio: int


class Synthetic(Shape, kw_only=True):
    bid: str | None
    ask: str | None


class Book(Shape, kw_only=True):
    symbol: str
    cboe_symbol: str
    status: Status
    bids: list[Level]
    asks: list[Level]
    away_bid: str | None
    away_ask: str | None
    hold: OpeningHold | None  # why it is not open, while it queues or is halted
    # These three are for a strategy.
    legs: list[StrategyLeg]
    sbbo: Synthetic | None
    snbbo: Synthetic | None


class SymbolQuery(Shape, kw_only=True):
    root: Root | None = None
    after: Count = 0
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
    stocks: list[str]  # the underlyings that trade here
    next: int | None


async def book(desk: Desk, symbol: str) -> Book:
    view = desk.view(symbol)
    strategy = desk.venue.listing.strategies.get(symbol)
    return Book(
        symbol=view.symbol,
        cboe_symbol=view.cboe_symbol,
        status=view.status,
        bids=_levels(view.bids),
        asks=_levels(view.asks),
        away_bid=price_text(view.away_bid),
        away_ask=price_text(view.away_ask),
        hold=opening_hold(view),
        legs=strategy_legs(strategy) if strategy else [],
        sbbo=_synthetic(*view.synthetic) if strategy else None,
        snbbo=_synthetic(*view.national_synthetic) if strategy else None,
    )


async def symbols(desk: Desk, query: SymbolQuery) -> SymbolPage:
    listing = desk.venue.listing
    check_root(desk, query.root)
    series = listing.by_root[query.root] if query.root else listing.series.values()
    end = query.after + query.limit
    return SymbolPage(
        symbols=[_listed(each) for each in islice(series, query.after, end)],
        underlyings=list(listing.underlyings),
        stocks=list(desk.venue.floor.stocks),
        next=end if end < len(series) else None,
    )


def check_root(desk: Desk, root: str | None) -> None:
    if root and root not in (roots := desk.venue.listing.by_root):
        raise ApiError(404, f"no class is named {root}; {suggest(root, roots)}")


def strategy_legs(strategy: Strategy) -> list[StrategyLeg]:
    return [
        StrategyLeg(
            symbol=leg.symbol, side="buy" if leg.ratio > 0 else "sell", ratio=abs(leg.ratio)
        )
        for leg in strategy.legs
    ]


def opening_hold(view: BookView) -> OpeningHold | None:
    if (hold := view.hold) is None:
        return None
    order_ids = [format_order_id(each) for each in hold.order_ids]
    return OpeningHold(
        condition=hold.condition, text=hold.text, rule=hold.rule, order_ids=order_ids
    )


def _synthetic(bid: int | None, ask: int | None) -> Synthetic:
    return Synthetic(bid=price_text(bid), ask=price_text(ask))


def _levels(levels: list[LevelView]) -> list[Level]:
    return [Level(price=format_price(level.price), qty=level.qty) for level in levels]


def _listed(series: Series) -> Listed:
    return Listed(
        symbol=series.symbol,
        cboe_symbol=series.cboe_symbol,
        root=series.root,
        expiration=series.expiration,
        right=series.right,
        strike=format_price(series.strike),
    )
