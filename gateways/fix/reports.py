"""Turns events into one session's Execution Reports, Cancel Rejects and trade corrections.

Each market adds the fields that are its own.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import date
from typing import Any, Final

from exchange.model import reasons
from exchange.model.events import (
    Accepted,
    Avoided,
    Cancelled,
    CancelRejected,
    FillAdjusted,
    Filled,
    OrderEvent,
    OrderStatus,
    Rejected,
    Replaced,
    Restated,
)
from exchange.model.ids import format_exec_id, format_order_id
from exchange.model.orders import Order, TradeSide
from exchange.model.prices import average_price, format_price
from exchange.model.reasons import Reason
from exchange.settings.sessions import SessionSettings
from gateways.fix.dialect import CANCEL_REJECT, EXECUTION_REPORT, TRADE_CORRECTION
from gateways.fix.report_fields import (
    avoided_fields,
    day_fields,
    echoed,
    join_fields,
    optional_price,
    route_fields,
)
from gateways.fix.values import format_timestamp
from gateways.sessions.order_entry import LIQUIDITY_CODES

# ExecIDs of reports other than fills begin with N, which those of fills never do.
_NOT_A_FILL: Final = int("N00000000", 36)
PARTLY_FILLED: Final = "150=1\x0139=1\x01"
FILLED: Final = "150=2\x0139=2\x01"
_NO_FILL: Final = "32=0\x0131=0\x01"

_ACKNOWLEDGED: Final = {
    kind: f"{_NO_FILL}9730={code}\x01" for kind, code in LIQUIDITY_CODES.items()
}
_STATUS_CODES = {"open": "0", "filled": "2", "cancelled": "4", "rejected": "8"}
_ORDER_REJECT_CODES = {
    reasons.UNKNOWN_SYMBOL: 1,
    reasons.SESSION_END: 2,
    reasons.SIZE_LIMIT: 3,
    reasons.TOO_MANY_ORDERS: 3,
    reasons.UNKNOWN_ORDER: 5,
    reasons.DUPLICATE: 6,
    reasons.EXPIRED: 8,
}
_RESTATEMENT_CODES = {"carried": 1, "reduced": 5, "repriced": 6, "refilled": 6}
_CANCEL_REJECT_CODES = {reasons.TOO_LATE: 0, reasons.UNKNOWN_ORDER: 1}


class Reports(ABC):
    """Each method takes an event, its run-wide number, and the TransactTime of its step."""

    def __init__(
        self,
        settings: SessionSettings,
        send: Callable[[str, str], None],
        trading_date: Callable[[], date],
    ) -> None:
        self._settings = settings
        self._send = send
        self._with_capacity = settings.report_capacities
        # Cboe's tables have no report for a stop that is triggered.
        self._wants_restatement = {
            "repriced": True,
            "reduced": True,
            "triggered": False,
            "refilled": settings.report_refills,
            "carried": settings.report_carried_orders,
            "done_for_day": settings.report_done_for_day,
        }
        self._trading_date = trading_date
        self.by_type: dict[type, Callable[[Any, int, str], None]] = {
            Accepted: self._accepted,
            Filled: self._filled,
            Cancelled: self._cancelled,
            Replaced: self._replaced,
            Rejected: self._rejected,
            Restated: self._restated,
            CancelRejected: self._cancel_rejected,
            FillAdjusted: self._fill_adjusted,
        }

    @abstractmethod
    def _order_fields(self, order: Order) -> tuple[str, str]:
        """The header fields and the body fields that are the same in each report of an order."""

    @abstractmethod
    def _filled(self, event: Filled, number: int, time: str) -> None: ...

    @abstractmethod
    def _reason_fields(self, reason: Reason) -> str: ...

    @abstractmethod
    def _adjusted_order_fields(self, side: TradeSide) -> str:
        """What a bust or correction says of the order and its instrument."""

    def _restatement_code(self, event: Restated) -> int:
        return _RESTATEMENT_CODES[event.cause]

    def _accepted(self, event: Accepted, number: int, time: str) -> None:
        # How a cross will trade is not known yet.
        rest = _ACKNOWLEDGED[event.liquidity] if event.order.cross is None else _NO_FILL
        if event.auction_id is not None:
            rest += f"9370={format_order_id(event.auction_id)}\x01"
        if self._settings.report_working_price:
            rest += _working_price_fields(event)
        self._report(event, _NOT_A_FILL + number, time, "150=0\x0139=0\x01", rest)

    def _cancelled(self, event: Cancelled, number: int, time: str) -> None:
        if event.summarised and self._settings.role == "orders":  # a drop copy gets no summary
            return
        rest = self._last_trade(event.avoided) + self._reason_fields(event.reason)
        if event.request_id:
            rest = f"41={event.order.cl_ord_id}\x01{rest}"
        self._report(event, _NOT_A_FILL + number, time, "150=4\x0139=4\x01", rest, event.request_id)

    def _replaced(self, event: Replaced, number: int, time: str) -> None:
        rest = f"41={event.previous_id}\x01{_NO_FILL}"
        if self._settings.report_working_price:
            rest += _working_price_fields(event)
        self._report(event, _NOT_A_FILL + number, time, "150=5\x0139=5\x01", rest)

    def _rejected(self, event: Rejected, number: int, time: str) -> None:
        code = _ORDER_REJECT_CODES.get(event.reason.letter, 0)
        rest = f"{_NO_FILL}103={code}\x01{self._reason_fields(event.reason)}"
        self._report(event, _NOT_A_FILL + number, time, "150=8\x0139=8\x01", rest)

    def _restated(self, event: Restated, number: int, time: str) -> None:
        if not self._wants_restatement[event.cause]:
            return
        rest = f"{self._last_trade(event.avoided)}58={event.rule}\x01"
        if event.feed_id is not None:
            rest += f"198={format_order_id(event.feed_id)}\x01"
        # A repricing would say nothing without its price.
        if event.cause == "repriced" and event.working_price is not None:
            rest += join_fields(
                {9690: format_price(event.working_price), 9691: optional_price(event.display_price)}
            )
        if event.cause == "done_for_day":
            kind = "150=3\x0139=3\x01"
        else:
            status = _status("open" if event.leaves else "cancelled", event.filled)
            kind = f"150=D\x0139={status}\x01378={self._restatement_code(event)}\x01"
        trans_type = "3" if event.cause in ("carried", "done_for_day") else "0"
        self._report(event, _NOT_A_FILL + number, time, kind, rest, trans_type=trans_type)

    def _last_trade(self, avoided: Avoided | None) -> str:
        if avoided is None or not self._settings.report_avoided_trades:
            return _NO_FILL
        return avoided_fields(avoided)

    def _report(
        self,
        event: OrderEvent,
        exec_id: int,
        time: str,
        kind: str,
        rest: str,
        request_id: str = "",
        trans_type: str = "0",
    ) -> None:
        order, filled = event.order, event.filled
        route, terms = self._order_fields(order)
        order_id = format_order_id(event.order_id) if event.order_id else "NONE"
        if filled:
            average = format_price(average_price(event.notional, filled))
            progress = f"14={filled}\x016={average}\x01"
        else:
            progress = "14=0\x016=0\x01"
        if order.carried is not None:
            progress += day_fields(event, order.carried)
        self._send(
            EXECUTION_REPORT,
            f"{route}20={trans_type}\x0117={format_exec_id(exec_id)}\x01{kind}"
            f"11={request_id or order.cl_ord_id}\x0137={order_id}\x01{terms}"
            f"38={order.qty}\x01151={event.leaves}\x01{progress}{rest}60={time}\x01",
        )

    def _cancel_rejected(self, event: CancelRejected, number: int, time: str) -> None:
        order = event.order
        order_id = format_order_id(event.order_id) if order and event.order_id else "NONE"
        fields = {
            11: event.cl_ord_id,
            41: event.orig_cl_ord_id or (order.cl_ord_id if order else "NONE"),
            37: order_id,
            39: _status(event.status if order else "rejected", event.filled),
            1: dict(order.how.echo).get("Account") if order else None,
            434: "2" if event.is_replace else "1",
            102: str(_CANCEL_REJECT_CODES.get(event.reason.letter, 2)),
            58: str(event.reason),
        }
        route = route_fields(order.how) if order else ""
        self._send(CANCEL_REJECT, route + join_fields(fields))

    def _fill_adjusted(self, event: FillAdjusted, number: int, time: str) -> None:
        if not self._settings.report_trade_breaks:
            return
        side, order = event.side, event.side.order
        fields = {
            20: 1 if event.new_qty is None and event.new_price is None else 2,
            17: format_exec_id(event.exec_id),
            19: format_exec_id(side.exec_id),
            37: format_order_id(side.order_id),
            11: order.cl_ord_id,
            32: event.qty,
            31: format_price(event.price),
            6655: event.new_qty,
            9620: optional_price(event.new_price),
            **echoed(order.how, 439, 440),
            42: format_timestamp(event.trade_ns),
            60: time,
        }
        body = join_fields(fields) + self._adjusted_order_fields(side)
        self._send(TRADE_CORRECTION, route_fields(order.how) + body)


def _working_price_fields(event: Accepted | Replaced) -> str:
    """Where the order is ranked, and where it shows."""
    shown = event.working_price if event.display_price is None else event.display_price
    display = None if event.order.how.hidden else optional_price(shown)
    return join_fields({9690: optional_price(event.working_price), 9691: display})


def _status(status: OrderStatus, filled: int) -> str:
    return "1" if status == "open" and filled else _STATUS_CODES[status]
