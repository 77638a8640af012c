"""Staging quotes: Market Makers', and other exchanges' with their trades."""

from exchange.book.away import MAX_VENUES
from exchange.model.commands import AwayQuote, AwayTrade, Quote, UpdateQuotes
from exchange.model.events import Cancelled, Event, QuoteOutcome, QuoteResult, QuotesUpdated
from exchange.model.ids import format_order_id
from exchange.model.orders import STAGED, Instructions
from exchange.model.prices import format_price
from exchange.settings.fields import Firm, Identifier, Price
from gateways.control.desk import ApiError, Desk, Shape, Size, Symbol, price_text

_DEFAULT_VENUE = "AWAY"


class _TwoSides(Shape, kw_only=True):
    symbol: Symbol
    bid: Price | None = None
    bid_size: Size | None = None
    ask: Price | None = None
    ask_size: Size | None = None


class AwayRequest(_TwoSides, kw_only=True):
    venue: Identifier = _DEFAULT_VENUE


class QuoteRequest(_TwoSides, kw_only=True):
    firm: Firm


class AwayTradeRequest(Shape, kw_only=True):
    symbol: Symbol
    price: Price


class AwayTradeState(Shape, kw_only=True):
    symbol: str
    price: str


class AwayState(Shape, kw_only=True):
    symbol: str
    venue: str
    bid: str | None
    bid_size: int
    ask: str | None
    ask_size: int


class SideState(Shape, kw_only=True):
    outcome: QuoteOutcome
    order_id: str | None
    leaves: int  # what is now on the book
    reason: str | None  # why it was rejected, or cancelled on arrival


class QuoteState(Shape, kw_only=True):
    symbol: str
    bid: SideState
    ask: SideState


async def set_away(desk: Desk, request: AwayRequest) -> AwayState:
    symbol = desk.symbol(request.symbol)
    bid, bid_size = _side("bid", request.bid, request.bid_size)
    ask, ask_size = _side("ask", request.ask, request.ask_size)
    if bid or ask:
        _check_room(desk, symbol, request.venue)
    desk.run(AwayQuote(symbol, bid, bid_size, ask, ask_size, request.venue))
    return AwayState(
        symbol=symbol,
        venue=request.venue,
        bid=price_text(bid),
        bid_size=bid_size,
        ask=price_text(ask),
        ask_size=ask_size,
    )


async def trade_away(desk: Desk, request: AwayTradeRequest) -> AwayTradeState:
    symbol = desk.symbol(request.symbol)
    if not request.price:
        raise ApiError(400, "price: must be above 0")
    opens_classes = desk.venue.listing.underlyings.get(symbol)
    if not opens_classes and (status := desk.view(symbol).status) != "open":
        raise ApiError(409, f"{symbol} is {status}; an away trade counts only while it is open")
    desk.run(AwayTrade(symbol, request.price))
    return AwayTradeState(symbol=symbol, price=format_price(request.price))


async def set_quote(desk: Desk, request: QuoteRequest) -> QuoteState:
    if desk.is_stock(request.symbol):
        raise ApiError(
            400, f"symbol: {request.symbol} is a stock, which has no bulk quotes; POST /api/orders"
        )
    series = desk.series(request.symbol)
    bid, bid_size = _side("bid", request.bid, request.bid_size)
    ask, ask_size = _side("ask", request.ask, request.ask_size)
    option_class = desk.hub.settings.classes[series.root]
    # Only a Market Maker appointed in the class may quote so as to take liquidity.
    appointed = request.firm in (option_class.dpm, *option_class.market_makers)
    how = Instructions(
        request.firm, "M", routing="book_only" if appointed else "post_only", is_quote=True
    )
    quotes = [
        Quote(series.symbol, "buy", bid or 0, bid_size),
        Quote(series.symbol, "sell", ask or 0, ask_size),
    ]
    events = desk.run(UpdateQuotes(STAGED, "", how, quotes))
    answer = next(event for event in events if isinstance(event, QuotesUpdated))
    results = answer.results or [QuoteResult("rejected", reason=answer.reason)] * len(quotes)
    bid_state, ask_state = (_side_state(desk, result, events) for result in results)
    return QuoteState(symbol=series.symbol, bid=bid_state, ask=ask_state)


def _check_room(desk: Desk, symbol: str, venue: str) -> None:
    floor = desk.venue.floor
    if symbol in floor.underlyings:
        venues = floor.underlyings[symbol].away.venues()
    else:
        book = floor.classes[desk.series(symbol).root].books.get(symbol)
        venues = book.away.venues() if book else set()
    if desk.hub.settings.liquidity.enabled:  # the simulated market may quote at any moment
        venues.add(_DEFAULT_VENUE)
    if venue not in venues and len(venues) >= MAX_VENUES:
        raise ApiError(
            409, f"{symbol} has its limit of {MAX_VENUES} away venues; clear one's quote first"
        )


def _side(name: str, price: int | None, size: int | None) -> tuple[int | None, int]:
    """A price or a size of zero is how feeds write an empty side, so it clears the side too."""
    if price and size is None:
        raise ApiError(400, f"{name}_size: missing; add it, or make {name} null to clear the side")
    return (price, size) if price and size else (None, 0)


def _side_state(desk: Desk, result: QuoteResult, events: list[Event]) -> SideState:
    live = desk.venue.live_order(result.order_id)
    cancels = (e for e in events if isinstance(e, Cancelled) and e.order_id == result.order_id)
    reason = result.reason or next((cancel.reason for cancel in cancels), None)
    return SideState(
        outcome=result.outcome,
        order_id=format_order_id(result.order_id) if result.order_id else None,
        leaves=live.leaves if live else 0,
        reason=str(reason) if reason else None,
    )
