"""What the reports of an order say about it, under BOE's names."""

from functools import lru_cache

from exchange.model.events import Avoided, Filled, OrderEvent, Step
from exchange.model.instruments import split_osi
from exchange.model.orders import OVERNIGHT_TIFS, Carried, Instructions, Liquidity, Order, Side
from exchange.model.prices import average_price
from exchange.model.times import MICROSECOND_NS
from gateways.boe.codec.layout import Fields
from gateways.boe.terms import echoed_fields
from gateways.sessions.order_entry import (
    LIQUIDITY_CODES,
    OPEN_CLOSE_CODES,
    PEG_CODES,
    PEGGED_TYPE,
    SHORT_SALE_CODES,
    SIDE_CODES,
    TIF_CODES,
    contra_broker,
)

_LOCAL_BOOK = "EDGX"
_NOT_CARRIED = Carried(0, 0)


def wire_time(time_ns: int) -> int:
    return time_ns - time_ns % MICROSECOND_NS


def liquidity_code(liquidity: Liquidity) -> str:
    """BOE has none for an order that waits for its session."""
    return "" if liquidity == "waiting" else LIQUIDITY_CODES[liquidity]


def event_fields(event: OrderEvent, step: Step) -> Fields:
    fields = order_fields(event.order)
    fields["TransactionTime"] = wire_time(step.time_ns)
    fields["OrderID"] = event.order_id
    fields["LeavesQty"] = event.leaves
    return fields


def fill_fields(event: Filled, step: Step, is_stock: bool) -> Fields:
    order, is_routed = event.order, event.liquidity == "routed"
    fields = event_fields(event, step) | {
        "ExecID": event.exec_id,
        "LastShares": event.qty,
        "LastPx": event.price,
        "BaseLiquidityIndicator": LIQUIDITY_CODES[event.liquidity],
    }
    if is_stock:
        fields["ContraBroker"] = event.contra_firm if is_routed else _LOCAL_BOOK
        if event.liquidity == "added" and order.how.hidden:
            is_midpoint = (order.how.peg or "").startswith("midpoint")
            fields["SubLiquidityIndicator"] = "m" if is_midpoint else "H"
        return fields
    fields["ContraBroker"] = contra_broker(event.contra_firm, event.liquidity)
    fields["ContraTrader"] = "" if is_routed else event.contra_firm
    fields["ContraCapacity"] = event.contra_capacity or ""
    fields["CumQty"] = event.filled
    fields["AvgPx"] = average_price(event.notional, event.filled)
    fields["MultilegReportingType"] = "1"
    if event.auction_id is not None:
        fields["AuctionID"] = event.auction_id
    if event.auction_kind == "aim":
        fields["SubLiquidityIndicator"] = "b"
        fields["CrossExclusionIndicator"] = "Y" if event.with_response else "N"
    elif order.cross is not None and order.cross.kind == "qcc":
        fields["SubLiquidityIndicator"] = "q"
    if order.how.tif in OVERNIGHT_TIFS:
        before = order.carried or _NOT_CARRIED
        fields["DayOrderQty"] = order.qty - before.filled
        fields["DayCumQty"] = today = event.filled - before.filled
        fields["DayAvgPx"] = average_price(event.notional - before.notional, today)
    return fields


def booked(working_price: int | None, display_price: int | None) -> Fields:
    if working_price is None:
        return {}
    return {
        "WorkingPrice": working_price,
        "DisplayPrice": display_price or working_price,
        "BaseLiquidityIndicator": "A",
    }


def avoided(trade: Avoided | None) -> Fields:
    if trade is None:
        return {}
    return {
        "SecondaryOrderID": trade.other_order_id,
        "LastShares": trade.qty,
        "LastPx": trade.price,
    }


def order_fields(order: Order) -> Fields:
    fields = _terms(order.how, order.symbol, order.side, order.price is not None).copy()
    fields["ClOrdID"] = fields["QuoteUpdateID"] = order.cl_ord_id
    fields["OrderQty"] = order.qty
    fields["Price"] = order.price or 0
    if order.legs:
        fields["Side"] = SIDE_CODES[order.side]  # only its stock leg can be short
    if (cross := order.cross) is not None:
        fields["CrossID"], fields["AllocQty"] = cross.cross_id, order.qty
        fields["GiveUpFirmID"] = order.how.firm
        fields.setdefault("CrossType", "2" if cross.kind == "qcc" else "1")
        fields.setdefault("CrossPrioritization", SIDE_CODES[cross.agency_side])
    return fields


@lru_cache(maxsize=16_384)
def _terms(how: Instructions, symbol: str, side: Side, has_limit: bool) -> Fields:
    fields: Fields = {
        "Symbol": symbol,
        "Side": SHORT_SALE_CODES[how.short] if how.short else SIDE_CODES[side],
        "OrdType": ("12" if how.stop_price is None else "34")[has_limit],
        "TimeInForce": TIF_CODES[how.tif],
        "ClearingFirm": how.firm,
        "Capacity": how.capacity,
        "OpenClose": OPEN_CLOSE_CODES[how.open_close] if how.open_close else "",
        "ExecInst": "f" if how.iso else "G" if how.all_or_none else "",
        "ExpireTime": how.expire_ns or 0,
        "StopPx": how.stop_price or 0,
        "MinQty": how.min_qty,
        "MaxFloor": how.max_floor,
        "PreventMatch": how.prevent_match,
        "PegDifference": how.peg_offset,
        "TargetPartyID": how.preferred,
        "AuctionID": how.auction_id or 0,
        "DrillThruProtection": how.drill_through or 0,
    }
    if how.peg is not None:
        fields["OrdType"], fields["ExecInst"] = PEGGED_TYPE, PEG_CODES[how.peg]
    if series := split_osi(symbol):  # in whichever symbology the order used
        fields["Symbol"], day, right, fields["StrikePrice"] = series
        fields["MaturityDate"] = int(f"{day:%Y%m%d}")
        fields["PutOrCall"] = "1" if right == "call" else "0"
    return fields | echoed_fields(how.echo)
