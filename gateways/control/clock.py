"""Reading and moving the simulated clock."""

from datetime import date, datetime
from typing import Annotated

from msgspec import Meta

from exchange.model.times import DAY_NS, MILLISECOND_NS, to_eastern, to_ns
from exchange.settings.walker import LAST_YEAR
from gateways.control.desk import ApiError, Desk, Shape

MAX_JUMP_DAYS = 366  # nothing else is served while the timers on the way fire
# A series whose orders wait for an opening is announced every minute of every day.
MAX_SERIES_DAYS = 2_000


class ClockMove(Shape, kw_only=True):
    set: datetime | None = None
    advance_ms: Annotated[int, Meta(ge=0)] | None = None


class ClockState(Shape, kw_only=True):
    now: datetime  # Eastern
    time_ns: int
    trading_date: date
    mode: str
    speed: float


async def read(desk: Desk) -> ClockState:
    now_ns = desk.hub.clock.now_ns()
    return ClockState(
        now=to_eastern(now_ns),
        time_ns=now_ns,
        trading_date=desk.venue.trading_date,
        mode=desk.hub.settings.clock.mode,
        speed=desk.hub.clock.speed,
    )


async def move(desk: Desk, request: ClockMove) -> ClockState:
    now_ns = desk.hub.clock.now_ns()
    if request.set is not None and request.advance_ms is None:
        target_ns = to_ns(request.set)
    elif request.advance_ms is not None and request.set is None:
        target_ns = now_ns + request.advance_ms * MILLISECOND_NS
    else:
        raise ApiError(400, "give exactly one of set and advance_ms")
    if target_ns < now_ns:
        now = to_eastern(now_ns).isoformat()
        raise ApiError(400, f"the clock never goes backwards, and it is already {now} Eastern")
    if target_ns - now_ns > MAX_JUMP_DAYS * DAY_NS:
        raise ApiError(400, f"one call moves the clock by at most {MAX_JUMP_DAYS} days")
    if to_eastern(target_ns).year > LAST_YEAR:
        raise ApiError(400, f"the clock cannot be moved past the year {LAST_YEAR}")
    if target_ns - now_ns > DAY_NS:
        _check_work(desk, target_ns - now_ns)
    desk.hub.move_clock(target_ns)
    return await read(desk)


def _check_work(desk: Desk, jump_ns: int) -> None:
    orders = (o for shard in desk.venue.floor.classes.values() for o in shard.ledger.live.values())
    held = len({order.symbol for order in orders if not order.is_within("day")})
    if held and jump_ns > (days := max(1, MAX_SERIES_DAYS // held)) * DAY_NS:
        raise ApiError(
            409,
            f"{held:,} series hold orders that outlast the day, so one call moves the clock by at "
            f"most {days * 24:,} hours; move it in steps, or cancel those orders",
        )
