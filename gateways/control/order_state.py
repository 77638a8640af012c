"""An order as every route shows it."""

from collections import Counter
from collections.abc import Iterable

from exchange.book.order import LiveOrder
from exchange.model.events import Cancelled, Event, Filled, OrderEvent, OrderStatus, Rejected
from exchange.model.ids import format_order_id
from exchange.model.orders import Capacity, Order, Side
from exchange.model.prices import average_price, format_price
from gateways.control.desk import Desk, Shape, price_text
from gateways.control.market_data import Level, StrategyLeg


class OrderLeg(StrategyLeg, kw_only=True):
    """Its `side` is the one that this order takes."""

    fills: list[Level]  # what has traded at each price


class OrderState(Shape, kw_only=True):
    order_id: str
    status: OrderStatus
    filled: int
    leaves: int
    price: str | None  # where it rests, which re-pricing can move; otherwise its limit
    reason: str | None
    limit_price: str | None
    display_price: str | None  # where a slid order shows
    average_price: str | None
    symbol: str
    side: Side
    qty: int
    firm: str
    capacity: Capacity
    is_quote: bool
    session: str
    cl_ord_id: str
    legs: list[OrderLeg]
    auction_id: str | None  # the one that it answers, or is now part of


def just_entered(desk: Desk, order: Order, events: list[Event]) -> OrderState:
    """From the events of its own command, so that staging never waits for the history."""
    own = [
        event
        for event in events
        if isinstance(event, OrderEvent)
        and (event.order.session, event.order.cl_ord_id) == (order.session, order.cl_ord_id)
    ]
    state = _state(desk, desk.venue.live_order(own[-1].order_id) or own[-1])
    _add_leg_fills(state, (event for event in own if isinstance(event, Filled)))
    return state


async def states(desk: Desk, orders: list[LiveOrder | OrderEvent]) -> list[OrderState]:
    """Of live orders, or of finished ones from their last events."""
    # All are read before the first wait, during which they may trade.
    found = {order.order_id: _state(desk, order) for order in orders}
    for order_id, state in found.items():
        if state.legs and state.filled:
            _add_leg_fills(state, await desk.history.package_fills(order_id, state.filled))
    return list(found.values())


def _state(desk: Desk, order: LiveOrder | OrderEvent) -> OrderState:
    if isinstance(order, LiveOrder):
        terms, display_price = order.terms, order.slid_display
        price = terms.price if order.price is None else order.price
        auction_id = terms.how.auction_id or _auction_of(desk, order)
    else:
        terms, price, display_price = order.order, order.order.price, None
        auction_id = terms.how.auction_id
    series = desk.venue.listing.find_even_expired(terms.symbol)
    return OrderState(
        order_id=format_order_id(order.order_id),
        status=_status(order),
        filled=order.filled,
        leaves=order.leaves,
        price=price_text(price),
        reason=str(order.reason) if isinstance(order, Rejected | Cancelled) else None,
        limit_price=price_text(terms.price),
        display_price=price_text(display_price),
        average_price=price_text(
            average_price(order.notional, order.filled) if order.filled else None
        ),
        symbol=series.symbol if series else terms.symbol,
        side=terms.side,
        qty=terms.qty,
        firm=terms.how.firm,
        capacity=terms.how.capacity,
        is_quote=terms.how.is_quote,
        session=terms.session,
        cl_ord_id=terms.cl_ord_id,
        legs=[
            OrderLeg(
                symbol=leg.symbol,
                side="buy" if (leg.ratio > 0) == (terms.side == "buy") else "sell",
                ratio=abs(leg.ratio),
                fills=[],
            )
            for leg in terms.legs
        ],
        auction_id=format_order_id(auction_id) if auction_id else None,
    )


def _status(order: LiveOrder | OrderEvent) -> OrderStatus:
    if order.leaves:
        return "open"
    if isinstance(order, Rejected):
        return "rejected"
    # A replace down to what has already traded cancels the rest.
    return "filled" if isinstance(order, Filled) else "cancelled"


def _auction_of(desk: Desk, order: LiveOrder) -> int | None:
    if order.price is None:
        for auction in desk.venue.auctions():
            if order is auction.order or order in auction.contras:
                return auction.auction_id
    return None


def _add_leg_fills(state: OrderState, packages: Iterable[Filled]) -> None:
    traded = {leg.symbol: Counter[int]() for leg in state.legs}
    for package in packages:
        for fill in package.legs:
            traded[fill.symbol][fill.price] += fill.qty
    for leg in state.legs:
        by_price = traded[leg.symbol].items()
        leg.fills = [Level(price=format_price(price), qty=qty) for price, qty in by_price]
