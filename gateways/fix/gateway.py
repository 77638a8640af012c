"""The FIX gateway: every FIX session of the run, as the hub and the server see them."""

import asyncio
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, Final

from exchange.journal.records import Batch
from exchange.model.commands import Command, MassCancel, Tick
from exchange.model.events import (
    CancelRejected,
    DayStarted,
    Event,
    FillAdjusted,
    MassCancelled,
    OrderEvent,
    Shown,
    Step,
    Traded,
)
from exchange.model.instruments import Market
from exchange.settings.sessions import SessionSettings
from gateways.fix.connection import Connection
from gateways.fix.dialect import DIALECTS
from gateways.fix.drop_copy import DROP_ROLES, DropCopies
from gateways.fix.mass_cancels import answer, purge_notices
from gateways.fix.plain_log import PlainLog
from gateways.fix.port import Port
from gateways.fix.values import format_timestamp
from gateways.run.hub import Hub
from gateways.sessions.gateway import SHUTTING_DOWN, SessionGateway, wait_for_logouts
from gateways.sessions.midnight import Midnight
from gateways.transport.tap import Taps

_MARKET_DATA: Final = frozenset((Shown, Traded))
_RARE_EVENTS: Final = frozenset((FillAdjusted, MassCancelled, DayStarted))


class FixGateway(SessionGateway[Port]):
    def __init__(self, hub: Hub, log_path: Path, taps: Taps | None = None) -> None:
        super().__init__(hub, Taps() if taps is None else taps)
        self._plain_log = PlainLog(log_path)
        self._midnight = Midnight(hub, self._change_day)
        self._copies: DropCopies | None = None
        for settings in hub.settings.sessions:
            if settings.protocol == "fix":
                self.open(settings)
        self.plan_copies()

    def open(self, settings: SessionSettings) -> Port:
        port = Port(settings, self._hub, self._store, self._awake, self._taps[settings.key])
        self._add(settings, port)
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
            if type(event) in _MARKET_DATA:  # isinstance is slow to say no
                continue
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

    def restore(self, offset: int, batch: Batch) -> None:
        super().restore(offset, batch)
        for step in batch.steps:
            if type(step.command) is Tick and DayStarted in map(type, step.events):
                self._restart_sequences()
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

    async def shut_down(self) -> None:
        """Log every client out, give them a moment to answer, and close all connections."""
        self._lobby.clear()
        for port in self._connected():
            port.wake().log_out(SHUTTING_DOWN)
        self._hub.commit()
        await wait_for_logouts(lambda: not self._connected() or self._hub.failure.done())
        for port in self._ports.values():
            if port.link is not None:
                port.link.drop()
                port.link = None
                port.wake().disconnect(SHUTTING_DOWN)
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

    def _change_day(self) -> Iterator[Command]:
        """It commits there and then. So no batch has a session's traffic of two days, however far
        the clock jumps, and recovery knows where the numbers restarted."""
        why = f"End of day: both sequences start again at 1 for {self._hub.venue.trading_date}"
        for port in self._ports.values():
            yield from port.dismiss(why)
        self._hub.commit()
        self._restart_sequences()

    def _restart_sequences(self) -> None:
        for port in self._ports.values():
            port.session.start_day()

    def _connected(self) -> list[Port]:
        return [port for port in self._ports.values() if port.link is not None]
