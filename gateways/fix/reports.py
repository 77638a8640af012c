"""Turns events into one session's Execution Reports and Cancel Rejects."""

from collections.abc import Callable
from datetime import date
from functools import lru_cache
from typing import Any
from zlib import crc32

from exchange.model import reasons
from exchange.model.events import (
    Accepted,
    Cancelled,
    CancelRejected,
    Filled,
    OrderEvent,
    OrderStatus,
    Rejected,
    Replaced,
    Restated,
)
from exchange.model.ids import base36, format_order_id
from exchange.model.instruments import split_osi
from exchange.model.orders import Instructions, Side
from exchange.model.prices import average_price, format_price
from exchange.model.reasons import Reason
from exchange.settings.sessions import SessionSettings
from gateways.fix.dialect import CANCEL_REJECT, EXECUTION_REPORT
from gateways.fix.outbox import Outbox
from gateways.fix.terms import ECHO_NAMES, FIELDS, NAME_TAGS, OPEN_CLOSE, SIDES, TIMES_IN_FORCE
from gateways.fix.values import as_text, format_timestamp

# ExecIDs of reports other than fills begin with N, which those of fills never do.
_NOT_A_FILL = int("N00000000", 36)
_NO_FILL = "32=0\x0131=0\x01"

_SIDE_CODES = {side: code for code, side in SIDES.items()}
_TIF_CODES = {tif: code for code, tif in TIMES_IN_FORCE.items()}
_OPEN_CLOSE_CODES = {effect: code for code, effect in OPEN_CLOSE.items()}
_LIQUIDITY_CODES = {"added": "A", "removed": "R", "routed": "X", "auction": "C"}
_ACKNOWLEDGED = {kind: f"{_NO_FILL}9730={code}\x01" for kind, code in _LIQUIDITY_CODES.items()}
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
_CANCEL_REJECT_CODES = {reasons.TOO_LATE: 0, reasons.UNKNOWN_ORDER: 1}


