"""A feed as JSON on a WebSocket: what the TCP port sends, a frame for each block."""

import asyncio
from collections import deque
from contextlib import suppress

import structlog
from aiohttp import web
from msgspec import json

from exchange.settings.walker import shown, suggest
from gateways.control.desk import ApiError
from gateways.pitch.feed import Feed
from gateways.pitch.framing import read_block
from gateways.pitch.narrator import Narrator
from gateways.transport.link import Replay

MAX_SOCKETS = 16
MAX_BACKLOG_BYTES = 4 * 1024 * 1024  # of PITCH, before it becomes JSON

_MAX_INBOUND_BYTES = 4_096

_log = structlog.get_logger()


class _Subscriber:
    """JSON is slow to make, so it is made only as the client reads, a block at each turn."""

    def __init__(self, request: web.Request, socket: web.WebSocketResponse, feed: Feed) -> None:
        self._request = request
        self._socket = socket
        self._narrator = Narrator(feed.table, names=feed.publisher.names)
        self._waiting: deque[bytes] = deque()
        self._waiting_bytes = 0
        self._has_news = asyncio.Event()
        self._is_dropped = False

    def send(self, messages: list[bytes]) -> None:
        if self._is_dropped:
            return
        if self._waiting_bytes > MAX_BACKLOG_BYTES:
            why = f"the client is not keeping up: over {MAX_BACKLOG_BYTES:,} bytes are waiting"
            _log.warning("connection dropped", peer=self._request.remote, why=why)
            self.drop()
            return
        self._waiting += messages
        self._waiting_bytes += sum(map(len, messages))
        self._has_news.set()

    def drop(self) -> None:
        self._is_dropped = True
        self._waiting.clear()
        if self._request.transport is not None:
            self._request.transport.abort()

    async def write(self, image: Replay) -> None:
        with suppress(ConnectionError):
            for blocks in image:
                for block in blocks:
                    await self._write(block)
            del image
            while await self._has_news.wait():
                self._has_news.clear()
                while self._waiting:
                    block = self._waiting.popleft()
                    self._waiting_bytes -= len(block)
                    await self._write(block)

    async def _write(self, block: bytes) -> None:
        await self._socket.send_str(json.encode(self._narrator.tell(read_block(block))).decode())
        await asyncio.sleep(0)


class FeedSockets:
    def __init__(self, *feeds: Feed) -> None:
        self._feeds = {feed.name: feed for feed in feeds}
        self._subscribers: set[_Subscriber] = set()
        self.route = web.get("/api/feeds/{name}", self._serve)

    def shut_down(self) -> None:
        for subscriber in self._subscribers:
            subscriber.drop()

    async def _serve(self, request: web.Request) -> web.StreamResponse:
        name = request.match_info["name"]
        if (feed := self._feeds.get(name)) is None:
            raise ApiError(404, f"there is no feed {shown(name)}; {suggest(name, self._feeds)}")
        socket = web.WebSocketResponse(compress=False, max_msg_size=_MAX_INBOUND_BYTES)
        if not socket.can_prepare(request):
            raise ApiError(400, "this route is a WebSocket; connect with a WebSocket client")
        if len(self._subscribers) >= MAX_SOCKETS:
            raise ApiError(503, f"{MAX_SOCKETS} WebSockets are open already; close one")
        subscriber = _Subscriber(request, socket, feed)
        self._subscribers.add(subscriber)
        try:
            await socket.prepare(request)
            writer = asyncio.create_task(subscriber.write(feed.subscribe(subscriber)))
            try:
                async for _ in socket:  # reading answers pings, and notices the close
                    pass
            finally:
                writer.cancel()
        finally:
            feed.unsubscribe(subscriber)
            self._subscribers.discard(subscriber)
        return socket
