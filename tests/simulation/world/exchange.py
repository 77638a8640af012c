"""The real exchange, on the simulation's network. No other module here imports the product."""

import os
from collections import deque
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

from msgspec import json
from structlog.testing import capture_logs

from exchange.journal.file import JournalReader
from exchange.journal.recovery import MatchingDiffersError, last_rebuild, recover
from exchange.journal.replay.cursor import Replay
from exchange.journal.replay.recording import Recording
from exchange.settings.parse import parse_settings
from exchange.settings.walker import convert
from exchange.venue import Venue
from gateways.control.desk import ApiError, Desk
from gateways.control.routes import ROUTES
from gateways.process import snapshots
from gateways.process.parts import recovered
from gateways.run.run_folder import RunFolder
from gateways.transport.tap import Taps
from tests.simulation.audit.verdict import Auditor

_ROUTES = {f"{route.method} {route.path}": route for route in ROUTES}
_NOT_NOW = (404, 409)

require = Auditor("exchange")


@contextmanager
def in_one_process(clock):
    """Snapshots are written as on a system that cannot fork."""
    no_fork = SimpleNamespace(**{name: each for name, each in vars(os).items() if name != "fork"})
    with clock.installed_in("gateways"), patch.object(snapshots, "os", no_fork), capture_logs():
        yield


def verify(journal_path, was_upgraded=False):
    """As `edgx-sim replay --verify` does. What came before an upgrade is taken as recorded."""
    journal = JournalReader(journal_path)
    if was_upgraded:
        venue = Venue(journal.header.settings)
        deque(recover(journal, venue, rebuilt_at=last_rebuild(journal)), maxlen=0)
        return
    replay = Replay(Recording(journal))
    replay.run_to()
    Auditor("journal")(replay.difference is None, "it does not verify", replay.difference)


class Exchange:
    def __init__(self, settings_toml, path, network, reached):
        self._network, self._reached, self._taps = network, reached, Taps()
        self._folder = RunFolder(path)
        self._settings, _ = self._folder.begin(parse_settings(settings_toml))
        self._folder.keep()
        self.upgrades = 0
        self.journal_path = self._folder.journal_path
        self._start()

    async def call(self, name, given=None, **path):
        """A route of the control API, less the HTTP. None if that cannot be done just now."""
        route = _ROUTES[name]
        shape = route.body or route.query
        arguments = [convert(given or {}, shape)] if shape else []
        try:
            return json.decode(json.encode(await route.handler(self._desk, *arguments, **path)))
        except ApiError as error:
            require(error.status in _NOT_NOW, f"{name} {given} {path}: {error.status} {error}")
            return None

    def check_running(self):
        if (failure := self._parts.hub.failure).done():
            require(False, f"it has {failure.result()}")

    async def restart(self, how):
        """After a `stop`, a `crash`, a `kill` or a `torn write`, or as an `upgrade`."""
        if how == "stop":
            await self._parts.shut_down()
        self._network.end_all()
        if how in ("kill", "torn write"):
            self._kill(torn_bytes=15 * (how == "torn write"))
        elif how != "stop":
            self._parts.abandon()
        self._folder.has_run = True
        self._start(is_upgrade=how == "upgrade")
        self._reached[f"restart: {how}"] += 1

    def forget_snapshot(self):
        self._folder.snapshot_path.unlink(missing_ok=True)

    def close(self):
        if not self._parts.hub.is_stopped:
            self._parts.abandon()
        self._folder.close()

    def _kill(self, torn_bytes):
        """A killed process writes nothing more, so what `abandon` writes is taken back."""
        snapshot = self._folder.snapshot_path
        size, saved = self.journal_path.stat().st_size, snapshot.exists() and snapshot.read_bytes()
        self._parts.abandon()
        os.truncate(self.journal_path, size + torn_bytes)
        self.forget_snapshot()
        if saved:
            snapshot.write_bytes(saved)

    def _start(self, is_upgrade=False):
        def recover_unless_differing(journal, venue, offset=None, rebuilt_at=0):
            if is_upgrade or (self.upgrades and offset is None and not rebuilt_at):
                raise MatchingDiffersError("as if an older release had recorded it")
            return recover(journal, venue, offset, rebuilt_at)

        if is_upgrade:
            verify(self.journal_path, self.upgrades > 0)
            self.forget_snapshot()
            self.upgrades += 1
        folder, journal = self._folder, JournalReader(self.journal_path)
        with patch("gateways.run.hub.recover", recover_unless_differing):
            parts = self._parts = recovered(self._settings, journal, folder, self._taps)
        hub = parts.hub
        parts.start()
        require(hub.snapshot_seq or not folder.snapshot_path.exists(), "it ignored its snapshot")
        if folder.has_run and not is_upgrade:
            self._reached[f"restart: from the {'snapshot' if hub.snapshot_seq else 'journal'}"] += 1
        self._network.listeners = parts.factories
        self._desk = Desk(hub, parts.history, parts.sessions, parts.injector, host=None)
