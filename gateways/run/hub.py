"""Where the gateways meet the exchange: submit commands, then commit.

`submit` runs a command and lets each gateway prepare its reports. `commit` journals all that has
been submitted, with those reports, and only then lets bytes out. Gateways commit once for all
that a link hands them at a time, which is where most of the throughput comes from.
"""

import asyncio
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from time import time_ns as wall_ns
from typing import Protocol

import structlog

from exchange.journal.file import JournalError, JournalReader, JournalWriter, Mark
from exchange.journal.follower import Follower
from exchange.journal.records import Batch, Traffic
from exchange.journal.recovery import follow, recover, taking_over
from exchange.journal.snapshot import Snapshot
from exchange.model.commands import Command, FireFault, SessionDown, Tick
from exchange.model.events import Event, Step
from exchange.model.times import NEVER_NS
from exchange.settings.schema import Settings
from exchange.venue import Venue
from gateways.release import release
from gateways.run.clock import Clock

_STEPS_PER_CATCH_UP_BATCH = 500

_log = structlog.get_logger()


class Gateway(Protocol):
    """A protocol whose sessions get sequenced reports."""

    def report(self, step: Step) -> None:
        """Prepare, but do not send, what its sessions must hear of this step."""

    def collect(self) -> list[Traffic]:
        """All that its sessions received and prepared since the last commit."""

    def release(self, offset: int) -> None:
        """What `collect` gave is now in the journal at `offset`: send it."""

    def restore(self, offset: int, batch: Batch) -> None:
        """Called at start-up with each recorded batch, oldest first."""


class Participant(Protocol):
    """Something inside the process that sends commands on the simulated clock."""

    @property
    def next_turn_ns(self) -> int: ...

    def take_turn(self, time_ns: int, until_ns: int) -> Iterable[Command]:
        """Each command runs before the next is drawn. The clock is on its way to `until_ns`."""


