"""A commit visits only the ports that have been used since the last one."""

from typing import Protocol

from exchange.journal.records import Traffic


class CommittingPort(Protocol):
    def collect(self) -> Traffic | None:
        """Its share of the next batch."""

    def release(self, offset: int) -> None:
        """That batch is in the journal: send, and go back to sleep."""


class AwakePorts(list[CommittingPort]):
    """A port appends itself when it wakes."""

    def collect(self) -> list[Traffic]:
        return [traffic for port in self if (traffic := port.collect())]

    def release(self, offset: int) -> None:
        for port in self:
            port.release(offset)
        self.clear()
