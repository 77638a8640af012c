"""Trading days. Cboe's U.S. markets close on the same days as the NYSE."""

from datetime import date, time, timedelta
from functools import cache

from holidays import financial_holidays

from exchange.model.times import SECOND_NS, at

_EARLY_CLOSE_NS = 3 * 3_600 * SECOND_NS
_ONE_DAY = timedelta(days=1)
_FRIDAY = 4


@cache
def _marked_days(year: int, category: str) -> frozenset[date]:
    return frozenset(financial_holidays("NYSE", years=year, categories=(category,)))


def is_trading_day(day: date) -> bool:
    return day.weekday() <= _FRIDAY and day not in _marked_days(day.year, "public")


def closes_early(day: date) -> bool:
    return day in _marked_days(day.year, "half_day")


def closing_ns(day: date, usual: time) -> int:
    """A closing time on that day, which is three hours sooner if the day is a short one."""
    return at(day, usual) - (_EARLY_CLOSE_NS if closes_early(day) else 0)


def latest_trading_day(day: date) -> date:
    """`day` itself if the exchange trades then."""
    while not is_trading_day(day):
        day -= _ONE_DAY
    return day


def next_trading_day(day: date) -> date:
    day += _ONE_DAY
    while not is_trading_day(day):
        day += _ONE_DAY
    return day


def monthly_expirations(after: date, count: int) -> list[date]:
    """The next third Fridays, each moved to the day before if it is a holiday."""
    found: list[date] = []
    fifteenth = after.replace(day=15)
    while len(found) < count:
        friday = fifteenth + timedelta(days=(_FRIDAY - fifteenth.weekday()) % 7)
        if (expiration := latest_trading_day(friday)) > after:
            found.append(expiration)
        fifteenth = (fifteenth + timedelta(days=31)).replace(day=15)
    return found
