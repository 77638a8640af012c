"""Reading auctions, and responding to them."""

from datetime import datetime
from typing import Literal

from msgspec import structs

from exchange.model.commands import NewOrder
from exchange.model.events import AuctionEnd, AuctionKind, AuctionStarted
from exchange.model.ids import format_order_id, parse_id
from exchange.model.orders import STAGED, Order, Side
from exchange.model.prices import format_price
from exchange.model.times import to_eastern
from exchange.options.auctions.auction import Auction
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
    Symbol,
)
from gateways.control.order_state import OrderState, just_entered
from gateways.control.orders import Party, instructions, instrument
from gateways.run.history import PastAuction

AuctionStatus = Literal["running", "ended"]


class AuctionQuery(Shape, kw_only=True):
    status: AuctionStatus = "running"
    symbol: Symbol | None = None
    after: Base36 = "0"
    limit: PageSize = MAX_PAGE


class ResponseRequest(Party, kw_only=True):
    qty: Qty
    price: SignedPrice


class Ending(Shape, kw_only=True):
    time: datetime  # Eastern
    cause: AuctionEnd
    rule: str
    order_id: str | None  # the order that ended it early
    filled: int


class AuctionState(Shape, kw_only=True):
    auction_id: str
    kind: AuctionKind | Literal["c_aim"]
    status: AuctionStatus
    symbol: str
    side: Side
    qty: int
    price: str
    is_customer: bool
    order_id: str
    period_ends: datetime  # Eastern
    ending: Ending | None


class AuctionPage(Shape, kw_only=True):
    auctions: list[AuctionState]
    next: str | None  # `after` for the next page


async def list_all(desk: Desk, query: AuctionQuery) -> AuctionPage:
    symbol = desk.past_symbol(query.symbol) if query.symbol else None
    after = parse_id(query.after) or 0
    if query.status == "ended":
        past = await desk.history.ended_auctions(symbol, after, query.limit + 1)
        found = [_ended(desk, each) for each in past]
    else:
        found = [
            _state(desk, _notice(each))
            for each in desk.venue.auctions()
            if each.auction_id > after and symbol in (None, each.order.symbol)
        ]
    page = found[: query.limit]
    return AuctionPage(auctions=page, next=page[-1].auction_id if len(found) > len(page) else None)


async def read(desk: Desk, auction_id: str) -> AuctionState:
    if (auction := _running(desk, auction_id)) is not None:
        return _state(desk, _notice(auction))
    return _ended(desk, await _past(desk, auction_id))


async def respond(desk: Desk, request: ResponseRequest, auction_id: str) -> OrderState:
    if (auction := _running(desk, auction_id)) is None:
        cause = (await _past(desk, auction_id)).ended.cause
        raise ApiError(409, f"the auction {shown(auction_id)} has ended; the cause was {cause}")
    symbol, _ = instrument(desk, auction.order.symbol, (), request.price)
    side: Side = "sell" if auction.order.terms.side == "buy" else "buy"
    how = structs.replace(instructions(request), auction_id=auction.auction_id)
    order = Order(STAGED, desk.new_cl_ord_id(), symbol, side, request.qty, request.price, how)
    return just_entered(desk, order, desk.run(NewOrder(order)))


def _running(desk: Desk, auction_id: str) -> Auction | None:
    number = parse_id(auction_id)
    return next((each for each in desk.venue.auctions() if each.auction_id == number), None)


async def _past(desk: Desk, auction_id: str) -> PastAuction:
    if (past := await desk.history.ended_auction(parse_id(auction_id) or 0)) is None:
        raise ApiError(404, f"no auction has the ID {shown(auction_id)}; see GET /api/auctions")
    return past


def _notice(auction: Auction) -> AuctionStarted:
    order = auction.order
    return AuctionStarted(
        order.symbol, auction.auction_id, auction.kind, order.terms.side, order.leaves,
        auction.price, order.is_customer, auction.ends_ns, order.order_id,
    )  # fmt: skip


def _ended(desk: Desk, past: PastAuction) -> AuctionState:
    ended = past.ended
    ending = Ending(
        time=to_eastern(past.ended_ns),
        cause=ended.cause,
        rule=ended.rule,
        order_id=format_order_id(ended.ended_by) if ended.ended_by else None,
        filled=ended.qty,
    )
    return _state(desk, past.started, ending)


def _state(desk: Desk, notice: AuctionStarted, ending: Ending | None = None) -> AuctionState:
    return AuctionState(
        auction_id=format_order_id(notice.auction_id),
        kind="c_aim" if notice.kind == "aim" and desk.is_strategy(notice.symbol) else notice.kind,
        status="ended" if ending else "running",
        symbol=notice.symbol,
        side=notice.side,
        qty=notice.qty,
        price=format_price(notice.price),
        is_customer=notice.is_customer,
        order_id=format_order_id(notice.order_id),
        period_ends=to_eastern(notice.ends_ns),
        ending=ending,
    )
