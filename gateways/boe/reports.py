"""Turns events into one session's messages. Each report gathers every field that it could carry;
the layout and the session's return bitfields decide which are sent."""

from collections.abc import Callable
from typing import Any

from exchange.model.commands import CancelOrder, MassCancel, ReplaceOrder, UpdateQuotes
from exchange.model.events import (
    Accepted,
    Cancelled,
    CancelRejected,
    FillAdjusted,
    Filled,
    MassCancelled,
    QuotesUpdated,
    Rejected,
    Replaced,
    Restated,
    Step,
    StrategyDefined,
)
from exchange.model.orders import Order
from exchange.venue.listing import Listing
from gateways.boe.codec.layout import Fields, entry_block
from gateways.boe.codec.options import COMPLEX_INSTRUMENT_ACCEPTED, OSI_LEG_FIELDS
from gateways.boe.complex_reports import cross_fields, instrument_leg, package_and_legs, same_cross
from gateways.boe.quotes import answer_update
from gateways.boe.report_fields import (
    avoided,
    booked,
    event_fields,
    fill_fields,
    liquidity_code,
    order_fields,
    wire_time,
)
from gateways.boe.session import Session

_RESTATEMENT_CODES = {"repriced": "P", "refilled": "L", "reduced": "W"}
_QUOTE_RESTATEMENT_CODES = {"repriced": "Q", "reduced": "W"}


