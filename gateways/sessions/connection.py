"""A connection that can hold a port, with one timer for that port's session."""

import asyncio
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from exchange.model.times import SECOND_NS
from gateways.run.hub import Hub
from gateways.sessions.port import SessionPort
from gateways.transport.link import Link, Lobby

_Port = TypeVar("_Port", bound=SessionPort[Any, Any])


class SessionConnection(Link, Generic[_Port]):
    def __init__(self, hub: Hub, lobby: Lobby) -> None:
        super().__init__(lobby)
        self.is_lost = False
        self._hub = hub
        self._port: _Port | None = None
        self._timer: asyncio.TimerHandle | None = None

    def lost(self, why: str) -> None:
        self.is_lost = True
        if self._timer is not None:
            self._timer.cancel()
        port = self._port
        if port is not None and port.link is self:
            port.link = None
            port.wake().disconnect(why)
            self._hub.commit()

    def _hold(self, port: _Port) -> None:
        self._port, port.link = port, self
        self.admit()

    def _set_timer(self, delay_ns: int, action: Callable[[], None]) -> None:
        """Traffic only postpones a session's timers, so one that fires early is set again."""
        if self._timer is not None:
            self._timer.cancel()
        self._timer = self._loop.call_later(max(delay_ns, 0) / SECOND_NS, action)