class Reports:
    """Each method takes an event, its run-wide number, and the TransactTime of its step."""

    def __init__(
        self, settings: SessionSettings, outbox: Outbox, trading_date: Callable[[], date]
    ) -> None:
        self._settings = settings
        self._send = outbox.send
        self._trading_date = trading_date
        self.by_type: dict[type, Callable[[Any, int, str], None]] = {
            Accepted: self._accepted,
            Filled: self._filled,
            Cancelled: self._cancelled,
            Replaced: self._replaced,
            Rejected: self._rejected,
            Restated: self._restated,
            CancelRejected: self._cancel_rejected,
        }

    def _accepted(self, event: Accepted, number: int, time: str) -> None:
        rest = _ACKNOWLEDGED[event.liquidity]
        if self._settings.report_working_price:
            rest += _working_price(event.working_price)
        self._report(event, _NOT_A_FILL + number, time, "150=0\x0139=0\x01", rest)

    def _filled(self, event: Filled, number: int, time: str) -> None:
        kind = "150=1\x0139=1\x01" if event.leaves else "150=2\x0139=2\x01"
        capacity = event.contra_capacity if self._settings.report_capacities else None
        rest = (
            f"32={event.qty}\x0131={format_price(event.price)}\x01"
            f"{_trade(event.liquidity, event.contra_firm, capacity, self._trading_date())}"
            f"58={event.rule}\x01"
        )
        self._report(event, event.exec_id, time, kind, rest)

    def _cancelled(self, event: Cancelled, number: int, time: str) -> None:
        rest = _NO_FILL + _why(event.reason)
        if event.request_id:
            rest = f"41={event.order.cl_ord_id}\x01{rest}"
        self._report(event, _NOT_A_FILL + number, time, "150=4\x0139=4\x01", rest, event.request_id)

    def _replaced(self, event: Replaced, number: int, time: str) -> None:
        rest = f"41={event.previous_id}\x01{_NO_FILL}"
        if self._settings.report_working_price:
            rest += _working_price(event.working_price)
        self._report(event, _NOT_A_FILL + number, time, "150=5\x0139=5\x01", rest)

    def _rejected(self, event: Rejected, number: int, time: str) -> None:
        code = _ORDER_REJECT_CODES.get(event.reason.letter, 0)
        rest = f"{_NO_FILL}103={code}\x01{_why(event.reason)}"
        self._report(event, _NOT_A_FILL + number, time, "150=8\x0139=8\x01", rest)

    def _restated(self, event: Restated, number: int, time: str) -> None:
        if event.cause == "refilled" and not self._settings.report_refills:
            return
        rest = f"{_NO_FILL}378=6\x0158={event.rule}\x01"
        if event.feed_id is not None:
            rest += f"198={format_order_id(event.feed_id)}\x01"
        # A repricing would say nothing without its price.
        if event.cause == "repriced" and event.working_price is not None:
            rest += f"9690={format_price(event.working_price)}\x01"
        status = _status("open" if event.leaves else "cancelled", event.filled)
        self._report(event, _NOT_A_FILL + number, time, f"150=D\x0139={status}\x01", rest)

    def _report(
        self, event: OrderEvent, exec_id: int, time: str, kind: str, rest: str, request_id: str = ""
    ) -> None:
        order, filled = event.order, event.filled
        route, terms = _terms(
            order.how, order.symbol, order.side, order.price, self._settings.report_capacities
        )
        order_id = format_order_id(event.order_id) if event.order_id else "NONE"
        if filled:
            average = format_price(average_price(event.notional, filled))
            progress = f"14={filled}\x016={average}\x01"
        else:
            progress = "14=0\x016=0\x01"
        self._send(
            EXECUTION_REPORT,
            f"{route}20=0\x0117={base36(exec_id, 9)}\x01{kind}"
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
        route = _echo(order.how, False)[0] if order else ""
        self._send(CANCEL_REJECT, route + _join(fields))


def _status(status: OrderStatus, filled: int) -> str:
    return "1" if status == "open" and filled else _STATUS_CODES[status]


def _join(fields: dict[int, Any]) -> str:
    """Leaves out the fields that have no value."""
    return "".join(f"{tag}={as_text(str(value))}\x01" for tag, value in fields.items() if value)


@lru_cache(maxsize=1_024)
def _why(reason: Reason) -> str:
    return _join({58: reason, 22058: reason.sub_letter and f"{reason.sub_letter}: {reason.text}"})


def _working_price(price: int | None) -> str:
    """An options order is displayed at the price at which it is ranked."""
    return "" if price is None else _join(dict.fromkeys((9690, 9691), format_price(price)))


@lru_cache(maxsize=16_384)
def _terms(
    how: Instructions, symbol: str, side: Side, price: int | None, with_capacity: bool
) -> tuple[str, str]:
    """The header fields and the body fields that are the same in each report of an order."""
    route, terms, given_name = _echo(how, with_capacity)
    limit = "" if price is None else f"44={format_price(price)}\x01"
    name = given_name or _name(symbol)
    return route, f"167=OPT\x01{name}54={_SIDE_CODES[side]}\x01{limit}{terms}"


@lru_cache(maxsize=16_384)
def _name(symbol: str) -> str:
    """The series, in whichever symbology the order used."""
    series = split_osi(symbol)
    if series is None:
        return _join({55: symbol})
    root, day, right, strike = series
    month, is_call = f"{day:%Y%m}", "1" if right == "call" else "0"
    strike_text = format_price(strike).rstrip("0").removesuffix(".")
    return _join({55: root, 200: month, 205: day.day, 201: is_call, 202: strike_text})


@lru_cache(maxsize=4_096)
def _echo(how: Instructions, with_capacity: bool) -> tuple[str, str, str]:
    """What reports repeat of an order's instructions: header fields, body fields, and the
    client's own name for a series that no symbol spells."""
    echo = dict(how.echo)
    route = {128: echo.get(ECHO_NAMES[115]), 129: echo.get(ECHO_NAMES[116])}
    terms = {
        59: _TIF_CODES[how.tif],
        77: how.open_close and _OPEN_CLOSE_CODES[how.open_close],
        47: with_capacity and how.capacity,
        18: how.iso and "f",
        99: how.stop_price and format_price(how.stop_price),
        111: how.max_floor,
        8020: how.display_range,
        126: how.expire_ns and format_timestamp(how.expire_ns),
        1462: how.preferred,
    }
    passed = {tag: echo.get(ECHO_NAMES[tag]) for tag in (1, 439, 440, 7933, 9324, 22017)}
    name = {tag: echo.get(FIELDS[tag].name) for tag in NAME_TAGS}
    return _join(route), _join(terms) + _join(passed), _join(name)


@lru_cache(maxsize=4_096)
def _trade(liquidity: str, contra: str, contra_capacity: str | None, day: date) -> str:
    is_routed = liquidity == "routed"
    # The simulator has no OCC clearing numbers, so each firm gets a made-up but steady one.
    broker = contra if is_routed else f"{crc32(contra.encode()) % 1_000:04d}"
    return _join(
        {
            442: 1,
            382: 1,
            375: broker,
            337: not is_routed and contra,
            7694: contra_capacity,
            9730: _LIQUIDITY_CODES[liquidity],
            75: f"{day:%Y%m%d}",
        }
    )
