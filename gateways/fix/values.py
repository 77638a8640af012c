"""FIX's value types, read exactly and in every spelling that the standard allows."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache
from time import gmtime, strftime
from typing import Final

from exchange.model.memo import remember
from exchange.model.prices import PriceRangeError, parse_price
from exchange.model.times import MICROSECOND_NS, MILLISECOND_NS, SECOND_NS, to_ns
from gateways.fix.fields import Field
from gateways.fix.malformed import Flaw, MalformedError

WHOLE_SECOND_LENGTH: Final = len("YYYYMMDD-HH:MM:SS")

_INTEGER = re.compile(r"-?0*[0-9]{1,10}")
_MONTH = re.compile(r"[0-9]{6}")
_DATE = re.compile(r"[0-9]{8}")
_SECOND = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})-([0-9]{2}):([0-9]{2}):([0-5][0-9]|60)")
_FRACTION = re.compile(r"(\.[0-9]{1,12})?")
_THREE_DIGITS: Final = [f"{number:03d}" for number in range(1_000)]
_MILLISECONDS: Final[dict[int, str]] = {}


def parse_int(text: str) -> int:
    if not _INTEGER.fullmatch(text):
        raise ValueError(text)
    return int(text)


@lru_cache(maxsize=256)
def parse_timestamp(text: str) -> int:
    """Digits finer than a nanosecond are dropped."""
    fraction = text[WHOLE_SECOND_LENGTH:]
    if not _FRACTION.fullmatch(fraction):
        raise ValueError(text)
    return _parse_second(text[:WHOLE_SECOND_LENGTH]) + int(fraction[1:10].ljust(9, "0"))


@lru_cache(maxsize=256)
def _parse_second(text: str) -> int:
    match = _SECOND.fullmatch(text)
    if match is None:
        raise ValueError(text)
    year, month, day, hour, minute, second = map(int, match.groups())
    # The seconds are added afterwards because `datetime` has no leap second.
    return to_ns(datetime(year, month, day, hour, minute, tzinfo=UTC)) + second * SECOND_NS


def format_timestamp(time_ns: int) -> str:
    millis, micros = time_ns // MILLISECOND_NS, time_ns // MICROSECOND_NS
    start = _MILLISECONDS.get(millis) or remember(_MILLISECONDS, millis, _spell(millis))
    return start + _THREE_DIGITS[micros % 1_000]


def _spell(millis: int) -> str:
    return strftime("%Y%m%d-%H:%M:%S.", gmtime(millis // 1_000)) + _THREE_DIGITS[millis % 1_000]


def as_text(text: str) -> str:
    """Free text that cannot end its field early."""
    return text.replace("\x01", " ")


def _check_month(text: str) -> None:
    if not _MONTH.fullmatch(text):
        raise ValueError(text)


def _check_date(text: str) -> None:
    if not _DATE.fullmatch(text):
        raise ValueError(text)


_FORMATS: dict[str, tuple[Callable[[str], object], str]] = {
    "INT": (parse_int, "a whole number of up to 10 digits"),
    "DAYOFMONTH": (parse_int, "a day of the month such as 15"),
    "MONTHYEAR": (_check_month, "YYYYMM"),
    "LOCALMKTDATE": (_check_date, "YYYYMMDD"),
    "PRICE": (parse_price, "a decimal number such as 1.25"),
    "QTY": (parse_price, "a number such as 10"),
    "UTCTIMESTAMP": (parse_timestamp, "YYYYMMDD-HH:MM:SS, with or without a fraction"),
}


def check_value(field: Field, text: str) -> None:
    """Raises MalformedError unless `text` has the field's type and is one of its values."""
    if field.type in _FORMATS:
        parse, expected = _FORMATS[field.type]
        try:
            parse(text)
        except PriceRangeError:
            pass  # well formed, so it is the order that is refused and not the message
        except ValueError:
            raise MalformedError(Flaw.BAD_FORMAT, field, f"must be {expected}") from None
    if field.values and (str(int(text)) if field.type == "INT" else text) not in field.values:
        raise MalformedError(Flaw.OUT_OF_RANGE, field, f"takes {', '.join(field.values)}")
