"""What the crowd thinks things are worth. Integers only, so every machine agrees."""

from math import isqrt

from exchange.model.instruments import Right
from exchange.model.orders import Side
from exchange.model.prices import CENT, Ticks

VOLATILITY_PERCENT = 25  # a year

_TRADING_SECONDS_A_YEAR = 252 * 23_400


def option_value(right: Right, strike: int, underlying: int, days: int) -> int:
    """Intrinsic value, plus a time value that is greatest at the money. No interest or dividends.

    (reach - distance)^4 / (8 reach^3), with a reach of 3.2 standard deviations, is close to the
    time value under a normal distribution. Its slope at the money is one half, which makes the
    value monotone and convex in the strike.
    """
    # Half a day is added so that the day of expiration has some time value too.
    deviation = isqrt((underlying * VOLATILITY_PERCENT) ** 2 * (2 * days + 1) // 730) // 100
    # A reach beyond zero would price a put above its strike.
    reach = max(1, min(deviation * 32 // 10, underlying))
    time_value = max(0, reach - abs(underlying - strike)) ** 4 // (8 * reach**3)
    intrinsic = underlying - strike if right == "call" else strike - underlying
    return max(0, intrinsic) + time_value


def quote_price(value: int, side: Side, ticks: Ticks, ticks_behind: int, limit: int) -> int | None:
    """On a tick, at least 1% and a cent from `value`, and below `limit`; None if there is none."""
    sign = 1 if side == "buy" else -1
    price = ticks.widened(value - sign * max(CENT, value // 100), -sign)
    for _ in range(ticks_behind):
        price = ticks.behind(price, sign)
    price = min(price, ticks.behind(limit, 1))
    return price if price > 0 and sign * (value - price) > 0 else None


def variance_a_second(underlying: int) -> int:
    """Of the underlying's price, in square price units."""
    return (underlying * VOLATILITY_PERCENT // 100) ** 2 // _TRADING_SECONDS_A_YEAR
