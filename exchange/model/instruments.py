"""What can be traded, and its names."""

import re
from datetime import date
from typing import Literal

from msgspec import Struct

from exchange.model.orders import FrozenRecord, Leg

Market = Literal["options", "equities"]
Right = Literal["call", "put"]
Status = Literal["queuing", "open", "halted", "closed"]

MAX_STRIKE = 999_999_990  # OSI has eight digits of thousandths

_OSI = re.compile(r"([A-Z][A-Z0-9]{0,5})([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{8})")
_BASE62 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"


class Series(Struct, frozen=True, gc=False):
    symbol: str  # OSI, without spaces
    cboe_symbol: str
    root: str
    expiration: date
    right: Right
    strike: int


class Strategy(FrozenRecord, frozen=True):
    symbol: str  # a Cboe symbol
    root: str
    underlying: str
    legs: tuple[Leg, ...]  # by OSI symbol, then the stock if there is one

    @property
    def has_stock(self) -> bool:
        return self.legs[-1].symbol == self.underlying


def osi_symbol(root: str, expiration: date, right: Right, strike: int) -> str:
    day = (expiration.year % 100 * 100 + expiration.month) * 100 + expiration.day
    return f"{root}{day:06d}{'C' if right == 'call' else 'P'}{strike // 10:08d}"


def split_osi(symbol: str) -> tuple[str, date, Right, int] | None:
    """Root, expiration, right and strike; None if `symbol` is some other kind of name."""
    match = _OSI.fullmatch(symbol)
    if match is None:
        return None
    root, year, month, day, right, strike = match.groups()
    try:
        expiration = date(2000 + int(year), int(month), int(day))
    except ValueError:
        return None
    return root, expiration, "call" if right == "C" else "put", int(strike) * 10


def cboe_symbol(number: int) -> str:
    """Six case-sensitive characters. The leading 0 keeps them apart from tickers and roots."""
    text = ""
    while number:
        number, digit = divmod(number, 62)
        text = _BASE62[digit] + text
    return text.rjust(6, "0")
