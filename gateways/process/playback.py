"""Serving a new run that begins in a recorded one: from a stop in it, or by playing it again."""

import asyncio
from collections.abc import Iterator
from contextlib import closing

import structlog
from msgspec import structs

from exchange.journal.file import JournalReader, JournalWriter, create_journal
from exchange.journal.records import Batch
from exchange.journal.replay.recording import END, Recording, Stop, sender_of
from exchange.journal.replay.references import References
from exchange.model.commands import Command, SessionUp, Tick
from exchange.model.events import Step
from exchange.model.times import NEVER_NS
from exchange.settings.schema import Settings
from gateways.errors import InputError
from gateways.release import release
from gateways.run.hub import Hub
from gateways.run.run_folder import RunFolder

_STEPS_PER_TURN = 500  # so that the hub can commit, however many share one instant

_log = structlog.get_logger()


class Branch:
    """A run whose journal begins as a copy of the recorded steps up to a stop. It has none of the
    recorded messages, so every session starts again at sequence number 1."""

    def __init__(self, recording: Recording, stop: Stop) -> None:
        self._recording = recording
        self._stop = stop

    def fill(self, folder: RunFolder) -> None:
        header = self._recording.journal.header
        _require_empty(folder)
        create_journal(folder.journal_path, header)
        end = JournalReader(folder.journal_path).end_offset
        with closing(JournalWriter(folder.journal_path, end, fsync=False)) as writer:
            for batch in self._batches():
                writer.append(batch)
        folder.has_run = True

    def attach(self, hub: Hub) -> None:
        """Or the start would disconnect those who were logged on, and cancel their orders."""
        for port in hub.venue.floor.ports.values():
            port.connected = False

    def _batches(self) -> Iterator[Batch]:
        stop = self._stop
        for batch in self._recording.batches(Batch):
            steps = [step for step in batch.steps if stop.includes(step)]
            beyond = batch.steps[len(steps) :]
            if beyond and stop.time_ns != NEVER_NS:  # so that the clock resumes from the stop
                steps.append(Step(beyond[0].seq, stop.time_ns, beyond[0].first_event, Tick(), []))
            if steps:
                yield Batch(batch.wall_ns, steps, [])
            if beyond:
                return


class Playback:
    """A participant that sends the recorded commands at their recorded times.

    It runs at once to `start`. There the clock waits for a client to log on as the session that
    is left out, if one is. By default that is where the session first logged on.
    """

    def __init__(
        self, recording: Recording, speed: float, left_out: str | None, start: Stop = END
    ) -> None:
        self._recording = recording
        self._speed = speed
        self._left_out = left_out
        self._start = start if start != END else self._first_logon()
        self._is_waiting = True

    def adapted(self, settings: Settings) -> Settings:
        """The simulated participants' commands are in the recording, so they must not run again."""
        mode = "real" if self._speed else "manual"
        return structs.replace(
            settings,
            clock=structs.replace(settings.clock, mode=mode, speed=self._speed or 1.0),
            liquidity=structs.replace(settings.liquidity, enabled=False),
        )

    def fill(self, folder: RunFolder) -> None:
        _require_empty(folder)
        settings = self.adapted(self._recording.settings)
        header = self._recording.journal.header
        create_journal(
            folder.journal_path, structs.replace(header, release=release(), settings=settings)
        )
        folder.has_run = True

    def attach(self, hub: Hub) -> None:
        self._hub = hub
        self._references = References(self._recording, hub.venue)
        self._steps = self._recording.steps()
        self._next = next(self._steps, None)
        hub.clock.speed = 0.0
        hub.participants.append(self)

    def begin(self) -> None:
        """Once the hub has started."""
        hub = self._hub
        hub.move_clock(max(hub.venue.time_ns, self._start_ns()))
        if self._left_out is None:
            self._go_on()
        else:
            hub.observers.append(self._watch_for_logon)

    @property
    def next_turn_ns(self) -> int:
        step = self._next
        if step is None or (self._is_waiting and not self._start.includes(step)):
            return NEVER_NS
        return step.time_ns

    def take_turn(self, time_ns: int, until_ns: int) -> Iterator[Command]:
        references, floor = self._references, self._hub.venue.floor
        for _ in range(_STEPS_PER_TURN):
            if (step := self._next) is None or self.next_turn_ns > time_ns:
                return
            self._next = next(self._steps, None)
            is_left_out = self._left_out is not None and sender_of(step.command) == self._left_out
            command = None if is_left_out else references.translate(step)
            if command is not None:
                yield command
            # The floor holds the latest step's events. The hub has just fired any timer due now.
            is_echoed = command is not None or isinstance(step.command, Tick)
            references.learn(step, floor.events if is_echoed else [])
            if self._next is None:
                _log.info("the recording has ended", skipped=dict(references.skipped))

    def _start_ns(self) -> int:
        """No later than the recording's end."""
        start, last_ns = self._start, 0
        for step in self._recording.steps():
            if not start.includes(step):
                return last_ns if start.time_ns == NEVER_NS else start.time_ns
            last_ns = step.time_ns
        return last_ns

    def _first_logon(self) -> Stop:
        if self._left_out is not None:
            for step in self._recording.steps():
                if step.command == SessionUp(self._left_out):
                    return Stop(step.seq, step.time_ns)
        return Stop(seq=0)

    def _watch_for_logon(self, steps: list[Step]) -> None:
        if self._is_waiting and any(s.command == SessionUp(self._left_out or "") for s in steps):
            self._go_on()

    def _go_on(self) -> None:
        clock = self._hub.clock
        self._is_waiting = False
        clock.set(clock.now_ns())
        clock.speed = self._speed
        asyncio.get_running_loop().call_soon(self._hub.catch_up)


def _require_empty(folder: RunFolder) -> None:
    if folder.has_run:
        raise InputError(f"{folder.path} already holds a run; give a new --data-dir")
