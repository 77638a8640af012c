"""The BOE gateway: every BOE session of the run, as the hub and the server see them."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from exchange.journal.records import Batch, Traffic
from exchange.model.commands import Command
from exchange.model.events import (
    CancelRejected,
    DayStarted,
    FillAdjusted,
    MassCancelled,
    OrderEvent,
    QuotesUpdated,
    Shown,
    Step,
    StrategyDefined,
)
from exchange.model.instruments import Market
from exchange.model.times import NEVER_NS
from exchange.settings.sessions import SessionSettings
from gateways.boe.codec import DIALECTS
from gateways.boe.connection import Connection
from gateways.boe.port import Port
from gateways.boe.session import ADMINISTRATIVE
from gateways.commit_cycle import AwakePorts
from gateways.hub import Hub
from gateways.link import Lobby
from gateways.tap import Taps
from gateways.traffic_store import TrafficStore

LOGOUT_WAIT_S = 1.0
_LOGOUT_POLL_S = 0.01
_ANSWERS = (CancelRejected, MassCancelled, QuotesUpdated, StrategyDefined)


class Departures:
    """Tells the exchange of the sessions logged out at midnight, at that simulated time. Told after
    a jump of the clock, it would cancel their GTC orders in the new day."""

    def __init__(self) -> None:
        self.next_turn_ns = NEVER_NS
        self.commands: list[Command] = []

    def take_turn(self, time_ns: int, until_ns: int) -> Iterable[Command]:
        commands, self.commands, self.next_turn_ns = self.commands, [], NEVER_NS
        return commands


class BoeGateway:
    def __init__(self, hub: Hub, taps: Taps) -> None:
        self._hub = hub
        self._store = TrafficStore(hub.journal)
        self._lobby = Lobby()
        self._awake = AwakePorts()
        self._departures = Departures()
        self._taps = taps
        self._ports: dict[str, Port] = {}
        self._directories: dict[Market, dict[str, dict[str, Port]]] = defaultdict(dict)
        for settings in hub.settings.sessions:
            if settings.protocol == "boe":
                self.open(settings)

    @property
    def ports(self) -> Mapping[str, Port]:
        return self._ports

    def open(self, settings: SessionSettings) -> Port:
        """If it is open already, only the password may differ."""
        if (port := self._ports.get(key := settings.key)) is None:
            port = Port(settings, self._hub, self._store, self._awake, self._taps[key])
            self._directories[settings.market].setdefault(settings.name, {})[settings.sub_id] = port
            self._ports[key] = port
        port.session.settings = settings
        return port

    def protocol_factory(self, market: Market) -> Callable[[], asyncio.Protocol]:
        directory = self._directories[market]
        return partial(Connection, self._hub, self._lobby, DIALECTS[market], directory)

    def report(self, step: Step) -> None:
        if not (ports := self._ports):
            return
        for event in step.events:
            if type(event) is Shown:  # by far the most common; isinstance is slow to say no
                continue
            if isinstance(event, OrderEvent):
                port = ports.get(event.order.session)
            elif isinstance(event, _ANSWERS):
                port = ports.get(event.session)
            elif type(event) is FillAdjusted:
                port = ports.get(event.side.order.session)
            else:
                if type(event) is DayStarted:
                    self._start_day(step.time_ns)
                continue
            if port is not None:
                port.wake()
                port.reports.by_type[type(event)](event, step)

    def collect(self) -> list[Traffic]:
        return self._awake.collect()

    def release(self, offset: int) -> None:
        self._awake.release(offset)

    def restore(self, offset: int, batch: Batch) -> None:
        for traffic in batch.traffic:
            if port := self._ports.get(traffic.session):
                port.session.restore(traffic)
                self._store.note(offset, traffic)

    def save(self) -> dict[str, Any]:
        """All that `restore` has built up, for a snapshot."""
        sessions = {
            key: (port.session.last_in, port.session.outbox.save())
            for key, port in self._ports.items()
        }
        return {"sessions": sessions, "store": self._store.save()}

    def load(self, saved: dict[str, Any]) -> None:
        for key, (last_in, outbox) in saved["sessions"].items():
            session = self._ports[key].session
            session.last_in = last_in
            session.outbox.load(outbox)
        self._store.load(saved["store"])

    def drop_links(self) -> None:
        """As in a crash: neither the clients nor the exchange are told."""
        for port in self._ports.values():
            port.link = None
        self._lobby.shut()

    async def shut_down(self) -> None:
        """Log every client out, give them a moment to hang up, and close all connections."""
        self._lobby.clear()
        links = [port.link for port in self._ports.values() if port.link is not None]
        for port in self._ports.values():
            port.wake().log_out(ADMINISTRATIVE, "The exchange is shutting down")
        self._hub.commit()
        for _ in range(round(LOGOUT_WAIT_S / _LOGOUT_POLL_S)):
            if all(isinstance(link, Connection) and link.is_lost for link in links):
                break
            await asyncio.sleep(_LOGOUT_POLL_S)
        for link in links:
            link.drop()
        self._lobby.clear()

    def _start_day(self, time_ns: int) -> None:
        departures = self._departures
        for port in self._ports.values():
            departures.commands += port.start_day()
        if departures.commands:
            departures.next_turn_ns = time_ns
            if departures not in self._hub.participants:
                self._hub.participants.append(departures)
