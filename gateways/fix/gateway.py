"""The FIX gateway: every FIX session of the run, as the hub and the server see them."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from exchange.journal.records import Batch, Traffic
from exchange.model.commands import MassCancel
from exchange.model.events import (
    CancelRejected,
    DayStarted,
    Event,
    FillAdjusted,
    MassCancelled,
    OrderEvent,
    Step,
)
from exchange.model.instruments import Market
from exchange.settings.sessions import SessionSettings
from gateways.commit_cycle import AwakePorts
from gateways.fix.connection import Connection
from gateways.fix.dialect import DIALECTS
from gateways.fix.drop_copy import DROP_ROLES, DropCopies
from gateways.fix.mass_cancels import answer, purge_notices
from gateways.fix.midnight import Midnight
from gateways.fix.plain_log import PlainLog
from gateways.fix.port import Port
from gateways.fix.values import format_timestamp
from gateways.hub import Hub
from gateways.link import Lobby
from gateways.tap import Taps
from gateways.traffic_store import TrafficStore

LOGOUT_WAIT_S = 1.0
_LOGOUT_POLL_S = 0.01
_RARE_EVENTS = frozenset((FillAdjusted, MassCancelled, DayStarted))


class FixGateway:
    def __init__(self, hub: Hub, log_path: Path, taps: Taps | None = None) -> None:
        self._taps = Taps() if taps is None else taps
        self._hub = hub
        self._plain_log = PlainLog(log_path)
        self._store = TrafficStore(hub.journal)
        self._lobby = Lobby()
        self._awake = AwakePorts()
        self._ports: dict[str, Port] = {}
        self._directories: dict[Market, dict[str, dict[str, Port]]] = defaultdict(dict)
        self._midnight = Midnight(hub, self._ports.values())
        self._copies: DropCopies | None = None
        for settings in hub.settings.sessions:
            if settings.protocol == "fix":
                self.open(settings)
        self.plan_copies()

    @property
    def ports(self) -> Mapping[str, Port]:
        return self._ports

    def open(self, settings: SessionSettings) -> Port:
        tap = self._taps[settings.key]
        port = self._ports[settings.key] = Port(settings, self._hub, self._store, self._awake, tap)
        self._directories[settings.market].setdefault(settings.name, {})[settings.sub_id] = port
        return port

    def plan_copies(self) -> None:
        """Whenever the hub's settings have gained a session, of either protocol."""
        drops = [port for port in self._ports.values() if port.session.settings.role in DROP_ROLES]
        if drops:
            replaces = self._copies.replaces if self._copies else {}
            self._copies = DropCopies(self._hub, drops)
            self._copies.replaces = replaces

    def protocol_factory(self, market: Market) -> Callable[[], asyncio.Protocol]:
        directory = self._directories[market]
        return partial(
            Connection, self._hub, self._lobby, self._plain_log, DIALECTS[market], directory
        )

    def report(self, step: Step) -> None:
        time = ""
        for number, event in enumerate(step.events, step.first_event):
            if isinstance(event, OrderEvent):
                port = self._ports.get(event.order.session)
            elif isinstance(event, CancelRejected):
                port = self._ports.get(event.session)
            else:
                if type(event) in _RARE_EVENTS:
                    self._report_rare(event, number, step)
                continue
            if port is not None:
                if not port.is_awake:
                    port.wake()
                time = time or format_timestamp(step.time_ns)
                port.reports.by_type[type(event)](event, number, time)
        if self._copies is not None:
            self._copies.report(step)

    def collect(self) -> list[Traffic]:
        return self._awake.collect()

    def release(self, offset: int) -> None:
        self._awake.release(offset)

    def restore(self, offset: int, batch: Batch) -> None:
        for traffic in batch.traffic:
            if port := self._ports.get(traffic.session):
                port.session.restore(traffic)
                self._store.note(offset, traffic)
        self._midnight.restore(batch)
        if self._copies is not None:
            self._copies.restore(batch)

    def save(self) -> dict[str, Any]:
        """All that `restore` has built up, for a snapshot."""
        return {
            "sessions": {key: port.session.save() for key, port in self._ports.items()},
            "store": self._store.save(),
            "replaces": self._copies.replaces if self._copies else {},
        }

    def load(self, saved: dict[str, Any]) -> None:
        for key, session in saved["sessions"].items():
            self._ports[key].session.load(session)
        self._store.load(saved["store"])
        if self._copies is not None:
            self._copies.replaces = saved["replaces"]

    def close(self) -> None:
        """Enough for a gateway that never listened."""
        self._plain_log.close()

    def drop_links(self) -> None:
        """As in a crash: neither the clients nor the exchange are told."""
        for port in self._ports.values():
            port.link = None
        self._lobby.shut()

    async def shut_down(self) -> None:
        """Log every client out, give them a moment to answer, and close all connections."""
        why = "The exchange is shutting down"
        self._lobby.clear()
        for port in self._connected():
            port.wake().log_out(why)
        self._hub.commit()
        for _ in range(round(LOGOUT_WAIT_S / _LOGOUT_POLL_S)):
            if not self._connected() or self._hub.failure.done():
                break
            await asyncio.sleep(_LOGOUT_POLL_S)
        for port in self._ports.values():
            if port.link is not None:
                port.link.drop()
                port.link = None
                port.wake().disconnect(why)
        self._hub.commit()
        self._lobby.clear()
        self.close()

    def _report_rare(self, event: Event, number: int, step: Step) -> None:
        time = format_timestamp(step.time_ns)
        if isinstance(event, DayStarted):
            self._midnight.strike(step.time_ns)
        elif isinstance(event, FillAdjusted):
            if port := self._ports.get(event.side.order.session):
                port.wake()
                port.reports.by_type[FillAdjusted](event, number, time)
        elif isinstance(event, MassCancelled) and isinstance(command := step.command, MassCancel):
            for session, msg_type, fields in purge_notices(command, step.events, time):
                port = self._ports.get(session)
                if port and port.session.settings.market == "options":  # equities have no notice
                    port.wake().outbox.send(msg_type, fields)
            if port := self._ports.get(event.session):
                for _, msg_type, fields in answer(command, event, time):
                    port.wake().outbox.send(msg_type, fields)

    def _connected(self) -> list[Port]:
        return [port for port in self._ports.values() if port.link is not None]
