"""Turns events into one session's messages. Each report gathers every field that it could carry;
the layout and the session's return bitfields decide which are sent."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from exchange.model.commands import CancelOrder, MassCancel, ReplaceOrder, UpdateQuotes
from exchange.model.events import (
    Accepted,
    Avoided,
    Cancelled,
    CancelRejected,
    FillAdjusted,
    Filled,
    MassCancelled,
    OrderEvent,
    QuotesUpdated,
    Rejected,
    Replaced,
    Restated,
    Step,
)
from exchange.model.instruments import split_osi
from exchange.model.orders import OVERNIGHT_TIFS, Carried, Instructions, Order, Side
from exchange.model.prices import average_price
from exchange.model.times import MICROSECOND_NS
from exchange.venue.listing import Listing
from gateways.boe.codec import options
from gateways.boe.codec.layout import Fields, Layout
from gateways.boe.quotes import answer_update
from gateways.boe.session import Session
from gateways.boe.terms import echoed_fields
from gateways.order_entry import (
    LIQUIDITY_CODES,
    OPEN_CLOSE_CODES,
    SIDE_CODES,
    TIF_CODES,
    contra_broker,
)

_RESTATEMENT_CODES = {"repriced": "P", "refilled": "L", "reduced": "W"}
_QUOTE_RESTATEMENT_CODES = {"repriced": "Q", "reduced": "W"}
_NOT_CARRIED = Carried(0, 0)


class Reports:
    """Each method takes an event and its step."""

    def __init__(self, session: Session, listing: Listing) -> None:
        self._session = session
        self._settings = session.settings
        self._outbox = session.outbox
        self._listing = listing
        self.by_type: dict[type, Callable[[Any, Step], None]] = {
            Accepted: self._accepted,
            Rejected: self._rejected,
            Filled: self._filled,
            Cancelled: self._cancelled,
            Replaced: self._replaced,
            Restated: self._restated,
            CancelRejected: self._cancel_rejected,
            FillAdjusted: self._fill_adjusted,
            MassCancelled: self._mass_cancelled,
            QuotesUpdated: self._quotes_updated,
        }

    def _accepted(self, event: Accepted, step: Step) -> None:
        fields = _report(event, step)
        fields["BaseLiquidityIndicator"] = LIQUIDITY_CODES[event.liquidity]
        fields["WorkingPrice"] = fields["DisplayPrice"] = event.working_price or 0
        self._send(options.ORDER_ACKNOWLEDGMENT, fields, event.order)

    def _rejected(self, event: Rejected, step: Step) -> None:
        reason = {"OrderRejectReason": event.reason.letter, "Text": event.reason.text}
        self._outbox.send(options.ORDER_REJECTED, _report(event, step) | reason)

    def _filled(self, event: Filled, step: Step) -> None:
        order = event.order
        fields = _report(event, step) | {
            "ExecID": event.exec_id,
            "LastShares": event.qty,
            "LastPx": event.price,
            "BaseLiquidityIndicator": LIQUIDITY_CODES[event.liquidity],
            "ContraBroker": contra_broker(event.contra_firm, event.liquidity),
            "ContraTrader": "" if event.liquidity == "routed" else event.contra_firm,
            "ContraCapacity": event.contra_capacity or "",
            "CumQty": event.filled,
            "AvgPx": average_price(event.notional, event.filled),
            "MultilegReportingType": "1",
        }
        if order.how.tif in OVERNIGHT_TIFS:
            before = order.carried or _NOT_CARRIED
            fields["DayOrderQty"] = order.qty - before.filled
            fields["DayCumQty"] = today = event.filled - before.filled
            fields["DayAvgPx"] = average_price(event.notional - before.notional, today)
        layout = options.QUOTE_EXECUTION if order.how.is_quote else options.ORDER_EXECUTION
        self._send(layout, fields, order)

    def _cancelled(self, event: Cancelled, step: Step) -> None:
        if event.summarised:
            return
        fields = _report(event, step) | _avoided(event.avoided)
        fields["CancelReason"], fields["OrigClOrdID"] = event.reason.letter, event.order.cl_ord_id
        if event.order.how.is_quote:
            self._outbox.send(options.QUOTE_CANCELLED, fields)
        else:
            self._send(options.ORDER_CANCELLED, fields, event.order)

    def _replaced(self, event: Replaced, step: Step) -> None:
        fields = _report(event, step) | _booked(event.working_price)
        fields["OrigClOrdID"] = event.previous_id
        self._send(options.ORDER_MODIFIED, fields, event.order)

    def _restated(self, event: Restated, step: Step) -> None:
        order, cause, settings = event.order, event.cause, self._settings
        fields = _report(event, step) | _booked(event.working_price) | _avoided(event.avoided)
        if order.how.is_quote:
            if cause in _QUOTE_RESTATEMENT_CODES:
                fields["RestatementReason"] = _QUOTE_RESTATEMENT_CODES[cause]
                fields["WorkingPrice"] = event.working_price or order.price
                self._send(options.QUOTE_RESTATED, fields, order)
        elif cause in ("carried", "done_for_day"):
            is_carried = cause == "carried"
            wanted = settings.report_carried_orders if is_carried else settings.report_done_for_day
            if wanted and self._session.takes_restatements:
                fields["BaseLiquidityIndicator"] = "A"
                fields["SubLiquidityIndicator"] = "C" if is_carried else "D"
                self._send(options.ORDER_ACKNOWLEDGMENT, fields, order)
        elif cause in _RESTATEMENT_CODES and (cause != "refilled" or settings.report_refills):
            fields["RestatementReason"] = _RESTATEMENT_CODES[cause]
            if event.feed_id is not None:
                fields["SecondaryOrderID"] = event.feed_id
            self._send(options.ORDER_RESTATED, fields, order)

    def _cancel_rejected(self, event: CancelRejected, step: Step) -> None:
        reason, command = event.reason, step.command
        if isinstance(command, CancelOrder | ReplaceOrder) and command.refusal:
            reason = command.refusal  # a fault in the message says more than "no such order"
        fields = (_order_fields(event.order) if event.order else {}) | {
            "TransactionTime": _time(step.time_ns),
            "ClOrdID": event.cl_ord_id,
            "ModifyRejectReason": reason.letter,
            "CancelRejectReason": reason.letter,
            "Text": reason.text,
        }
        layout = options.USER_MODIFY_REJECTED if event.is_replace else options.CANCEL_REJECTED
        self._outbox.send(layout, fields)

    def _fill_adjusted(self, event: FillAdjusted, step: Step) -> None:
        if not self._settings.report_trade_breaks:
            return
        side = event.side
        fields = _order_fields(side.order) | {
            "TransactionTime": _time(step.time_ns),
            "OrderID": side.order_id,
            "ExecRefID": side.exec_id,
            "BaseLiquidityIndicator": LIQUIDITY_CODES[side.liquidity],
            "LastShares": event.qty,
            "LastPx": event.price,
            "OrigTime": _time(event.trade_ns),
        }
        if event.new_qty is not None or event.new_price is not None:
            fields["CorrectedPrice"] = event.new_price or event.price
            fields["CorrectedSize"] = event.new_qty or event.qty
        self._send(options.TRADE_CANCEL_OR_CORRECT, fields, side.order)

    def _mass_cancelled(self, event: MassCancelled, step: Step) -> None:
        command = step.command
        assert isinstance(command, MassCancel)
        fields: Fields = {
            "TransactionTime": _time(step.time_ns),
            "MassCancelID": command.mass_cancel_id,
            "CancelledOrderCount": event.count,
        }
        if event.reason is not None:
            fields["PurgeRejectReason"] = fields["CancelRejectReason"] = event.reason.letter
            fields["Text"] = event.reason.text
            layout = options.PURGE_REJECTED if command.is_purge else options.CANCEL_REJECTED
            self._outbox.send(layout, fields)
        elif command.answer != "each":
            self._outbox.send(options.MASS_CANCEL_ACKNOWLEDGMENT, fields)

    def _quotes_updated(self, event: QuotesUpdated, step: Step) -> None:
        assert isinstance(step.command, UpdateQuotes)
        answer_update(self._outbox, event, step.command, _time(step.time_ns))

    def _send(self, layout: Layout, fields: Fields, order: Order) -> None:
        """In the sequence of the order's unit."""
        listing = self._listing
        series = listing.find(order.symbol) or listing.expired[order.symbol]
        self._outbox.send(layout, fields, listing.units[series.root])


