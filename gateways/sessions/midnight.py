"""Lets a gateway send commands at the very time at which the trading day changes."""

from collections.abc import Callable, Iterable

from exchange.model.commands import Command
from exchange.model.times import NEVER_NS
from gateways.run.hub import Hub


class Midnight:
    """A participant, so that the exchange hears of the logouts at midnight itself. After a jump of
    the clock, cancel on disconnect would take their GTC orders out of the new day's market."""

    def __init__(self, hub: Hub, departures: Callable[[], Iterable[Command]]) -> None:
        self.next_turn_ns = NEVER_NS
        self._hub = hub
        self._departures = departures

    def strike(self, time_ns: int) -> None:
        self.next_turn_ns = time_ns
        if self not in self._hub.participants:
            self._hub.participants.append(self)

    def take_turn(self, time_ns: int, until_ns: int) -> Iterable[Command]:
        self.next_turn_ns = NEVER_NS
        return self._departures()
