"""Wiring: the one place that knows every part."""

import asyncio
import gc
import signal
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from socket import socket
from typing import Any, Protocol

import structlog

from exchange.journal.file import JournalError, JournalReader
from exchange.journal.recovery import MatchingDiffersError, last_rebuild
from exchange.journal.snapshot import Snapshot
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from gateways.boe.gateway import BoeGateway
from gateways.boe.login import with_known_passwords
from gateways.control.app import ControlApi
from gateways.control.feed import FeedSockets
from gateways.errors import UserError
from gateways.fix.gateway import FixGateway
from gateways.hub import Hub
from gateways.pitch.gateway import PitchGateway, recovery_ports
from gateways.ports import BACKLOG, bind_ports, clear_ready_file, write_ready_file
from gateways.run_folder import RunFolder
from gateways.settings_file import load_settings, packaged_file
from gateways.snapshots import Snapshots, load_snapshot

log = structlog.get_logger()


class Parts:
    """All that is attached to the hub."""

    def __init__(self, hub: Hub, folder: RunFolder, saved: dict[str, Any] | None = None) -> None:
        self.fix = FixGateway(hub, folder.fix_log_path)
        hub.gateways.append(self.fix)
        self.boe = BoeGateway(hub)
        hub.gateways.append(self.boe)
        if saved:
            self.fix.load(saved["fix"])
            self.boe.load(saved["boe"])
        self.pitch = PitchGateway(hub, folder.has_run, saved["pitch"] if saved else None)
        hub.observers.append(self.pitch.observe)
        self.websockets = FeedSockets(*self.pitch.feeds.values())
        self.control = ControlApi(hub, self.websockets.route)
        if hub.settings.liquidity.enabled:
            from exchange.liquidity.crowd import Crowd

            hub.participants.append(Crowd(hub.venue))

    def save(self) -> dict[str, Any]:
        return {"fix": self.fix.save(), "boe": self.boe.save(), "pitch": self.pitch.save()}

    def discard(self) -> None:
        """For parts that never listened, and so hold only the FIX log and UDP sockets."""
        self.fix.close()
        self.pitch.shut_down()

    async def shut_down(self) -> None:
        self.websockets.shut_down()
        await self.control.shut_down()
        await self.boe.shut_down()
        await self.fix.shut_down()
        self.pitch.shut_down()  # last, so that it tells of the orders that logouts cancel


# What answers on each port of [listen]. A port that is not here is not opened.
LISTENERS: dict[str, Callable[[Parts], Callable[[], asyncio.BaseProtocol]]] = {
    "control": lambda parts: parts.control.protocol_factory(),
    "options_fix": lambda parts: parts.fix.protocol_factory("options"),
    "equities_fix": lambda parts: parts.fix.protocol_factory("equities"),
    "options_boe": lambda parts: parts.boe.protocol_factory("options"),
    "equities_boe": lambda parts: parts.boe.protocol_factory("equities"),
    "options_feed": lambda parts: parts.pitch.protocol_factory("options"),
    "complex_feed": lambda parts: parts.pitch.protocol_factory("complex"),
    "equities_feed": lambda parts: parts.pitch.protocol_factory("equities"),
}


def port_name(session: SessionSettings) -> str:
    return f"{session.market}_{session.protocol}"


@dataclass(frozen=True)
class Running:
    """An exchange whose ports all accept."""

    hub: Hub
    ports: dict[str, int]
    folder: Path
    resumed: bool


class Origin(Protocol):
    """Makes a new run out of a recorded one."""

    def fill(self, folder: RunFolder) -> None:
        """Write the journal that it begins with."""

    def attach(self, hub: Hub) -> None:
        """The hub has read that journal, and has yet to carry on."""