class Hub:
    def __init__(
        self, settings: Settings, journal: JournalReader, snapshot: Snapshot | None = None
    ) -> None:
        """With a snapshot, the gateways must be given their parts of it before the hub starts."""
        self.settings = settings
        self.journal = journal
        self.venue = snapshot.venue if snapshot else Venue(journal.header.settings)
        self.snapshot_seq = self.venue.seq  # the commands that need not be run again
        self.was_rebuilt = False  # some of its past was taken from events
        self.clock = Clock(settings.clock, self.venue.time_ns)
        self.gateways: list[Gateway] = []
        self.participants: list[Participant] = []
        # Called with steps once they are journaled, and at start-up with the recorded ones.
        self.observers: list[Callable[[list[Step]], None]] = []
        # While a fault waits for a request: sees each submitted command, and may change it.
        self.intercept: Callable[[Command], Command] | None = None
        # Set when the journal cannot be kept true. From then on nothing is sent.
        self.failure: asyncio.Future[JournalError] = asyncio.get_running_loop().create_future()
        self.is_stopped = False
        self._snapshot_mark = snapshot.mark if snapshot else None
        self._rebuild: Step | None = None
        self._steps: list[Step] = []
        self._due_ns = NEVER_NS
        self._alarm: asyncio.TimerHandle | None = None
        self._alarm_ns = NEVER_NS

    @property
    def mark(self) -> Mark:
        """The end of the journal."""
        return Mark(self._writer.end_offset, self._writer.checksum)

    def start(self, from_events: bool = False) -> int:
        """Recover what the journal holds and carry on. Returns the bytes of torn frame dropped.

        After MatchingDiffersError, a new hub can start `from_events`.
        """
        self.read_journal(from_events)
        return self.carry_on()

    def read_journal(self, from_events: bool = False, rebuilt_at: int = 0) -> None:
        """The first half of `start`. It writes nothing, so another hub can try another way."""
        follower = Follower(self.venue)
        if from_events:
            batches = follow(self.journal, follower)
        else:
            since = self._snapshot_mark.offset if self._snapshot_mark else None
            batches = recover(self.journal, self.venue, since, rebuilt_at)
        for offset, batch in batches:
            try:
                for gateway in self.gateways:
                    gateway.restore(offset, batch)
                for observer in self.observers:
                    observer(batch.steps)
            except Exception as error:  # a record can have a true checksum, and still be nonsense
                raise self.journal.damaged(offset, f"its record fails with {error!r}") from error
        self.was_rebuilt = from_events or rebuilt_at > 0
        if from_events:
            with taking_over(self.journal):
                self._rebuild = self.venue.rebuild(follower.state, release())

    def carry_on(self) -> int:
        """The second half of `start`."""
        end = self.journal.mark_at(self.journal.end_offset, self._snapshot_mark)
        self._writer = JournalWriter(
            self.journal.path, end.offset, self.settings.journal.fsync, end.checksum
        )
        self.clock.set(self.venue.time_ns)
        if self._rebuild is not None:
            self._publish_rebuild(self._rebuild)
        # The links that were up when the last process died are down now.
        for session in self.venue.connected_sessions():
            self._run(SessionDown(session), self.venue.time_ns)
        self.catch_up()
        return self._writer.dropped_bytes

    def stop(self) -> None:
        self.submit(Tick())  # so that a restart resumes the clock from here
        self.commit()
        if self._alarm is not None:
            self._alarm.cancel()
        self._writer.close()
        self.is_stopped = True

    def abandon(self) -> None:
        """Stop for good, so that whatever still holds this hub can neither record nor send."""
        self.stop()
        if not self.failure.done():
            self.failure.set_result(JournalError("the exchange was restarted; ask again"))

    def submit(self, command: Command) -> list[Event]:
        now_ns = self.clock.now_ns()
        if now_ns >= self._due_ns or now_ns >= self.venue.timers.next_ns:
            self._run_until(now_ns)
        if self.intercept is not None:
            command = self.intercept(command)
        return self._run(command, now_ns)

    def note(self, firing: FireFault) -> None:
        """It causes no events, so unlike `submit` this may be called during a commit."""
        self._run(firing, self.venue.time_ns)

    def write_notes(self) -> None:
        """For an observer: journal what it has noted, before it acts on that."""
        steps, self._steps = self._steps, []
        self._append(steps, [])

    def commit(self) -> None:
        if self.failure.done():
            return
        traffic = [each for gateway in self.gateways for each in gateway.collect()]
        steps, self._steps = self._steps, []
        offset = self._writer.end_offset
        if (steps or traffic) and not self._append(steps, traffic):
            return
        for gateway in self.gateways:
            gateway.release(offset)
        if steps:
            for observer in self.observers:
                observer(steps)
        self._set_alarm()

    def move_clock(self, to_ns: int) -> None:
        """Jump forwards. Every timer on the way fires in order, at its own time."""
        self._run_until(to_ns, commit_as_it_goes=True)
        self.clock.set(to_ns)
        self._run(Tick(), to_ns)
        self._alarm_ns = NEVER_NS
        self.commit()

    def catch_up(self) -> None:
        """Run whatever has fallen due."""
        self._alarm_ns = NEVER_NS
        self._run_until(self.clock.now_ns(), commit_as_it_goes=True)
        self.commit()

    def _publish_rebuild(self, step: Step) -> None:
        """Its orders come from events that no rule has checked. If it fails, it is taken back."""
        end_offset = self._writer.end_offset
        with taking_over(self.journal), ExitStack() as on_failure:
            on_failure.callback(os.truncate, self.journal.path, end_offset)
            self._record(step)
            self.commit()
            on_failure.pop_all()

    def _append(self, steps: list[Step], traffic: list[Traffic]) -> bool:
        try:
            self._writer.append(Batch(wall_ns(), steps, traffic))
        except JournalError as error:
            if not self.failure.done():
                self.failure.set_result(error)
            return False
        return True

    def _run(self, command: Command, time_ns: int) -> list[Event]:
        try:
            step = self.venue.execute(command, time_ns)
            self._record(step)
        except Exception as error:
            # Memory is now ahead of the journal. Going on would record a run that cannot resume.
            if not self.failure.done():
                _log.exception("internal error", command=repr(command))
                what = f"an internal error on {type(command).__name__} ({error!r})"
                self.failure.set_result(JournalError(f"stopped by {what}"))
            raise
        return step.events

    def _record(self, step: Step) -> None:
        self._steps.append(step)
        for gateway in self.gateways:
            gateway.report(step)

    def _run_until(self, until_ns: int, commit_as_it_goes: bool = False) -> None:
        while (due_ns := self._next_due_ns()) <= until_ns:
            due_ns = max(due_ns, self.venue.time_ns)
            if self.venue.timers.next_ns <= due_ns:
                self._run(Tick(), due_ns)
            for participant in self.participants:
                if participant.next_turn_ns <= due_ns:
                    for command in participant.take_turn(due_ns, until_ns):
                        self._run(command, due_ns)
            if commit_as_it_goes and len(self._steps) >= _STEPS_PER_CATCH_UP_BATCH:
                self.commit()

    def _next_due_ns(self) -> int:
        due_ns = self.venue.timers.next_ns
        for participant in self.participants:
            due_ns = min(due_ns, participant.next_turn_ns)
        self._due_ns = due_ns
        return due_ns

    def _set_alarm(self) -> None:
        due_ns = self._next_due_ns()
        if due_ns == self._alarm_ns or not self.clock.speed:
            return
        if self._alarm is not None:
            self._alarm.cancel()
        self._alarm_ns = due_ns
        if due_ns != NEVER_NS:
            delay_s = self.clock.wall_seconds_until(due_ns)
            self._alarm = asyncio.get_running_loop().call_later(delay_s, self.catch_up)
