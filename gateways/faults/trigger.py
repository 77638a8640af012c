"""When a standing fault fires.

Most kinds strike an occasion, such as a message, a logon or a packet: `after` lets that many by,
and `percent` is the chance for each of the rest. An action, such as a drop, has no occasion of its
own. It happens at once, or just after the outgoing message that `after` and `percent` pick.
"""

from collections.abc import Iterable

from exchange.model.chance import draw
from exchange.model.commands import FireFault
from exchange.model.faults import FaultKind
from exchange.model.times import to_ns
from exchange.venue.standing_faults import StandingFault
from gateways.run.hub import Hub

_ACTIONS = ("latency", "silence", "drop", "logout", "test_request", "fill", "cancel")
_CHANCES_PER_PERCENT = 10_000
_MICROSECONDS_PER_MS = 1_000


class Trigger:
    def __init__(self, hub: Hub, standing: StandingFault) -> None:
        self.standing = standing
        self.fault = fault = standing.fault
        self.kind = fault.kind
        self.from_ns = to_ns(fault.at) if fault.at else 0
        self.is_action = fault.kind in _ACTIONS and fault.when != "on_change"
        self._hub = hub
        self._occasions = 0  # since it last fired
        self._delays = 0
        self._is_picked = False

    @property
    def note(self) -> str:
        return f"fault {self.standing.fault_id}: {self.kind}"

    @property
    def stands(self) -> bool:
        return self.standing.fault_id in self._hub.venue.faults.by_id

    @property
    def is_in_force(self) -> bool:
        return self.fault.lasts and self.standing.fired > 0 and self.stands

    @property
    def is_armed(self) -> bool:
        return self.stands and self._hub.venue.time_ns >= self.from_ns and not self.is_in_force

    @property
    def is_ripe(self) -> bool:
        """An action that waits for nothing more."""
        counts_messages = self.fault.after or self.fault.percent
        return self.is_action and self.is_armed and (self._is_picked or not counts_messages)

    def picks(self) -> bool:
        """Counts one occasion."""
        if not self.is_armed:
            return False
        self._occasions += 1
        if self.standing.fired and not self.is_action:
            to_let_by = 0
        else:
            to_let_by = (self.fault.after or 0) - self.is_action
        picked = self._occasions > to_let_by and self._is_lucky()
        self._is_picked |= picked
        return picked

    def firing(self) -> FireFault:
        """The command that says so, which the caller must run."""
        self._occasions, self._is_picked = 0, False
        return FireFault(self.standing.fault_id, self.kind, self.fault.session, self.fault.feed)

    def fire(self) -> None:
        self._hub.note(self.firing())

    def delay_s(self) -> float:
        self._delays += 1
        jitter_us = (self.fault.jitter_ms or 0) * _MICROSECONDS_PER_MS
        extra_us = self._draw(jitter_us + 1, self._delays)
        return ((self.fault.ms or 0) + extra_us / _MICROSECONDS_PER_MS) / 1_000

    def _is_lucky(self) -> bool:
        percent = self.fault.percent or 100
        chance = self._draw(100 * _CHANCES_PER_PERCENT, self._occasions)
        return chance < percent * _CHANCES_PER_PERCENT

    def _draw(self, count: int, occasion: int) -> int:
        standing = self.standing
        return draw(count, self._hub.settings.seed, standing.fault_id, standing.fired, occasion)


def strike(triggers: Iterable[Trigger], *kinds: FaultKind) -> Trigger | None:
    """One occasion for those of these kinds. The oldest that picks it fires."""
    picked = [each for each in triggers if each.kind in kinds and each.picks()]
    if not picked:
        return None
    picked[0].fire()
    return picked[0]


def in_force(triggers: Iterable[Trigger], kind: FaultKind) -> list[Trigger]:
    return [each for each in triggers if each.kind == kind and each.is_in_force]


def total_delay_s(latencies: Iterable[Trigger]) -> float:
    return sum(each.delay_s() for each in latencies)
