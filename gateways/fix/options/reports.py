"""An options session's reports."""

from exchange.model.events import Filled
from exchange.model.orders import TradeSide
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from gateways.fix.options.report_fields import (
    order_fields,
    reason_fields,
    series_fields,
    trade_fields,
)
from gateways.fix.report_fields import echoed, join_fields
from gateways.fix.reports import FILLED, PARTLY_FILLED, Reports
from gateways.order_entry import LIQUIDITY_CODES, OPEN_CLOSE_CODES, SIDE_CODES


class OptionsReports(Reports):
    _order_fields = staticmethod(order_fields)

    def _filled(self, event: Filled, number: int, time: str) -> None:
        kind = PARTLY_FILLED if event.leaves else FILLED
        capacity = event.contra_capacity if self._settings.report_capacities else None
        rest = (
            f"32={event.qty}\x0131={format_price(event.price)}\x01"
            f"{trade_fields(event.liquidity, event.contra_firm, capacity, self._trading_date())}"
            f"58={event.rule}\x01"
        )
        self._report(event, event.exec_id, time, kind, rest)

    def _reason_fields(self, reason: Reason) -> str:
        return reason_fields(reason)

    def _adjusted_order_fields(self, side: TradeSide) -> str:
        order = side.order
        fields = {
            167: "OPT",
            54: SIDE_CODES[order.side],
            77: order.how.open_close and OPEN_CLOSE_CODES[order.how.open_close],
            9730: LIQUIDITY_CODES[side.liquidity],
            **echoed(order.how, 9324),
        }
        return join_fields(fields) + series_fields(order.symbol)
