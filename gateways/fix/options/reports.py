"""An options session's reports."""

from collections import Counter

from exchange.model.events import Filled
from exchange.model.ids import format_exec_id, format_order_id
from exchange.model.orders import Order, TradeSide
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from gateways.fix.dialect import EXECUTION_REPORT
from gateways.fix.options.report_fields import (
    LEG,
    PACKAGE,
    SINGLE,
    cross_fields,
    leg_fields,
    order_fields,
    package_fields,
    reason_fields,
    series_fields,
    trade_fields,
)
from gateways.fix.report_fields import echoed, join_fields, route_fields
from gateways.fix.reports import FILLED, PARTLY_FILLED, Reports
from gateways.sessions.order_entry import LIQUIDITY_CODES, OPEN_CLOSE_CODES, SIDE_CODES

_MECHANISMS = {"aim": "b", "qcc": "q"}  # the second character of 9730


class OptionsReports(Reports):
    def _order_fields(self, order: Order) -> tuple[str, str]:
        how, with_capacity = order.how, self._with_capacity
        if not order.legs and order.cross is None:
            return order_fields(how, order.symbol, order.side, order.price, with_capacity)
        if order.legs:
            terms = package_fields(how, order.symbol, order.side, order.price, with_capacity)
        else:
            terms = order_fields(how, order.symbol, order.side, order.price, with_capacity)[1]
        return route_fields(how), terms + cross_fields(order)

    def _filled(self, event: Filled, number: int, time: str) -> None:
        kind = PARTLY_FILLED if event.leaves else FILLED
        capacity = event.contra_capacity if self._with_capacity else None
        day = self._trading_date()
        if event.legs or event.auction_id is not None or event.order.cross is not None:
            reporting_type = PACKAGE if event.legs else SINGLE
            trade = trade_fields(
                event.liquidity, event.contra_firm, capacity, day, reporting_type, _mechanism(event)
            ) + _linking_fields(event)
        else:
            trade = trade_fields(event.liquidity, event.contra_firm, capacity, day)
        rest = f"32={event.qty}\x0131={format_price(event.price)}\x01{trade}58={event.rule}\x01"
        self._report(event, event.exec_id, time, kind, rest)
        if event.legs:
            self._report_legs(event, time)

    def _report_legs(self, event: Filled, time: str) -> None:
        """A leg's quantities are the order's, in that leg's own contracts or shares."""
        order, with_capacity = event.order, self._with_capacity
        ratios = {leg.symbol: abs(leg.ratio) for leg in order.legs}
        shared = f"{cross_fields(order)}{_linking_fields(event)}58={event.rule}\x0160={time}\x01"
        reported: Counter[str] = Counter()
        for leg in event.legs:
            ratio = ratios[leg.symbol]
            reported[leg.symbol] += leg.qty
            to_come = event.qty * ratio - reported[leg.symbol]
            leaves, filled = event.leaves * ratio + to_come, event.filled * ratio - to_come
            capacity = leg.contra_capacity if with_capacity else None
            trade = trade_fields(
                event.liquidity,
                leg.contra_firm,
                capacity,
                self._trading_date(),
                LEG,
                _mechanism(event),
            )
            self._send(
                EXECUTION_REPORT,
                f"{route_fields(order.how)}20=0\x0117={format_exec_id(leg.exec_id)}\x01"
                f"{PARTLY_FILLED if leaves else FILLED}11={order.cl_ord_id}\x01"
                f"37={format_order_id(event.order_id)}\x01{leg_fields(order, leg, with_capacity)}"
                f"38={order.qty * ratio}\x01151={leaves}\x0114={filled}\x016=0\x01"
                f"32={leg.qty}\x0131={format_price(leg.price)}\x01{trade}{shared}",
            )

    def _reason_fields(self, reason: Reason) -> str:
        return reason_fields(reason)

    def _adjusted_order_fields(self, side: TradeSide) -> str:
        order = side.order
        fields = {
            167: "OPT",  # complex trades are never adjusted
            54: SIDE_CODES[order.side],
            77: order.how.open_close and OPEN_CLOSE_CODES[order.how.open_close],
            9730: LIQUIDITY_CODES[side.liquidity],
            **echoed(order.how, 9324),
        }
        return join_fields(fields) + series_fields(order.symbol)


def _mechanism(event: Filled) -> str:
    cross = event.order.cross
    return _MECHANISMS.get(cross.kind if cross else event.auction_kind or "", "")


def _linking_fields(event: Filled) -> str:
    """The package and the auction that a fill is part of."""
    is_named_by_order = event.order.how.auction_id is not None
    return join_fields(
        {
            527: event.legs and format_exec_id(event.exec_id),
            9370: not is_named_by_order and event.auction_id and format_order_id(event.auction_id),
            6438: event.auction_kind == "aim" and ("Y" if event.with_response else "N"),
        }
    )
