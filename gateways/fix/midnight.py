"""The change of trading day: every client is logged out, and all sequences start again at 1.

The batch that holds a DayStarted is committed there and then. So no batch has a session's traffic
of two days, however far the clock jumps, and recovery knows where the numbers restarted.
"""

from collections.abc import Collection, Iterator

from exchange.journal.records import Batch
from exchange.model.commands import Command, Tick
from exchange.model.events import DayStarted
from exchange.model.times import NEVER_NS
from gateways.fix.port import Port
from gateways.hub import Hub


class Midnight:
    """A participant, so that the exchange hears of the logouts at midnight itself. After a jump of
    the clock, cancel on disconnect would take their GTC orders out of the new day's market."""

    def __init__(self, hub: Hub, ports: Collection[Port]) -> None:
        self.next_turn_ns = NEVER_NS
        self._hub = hub
        self._ports = ports

    def strike(self, time_ns: int) -> None:
        self.next_turn_ns = time_ns
        if self not in self._hub.participants:
            self._hub.participants.append(self)

    def take_turn(self, time_ns: int, until_ns: int) -> Iterator[Command]:
        self.next_turn_ns = NEVER_NS
        why = f"End of day: both sequences start again at 1 for {self._hub.venue.trading_date}"
        for port in self._ports:
            yield from port.dismiss(why)
        self._hub.commit()
        self._restart_sequences()

    def restore(self, batch: Batch) -> None:
        """Comes after the batch's traffic has been restored."""
        for step in batch.steps:
            if type(step.command) is Tick and DayStarted in map(type, step.events):
                self._restart_sequences()

    def _restart_sequences(self) -> None:
        for port in self._ports:
            port.session.start_day()