def serve(
    given: Settings | None,
    data_dir: Path | None,
    ready_file: Path | None,
    announce: Callable[[Running], None],
    origin: Origin | None = None,
) -> None:
    """Runs until SIGTERM or Ctrl-C. With no settings: those of the folder's run, or the demo."""
    # While starting, a signal interrupts, since recovery may be long. Afterwards it asks politely.
    _on_stop_signals(_interrupt)
    with suppress(KeyboardInterrupt), ExitStack() as cleanup:
        folder = RunFolder(data_dir)
        cleanup.callback(folder.close)
        try:
            if origin:
                origin.fill(folder)
            if folder.has_run:
                settings, journal = folder.resume(given)
                if given is None:
                    demo = load_settings(packaged_file("demo.toml"))
                    settings = with_known_passwords(settings, demo)
            else:
                settings, journal = folder.begin(given or load_settings(packaged_file("demo.toml")))
            recovery = recovery_ports(settings.feeds)
            sockets = bind_ports(settings.listen, LISTENERS, recovery, cleanup)
            with asyncio.Runner(loop_factory=_loop_factory()) as runner:
                runner.run(_run(settings, journal, folder, sockets, ready_file, announce, origin))
        except JournalError as error:
            raise UserError(str(error)) from error


async def _run(
    settings: Settings,
    journal: JournalReader,
    folder: RunFolder,
    sockets: dict[str, socket],
    ready_file: Path | None,
    announce: Callable[[Running], None],
    origin: Origin | None,
) -> None:
    loop = asyncio.get_running_loop()
    hub, parts = _recovered(settings, journal, folder)
    if origin:
        origin.attach(hub)
    if dropped := hub.carry_on():
        log.warning("dropped a torn last record of the journal", bytes=dropped)
    if folder.applied:
        log.info("applied settings that differ from the run's first", changes=folder.applied)
    snapshots = Snapshots(hub, folder.snapshot_path, parts.save)
    gc.freeze()  # what start-up built is never scanned again

    stop = asyncio.Event()
    hub.failure.add_done_callback(lambda _: stop.set())
    _on_stop_signals(lambda: loop.call_soon_threadsafe(stop.set))
    try:
        async with _listening(hub, parts, sockets) as ports:
            if not hub.failure.done():
                # Announced first, so whoever waits for the ready file finds the output complete.
                announce(Running(hub, ports, folder.path, folder.has_run))
                if ready_file:
                    write_ready_file(ready_file, ports, folder.path)
                folder.keep()
                await stop.wait()
    finally:
        _on_stop_signals(lambda: None)  # the loop is about to close
        if ready_file:
            with suppress(UserError):
                clear_ready_file(ready_file)
        snapshots.close()
    if hub.failure.done():
        raise UserError(
            f"{hub.failure.result()}. Nothing unrecorded was acknowledged; put that right, then "
            f"resume with --data-dir {folder.path}"
        )


def _recovered(settings: Settings, journal: JournalReader, folder: RunFolder) -> tuple[Hub, Parts]:
    """By the first way that works. Each is slower or less exact than the one before."""

    def attempt(
        snapshot: Snapshot | None = None, from_events: bool = False, rebuilt_at: int = 0
    ) -> tuple[Hub, Parts]:
        hub = Hub(settings, journal, snapshot)
        parts = Parts(hub, folder, snapshot.parts if snapshot else None)
        with ExitStack() as on_failure:
            on_failure.callback(parts.discard)
            hub.read_journal(from_events, rebuilt_at)
            on_failure.pop_all()
        if snapshot:
            log.info("resumed from the snapshot", commands_after=hub.venue.seq - hub.snapshot_seq)
        return hub, parts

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


@asynccontextmanager
async def _listening(
    hub: Hub, parts: Parts, sockets: dict[str, socket]
) -> AsyncIterator[dict[str, int]]:
    """On the way out: no new links, then clients are logged out, then the journal is closed."""
    loop = asyncio.get_running_loop()
    async with AsyncExitStack() as stack:
        stack.callback(hub.stop)
        await parts.control.start()
        parts.pitch.start()
        stack.push_async_callback(parts.shut_down)
        ports = {name: each.getsockname()[1] for name, each in sockets.items()}
        for name, each in sockets.items():
            factory = parts.pitch.recovery_factories.get(name) or LISTENERS[name](parts)
            server = await loop.create_server(factory, sock=each, backlog=BACKLOG)
            stack.callback(server.close)
        yield ports


def _loop_factory() -> Callable[[], asyncio.AbstractEventLoop]:
    if sys.platform != "win32":
        with suppress(ImportError):
            import uvloop

            return uvloop.new_event_loop
    return asyncio.new_event_loop


def _on_stop_signals(action: Callable[[], object]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: action())


def _interrupt() -> None:
    raise KeyboardInterrupt
