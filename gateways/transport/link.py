"""A client's TCP connection, whatever its protocol, with a limit on all that it can cost us."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import cast

import structlog

from exchange.journal.file import JournalError
from gateways.transport.delay_line import DelayLine
from gateways.transport.tap import Tap

MAX_BACKLOG_BYTES = 16 * 1024 * 1024
MAX_STRANGERS = 512
LOGON_LIMIT_S = 10.0
LINGER_S = 5.0
# A read is answered in pieces, so that its orders and reports stay in the processor's cache.
PIECE_BYTES = 24 * 1024

# What a waiting replay counts for in the backlog, which also limits how many can wait.
_REPLAY_BYTES = 64 * 1024
_LARGE_READ_BYTES = 64 * 1024
# A replay waits while latency holds back this much, as it would for a full socket.
_DELAYED_REPLAY_BYTES = 1024 * 1024

# Messages a few at a time. An empty list gives the other clients a turn.
Replay = Iterator[list[bytes]]

_log = structlog.get_logger()


class Lobby:
    """The connections that hold no session. Past the cap the oldest goes, not the newest, so idle
    sockets cannot lock a real client out."""

    def __init__(self) -> None:
        self.everyone: set[Link] = set()  # those that have left the lobby too
        self.is_shut = False
        self._links: dict[Link, None] = {}

    def enter(self, link: "Link") -> None:
        self._links[link] = None
        if len(self._links) > MAX_STRANGERS:
            oldest = next(iter(self._links))
            oldest.drop(f"more than {MAX_STRANGERS} connections are not logged on")

    def leave(self, link: "Link") -> None:
        self._links.pop(link, None)

    def clear(self) -> None:
        for link in list(self._links):
            link.drop()

    def shut(self) -> None:
        """Drops every connection, and any that was accepted but has yet to be made."""
        self.is_shut = True
        for link in list(self.everyone):
            link.untap("the exchange restarted")
            link.drop()


class Link(asyncio.Protocol):
    """A protocol's connection overrides `received`, `wrote` and `lost`."""

    def __init__(self, lobby: Lobby) -> None:
        self.peer = ""
        self.is_closing = False
        self.tap: Tap | None = None  # of the session that it names
        self._lobby = lobby
        self._loop = asyncio.get_running_loop()
        self._queue: deque[list[bytes] | Replay] = deque()  # a replay, and all that is behind it
        self._queued_bytes = 0
        self._burst_bytes = 0  # of the largest write that may not have left yet
        self._is_paused = False
        self._next_turn: asyncio.Handle | None = None
        self._deadline: asyncio.TimerHandle | None = None
        self._why = "the client closed the connection"
        self._is_shaped = False  # once set, writes take the slower way
        self._delay_s: Callable[[], float] | None = None
        self._is_silent = False
        self._delayed = DelayLine()

    def received(self, data: bytes) -> None:
        """One read from the socket, or a piece of a large one."""

    def wrote(self, messages: list[bytes]) -> None:
        """These have just been handed to the socket."""

    def lost(self, why: str) -> None:
        """The connection is gone. Never called from inside another method of the link."""

    def unread(self) -> bytes:
        """For the tap: the start of a message whose end has not come."""
        return b""

    def admit(self) -> None:
        """The client has logged on."""
        self._lobby.leave(self)
        self._cancel_deadline()

    def attach(self, tap: Tap) -> None:
        self.tap = tap
        tap.mark("connected", f"from {self.peer}")

    def untap(self, why: str) -> None:
        """Nothing more will be read or written."""
        if (tap := self.tap) is not None:
            self.tap = None
            if rest := self.unread():
                tap.add("in", [rest], len(rest))
            tap.mark("disconnected", why)

    def shape(self, delay_s: Callable[[], float] | None, is_silent: bool) -> None:
        """From now on each write is delayed, or discarded."""
        self._delay_s, self._is_silent = delay_s, is_silent
        self._is_shaped |= is_silent or delay_s is not None

    def drop_after(self, seconds: float, why: str = "") -> None:
        """Counted from when all that latency holds back has left."""
        self._cancel_deadline()
        self._deadline = self._loop.call_later(seconds + self._delayed.seconds_left, self.drop, why)

    def send(self, messages: list[bytes]) -> None:
        if not self._has_room():
            return
        if self._queue:
            self._queue.append(messages)
            self._queued_bytes += sum(map(len, messages))
        else:
            self._write(messages)

    def replay(self, replay: Replay) -> None:
        """Send at the pace at which the client reads. Later messages wait behind it."""
        if not self._has_room():
            return
        self._queue.append(replay)
        self._queued_bytes += _REPLAY_BYTES
        if len(self._queue) == 1:
            self._pump()

    def close(self) -> None:
        """Finish writing, then let the client hang up: closing on unread input would reset the
        connection, and could take our last message with it."""
        if self.is_closing:
            return
        self.is_closing = True
        self._lobby.enter(self)
        self.drop_after(LINGER_S)
        if not self._queue:
            self._pump()

    def cut(self, why: str) -> None:
        """Close with no more ado, but for what the socket has already been given."""
        self._why = why
        self._forget()
        self._transport.close()
        self.drop_after(LINGER_S)

    def drop(self, why: str = "") -> None:
        """Close at once. A reason, if given, goes to the log."""
        if why:
            self._why = why
            _log.warning("connection dropped", peer=self.peer, why=why)
        self._forget()
        self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.peer = ":".join(map(str, (transport.get_extra_info("peername") or ())[:2]))
        self.drop_after(LOGON_LIMIT_S, f"no logon within {LOGON_LIMIT_S:g} seconds")
        self._lobby.everyone.add(self)
        self._lobby.enter(self)
        if self._lobby.is_shut:
            self.drop()

    def data_received(self, data: bytes) -> None:
        if self.is_closing:
            return
        if len(data) >= _LARGE_READ_BYTES:
            # uvloop would otherwise read a busy socket many times before it looks at another.
            self._transport.pause_reading()
            self._loop.call_soon(self._resume_reading)
        for at in range(0, len(data), PIECE_BYTES):
            if not self.is_closing:
                self.received(data[at : at + PIECE_BYTES])

    def connection_lost(self, exc: Exception | None) -> None:
        if exc is not None:
            self._why = f"the connection failed: {exc}"
        self._forget()
        self._lobby.everyone.discard(self)
        self.lost(self._why)

    def pause_writing(self) -> None:
        self._is_paused = True

    def resume_writing(self) -> None:
        self._is_paused = False
        if self._queue:
            self._pump_soon()

    def _resume_reading(self) -> None:
        if not self._transport.is_closing():
            self._transport.resume_reading()

    def _has_room(self) -> bool:
        """One write is left out, so that a large burst does not drop a client that keeps up."""
        if self._transport.is_closing():
            return False
        unsent = self._transport.get_write_buffer_size()
        self._burst_bytes = min(self._burst_bytes, unsent)
        waiting = unsent - self._burst_bytes + self._queued_bytes + self._delayed.size
        if waiting > MAX_BACKLOG_BYTES:
            self.drop(f"the client is not reading: over {MAX_BACKLOG_BYTES:,} bytes are waiting")
            return False
        return True

    def _write(self, messages: list[bytes]) -> None:
        if self._is_shaped and self._holds_back(messages):
            return
        if messages and not self._transport.is_closing():
            self._transport.write(data := b"".join(messages))
            self._burst_bytes = max(self._burst_bytes, len(data))
            if self.tap is not None:
                self.tap.add("out", messages, len(data))
            self.wrote(messages)

    def _holds_back(self, messages: list[bytes]) -> bool:
        if self._is_silent or not messages:
            return True
        if self._delay_s is None and not self._delayed.size:
            return False
        deliver = partial(self._write_late, messages)
        self._delayed.add(self._delay_s() if self._delay_s else 0, sum(map(len, messages)), deliver)
        if self.is_closing:
            self.drop_after(LINGER_S)
        return True

    def _write_late(self, messages: list[bytes]) -> None:
        self._is_shaped = False
        self._write(messages)
        self._is_shaped = True
        if self._queue or self.is_closing:
            self._pump_soon()

    def _pump(self) -> None:
        """Write one piece of a replay, or all that waited for its end."""
        self._next_turn = None
        while self._queue:
            head = self._queue[0]
            if isinstance(head, list):
                self._queued_bytes -= sum(map(len, head))
                self._write(head)
            elif (
                self._is_paused or self._delayed.size > _DELAYED_REPLAY_BYTES or self._advance(head)
            ):
                return
            else:
                self._queued_bytes -= _REPLAY_BYTES
            self._queue.popleft()
        if self.is_closing and not self._delayed.size and not self._transport.is_closing():
            self.untap("the exchange closed the connection")
            try:
                self._transport.write_eof()
            except OSError:  # the client has already gone
                self.drop()

    def _advance(self, replay: Replay) -> bool:
        """False once the replay has ended."""
        try:
            messages = next(replay, None)
        except JournalError as error:
            self.drop(f"cannot replay: {error}")
            return True
        if messages is not None:
            self._write(messages)
            self._pump_soon()
        return messages is not None

    def _pump_soon(self) -> None:
        if self._next_turn is None:
            self._next_turn = self._loop.call_soon(self._pump)

    def _cancel_deadline(self) -> None:
        if self._deadline is not None:
            self._deadline.cancel()

    def _forget(self) -> None:
        self.is_closing = True
        self.untap(self._why)
        self._queue.clear()
        self._delayed.clear()
        self._lobby.leave(self)
        self._cancel_deadline()
