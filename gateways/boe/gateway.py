"""The BOE gateway: every BOE session of the run, as the hub and the server see them."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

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
from exchange.settings.sessions import SessionSettings
from gateways.boe.codec import DIALECTS
from gateways.boe.connection import Connection
from gateways.boe.port import Port
from gateways.boe.session import ADMINISTRATIVE
from gateways.run.hub import Hub
from gateways.sessions.gateway import SHUTTING_DOWN, SessionGateway, wait_for_logouts
from gateways.sessions.midnight import Midnight
from gateways.transport.tap import Taps

_ANSWERS = (CancelRejected, MassCancelled, QuotesUpdated, StrategyDefined)


class BoeGateway(SessionGateway[Port]):
    def __init__(self, hub: Hub, taps: Taps) -> None:
        super().__init__(hub, taps)
        self._departures: list[Command] = []  # of the sessions logged out at midnight
        self._midnight = Midnight(hub, self._take_departures)
        for settings in hub.settings.sessions:
            if settings.protocol == "boe":
                self.open(settings)

    def open(self, settings: SessionSettings) -> Port:
        """If it is open already, only the password may differ."""
        if (port := self._ports.get(key := settings.key)) is None:
            port = Port(settings, self._hub, self._store, self._awake, self._taps[key])
            self._add(settings, port)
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

    async def shut_down(self) -> None:
        """Log every client out, give them a moment to hang up, and close all connections."""
        self._lobby.clear()
        links = [port.link for port in self._ports.values() if port.link is not None]
        for port in self._ports.values():
            port.wake().log_out(ADMINISTRATIVE, SHUTTING_DOWN)
        self._hub.commit()
        await wait_for_logouts(
            lambda: all(isinstance(link, Connection) and link.is_lost for link in links)
        )
        for link in links:
            link.drop()
        self._lobby.clear()

    def _start_day(self, time_ns: int) -> None:
        for port in self._ports.values():
            self._departures += port.start_day()
        if self._departures:
            self._midnight.strike(time_ns)

    def _take_departures(self) -> list[Command]:
        departures, self._departures = self._departures, []
        return departures
