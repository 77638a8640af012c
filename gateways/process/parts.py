"""One life of the exchange: a hub and all that is attached to it, from recovery to its end."""

import asyncio
import gc
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import structlog

from exchange.journal.file import JournalReader
from exchange.journal.recovery import MatchingDiffersError, last_rebuild
from exchange.journal.snapshot import Snapshot
from exchange.settings.schema import Settings
from gateways.boe.gateway import BoeGateway
from gateways.control.feed import FeedSockets
from gateways.errors import UserError
from gateways.faults.injector import Injector
from gateways.fix.gateway import FixGateway
from gateways.pitch.gateway import PitchGateway
from gateways.process.roster import Roster
from gateways.process.snapshots import Snapshots, load_snapshot
from gateways.run.history import History
from gateways.run.hub import Hub
from gateways.run.run_folder import RunFolder
from gateways.transport.tap import Taps

Factory = Callable[[], asyncio.BaseProtocol]

# What answers on each port of [listen], besides the control port.
LISTENERS: dict[str, Callable[["Parts"], Factory]] = {
    "options_fix": lambda parts: parts.fix.protocol_factory("options"),
    "equities_fix": lambda parts: parts.fix.protocol_factory("equities"),
    "options_boe": lambda parts: parts.boe.protocol_factory("options"),
    "equities_boe": lambda parts: parts.boe.protocol_factory("equities"),
    "options_feed": lambda parts: parts.pitch.protocol_factory("options"),
    "complex_feed": lambda parts: parts.pitch.protocol_factory("complex"),
    "equities_feed": lambda parts: parts.pitch.protocol_factory("equities"),
}

log = structlog.get_logger()


class Parts:
    """Made by `recovered`. After `start`, they end with `shut_down` or `abandon`."""

    def __init__(
        self, hub: Hub, folder: RunFolder, taps: Taps, saved: dict[str, Any] | None = None
    ) -> None:
        self.hub = hub
        self.folder = folder
        self.fix: FixGateway = FixGateway(hub, folder.fix_log_path, taps)
        self.boe: BoeGateway = BoeGateway(hub, taps)
        saved_feeds = saved["pitch"] if saved else None
        self.pitch: PitchGateway = PitchGateway(hub, folder.has_run, saved_feeds)
        self.roster = Roster(hub, self.fix, self.boe, self.pitch)
        hub.gateways += [self.roster, self.fix, self.boe]
        hub.observers.append(self.pitch.observe)
        if saved:
            self.fix.load(saved["fix"])
            self.boe.load(saved["boe"])
        self.websockets = FeedSockets(*self.pitch.feeds.values())
        self.history = History(hub.journal.path, hub.venue.listing)
        self.sessions = self.roster.ports
        self.injector = Injector(hub, self.sessions, self.pitch.feeds)
        self.factories = {name: make(self) for name, make in LISTENERS.items()}
        self.factories |= self.pitch.recovery_factories
        if hub.settings.liquidity.enabled:
            from exchange.liquidity.crowd import Crowd

            hub.participants.append(Crowd(hub.venue))

    def start(self, is_playing: bool = False) -> None:
        """A recording that is played brings the effects of its settings' faults with it."""
        if dropped := self.hub.carry_on():
            log.warning("dropped a torn last record of the journal", bytes=dropped)
        self._snapshots = Snapshots(self.hub, self.folder.snapshot_path, self._save)
        self.pitch.start()
        self.injector.start(() if is_playing else self.hub.settings.faults)

    def discard(self) -> None:
        """For parts that never started, and so hold only the FIX log and UDP sockets."""
        self.fix.close()
        self.pitch.shut_down()

    async def shut_down(self) -> None:
        """Clients are logged out, then the journal is closed."""
        with ExitStack() as stack:
            stack.callback(self._snapshots.close)
            stack.callback(self.hub.stop)
            self.history.close()
            self.injector.close()
            await self.boe.shut_down()
            await self.fix.shut_down()
            self.pitch.shut_down()  # last, so that it tells of the orders that logouts cancel

    def abandon(self) -> None:
        """At once, as in a crash: every link is reset, and nobody is told anything."""
        self.websockets.shut_down()
        self.history.close()
        self.injector.close()
        self.fix.drop_links()
        self.boe.drop_links()
        self.pitch.drop_links()
        self.hub.abandon()
        self._snapshots.close()
        self.discard()

    def _save(self) -> dict[str, Any]:
        return {"fix": self.fix.save(), "boe": self.boe.save(), "pitch": self.pitch.save()}


def recovered(settings: Settings, journal: JournalReader, folder: RunFolder, taps: Taps) -> Parts:
    """By the first way that works. Each is slower or less exact than the one before."""

    def attempt(
        snapshot: Snapshot | None = None, from_events: bool = False, rebuilt_at: int = 0
    ) -> Parts:
        hub = Hub(settings, journal, snapshot)
        parts = Parts(hub, folder, taps, snapshot.parts if snapshot else None)
        with ExitStack() as on_failure:
            on_failure.callback(parts.discard)
            hub.read_journal(from_events, rebuilt_at)
            on_failure.pop_all()
        if snapshot:
            log.info("resumed from the snapshot", commands_after=hub.venue.seq - hub.snapshot_seq)
        return parts

    try:
        if snapshot := load_snapshot(folder.snapshot_path, settings, journal):
            return attempt(snapshot)
    except UserError:
        raise
    except Exception as error:  # if the fault is the journal's, it will show again
        log.warning("ignored the snapshot", why=repr(error))
    snapshot = None
    try:
        return attempt()
    except MatchingDiffersError as error:
        why = str(error)
    gc.collect()  # or the abandoned exchange would be frozen with the new one
    if rebuilt_at := last_rebuild(journal):
        with suppress(MatchingDiffersError):
            return attempt(rebuilt_at=rebuilt_at)
        gc.collect()
    log.warning("resuming from the recorded events", why=why)
    return attempt(from_events=True)
