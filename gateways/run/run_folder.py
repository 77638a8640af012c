"""A run's folder: its journal and FIX log, held by one process at a time.

The runs that resets begin have numbered folders inside the first run's, so no run ever moves and
one volume holds them all.
"""

import itertools
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from exchange.journal import snapshot
from exchange.journal.file import FILE_NAME, JournalError, JournalReader, create_journal
from exchange.journal.records import Header
from exchange.model.times import EASTERN
from exchange.settings.schema import Settings
from gateways.errors import InputError, UserError
from gateways.release import release
from gateways.run.resuming import changes, conflicts, resumed, with_secrets

DEFAULT_PARENT = Path("edgx-runs")
_RESETS = "resets"
_MAX_KEYS_NAMED = 6


class RunFolder:
    def __init__(self, path: Path | None) -> None:
        """Makes the folder if need be, and locks it. With no path, makes a new one."""
        self._made: list[Path] = []  # in order of creation
        self.applied: dict[str, str] = {}  # the settings that `resume` changed, and how
        try:
            self.path = self._make(path)
            self.journal_path = self.path / FILE_NAME
            self.fix_log_path = self.path / "fix.log"
            self.snapshot_path = self.path / snapshot.FILE_NAME
            self._lock = FileLock(self.path / "lock", blocking=False)
            self._lock.acquire()
        except Timeout:
            raise UserError(
                f"{path} is in use by another edgx-sim; stop that one, or give another --data-dir"
            ) from None
        except OSError as error:
            raise UserError(
                f"cannot use {path or DEFAULT_PARENT} as a run folder: {error.strerror}; "
                "give another --data-dir"
            ) from error
        self.has_run = self.journal_path.exists()
        if not self.has_run:
            files = (Path(self._lock.lock_file), self.journal_path.with_suffix(".new"))
            self._made += [*files, self.journal_path, self.snapshot_path]
            self._made += [] if self.fix_log_path.exists() else [self.fix_log_path]

    def begin(self, settings: Settings) -> tuple[Settings, JournalReader]:
        settings = settings.started_on(datetime.now(EASTERN).date())
        create_journal(self.journal_path, Header(release(), settings.without_passwords()))
        return settings, JournalReader(self.journal_path)

    def resume(self, given: Settings | None) -> tuple[Settings, JournalReader]:
        """The recorded settings, with what `given` may change. Other differences are refused."""
        journal = JournalReader(self.journal_path)
        recorded = journal.header.settings
        if given is None:
            return recorded, journal
        settings = resumed(recorded, given)
        if keys := conflicts(recorded, given):
            more = len(keys) - _MAX_KEYS_NAMED
            named = ", ".join(keys[:_MAX_KEYS_NAMED]) + (f" and {more} more" if more > 0 else "")
            raise InputError(
                f"the run in {self.path} began with other settings for {named}. Undo that "
                "change in the settings file or an EDGX_SIM_ variable, or give a new --data-dir"
            )
        self.applied = changes(recorded, settings)
        return settings, journal

    def keep(self) -> None:
        """The run has started. Until now, `close` would have removed all that was made for it."""
        self._made.clear()

    def close(self) -> None:
        for path in reversed(self._made):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        self._lock.release()

    def _make(self, path: Path | None) -> Path:
        if path is not None:
            self._make_missing(path)
            return path
        self._make_missing(DEFAULT_PARENT)
        stamp = f"{datetime.now():%Y%m%d-%H%M%S}"
        for number in itertools.count(1):
            path = DEFAULT_PARENT / (stamp if number == 1 else f"{stamp}-{number}")
            with suppress(FileExistsError):
                path.mkdir()
                break
        assert path is not None
        self._made.append(path)
        return path

    def _make_missing(self, path: Path) -> None:
        missing = [each for each in (*reversed(path.parents), path) if not each.exists()]
        path.mkdir(parents=True, exist_ok=True)
        self._made += missing


class Runs:
    """A `--data-dir`: the first run's folder, which stays locked, and the one being served."""

    def __init__(self, path: Path | None) -> None:
        self.first = self.current = RunFolder(path)
        self._resets = self.first.path / _RESETS
        self._last_number = 0

    def find_latest(self) -> None:
        """Makes the run that was served last the current one."""
        folders = {int(each.name): each for each in self._resets.glob("*") if each.name.isdecimal()}
        self._last_number = max(folders, default=0)
        for number in sorted(folders, reverse=True):
            if (folders[number] / FILE_NAME).exists():
                self.move_to(RunFolder(folders[number]))
                return

    def resume(self, given: Settings) -> tuple[Settings, JournalReader]:
        """The command line that began the first run also resumes one that a reset gave other
        settings. Otherwise a container that had been reset could not start again."""
        if self.current is not self.first and self.first.has_run:
            recorded, began = (
                JournalReader(each.journal_path).header.settings
                for each in (self.current, self.first)
            )
            if conflicts(recorded, given) and not conflicts(began, given):
                given = with_secrets(recorded, given)
        return self.current.resume(given)

    def begin_next(self, settings: Settings) -> tuple[Settings, JournalReader, RunFolder]:
        """The current run is untouched, whether or not this fails."""
        for number in itertools.count(self._last_number + 1):
            if not (path := self._resets / f"{number:06d}").exists():
                break
        folder = RunFolder(path)
        try:
            settings, journal = folder.begin(settings)
        except JournalError:
            folder.close()
            raise
        folder.keep()
        self._last_number = number
        return settings, journal, folder

    def move_to(self, folder: RunFolder) -> None:
        """Nothing writes to the current one any more."""
        if self.current is not self.first:
            self.current.close()
        self.current = folder

    def close(self) -> None:
        self.move_to(self.first)
        self.first.close()
