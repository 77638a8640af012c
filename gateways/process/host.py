"""What outlasts the parts: the listening sockets, the control API's connections and the taps."""

import asyncio
import gc
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from socket import socket
from typing import Protocol, cast

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from exchange.journal.file import JournalError, JournalReader
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from gateways.control.app import ControlApi
from gateways.control.desk import ApiError, Desk, Shape
from gateways.control.metrics import Metrics
from gateways.errors import UserError
from gateways.process.parts import Parts, recovered
from gateways.process.ports import BACKLOG
from gateways.run.hub import Hub
from gateways.run.run_folder import RunFolder, Runs
from gateways.transport.tap import Taps

# Long enough for the request to let go of the old parts, and too short for many to pile up.
_SWEEP_DELAY_S = 0.1
# In commands and series. Smaller parts are not worth a scan of everything that is frozen.
_LARGE_PARTS = 10_000

Run = tuple[Settings, JournalReader, RunFolder]

log = structlog.get_logger()


class Origin(Protocol):
    """Makes a new run out of a recorded one."""

    def fill(self, folder: RunFolder) -> None:
        """Write the journal that it begins with."""

    def attach(self, hub: Hub) -> None:
        """The hub has read that journal, and has yet to carry on."""


class Host:
    def __init__(self, runs: Runs, run: Run, origin: Origin | None = None) -> None:
        self.ports: dict[str, int] = {}
        self.stop = asyncio.Event()
        self.failure: Exception | None = None  # why it has to stop, if nobody asked
        self._loop = asyncio.get_running_loop()
        self._runs = runs
        self._taps = Taps()
        self._notices: dict[str, Shape] = {}
        self._sweep: asyncio.TimerHandle | None = None
        self._has_large_garbage = False
        self._metrics = Metrics()
        desk = self._start(run, origin)
        self._control = ControlApi(desk, self._feed_route(), self._metrics.route)
        self._has_parts = True
        gc.freeze()  # what start-up built is never scanned again

    @asynccontextmanager
    async def listening(self, sockets: dict[str, socket]) -> AsyncIterator[dict[str, int]]:
        """On the way out: no new links, then no more requests, then the parts shut down."""
        async with AsyncExitStack() as stack:
            stack.push_async_callback(self._shut_down)
            await self._control.start()
            self.ports = {name: each.getsockname()[1] for name, each in sockets.items()}
            for name, each in sockets.items():
                is_control = name == "control"
                factory = self._control.protocol_factory() if is_control else self._factory(name)
                server = await self._loop.create_server(factory, sock=each, backlog=BACKLOG)
                stack.callback(server.close)
            yield self.ports

    def restart(self) -> None:
        """Recover from the journal, as after a crash."""
        self._require_replaceable("restart")
        settings, folder = self.parts.hub.settings, self.parts.folder
        log.info("restarting")
        folder.has_run = True
        self.replace(lambda: (settings, JournalReader(folder.journal_path), folder))

    def reset(self, settings: Settings | None) -> Path:
        """Begin a new run. With no settings, those with which this one began."""
        self._require_replaceable("reset")
        try:
            run = self._runs.begin_next(settings or self.parts.roster.settings_as_begun())
        except (UserError, JournalError) as error:
            raise ApiError(503, f"nothing was reset: {error}") from error
        folder = run[-1]

        def from_nothing() -> Run:
            self._runs.move_to(folder)
            self._wake_tap_readers()
            self._taps, self._notices = Taps(), {}
            return run

        log.info("resetting", data_dir=str(folder.path))
        self.replace(from_nothing)
        return folder.path

    def open_session(self, session: SessionSettings) -> None:
        self.parts.roster.open(session)

    def replace(self, next_run: Callable[[], Run]) -> None:
        """Abandons the parts, and starts new ones on the run that `next_run` then gives. Nothing
        else runs in between, so a client that connects meanwhile waits for the new ones."""
        self.parts.hub.failure.remove_done_callback(self._fail)
        self._has_parts = False
        venue = self.parts.hub.venue
        self._has_large_garbage |= venue.seq + len(venue.listing.series) > _LARGE_PARTS
        try:
            self.parts.abandon()
            self._control.desk = self._start(next_run())
        except Exception as error:
            self.failure = error
            self.stop.set()
            raise ApiError(503, f"the exchange could not start again: {error}") from error
        self._has_parts = True
        if self._sweep is None:
            self._sweep = self._loop.call_later(_SWEEP_DELAY_S, self._free_old_parts)

    def _require_replaceable(self, how: str) -> None:
        if self._is_playing:
            raise ApiError(409, f"a recording is being played, and a {how} would lose its place")
        if self.stop.is_set() or self.parts.hub.failure.done():
            raise ApiError(503, "the exchange is shutting down")

    def _start(self, run: Run, origin: Origin | None = None) -> Desk:
        self.parts: Parts = recovered(*run, self._taps)
        parts = self.parts
        if origin:
            origin.attach(parts.hub)
        self._metrics.follow(parts.hub, parts.pitch.feeds.values(), parts.sessions)
        self._is_playing: bool = id(origin) in map(id, parts.hub.participants)
        parts.start(self._is_playing)
        parts.hub.failure.add_done_callback(self._fail)
        return Desk(
            parts.hub, parts.history, parts.sessions, parts.injector, self, notices=self._notices
        )

    def _factory(self, name: str) -> Callable[[], asyncio.BaseProtocol]:
        return lambda: self.parts.factories[name]()

    def _feed_route(self) -> web.RouteDef:
        async def serve(request: web.Request) -> web.StreamResponse:
            return await cast(Handler, self.parts.websockets.route.handler)(request)

        return web.get(self.parts.websockets.route.path, serve)

    def _fail(self, failure: asyncio.Future[JournalError]) -> None:
        self.failure = failure.result()
        self.stop.set()

    def _free_old_parts(self) -> None:
        """They are full of cycles, and frozen ones would never be collected. Only one set of
        parts is ever frozen, so leaving a small one is no leak that can grow."""
        self._sweep = None
        if self._has_large_garbage:
            self._has_large_garbage = False
            gc.unfreeze()
            gc.collect()
            gc.freeze()
        else:
            gc.collect()

    def _wake_tap_readers(self) -> None:
        for tap in self._taps.values():
            tap.wake_readers()

    async def _shut_down(self) -> None:
        self.stop.set()
        self._wake_tap_readers()
        self.parts.websockets.shut_down()
        self.parts.history.interrupt()
        try:
            await self._control.shut_down()
        finally:
            if self._has_parts:
                await self.parts.shut_down()
                if self.parts.hub.failure.done():
                    self._fail(self.parts.hub.failure)
