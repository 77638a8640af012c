"""Staging orders, and reading or cancelling anyone's."""

import heapq
from datetime import datetime
from typing import Annotated

from msgspec import Meta, structs

from exchange.model.commands import CancelOrder, NewOrder
from exchange.model.events import Cancelled
from exchange.model.ids import parse_id
from exchange.model.orders import (
    STAGED,
    Capacity,
    Instructions,
    Leg,
    OpenClose,
    Order,
    Peg,
    Routing,
    Short,
    Side,
    Slide,
    TimeInForce,
)
from exchange.model.prices import format_price
from exchange.model.times import to_ns
from exchange.settings.fields import Firm, Price
from exchange.settings.walker import shown
from gateways.control.desk import (
    MAX_PAGE,
    ApiError,
    Base36,
    Desk,
    PageSize,
    Qty,
    Shape,
    SignedPrice,
    Size,
    Symbol,
)
from gateways.control.order_state import OrderState, just_entered, states
from gateways.control.strategies import LegRequest, as_legs

_Code = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9]{0,8}\Z", description="up to 8 letters or digits")
]

_STOCK_CAPACITIES = ("A", "P", "R")
_AGENCY_CAPACITIES = ("C", "U")


class Party(Shape, kw_only=True):
    """Whose an order in a cross or an auction is. These are fields of Instructions."""

    firm: Firm
    capacity: Capacity
    open_close: OpenClose = "open"
    short: Short | None = None


class OrderRequest(Shape, kw_only=True):
    symbol: Symbol | None = None
    legs: tuple[LegRequest, ...] = ()
    side: Side
    qty: Qty
    price: SignedPrice | None = None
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
    peg_offset: SignedPrice = 0
    all_or_none: bool = False
    expose: bool | None = None
    drill_through: Price | None = None


class OrderQuery(Shape, kw_only=True):
    symbol: Symbol | None = None
    firm: Firm | None = None
    after: Base36 = "0"
    limit: PageSize = MAX_PAGE


class OrderPage(Shape, kw_only=True):
    orders: list[OrderState]
    next: str | None  # `after` for the next page


async def enter(desk: Desk, request: OrderRequest) -> OrderState:
    symbol, legs = instrument(desk, request.symbol, request.legs, request.price)
    how = instructions(_with_market_defaults(desk, request, symbol))
    if request.expire_time:
        how = structs.replace(how, expire_ns=to_ns(request.expire_time))
    order = Order(
        STAGED, desk.new_cl_ord_id(), symbol, request.side, request.qty, request.price, how,
        legs=legs,
    )  # fmt: skip
    return just_entered(desk, order, desk.run(NewOrder(order)))


async def read(desk: Desk, order_id: str) -> OrderState:
    number = _parse(order_id)
    order = desk.venue.live_order(number) or await desk.history.finished_order(number)
    if order is None:
        raise _unknown(order_id)
    return (await states(desk, [order]))[0]


async def cancel(desk: Desk, order_id: str) -> OrderState:
    """Cancelling a finished order changes nothing, and shows how it finished."""
    number = _parse(order_id)
    if desk.venue.live_order(number) is not None:
        for event in desk.run(CancelOrder(STAGED, "", order_id=number)):
            if isinstance(event, Cancelled) and event.order_id == number:
                return (await states(desk, [event]))[0]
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
    page = await states(desk, [*found[: query.limit]])
    return OrderPage(orders=page, next=page[-1].order_id if len(found) > len(page) else None)


def instrument(
    desk: Desk, symbol: str | None, legs: tuple[LegRequest, ...], price: int | None
) -> tuple[str, tuple[Leg, ...]]:
    """An order's `symbol` and `legs`, one of which is empty."""
    if bool(symbol) == bool(legs):
        raise ApiError(400, "give exactly one of symbol and legs")
    if symbol and price and price < 0 and not desk.is_strategy(symbol):
        raise ApiError(
            400, f"price: {format_price(price)} is too small; only a net price can be negative"
        )
    return symbol or "", as_legs(legs)


def instructions(request: Shape) -> Instructions:
    """Those of the request's fields that Instructions has too."""
    return Instructions(
        **{
            name: value
            for name, value in structs.asdict(request).items()
            if name in Instructions.__struct_fields__ and value is not None
        }
    )


def _with_market_defaults(desk: Desk, request: OrderRequest, symbol: str) -> OrderRequest:
    """A stock takes any capacity, or none, so that one script can stage both markets."""
    is_complex = bool(request.legs) or desk.is_strategy(symbol)
    if not is_complex and (request.expose or request.drill_through is not None):
        raise ApiError(400, "expose and drill_through are for complex orders; leave them out")
    capacity = request.capacity
    if desk.is_stock(symbol):
        if capacity not in _STOCK_CAPACITIES:
            capacity = "A" if capacity in _AGENCY_CAPACITIES else "P"
        hidden = request.peg is not None if request.hidden is None else request.hidden
        return structs.replace(request, capacity=capacity, hidden=hidden, open_close=None)
    if capacity is None:
        raise ApiError(400, "capacity: missing; add it, as only a listed stock needs none")
    if is_complex and request.expose is None:
        # Staged orders are there to be met, so they skip the auction that Cboe's default starts.
        request = structs.replace(request, expose=request.all_or_none)
    return structs.replace(request, open_close=request.open_close or "open")


def _parse(order_id: str) -> int:
    if (number := parse_id(order_id)) is None:
        raise _unknown(order_id)
    return number


def _unknown(order_id: str) -> ApiError:
    return ApiError(404, f"no order has the ID {shown(order_id)}; use its order_id, or FIX tag 37")
