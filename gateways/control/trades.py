"""Reading trades, and busting or correcting them."""

from datetime import datetime

from exchange.model.commands import AdjustTrade
from exchange.model.ids import format_exec_id, format_order_id, parse_id
from exchange.model.orders import Side
from exchange.model.prices import format_price
from exchange.model.times import to_eastern
from exchange.settings.fields import Price
from exchange.settings.walker import shown
from gateways.control.desk import MAX_PAGE, ApiError, Count, Desk, PageSize, Qty, Shape, Symbol
from gateways.run.history import PastTrade, TradeStatus


class TradeQuery(Shape, kw_only=True):
    symbol: Symbol | None = None
    include_routed: bool = False
    after: Count = 0
    limit: PageSize = MAX_PAGE


class Correction(Shape, kw_only=True):
    price: Price | None = None
    qty: Qty | None = None


class Trade(Shape, kw_only=True):
    number: int
    time: datetime  # Eastern
    time_ns: int
    symbol: str
    price: str
    qty: int
    buy_firm: str | None  # None where the leg books are that side of a package
    sell_firm: str | None
    rule: str
    resting_side: Side | None  # None in an opening and on a routed fill
    exec_id: str  # the one on the feed
    # These four are None for the away side of a routed fill.
    buy_exec_id: str | None
    sell_exec_id: str | None
    buy_order_id: str | None
    sell_order_id: str | None
    routed: bool
    status: TradeStatus
    original_price: str
    original_qty: int
    is_package: bool
    leg_of: str | None  # a strategy
    auction_id: str | None


class TradePage(Shape, kw_only=True):
    trades: list[Trade]
    next: int | None  # `after` for the next page


async def list_all(desk: Desk, query: TradeQuery) -> TradePage:
    symbol = desk.past_symbol(query.symbol) if query.symbol else None
    found = await desk.history.trades(symbol, query.include_routed, query.after, query.limit + 1)
    page = [_trade(each) for each in found[: query.limit]]
    return TradePage(trades=page, next=page[-1].number if len(found) > len(page) else None)


async def read(desk: Desk, exec_id: str) -> Trade:
    return _trade(await _find(desk, exec_id))


async def bust(desk: Desk, exec_id: str) -> Trade:
    return await _adjust(desk, exec_id, None)


async def correct(desk: Desk, request: Correction, exec_id: str) -> Trade:
    if request.price is None and request.qty is None:
        raise ApiError(400, "give a new price, a new qty or both")
    if request.price == 0:
        raise ApiError(400, "price: must be above 0; to undo the trade, bust it")
    return await _adjust(desk, exec_id, request)


async def _adjust(desk: Desk, exec_id: str, correction: Correction | None) -> Trade:
    # The exchange trusts the command's record of the trade, so that must not go stale on the way.
    async with desk.adjusting:
        trade = await _find(desk, exec_id)
        if strategy := trade.symbol if trade.first.is_package else trade.first.leg_of:
            raise ApiError(
                409,
                f"{shown(exec_id)} is part of a complex trade in {strategy}; "
                "busting or correcting those is not simulated",
            )
        if trade.status == "busted":
            raise ApiError(409, f"the trade {shown(exec_id)} is already busted")
        command = AdjustTrade(trade.symbol, trade.time_ns, trade.qty, trade.price, trade.sides)
        if correction is not None:
            command.new_qty, command.new_price = _corrected(trade, correction)
        desk.run(command)
        return await read(desk, exec_id)


def _corrected(trade: PastTrade, correction: Correction) -> tuple[int, int]:
    qty, price = correction.qty or trade.qty, correction.price or trade.price
    if qty > trade.first.qty:
        raise ApiError(
            409, f"qty: only {trade.first.qty:,} traded; a correction cannot add to that"
        )
    if (qty, price) == (trade.qty, trade.price):
        raise ApiError(409, f"the trade already stands at {qty:,} for {format_price(price)}")
    return qty, price


async def _find(desk: Desk, exec_id: str) -> PastTrade:
    number = parse_id(exec_id)
    if number is None or (trade := await desk.history.trade(number)) is None:
        raise ApiError(404, f"no trade has the ExecID {shown(exec_id)}; use a fill's FIX tag 17")
    return trade


def _trade(trade: PastTrade) -> Trade:
    first = trade.first
    exec_ids = {side.order.side: format_exec_id(side.exec_id) for side in trade.sides}
    order_ids = {side.order.side: format_order_id(side.order_id) for side in trade.sides}
    return Trade(
        number=trade.number,
        time=to_eastern(trade.time_ns),
        time_ns=trade.time_ns,
        symbol=trade.symbol,
        price=format_price(trade.price),
        qty=trade.qty,
        buy_firm=first.buy_firm or None,
        sell_firm=first.sell_firm or None,
        rule=first.rule,
        resting_side=None if trade.sides[0].liquidity == "auction" else first.resting_side,
        exec_id=format_exec_id(trade.sides[0].exec_id),
        buy_exec_id=exec_ids.get("buy"),
        sell_exec_id=exec_ids.get("sell"),
        buy_order_id=order_ids.get("buy"),
        sell_order_id=order_ids.get("sell"),
        routed=trade.is_routed,
        status=trade.status,
        original_price=format_price(first.price),
        original_qty=first.qty,
        is_package=first.is_package,
        leg_of=first.leg_of or None,
        auction_id=format_order_id(first.auction_id) if first.auction_id else None,
    )
