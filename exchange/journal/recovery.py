"""Recovery runs the recorded commands again, and checks that they cause the recorded events."""

from collections.abc import Iterator

from exchange.journal.file import JournalError, JournalReader
from exchange.journal.records import Batch
from exchange.venue import Venue


def recover(journal: JournalReader, venue: Venue) -> Iterator[tuple[int, Batch]]:
    """Brings a new `venue` up to date, yielding each batch and its offset once it is applied."""
    for offset, batch in journal.read(Batch):
        for recorded in batch.steps:
            if venue.execute(recorded.command, recorded.time_ns) != recorded:
                raise JournalError(
                    f"{journal.path}: command {recorded.seq} no longer gives its recorded result. "
                    f"Resume the run with release {journal.header.release}, which wrote it"
                )
        yield offset, batch