def _time(time_ns: int) -> int:
    return time_ns - time_ns % MICROSECOND_NS


def _report(event: OrderEvent, step: Step) -> Fields:
    fields = _order_fields(event.order)
    fields["TransactionTime"] = _time(step.time_ns)
    fields["OrderID"] = event.order_id
    fields["LeavesQty"] = event.leaves
    return fields


def _booked(price: int | None) -> Fields:
    """An options order is displayed at the price at which it is ranked."""
    if price is None:
        return {}
    return {"WorkingPrice": price, "DisplayPrice": price, "BaseLiquidityIndicator": "A"}


def _avoided(trade: Avoided | None) -> Fields:
    if trade is None:
        return {}
    return {
        "SecondaryOrderID": trade.other_order_id,
        "LastShares": trade.qty,
        "LastPx": trade.price,
    }


def _order_fields(order: Order) -> Fields:
    fields = _terms(order.how, order.symbol, order.side, order.price is not None).copy()
    fields["ClOrdID"] = fields["QuoteUpdateID"] = order.cl_ord_id
    fields["OrderQty"] = order.qty
    fields["Price"] = order.price or 0
    return fields


@lru_cache(maxsize=16_384)
def _terms(how: Instructions, symbol: str, side: Side, has_limit: bool) -> Fields:
    fields: Fields = {
        "Symbol": symbol,
        "Side": SIDE_CODES[side],
        "OrdType": ("12" if how.stop_price is None else "34")[has_limit],
        "TimeInForce": TIF_CODES[how.tif],
        "ClearingFirm": how.firm,
        "Capacity": how.capacity,
        "OpenClose": OPEN_CLOSE_CODES[how.open_close] if how.open_close else "",
        "ExecInst": "f" if how.iso else "",
        "ExpireTime": how.expire_ns or 0,
        "StopPx": how.stop_price or 0,
        "MinQty": how.min_qty,
        "MaxFloor": how.max_floor,
        "PreventMatch": how.prevent_match,
        "TargetPartyID": how.preferred,
    }
    if series := split_osi(symbol):  # in whichever symbology the order used
        fields["Symbol"], day, right, fields["StrikePrice"] = series
        fields["MaturityDate"] = int(f"{day:%Y%m%d}")
        fields["PutOrCall"] = "1" if right == "call" else "0"
    return fields | echoed_fields(how.echo)
