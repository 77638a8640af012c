"""When a connection is due a Heartbeat or a Test Request, and when its peer is dead."""

from typing import Literal

from exchange.model.times import NEVER_NS, SECOND_NS

Duty = Literal["heartbeat", "test_request", "disconnect"]


class Pulse:
    def __init__(self, interval_s: int, now_ns: int) -> None:
        self.sent_ns = now_ns
        self._interval_ns = interval_s * SECOND_NS
        self.heard(now_ns)

    def heard(self, now_ns: int) -> None:
        self._quiet_since_ns = now_ns
        self._is_testing = False

    def tested(self, now_ns: int) -> None:
        self._quiet_since_ns = now_ns
        self._is_testing = True

    def next_duty(self) -> tuple[int, Duty]:
        if not self._interval_ns:
            return NEVER_NS, "heartbeat"
        silent_ns = self._quiet_since_ns + self._interval_ns + SECOND_NS
        if self._is_testing:
            return silent_ns, "disconnect"
        idle_ns = self.sent_ns + self._interval_ns
        return (idle_ns, "heartbeat") if idle_ns < silent_ns else (silent_ns, "test_request")
