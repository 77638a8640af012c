"""The process: its run folder, ports, event loop and signals."""

import asyncio
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from socket import socket

import structlog

from exchange.journal.file import JournalError, JournalReader
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from gateways.control.access import new_token, with_token
from gateways.errors import UserError
from gateways.inputs.settings_file import load_settings, packaged_file
from gateways.pitch.gateway import recovery_ports
from gateways.process.host import Host, Origin, Run
from gateways.process.parts import LISTENERS
from gateways.process.ports import bind_ports
from gateways.process.ready_file import clear_ready_file, write_ready_file
from gateways.run.hub import Hub
from gateways.run.passwords import with_known_passwords
from gateways.run.run_folder import RunFolder, Runs

OPEN_FILES = 10_240  # the most that macOS grants

log = structlog.get_logger()


def port_name(session: SessionSettings) -> str:
    return f"{session.market}_{session.protocol}"


@dataclass(frozen=True)
class Running:
    """An exchange whose ports all accept."""

    hub: Hub
    ports: dict[str, int]
    folder: Path
    resumed: bool
    made_token: str = ""  # nobody knows it until it is announced


def serve(
    given: Settings | None,
    data_dir: Path | None,
    ready_file: Path | None,
    announce: Callable[[Running], None],
    origin: Origin | None = None,
    adjust: Callable[[Settings], Settings] = lambda settings: settings,
) -> None:
    """Runs until SIGTERM or Ctrl-C. With no settings: those of the folder's run, or the demo.
    Whichever they are, they pass through `adjust`."""
    # While starting, a signal interrupts, since recovery may be long. Afterwards it asks politely.
    _on_stop_signals(_interrupt)
    _allow_open_files()
    with suppress(KeyboardInterrupt), ExitStack() as cleanup:
        runs = Runs(data_dir)
        cleanup.callback(runs.close)
        try:
            if origin:
                origin.fill(runs.first)
            else:
                runs.find_latest()
            folder = runs.current
            settings = adjust(given or _default_settings(folder))
            settings, journal = (runs.resume if folder.has_run else folder.begin)(settings)
            recovery = recovery_ports(settings.feeds)
            sockets = bind_ports(settings.listen, ["control", *LISTENERS], recovery, cleanup)
            made_token = new_token(settings.listen, sockets["control"].getsockname()[0])
            run = with_token(settings, made_token), journal, folder
            with asyncio.Runner(loop_factory=_loop_factory()) as runner:
                runner.run(_run(runs, run, sockets, ready_file, announce, origin, made_token))
        except JournalError as error:
            raise UserError(str(error)) from error


def _default_settings(folder: RunFolder) -> Settings:
    demo = load_settings(packaged_file("demo.toml"))
    if not folder.has_run:
        return demo
    return with_known_passwords(JournalReader(folder.journal_path).header.settings, demo)


async def _run(
    runs: Runs,
    run: Run,
    sockets: dict[str, socket],
    ready_file: Path | None,
    announce: Callable[[Running], None],
    origin: Origin | None,
    made_token: str,
) -> None:
    loop, folder, served = asyncio.get_running_loop(), runs.first, runs.current
    resumed = served.has_run and origin is None  # a replay fills its new folder first
    host = Host(runs, run, origin)
    if served is not folder:
        log.info("resumed the run of the last reset", data_dir=str(served.path))
    if served.applied:
        log.info("applied settings that differ from the run's first", changes=served.applied)
    _on_stop_signals(lambda: loop.call_soon_threadsafe(host.stop.set))
    try:
        async with host.listening(sockets) as ports:
            if not host.parts.hub.failure.done():
                # Announced first, so whoever waits for the ready file finds the output complete.
                announce(Running(host.parts.hub, ports, folder.path, resumed, made_token))
                if ready_file:
                    write_ready_file(ready_file, ports, folder.path, made_token)
                folder.keep()
                await host.stop.wait()
    finally:
        _on_stop_signals(lambda: None)  # the loop is about to close
        if ready_file:
            with suppress(UserError):
                clear_ready_file(ready_file)
    if host.failure is not None:
        raise UserError(
            f"{host.failure}. Nothing unrecorded was acknowledged; put that right, then "
            f"resume with --data-dir {folder.path}"
        )


def _loop_factory() -> Callable[[], asyncio.AbstractEventLoop]:
    if sys.platform != "win32":
        with suppress(ImportError):
            import uvloop

            return uvloop.new_event_loop
    return asyncio.new_event_loop


def _allow_open_files() -> None:
    """The usual soft limit, 256 or 1,024, would be reached before our limits on connections."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        if 0 <= soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _on_stop_signals(action: Callable[[], object]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: action())


def _interrupt() -> None:
    raise KeyboardInterrupt
