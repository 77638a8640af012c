"""Bringing a new venue up to date with a journal."""

from collections.abc import Iterator

from exchange.journal.file import JournalError, JournalReader
from exchange.journal.follower import Follower
from exchange.journal.records import Batch
from exchange.venue import Venue


class MatchingDiffersError(JournalError):
    """A recorded command gives another result now. `follow` can still resume the run."""


def recover(journal: JournalReader, venue: Venue) -> Iterator[tuple[int, Batch]]:
    """Runs the commands again and checks their events. Yields each batch and its offset."""
    for offset, batch in journal.read(Batch):
        for recorded in batch.steps:
            if venue.execute(recorded.command, recorded.time_ns) != recorded:
                raise MatchingDiffersError(
                    f"{journal.path}: command {recorded.seq} no longer gives the result that "
                    f"release {journal.header.release} recorded"
                )
        yield offset, batch


def follow(journal: JournalReader, follower: Follower) -> Iterator[tuple[int, Batch]]:
    """The same, but takes the recorded events as the truth. `Venue.rebuild` comes next."""
    for offset, batch in journal.read(Batch):
        for recorded in batch.steps:
            follower.follow(recorded)
        yield offset, batch
