"""Reading and moving the simulated clock."""

from datetime import date, datetime
from typing import Annotated

from msgspec import Meta

from exchange.model.times import DAY_NS, MILLISECOND_NS, to_eastern, to_ns
from exchange.settings.walker import LAST_YEAR
from gateways.control.desk import ApiError, Desk, Shape

MAX_JUMP_DAYS = 366  # nothing else is served while the timers on the way fire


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
    desk.hub.move_clock(target_ns)
    return await read(desk)
