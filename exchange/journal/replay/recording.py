"""A journal's steps, and the places where a replay can stop."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from exchange.journal.file import JournalReader
from exchange.journal.records import BatchSteps
from exchange.model.commands import AddSession, Command, NewCross, NewOrder
from exchange.model.events import Accepted, OrderEvent, Rejected, Replaced, Step
from exchange.model.ids import parse_id
from exchange.model.times import NEVER_NS
from exchange.settings.sessions import SessionSettings
from exchange.venue.additions import session_of

_Batch = TypeVar("_Batch")


class Stop(NamedTuple):
    """After the last step that is within both limits."""

    seq: int = NEVER_NS
    time_ns: int = NEVER_NS

    def includes(self, step: Step) -> bool:
        return step.seq <= self.seq and step.time_ns <= self.time_ns


END = Stop()


class Arrival(NamedTuple):
    """Where an order, or a replace of one, came in."""

    before: Stop
    event: OrderEvent


class Recording:
    """A journal as it was when opened, so that every pass over a live one sees the same run."""

    def __init__(self, journal: JournalReader) -> None:
        self.journal = journal
        self.settings = journal.header.settings
        self.size = journal.path.stat().st_size
        self.position = 0  # of the batch most recently read, in bytes
        self.torn_bytes = 0  # known once a pass has reached the end

    def batches(self, kind: type[_Batch]) -> Iterator[_Batch]:
        end = self.journal.first_offset
        for offset, batch in self.journal.read(kind):
            if offset >= self.size:
                return
            self.position, end = offset, self.journal.end_offset
            yield batch
        self.torn_bytes = max(0, self.size - end)

    def steps(self) -> Iterator[Step]:
        for batch in self.batches(BatchSteps):
            yield from batch.steps

    def sessions(self) -> Iterator[SessionSettings]:
        """Those that it began with, and then, by reading it, those added."""
        yield from self.settings.sessions
        for step in self.steps():
            if isinstance(step.command, AddSession):
                yield session_of(step.command)

    def arrivals(self, name: str) -> Iterator[Arrival]:
        """Of every order or replace with that ClOrdID, and of the order with that order ID."""
        order_id = parse_id(name)
        for step in self.steps():
            for event in step.events:
                if not isinstance(event, Accepted | Rejected | Replaced):
                    continue
                is_new = not isinstance(event, Replaced)
                if event.order.cl_ord_id == name or (is_new and event.order_id == order_id):
                    yield Arrival(Stop(step.seq - 1, step.time_ns), event)
                    break


def sender_of(command: Command) -> str | None:
    """Its session, or None for what the clock, the operator and other markets do."""
    if isinstance(command, NewOrder):
        return command.order.session
    if isinstance(command, NewCross):
        return command.agency.session
    return None if isinstance(command, AddSession) else getattr(command, "session", None)
