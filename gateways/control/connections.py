"""A limit on the control port's connections, and on the requests that wait there."""

import asyncio
import signal
from collections.abc import Callable
from contextlib import closing
from socket import socket

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from gateways.control.desk import ApiError

MAX_CONNECTIONS = 256
MAX_LONG_POLLS = 128  # fewer, so that they leave room for other requests
MAX_HEADERS = 64
MAX_LINE_BYTES = 8_190
IDLE_LIMIT_S = 3_600

_SHUTDOWN_WAIT_S = 1.0

_log = structlog.get_logger()


class _Connection(web.RequestHandler):
    def __init__(self, server: web.Server, on_made: Callable[[web.RequestHandler], None]) -> None:
        super().__init__(
            server,
            loop=asyncio.get_running_loop(),
            access_log=None,  # type: ignore[arg-type]  # documented, but missing from its type
            keepalive_timeout=IDLE_LIMIT_S,
            max_headers=MAX_HEADERS,
            max_line_size=MAX_LINE_BYTES,
            max_field_size=MAX_LINE_BYTES,
        )
        self._on_made = on_made

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._on_made(self)


class Connections:
    """Past the cap the one idle for longest goes, so idle sockets cannot lock a client out."""

    def __init__(self) -> None:
        self._open: dict[web.RequestHandler, None] = {}  # the longest idle first
        self._requests: dict[web.RequestHandler, web.Request] = {}  # being answered
        self._polls = 0  # one whose client has left still waits, so it still counts

    def factory(self, server: web.Server) -> Callable[[], asyncio.BaseProtocol]:
        return lambda: _Connection(server, self._enter)

    @web.middleware
    async def watch(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        is_poll = request.query.get("wait_ms", "").strip("0") != ""
        if is_poll and self._polls >= MAX_LONG_POLLS:
            raise ApiError(503, f"{MAX_LONG_POLLS} long polls are waiting already; try again soon")
        connection = request.protocol
        self._requests[connection] = request
        self._polls += is_poll
        try:
            return await handler(request)
        finally:
            self._polls -= is_poll
            del self._requests[connection]
            if connection in self._open:
                self._open[connection] = self._open.pop(connection)

    def _enter(self, connection: web.RequestHandler) -> None:
        self._open = {each: None for each in self._open if each.transport is not None}
        if len(self._open) >= MAX_CONNECTIONS:
            self._drop(min(self._open, key=self._is_busy))
        self._open[connection] = None

    def _is_busy(self, connection: web.RequestHandler) -> bool:
        """One that has yet to send all of its request counts as idle."""
        request = self._requests.get(connection)
        return request is not None and request.content.is_eof()

    def _drop(self, connection: web.RequestHandler) -> None:
        del self._open[connection]
        why = f"this port has its limit of {MAX_CONNECTIONS} connections"
        _log.warning("connection dropped", why=why)
        if connection.transport is not None:
            connection.transport.abort()


class Site:
    """Serves an application within the limits on connections."""

    def __init__(self, app: web.Application) -> None:
        self._connections = Connections()
        app.middlewares.append(self._connections.watch)
        self._runner = web.AppRunner(app, shutdown_timeout=_SHUTDOWN_WAIT_S)

    async def start(self) -> None:
        await self._runner.setup()

    def protocol_factory(self) -> Callable[[], asyncio.BaseProtocol]:
        assert self._runner.server is not None, "start() comes first"
        return self._connections.factory(self._runner.server)

    async def serve_until_signalled(self, listener: socket) -> None:
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.is_set() or loop.call_soon_threadsafe(stop.set))
        await self.start()
        with closing(await loop.create_server(self.protocol_factory(), sock=listener)):
            await stop.wait()
        await self.shut_down()

    async def shut_down(self) -> None:
        await self._runner.cleanup()
