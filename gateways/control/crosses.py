"""Staging a pair of orders: for AIM or C-AIM, a QCC, or a cross between Customers."""

from typing import Annotated

from msgspec import Meta, structs

from exchange.model.commands import NewCross
from exchange.model.orders import STAGED, CrossKind, CrossTerms, Order, Side
from exchange.options.auctions.eligibility import MAX_CONTRAS
from gateways.control.desk import ApiError, Desk, Qty, Shape, SignedPrice, Symbol
from gateways.control.order_state import OrderState, just_entered
from gateways.control.orders import Party, instructions, instrument
from gateways.control.strategies import LegRequest


class Contra(Party, kw_only=True):
    qty: Qty | None = None  # None: the Agency Order's


class CrossRequest(Party, kw_only=True):
    """The Agency Order, and who stands against it."""

    symbol: Symbol | None = None
    legs: tuple[LegRequest, ...] = ()
    side: Side
    qty: Qty
    price: SignedPrice
    iso: bool = False
    contras: Annotated[tuple[Contra, ...], Meta(max_length=MAX_CONTRAS)]
    kind: CrossKind = "aim"
    auto_match: bool = False
    auto_match_limit: SignedPrice | None = None
    last_priority: bool = False


class CrossState(Shape, kw_only=True):
    auction_id: str | None  # None if it was rejected, or traded at once
    reason: str | None
    agency: OrderState
    contras: list[OrderState]


async def enter(desk: Desk, request: CrossRequest) -> CrossState:
    auto_match = request.auto_match or request.auto_match_limit is not None
    if request.kind == "qcc" and (auto_match or request.last_priority):
        raise ApiError(400, "a QCC has no auction; leave out auto-match and last_priority")
    symbol, legs = instrument(desk, request.symbol, request.legs, request.price)
    cross_id = desk.new_cl_ord_id()
    cross = CrossTerms(cross_id, request.kind, request.side)
    agency = Order(
        STAGED, cross_id, symbol, request.side, request.qty, request.price, instructions(request),
        legs=legs, cross=cross,
    )  # fmt: skip
    contras = [
        structs.replace(
            agency,
            cl_ord_id=f"{cross_id}-{number}",
            side="sell" if request.side == "buy" else "buy",
            qty=contra.qty or request.qty,
            how=instructions(contra),
            legs=tuple(structs.replace(leg, open_close=None) for leg in legs),
        )
        for number, contra in enumerate(request.contras, 1)
    ]
    events = desk.run(
        NewCross(agency, contras, auto_match, request.auto_match_limit, request.last_priority)
    )
    first, *rest = (just_entered(desk, order, events) for order in (agency, *contras))
    return CrossState(auction_id=first.auction_id, reason=first.reason, agency=first, contras=rest)
