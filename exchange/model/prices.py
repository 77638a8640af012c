"""Prices are integers in ten-thousandths of a dollar, and never pass through a float."""

import re
from functools import lru_cache
from typing import Final, Literal

from exchange.model.memo import remember

DOLLAR: Final = 10_000
CENT: Final = 100
MAX_PRICE: Final = 999_999 * DOLLAR + 99 * CENT

_DECIMAL = re.compile(r"(-?)(?=\.?[0-9])0*([0-9]*)(?:\.([0-9]*))?")
_MAX_WHOLE_DIGITS = 12
_SPELLED: Final[dict[int, str]] = {}


class PriceError(ValueError):
    """The text is not a decimal number."""


class PriceRangeError(PriceError):
    """The text is a decimal number, but too fine or too large to be a price."""


@lru_cache(maxsize=16_384)
def parse_price(text: str) -> int:
    """Read any spelling that FIX allows (`1.2`, `01.2000000`, `.5`, `5.`), exactly."""
    match = _DECIMAL.fullmatch(text)
    if match is None:
        raise PriceError(f"{text[:40]!r} is not a decimal number such as 1.25")
    minus, whole, fraction = match.groups("")
    fraction = fraction.rstrip("0")
    if len(fraction) > 4:
        raise PriceRangeError(f"{text[:40]} has more than four decimal places")
    if len(whole) > _MAX_WHOLE_DIGITS:
        raise PriceRangeError(f"{text[:40]} is too large for a price")
    price = int(whole + fraction.ljust(4, "0"))
    return -price if minus else price


def format_price(price: int) -> str:
    """Two decimals, or as many more as the price needs."""
    return _SPELLED.get(price) or remember(_SPELLED, price, _spell(price))


def _spell(price: int) -> str:
    whole, fraction = divmod(abs(price), DOLLAR)
    digits = f"{fraction:04d}".rstrip("0").ljust(2, "0")
    return f"{'-' if price < 0 else ''}{whole}.{digits}"


def average_price(notional: int, qty: int) -> int:
    """The mean of `qty` fills whose prices add up to `notional`; halves round up."""
    return (2 * notional + qty) // (2 * qty) if qty else 0


class Ticks:
    """A price grid with one step below a threshold and another from it upwards."""

    __slots__ = ("high", "low", "threshold")

    def __init__(self, low: int, threshold: int, high: int) -> None:
        self.low = low
        self.threshold = threshold
        self.high = high

    def step_at(self, price: int) -> int:
        return self.low if price < self.threshold else self.high

    def floor(self, price: int) -> int:
        return price - price % self.step_at(price)

    def ceiling(self, price: int) -> int:
        return price + -price % self.step_at(price)

    def behind(self, price: int, sign: int) -> int:
        """The nearest tick less aggressive than `price`; `sign` is 1 to buy, -1 to sell."""
        return self.floor(price - 1) if sign > 0 else self.ceiling(price + 1)

    def widened(self, price: int, sign: int) -> int:
        """`price` if it is on a tick, otherwise the next more aggressive one."""
        return self.ceiling(price) if sign > 0 else self.floor(price)


TickTable = Literal["standard", "penny", "all_penny"]

OPTION_TICKS: dict[TickTable, Ticks] = {
    "standard": Ticks(5 * CENT, 3 * DOLLAR, 10 * CENT),
    "penny": Ticks(CENT, 3 * DOLLAR, 5 * CENT),
    "all_penny": Ticks(CENT, 3 * DOLLAR, CENT),
}
