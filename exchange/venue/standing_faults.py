"""The faults that have been injected and are not yet spent. The gateways act on them; they are
kept here so that they are recovered like all other state."""

from dataclasses import dataclass

from exchange.model.commands import ClearFault, FireFault, InjectFault
from exchange.model.faults import Fault


@dataclass(eq=False)
class StandingFault:
    fault_id: int
    fault: Fault
    fired: int = 0


class StandingFaults:
    def __init__(self) -> None:
        self.by_id: dict[int, StandingFault] = {}
        self.last_id = 0

    def run(self, command: InjectFault | FireFault | ClearFault) -> None:
        match command:
            case InjectFault():
                self.last_id = command.fault_id
                self.by_id[command.fault_id] = StandingFault(command.fault_id, command.fault)
            case FireFault():
                self._fire(command)
            case ClearFault():
                self.by_id.pop(command.fault_id, None)

    def _fire(self, command: FireFault) -> None:
        if (standing := self.by_id.get(command.fault_id)) is not None:
            standing.fired += 1
            if standing.fired == standing.fault.limit and not standing.fault.lasts:
                del self.by_id[command.fault_id]
