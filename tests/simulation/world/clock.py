"""A wall clock that moves only when the event loop would otherwise wait."""

import asyncio
import math
import selectors
import sys
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from unittest.mock import patch

_EPOCH_NS = 1_800_000_000 * 10**9
_TURN_NS = 1_000  # so that a timer set for now, over and over, still sees time pass


class WallClock:
    def __init__(self):
        self._ns = 1_000 * 10**9

    def advance(self, seconds):
        self._ns += max(math.ceil(seconds * 1e9), _TURN_NS)

    def monotonic_ns(self):
        return self._ns

    def monotonic(self):
        return self._ns / 1e9

    def time_ns(self):
        return _EPOCH_NS + self._ns

    def time(self):
        return self.time_ns() / 1e9

    @contextmanager
    def installed_in(self, package):
        """For that package's modules alone, however they import `time`."""
        own = {
            name: getattr(self, name) for name in ("monotonic", "monotonic_ns", "time", "time_ns")
        }
        stand_ins = {id(getattr(time, name)): method for name, method in own.items()}
        stand_ins[id(time)] = SimpleNamespace(**vars(time) | own)
        modules = [each for name, each in sys.modules.items() if name.startswith(f"{package}.")]
        with ExitStack() as stack:
            for module in modules:
                for name, value in list(vars(module).items()):
                    if id(value) in stand_ins:
                        stack.enter_context(patch.object(module, name, stand_ins[id(value)]))
            yield


class _Skipper(selectors.SelectSelector):
    def __init__(self, clock):
        super().__init__()
        self._clock = clock

    def select(self, timeout=None):
        self._clock.advance(timeout)
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    """It has no threads and never waits, so its order of events is always the same."""

    def __init__(self, clock):
        super().__init__(_Skipper(clock))
        self.time = clock.monotonic

    def run_in_executor(self, executor, function, *arguments):
        done = self.create_future()
        done.set_result(function(*arguments))
        return done