class Reports:
    """Each method takes an event and its step."""

    def __init__(self, session: Session, listing: Listing) -> None:
        self._session = session
        self._settings = session.settings
        self._outbox = session.outbox
        self._layouts = session.dialect.by_name
        self._is_equities = session.settings.market == "equities"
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
            StrategyDefined: self._strategy_defined,
        }

    def _accepted(self, event: Accepted, step: Step) -> None:
        auction = {} if event.auction_id is None else {"AuctionID": event.auction_id}
        if event.order.cross is None:
            fields = event_fields(event, step) | booked(event.working_price, event.display_price)
            fields["BaseLiquidityIndicator"] = liquidity_code(event.liquidity)
            self._send("OrderAcknowledgment", fields | auction, event.order)
        elif (events := same_cross(event, step))[0] is event:
            fields = cross_fields(events, step) | auction
            self._send("CrossOrderAcknowledgment", fields, event.order)

    def _rejected(self, event: Rejected, step: Step) -> None:
        reason = {"OrderRejectReason": event.reason.letter, "Text": event.reason.text}
        if event.order.cross is None:
            self._answer("OrderRejected", event_fields(event, step) | reason)
        elif same_cross(event, step)[0] is event:
            self._answer("CrossOrderRejected", event_fields(event, step) | reason)

    def _filled(self, event: Filled, step: Step) -> None:
        order = event.order
        fields = fill_fields(event, step, self._is_equities)
        if event.legs:
            for each in package_and_legs(event, fields, self._listing):
                self._send("OrderExecution", each, order)
        else:
            self._send("QuoteExecution" if order.how.is_quote else "OrderExecution", fields, order)

    def _cancelled(self, event: Cancelled, step: Step) -> None:
        if event.summarised:
            return
        if (cross := event.order.cross) is not None:
            events = same_cross(event, step)
            if events[0].order.side == cross.agency_side:  # or else a contra order is left over
                if events[0] is event:
                    fields = cross_fields(events, step) | {"CancelReason": event.reason.letter}
                    self._send("CrossOrderCancelled", fields, event.order)
                return
        fields = event_fields(event, step) | avoided(event.avoided)
        fields["CancelReason"], fields["OrigClOrdID"] = event.reason.letter, event.order.cl_ord_id
        if event.order.how.is_quote:
            self._answer("QuoteCancelled", fields)
        else:
            self._send("OrderCancelled", fields, event.order)

    def _replaced(self, event: Replaced, step: Step) -> None:
        fields = event_fields(event, step) | booked(event.working_price, event.display_price)
        fields["OrigClOrdID"] = event.previous_id
        self._send("OrderModified", fields, event.order)

    def _restated(self, event: Restated, step: Step) -> None:
        order, cause, settings = event.order, event.cause, self._settings
        fields = event_fields(event, step) | booked(event.working_price, event.display_price)
        fields |= avoided(event.avoided)
        if order.how.is_quote:
            if cause in _QUOTE_RESTATEMENT_CODES:
                fields["RestatementReason"] = _QUOTE_RESTATEMENT_CODES[cause]
                fields["WorkingPrice"] = event.working_price or order.price
                self._send("QuoteRestated", fields, order)
        elif cause in ("carried", "done_for_day"):
            is_carried = cause == "carried"
            wanted = settings.report_carried_orders if is_carried else settings.report_done_for_day
            if wanted and self._session.takes_restatements:
                fields["BaseLiquidityIndicator"] = "A"
                fields["SubLiquidityIndicator"] = "C" if is_carried else "D"
                self._send("OrderAcknowledgment", fields, order)
        elif self._is_wanted(event):
            fields["RestatementReason"] = _RESTATEMENT_CODES[cause]
            if event.feed_id is not None:
                fields["SecondaryOrderID"] = event.feed_id
            self._send("OrderRestated", fields, order)

    def _cancel_rejected(self, event: CancelRejected, step: Step) -> None:
        reason, command = event.reason, step.command
        if isinstance(command, CancelOrder | ReplaceOrder) and command.refusal:
            reason = command.refusal  # a fault in the message says more than "no such order"
        fields = (order_fields(event.order) if event.order else {}) | {
            "TransactionTime": wire_time(step.time_ns),
            "ClOrdID": event.cl_ord_id,
            "ModifyRejectReason": reason.letter,
            "CancelRejectReason": reason.letter,
            "Text": reason.text,
        }
        name = "UserModifyRejected" if event.is_replace else "CancelRejected"
        self._answer(name, fields)

    def _fill_adjusted(self, event: FillAdjusted, step: Step) -> None:
        if not self._settings.report_trade_breaks:
            return
        side = event.side
        fields = order_fields(side.order) | {
            "TransactionTime": wire_time(step.time_ns),
            "OrderID": side.order_id,
            "ExecRefID": side.exec_id,
            "BaseLiquidityIndicator": liquidity_code(side.liquidity),
            "LastShares": event.qty,
            "LastPx": event.price,
            "OrigTime": wire_time(event.trade_ns),
        }
        if event.new_qty is not None or event.new_price is not None:
            fields["CorrectedPrice"] = event.new_price or event.price
            fields["CorrectedSize"] = event.new_qty or event.qty
        self._send("TradeCancelOrCorrect", fields, side.order)

    def _mass_cancelled(self, event: MassCancelled, step: Step) -> None:
        command = step.command
        assert isinstance(command, MassCancel)
        fields: Fields = {
            "TransactionTime": wire_time(step.time_ns),
            "MassCancelID": command.mass_cancel_id,
            "CancelledOrderCount": event.count,
        }
        if event.reason is not None:
            fields["PurgeRejectReason"] = fields["CancelRejectReason"] = event.reason.letter
            fields["Text"] = event.reason.text
            name = "PurgeRejected" if command.is_purge else "CancelRejected"
            self._answer(name, fields)
        elif command.answer != "each":
            self._answer("MassCancelAcknowledgment", fields)

    def _quotes_updated(self, event: QuotesUpdated, step: Step) -> None:
        assert isinstance(step.command, UpdateQuotes)
        answer_update(self._outbox, event, step.command, wire_time(step.time_ns))

    def _strategy_defined(self, event: StrategyDefined, step: Step) -> None:
        fields: Fields = {
            "TransactionTime": wire_time(step.time_ns),
            "ClOrdID": event.cl_ord_id,
            "NoOfSecurities": event.created,
        }
        if event.reason is not None:
            fields["OrderRejectReason"], fields["Text"] = event.reason.letter, event.reason.text
            self._answer("ComplexInstrumentRejected", fields)
        elif (strategy := event.strategy) is not None:
            layout = COMPLEX_INSTRUMENT_ACCEPTED
            chosen = entry_block(layout, self._outbox.bitfields.get(layout.code, b"")).fields
            by_root = all(name in chosen for name in OSI_LEG_FIELDS)
            fields["Symbol"], fields["RevisedLegs"] = strategy.symbol, "2" if event.changed else "1"
            fields["Legs"] = [instrument_leg(leg, self._listing, by_root) for leg in strategy.legs]
            self._outbox.send(layout, fields, self._listing.units[strategy.root])

    def _is_wanted(self, event: Restated) -> bool:
        if event.cause == "refilled":
            return self._settings.report_refills
        if event.cause == "repriced" and event.order.how.peg:
            return self._settings.report_peg_moves
        return event.cause in _RESTATEMENT_CODES

    def _answer(self, name: str, fields: Fields) -> None:
        """Unsequenced."""
        self._outbox.send(self._layouts[name], fields)

    def _send(self, name: str, fields: Fields, order: Order) -> None:
        """In the sequence of the order's unit."""
        self._outbox.send(self._layouts[name], fields, self._unit(order.symbol))

    def _unit(self, symbol: str) -> int:
        listing = self._listing
        if self._is_equities:
            return listing.stock_units[symbol]
        listed = listing.find(symbol) or listing.strategies.get(symbol)
        gone = listing.expired if symbol in listing.expired else listing.expired_strategies
        return listing.units[(listed or gone[symbol]).root]
