"""When snapshots are taken, and how that is kept out of the clients' way."""

import asyncio
import errno
import gc
import hashlib
import os
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

import msgspec
import structlog

from exchange.journal.file import JournalReader
from exchange.journal.snapshot import (
    DRAFTS,
    Snapshot,
    SnapshotError,
    encode,
    read_snapshot,
    write_snapshot,
)
from exchange.model.events import Step
from exchange.settings.schema import Settings
from gateways.pitch.saving import FEED_PARTS
from gateways.release import is_compiled, release
from gateways.run.hub import Hub

_POLL_S = 0.02
_BUG = 255  # an exit status that is no errno
_SHARE_WORTH_SAVING_AT_A_STOP = 0.1  # of `snapshot_every`

_log = structlog.get_logger()


def load_snapshot(path: Path, settings: Settings, journal: JournalReader) -> Snapshot | None:
    if not settings.journal.snapshot_every or not path.is_file():
        return None
    try:
        return read_snapshot(path, journal, fingerprint(settings), FEED_PARTS)
    except SnapshotError as error:
        _log.warning("ignored the snapshot", why=str(error))
        return None


def fingerprint(settings: Settings) -> bytes:
    """Of all but the journal that decides what a snapshot holds."""
    kept_for_gaps = [
        (feed.gap_history, [each.unit for each in feed.units if each.gap_udp])
        for feed in settings.feeds.by_name().values()
    ]
    return hashlib.sha256(_code_digest() + repr(kept_for_gaps).encode()).digest()


@cache
def _code_digest() -> bytes:
    build = f"{release()} {is_compiled()} {sys.version} {msgspec.__version__}"
    digest = hashlib.sha256(build.encode())
    root = Path(__file__).parents[2]
    for package in ("exchange", "gateways"):
        for source in sorted((root / package).rglob("*.py")):
            with suppress(OSError):  # an editor's dangling link
                digest.update(source.read_bytes())
    return digest.digest()


class Snapshots:
    """Made once the hub has started."""

    def __init__(self, hub: Hub, path: Path, save_parts: Callable[[], dict[str, Any]]) -> None:
        self._hub = hub
        self._path = path
        self._save_parts = save_parts
        self._every = hub.settings.journal.snapshot_every
        self._loop = asyncio.get_running_loop()
        self._saved_seq = hub.snapshot_seq
        self._due_seq = self._saved_seq + self._every
        self._due_offset = 0
        self._next: asyncio.Handle | None = None  # set while one is about to be taken, or is
        self._child: int | None = None
        if self._every:
            self._fingerprint = fingerprint(hub.settings)  # now, while the files are what runs
            for draft in path.parent.glob(DRAFTS):
                with suppress(OSError):
                    draft.unlink()
            if hub.was_rebuilt:
                self._due_seq = 0
            hub.observers.append(self._observe)
            self._observe([])

    def close(self) -> None:
        """The hub has stopped."""
        if self._next is not None:
            self._next.cancel()
        if self._child is not None:
            os.kill(self._child, signal.SIGKILL)
            os.waitpid(self._child, 0)
            with suppress(OSError):
                self._path.with_name(DRAFTS.replace("*", str(self._child))).unlink()
        unsaved = self._hub.venue.seq - self._saved_seq
        is_worth_it = unsaved >= self._every * _SHARE_WORTH_SAVING_AT_A_STOP
        if self._every and is_worth_it and self._hub.is_stopped and not self._hub.failure.done():
            self._finish(self._write(), self._hub.venue.seq)

    def _observe(self, steps: list[Step]) -> None:
        is_due = self._hub.venue.seq >= self._due_seq and self._hub.mark.offset >= self._due_offset
        if is_due and self._next is None:
            # Not now: a commit can come in the middle of something, such as the change of day.
            self._next = self._loop.call_soon(self._take)

    def _take(self) -> None:
        hub = self._hub
        if hub.is_stopped:
            return
        hub.commit()
        if hub.failure.done():
            return
        self._due_seq, self._due_offset = hub.venue.seq + self._every, hub.mark.offset
        if not hasattr(os, "fork"):
            self._finish(self._write(), hub.venue.seq)
            return
        parent = os.getpid()
        try:
            with warnings.catch_warnings():  # of threads, whose locks the child never takes
                warnings.simplefilter("ignore", DeprecationWarning)
                self._child = os.fork()
        except OSError as error:
            self._finish(error.errno or _BUG, hub.venue.seq)
            return
        if not self._child:
            self._be_the_child(parent)
        self._wait_for(self._child, hub.venue.seq)

    def _be_the_child(self, parent: int) -> NoReturn:
        """It may outlive a killed parent, and must then hold neither the lock nor the ports."""
        status = _BUG
        try:
            gc.disable()
            signal.set_wakeup_fd(-1)
            _close_descriptors()
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_DFL)
            status = self._write(is_wanted=lambda: os.getppid() == parent)
        finally:
            os._exit(status)

    def _wait_for(self, child: int, seq: int) -> None:
        ended, status = os.waitpid(child, os.WNOHANG)
        if ended:
            self._child = None
            self._finish(os.waitstatus_to_exitcode(status), seq)
        else:
            self._next = self._loop.call_later(_POLL_S, self._wait_for, child, seq)

    def _write(self, is_wanted: Callable[[], bool] = lambda: True) -> int:
        """Returns 0 or an errno. No failure of a snapshot may stop the exchange."""
        try:
            snapshot = Snapshot(self._hub.mark, self._hub.venue, self._save_parts())
            data = encode(snapshot, self._fingerprint)
            if is_wanted():
                write_snapshot(self._path, data)
        except OSError as error:
            return error.errno or _BUG
        except MemoryError:
            return errno.ENOMEM
        except Exception:
            return _BUG
        return 0

    def _finish(self, status: int, seq: int) -> None:
        self._next = None
        if status:
            why = os.strerror(status) if 0 < status < _BUG else f"its writer ended with {status}"
            _log.warning("no snapshot was written", path=str(self._path), why=why)
            return
        self._saved_seq = seq
        # However large the state, snapshots write no more than the journal does.
        with suppress(OSError):
            self._due_offset += self._path.stat().st_size


def _close_descriptors() -> None:
    try:
        last = max(map(int, os.listdir("/dev/fd")))
    except OSError:
        last = os.sysconf("SC_OPEN_MAX")
    os.closerange(0, last + 1)
