"""Staging orders, and reading or cancelling anyone's."""

import heapq
from datetime import datetime
from typing import Annotated

from msgspec import Meta, structs

from exchange.book.order import LiveOrder
from exchange.model.commands import CancelOrder, NewOrder
from exchange.model.events import Cancelled, Filled, OrderEvent, OrderStatus, Rejected
from exchange.model.ids import format_order_id, parse_id
from exchange.model.orders import (
    MAX_QTY,
    STAGED,
    Capacity,
    Instructions,
    OpenClose,
    Order,
    Peg,
    Routing,
    Short,
    Side,
    Slide,
    TimeInForce,
)
from exchange.model.prices import MAX_PRICE, average_price
from exchange.model.times import to_ns
from exchange.settings.fields import Firm, Price
from exchange.settings.walker import shown
from gateways.control.desk import (
    MAX_PAGE,
    ApiError,
    Desk,
    PageSize,
    Shape,
    Size,
    Symbol,
    price_text,
)

_Code = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9]{0,8}\Z", description="up to 8 letters or digits")
]
_OrderId = Annotated[str, Meta(pattern=r"^[A-Za-z0-9]{1,12}\Z", description="an order ID")]
_Offset = Annotated[int, Meta(ge=-MAX_PRICE, le=MAX_PRICE, extra={"spelling": "price"})]

_STOCK_CAPACITIES = ("A", "P", "R")
_AGENCY_CAPACITIES = ("C", "U")


class OrderRequest(Shape, kw_only=True):
    symbol: Symbol
    side: Side
    qty: Annotated[int, Meta(ge=1, le=MAX_QTY)]
    price: Price | None = None
    expire_time: datetime | None = None
    # The rest are fields of Instructions, by the same names.
    firm: Firm
    capacity: Capacity | None = None
    tif: TimeInForce = "day"
    open_close: OpenClose | None = None
    routing: Routing = "route"
    slide: Slide | None = None
    iso: bool = False
    stop_price: Price | None = None
    min_qty: Size = 0
    max_floor: Size = 0
    display_range: Size = 0
    preferred: Firm | None = None
    prevent_match: _Code = ""
    group_id: Annotated[int, Meta(ge=0, le=65_535)] = 0
    risk_reset: _Code = ""
    short: Short | None = None
    hidden: bool | None = None
    peg: Peg | None = None
    peg_offset: _Offset = 0


class OrderQuery(Shape, kw_only=True):
    symbol: Symbol | None = None
    firm: Firm | None = None
    after: _OrderId = "0"
    limit: PageSize = MAX_PAGE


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


class OrderPage(Shape, kw_only=True):
    orders: list[OrderState]
    next: str | None  # `after` for the next page


async def enter(desk: Desk, request: OrderRequest) -> OrderState:
    request = _with_market_defaults(desk, request)
    how = Instructions(
        expire_ns=to_ns(request.expire_time) if request.expire_time else None,
        **{
            name: value
            for name, value in structs.asdict(request).items()
            if name in Instructions.__struct_fields__ and value is not None
        },
    )
    cl_ord_id = f"api-{desk.venue.seq + 1}"  # unique in the run, across restarts too
    order = Order(STAGED, cl_ord_id, request.symbol, request.side, request.qty, request.price, how)
    events = desk.run(NewOrder(order))
    last = [each for each in events if isinstance(each, OrderEvent) and each.order == order][-1]
    return _state(desk, desk.venue.live_order(last.order_id) or last)


async def read(desk: Desk, order_id: str) -> OrderState:
    number = _parse(order_id)
    order = desk.venue.live_order(number) or await desk.history.finished_order(number)
    if order is None:
        raise _unknown(order_id)
    return _state(desk, order)


async def cancel(desk: Desk, order_id: str) -> OrderState:
    """Cancelling a finished order changes nothing, and shows how it finished."""
    number = _parse(order_id)
    if desk.venue.live_order(number) is not None:
        for event in desk.run(CancelOrder(STAGED, "", order_id=number)):
            if isinstance(event, Cancelled) and event.order_id == number:
                return _state(desk, event)
    return await read(desk, order_id)


async def list_open(desk: Desk, query: OrderQuery) -> OrderPage:
    symbol = desk.past_symbol(query.symbol) if query.symbol else None
    after = _parse(query.after)
    wanted = (
        order
        for order in desk.venue.live_orders()
        if order.order_id > after
        and symbol in (None, order.symbol)
        and query.firm in (None, order.terms.how.firm)
    )
    found = heapq.nsmallest(query.limit + 1, wanted, key=lambda order: order.order_id)
    page = [_state(desk, order) for order in found[: query.limit]]
    return OrderPage(orders=page, next=page[-1].order_id if len(found) > len(page) else None)


def _with_market_defaults(desk: Desk, request: OrderRequest) -> OrderRequest:
    """A stock takes any capacity, or none, so that one script can stage both markets."""
    capacity = request.capacity
    if desk.is_stock(request.symbol):
        if capacity not in _STOCK_CAPACITIES:
            capacity = "A" if capacity in _AGENCY_CAPACITIES else "P"
        hidden = request.peg is not None if request.hidden is None else request.hidden
        return structs.replace(request, capacity=capacity, hidden=hidden, open_close=None)
    if capacity is None:
        raise ApiError(400, "capacity: missing; add it, as only a listed stock needs none")
    return structs.replace(request, open_close=request.open_close or "open")


def _parse(order_id: str) -> int:
    if (number := parse_id(order_id)) is None:
        raise _unknown(order_id)
    return number


def _unknown(order_id: str) -> ApiError:
    return ApiError(404, f"no order has the ID {shown(order_id)}; use its order_id, or FIX tag 37")


def _state(desk: Desk, order: LiveOrder | OrderEvent) -> OrderState:
    """Of a live order, or of a finished one from its last event."""
    if isinstance(order, LiveOrder):
        terms, price = order.terms, order.price or order.terms.price
        display_price = order.slid_display
    else:
        terms, price, display_price = order.order, order.order.price, None
    listing = desk.venue.listing
    series = listing.find(terms.symbol) or listing.expired.get(terms.symbol)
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
    )


def _status(order: LiveOrder | OrderEvent) -> OrderStatus:
    if order.leaves:
        return "open"
    if isinstance(order, Rejected):
        return "rejected"
    # A replace down to what has already traded cancels the rest.
    return "filled" if isinstance(order, Filled) else "cancelled"
