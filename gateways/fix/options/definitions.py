"""Security Definition (d): a strategy as the exchange lists it, or why it does not."""

from exchange.model.events import StrategyDefined
from exchange.model.instruments import split_osi
from exchange.model.orders import Leg
from exchange.model.prices import format_price
from gateways.fix.report_fields import join_fields

_ACCEPTED, _ACCEPTED_WITH_CHANGES, _REJECTED = 1, 2, 5


def definition_fields(event: StrategyDefined, account: str = "") -> str:
    names = {11: event.cl_ord_id or "NONE", 167: "MLEG", 1: account}
    if (strategy := event.strategy) is None:
        return join_fields(names | {323: _REJECTED, 58: event.reason})
    listed = {
        323: _ACCEPTED_WITH_CHANGES if event.changed else _ACCEPTED,
        55: strategy.symbol,
        8641: str(event.created),
        555: len(strategy.legs),
    }
    legs = (_leg_fields(leg, number) for number, leg in enumerate(strategy.legs, 1))
    return join_fields(names | listed) + "".join(legs)


def _leg_fields(leg: Leg, number: int) -> str:
    name = {600: leg.symbol, 608: "E"}
    if series := split_osi(leg.symbol):
        root, day, right, strike = series
        kind = "OC" if right == "call" else "OP"
        name = {600: root, 608: kind, 611: f"{day:%Y%m%d}", 612: format_price(strike)}
    side = 1 if leg.ratio > 0 else 2
    return join_fields({654: leg.ref_id or number, **name, 623: abs(leg.ratio), 624: side})
