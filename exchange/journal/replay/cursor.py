"""A position in a recording, and the exchange as it was there."""

from collections.abc import Iterator
from itertools import islice

from exchange.journal.follower import Follower
from exchange.journal.replay.difference import Difference, failure, first_difference
from exchange.journal.replay.recording import END, Recording, Stop
from exchange.model.events import Step
from exchange.venue import Venue


class Replay:
    """Runs each command again and compares its events with the recorded ones. From the first
    difference on the recording is the truth: nothing more is matched."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.restart()

    def restart(self) -> None:
        venue = Venue(self.recording.settings)
        self.seq = 0
        self.time_ns = venue.time_ns
        self.difference: Difference | None = None
        self._venue: Venue | None = venue
        self._steps = self.recording.steps()
        self._next = next(self._steps, None)

    @property
    def at_end(self) -> bool:
        return self._next is None

    @property
    def venue(self) -> Venue:
        """To read, not to change. After a difference, each new position costs a pass up to it."""
        if self._venue is None:
            self._venue = Venue(self.recording.settings)
            follower = Follower(self._venue)
            for step in islice(self.recording.steps(), self.seq):
                follower.follow(step)
            self._venue.rebuild(follower.state, self.recording.journal.header.release)
        return self._venue

    def advance(self, stop: Stop = END) -> Iterator[Step]:
        """Yields each recorded step once it has run."""
        while (step := self._next) is not None and stop.includes(step):
            if self.difference is None:
                self.difference = self._run(step)
            if self.difference is not None:
                self._venue = None
            self.seq, self.time_ns = step.seq, step.time_ns
            self._next = next(self._steps, None)
            yield step

    def run_to(self, stop: Stop = END) -> None:
        """Forwards, or backwards by starting again."""
        if stop.seq < self.seq or stop.time_ns < self.time_ns:
            self.restart()
        for _ in self.advance(stop):
            pass

    def _run(self, step: Step) -> Difference | None:
        try:
            replayed = self.venue.execute(step.command, step.time_ns)
        except Exception as error:  # another release ran it, and its events can still be read
            return failure(step, error)
        return None if replayed == step else first_difference(step, replayed)
