"""An equities session's reports."""

from functools import lru_cache

from exchange.model.events import Filled, Restated
from exchange.model.orders import Instructions, Order, Side, TradeSide
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from gateways.fix.dialect import EXCHANGE_ID
from gateways.fix.report_fields import (
    echoed,
    instruction_fields,
    join_fields,
    optional_price,
    route_fields,
)
from gateways.fix.reports import FILLED, PARTLY_FILLED, Reports
from gateways.sessions.order_entry import LIQUIDITY_CODES, PEG_CODES, SHORT_SALE_CODES, SIDE_CODES

_PEG_REPRICED = 3


@lru_cache(maxsize=16_384)
def _stock_order_fields(
    how: Instructions, symbol: str, side: Side, price: int | None, with_capacity: bool
) -> tuple[str, str]:
    terms = {44: optional_price(price), **instruction_fields(how, with_capacity)}
    terms |= echoed(how, 9416, 9622)
    if how.peg is not None:
        terms[18] = PEG_CODES[how.peg]
    return route_fields(how), _stock_and_side(how, symbol, side) + join_fields(terms)


def _stock_and_side(how: Instructions, symbol: str, side: Side) -> str:
    """The ticker is split if the order split it."""
    suffix = echoed(how, 65)[65]
    root = symbol.rpartition(".")[0] if suffix else ""
    code = SHORT_SALE_CODES[how.short] if how.short else SIDE_CODES[side]
    return join_fields({55: root or symbol, 65: suffix, 54: code})


def _is_peg_move(event: Restated) -> bool:
    return event.cause == "repriced" and event.order.how.peg is not None


class EquitiesReports(Reports):
    def _order_fields(self, order: Order) -> tuple[str, str]:
        how, with_capacity = order.how, self._with_capacity
        return _stock_order_fields(how, order.symbol, order.side, order.price, with_capacity)

    def _filled(self, event: Filled, number: int, time: str) -> None:
        venue = event.contra_firm if event.liquidity == "routed" else EXCHANGE_ID
        rest = (
            f"32={event.qty}\x0131={format_price(event.price)}\x01382=1\x01375={venue}\x01"
            f"9730={LIQUIDITY_CODES[event.liquidity]}\x0158={event.rule}\x01"
        )
        self._report(event, event.exec_id, time, PARTLY_FILLED if event.leaves else FILLED, rest)

    def _restated(self, event: Restated, number: int, time: str) -> None:
        if self._settings.report_peg_moves or not _is_peg_move(event):
            super()._restated(event, number, time)

    def _restatement_code(self, event: Restated) -> int:
        return _PEG_REPRICED if _is_peg_move(event) else super()._restatement_code(event)

    def _reason_fields(self, reason: Reason) -> str:
        return join_fields({58: reason})

    def _adjusted_order_fields(self, side: TradeSide) -> str:
        return _stock_and_side(side.order.how, side.order.symbol, side.order.side)
