"""Latency that keeps order."""

import asyncio
from collections import deque
from collections.abc import Callable
from time import monotonic


class DelayLine:
    """Nothing overtakes: a delivery waits for its own time, and for all that came before it."""

    def __init__(self) -> None:
        self.size = 0  # bytes waiting
        self._waiting: deque[tuple[float, int, Callable[[], None]]] = deque()
        self._last_due = 0.0
        self._timer: asyncio.TimerHandle | None = None

    @property
    def seconds_left(self) -> float:
        return max(self._last_due - monotonic(), 0.0) if self._waiting else 0.0

    def add(self, delay_s: float, size: int, deliver: Callable[[], None]) -> None:
        self._last_due = max(self._last_due, monotonic() + delay_s)
        self._waiting.append((self._last_due, size, deliver))
        self.size += size
        if self._timer is None:
            self._set_timer()

    def clear(self) -> None:
        self._waiting.clear()
        self.size = 0
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _set_timer(self) -> None:
        delay_s = max(self._waiting[0][0] - monotonic(), 0.001)  # the loop counts milliseconds
        self._timer = asyncio.get_running_loop().call_later(delay_s, self._deliver)

    def _deliver(self) -> None:
        now = monotonic()
        while self._waiting and self._waiting[0][0] <= now:
            _, size, deliver = self._waiting.popleft()
            self.size -= size
            deliver()
        self._timer = None
        if self._waiting:
            self._set_timer()
