"""The simulated clock. The exchange sees it only as the time on each command."""

from time import monotonic_ns

from exchange.settings.schema import ClockSettings


class Clock:
    """Runs at `speed` times the wall clock from where it was last set. Manual is speed 0."""

    def __init__(self, settings: ClockSettings, now_ns: int) -> None:
        self.speed = settings.speed if settings.mode == "real" else 0.0
        self.set(now_ns)

    def now_ns(self) -> int:
        return self._set_to_ns + int((monotonic_ns() - self._set_at_ns) * self.speed)

    def set(self, now_ns: int) -> None:
        self._set_to_ns = now_ns
        self._set_at_ns = monotonic_ns()

    def wall_seconds_until(self, time_ns: int) -> float:
        """For a running clock only."""
        return max(0.0, (time_ns - self.now_ns()) / self.speed / 1e9)
