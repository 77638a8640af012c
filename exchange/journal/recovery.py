"""Bringing a venue up to date with a journal."""

from collections.abc import Iterator
from contextlib import contextmanager

from exchange.journal.file import JournalError, JournalReader
from exchange.journal.follower import Follower
from exchange.journal.records import Batch, BatchSteps
from exchange.model.commands import Rebuild
from exchange.model.events import Step
from exchange.venue import Venue


class MatchingDiffersError(JournalError):
    """A recorded command gives another result now. `follow` can still resume the run."""


def recover(
    journal: JournalReader, venue: Venue, offset: int | None = None, rebuilt_at: int = 0
) -> Iterator[tuple[int, Batch]]:
    """Runs the commands again and checks their events. Yields each batch and its offset.

    A venue from a snapshot starts at that `offset`. With the number of a Rebuild command, the steps
    before it are taken as recorded, as they were when it ran.
    """
    follower = Follower(venue)
    for at, batch in journal.read(Batch, offset):
        for recorded in batch.steps:
            command = recorded.command
            try:
                if recorded.seq < rebuilt_at:
                    follower.follow(recorded)
                    continue
                if recorded.seq == rebuilt_at and isinstance(command, Rebuild):
                    step = venue.rebuild(follower.state, command.release)
                else:
                    step = venue.execute(command, recorded.time_ns)
            except Exception as error:
                raise _differs(journal, recorded, f": it fails with {error!r}") from error
            if step != recorded:
                raise _differs(journal, recorded)
        yield at, batch


def follow(journal: JournalReader, follower: Follower) -> Iterator[tuple[int, Batch]]:
    """The same, but takes the recorded events as the truth. `Venue.rebuild` comes next."""
    for offset, batch in journal.read(Batch):
        with taking_over(journal):
            for recorded in batch.steps:
                follower.follow(recorded)
        yield offset, batch


def last_rebuild(journal: JournalReader) -> int:
    """The number of the last Rebuild command, or 0."""
    steps = (step for _, batch in journal.read(BatchSteps) for step in batch.steps)
    return max((step.seq for step in steps if isinstance(step.command, Rebuild)), default=0)


@contextmanager
def taking_over(journal: JournalReader) -> Iterator[None]:
    """Resuming from events is the last resort, so a failure in it is the user's to hear of."""
    try:
        yield
    except Exception as error:
        raise JournalError(
            f"{journal.path} cannot be resumed from its events ({error!r}). Nothing was changed; "
            f"resume it with release {journal.header.release}, or start a new run"
        ) from error


def _differs(journal: JournalReader, recorded: Step, how: str = "") -> MatchingDiffersError:
    return MatchingDiffersError(
        f"{journal.path}: command {recorded.seq} no longer gives the result that "
        f"release {journal.header.release} recorded{how}"
    )
