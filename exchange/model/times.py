"""Times are integer nanoseconds since the Unix epoch. The exchange keeps Eastern hours."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Final
from zoneinfo import ZoneInfo

MICROSECOND_NS: Final = 1_000
MILLISECOND_NS: Final = 1_000_000
SECOND_NS: Final = 1_000_000_000
DAY_NS: Final = 86_400 * SECOND_NS
NEVER_NS: Final = 2**63 - 1

EASTERN = ZoneInfo("America/New_York")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_ns(moment: datetime) -> int:
    """A moment with no time zone is taken as Eastern."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=EASTERN)
    return (moment - _EPOCH) // timedelta(microseconds=1) * MICROSECOND_NS


def at(day: date, time_of_day: time) -> int:
    return to_ns(datetime.combine(day, time_of_day))


def to_eastern(time_ns: int) -> datetime:
    """Eastern time with no zone attached, cut to microseconds."""
    moment = _EPOCH + timedelta(microseconds=time_ns // MICROSECOND_NS)
    return moment.astimezone(EASTERN).replace(tzinfo=None)
