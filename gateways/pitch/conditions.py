"""The Trade Condition of an options trade: section 10 of the depth of book specification."""

from typing import Final

from exchange.model import rules
from exchange.model.events import Traded

ELECTRONIC, OPENING = b"I", b"O"
# What each becomes when the incoming order is an ISO.
SWEEPS = {ELECTRONIC: b"S", b"a": b"b", b"c": b"d"}

_SIMPLE: Final = {rules.AIM_ALLOCATION: b"a", rules.AIM_CUSTOMER_CROSS: b"c", rules.QCC: b"c"}
_AGAINST_SINGLE_LEGS = b"j"
# Between two complex orders: without a stock leg, and with one.
_COMPLEX = {
    rules.COMPLEX_OPENING: (OPENING, OPENING),
    rules.C_AIM_ALLOCATION: (b"g", b"k"),
    **dict.fromkeys((rules.C_AIM_CUSTOMER_CROSS, rules.QCC), (b"h", b"o")),
    **dict.fromkeys((rules.COMPLEX_BOOK, rules.COMPLEX_PRICES, rules.COA), (b"f", b"n")),
}


def simple_condition(trade: Traded) -> bytes:
    return _SIMPLE.get(trade.rule, ELECTRONIC)


def complex_condition(trade: Traded, has_stock: bool) -> bytes:
    """For a package or a leg. A leg that met the simple book bears a rule of that book."""
    codes = _COMPLEX.get(trade.rule)
    return codes[has_stock] if codes else _AGAINST_SINGLE_LEGS
