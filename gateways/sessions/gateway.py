"""Every port of one protocol, as the hub and the server see them."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

from exchange.journal.records import Batch, Traffic
from exchange.model.instruments import Market
from exchange.settings.sessions import SessionSettings
from gateways.run.hub import Hub
from gateways.sessions.port import AwakePorts, SessionPort
from gateways.sessions.traffic_store import TrafficStore
from gateways.transport.link import Lobby
from gateways.transport.tap import Taps

LOGOUT_WAIT_S = 1.0
SHUTTING_DOWN = "The exchange is shutting down"

_LOGOUT_POLL_S = 0.01

_Port = TypeVar("_Port", bound=SessionPort[Any, Any])


class SessionGateway(Generic[_Port]):
    """A protocol adds `report`, and so is one of the hub's gateways."""

    def __init__(self, hub: Hub, taps: Taps) -> None:
        self._hub = hub
        self._taps = taps
        self._store = TrafficStore(hub.journal)
        self._lobby = Lobby()
        self._awake: AwakePorts = []
        self._ports: dict[str, _Port] = {}
        self._directories: dict[Market, dict[str, dict[str, _Port]]] = defaultdict(dict)

    @property
    def ports(self) -> Mapping[str, _Port]:
        return self._ports

    def collect(self) -> list[Traffic]:
        return [traffic for port in self._awake if (traffic := port.collect())]

    def release(self, offset: int) -> None:
        for port in self._awake:
            port.release(offset)
        self._awake.clear()

    def restore(self, offset: int, batch: Batch) -> None:
        for traffic in batch.traffic:
            if port := self._ports.get(traffic.session):
                port.session.restore(traffic)
                self._store.note(offset, traffic)

    def drop_links(self) -> None:
        """As in a crash: neither the clients nor the exchange are told."""
        for port in self._ports.values():
            port.link = None
        self._lobby.shut()

    def _add(self, settings: SessionSettings, port: _Port) -> None:
        self._ports[settings.key] = port
        self._directories[settings.market].setdefault(settings.name, {})[settings.sub_id] = port


async def wait_for_logouts(have_left: Callable[[], bool]) -> None:
    for _ in range(round(LOGOUT_WAIT_S / _LOGOUT_POLL_S)):
        if have_left():
            return
        await asyncio.sleep(_LOGOUT_POLL_S)
