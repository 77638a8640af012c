"""How long the runner waits, and the ways in which a step ends early."""

import math
import time
from dataclasses import dataclass, field


class FailedError(Exception):
    """The wire or the exchange shows something wrong."""


class NotAttemptedError(Exception):
    """The step could not be put to the client, or the client never began it."""


@dataclass
class Patience:
    timeout_s: float = math.inf  # for the whole run
    step_timeout_s: float = math.inf  # for each thing that the client is asked to begin
    stopped: str = ""  # why, once the run is over; a signal handler may set it
    _started_s: float = field(default_factory=time.monotonic)

    def check(self) -> None:
        if not self.stopped and time.monotonic() - self._started_s >= self.timeout_s:
            self.stopped = f"The run timed out after {self.timeout_s:g} s."
        if self.stopped:
            raise NotAttemptedError(self.stopped)
