"""One trading day after another."""

from datetime import time
from functools import partial

from exchange.model.calendar import next_trading_day
from exchange.model.events import DayStarted
from exchange.model.times import at
from exchange.venue.floor import Floor


class Schedule:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor

    def start(self) -> None:
        self._plan_day(run_starts=True)

    def _plan_day(self, run_starts: bool = False) -> None:
        floor = self._floor
        today = floor.trading_date
        tomorrow = next_trading_day(today)
        for root in floor.classes:
            day = floor.day_of(root)
            day.plan(today, run_starts)
            # After the class's own close, which cancels the orders in what expires.
            floor.timers.set(day.close_ns(today), partial(self._delist, root))
        for ticker in floor.stocks:
            floor.stock_day(ticker).plan(today, run_starts)
        floor.timers.set(at(tomorrow, time()), self._start_next_day)

    def _delist(self, root: str) -> None:
        floor = self._floor
        for symbol in floor.listing.delist(root, before=next_trading_day(floor.trading_date)):
            floor.classes[root].series.pop(symbol, None)

    def _start_next_day(self) -> None:
        floor = self._floor
        floor.trading_date = next_trading_day(floor.trading_date)
        for lockouts in floor.lockouts.values():
            lockouts.clear()
        floor.events.append(DayStarted(floor.trading_date))
        self._plan_day()
