"""The FIX gateway: every FIX session of the settings, as the hub and the server see them."""

import asyncio
from collections.abc import Callable
from functools import partial
from pathlib import Path

from msgspec import structs

from exchange.journal.records import Batch, Traffic
from exchange.model.commands import CancelOrder, Command
from exchange.model.events import CancelRejected, OrderEvent, Step
from exchange.model.instruments import Market
from gateways.fix.connection import Connection
from gateways.fix.dialect import DIALECTS
from gateways.fix.plain_log import PlainLog
from gateways.fix.port import Port
from gateways.fix.values import format_timestamp
from gateways.hub import Hub
from gateways.link import Lobby
from gateways.traffic_store import TrafficStore

LOGOUT_WAIT_S = 1.0
_LOGOUT_POLL_S = 0.01


class FixGateway:
    def __init__(self, hub: Hub, log_path: Path) -> None:
        self._hub = hub
        self._plain_log = PlainLog(log_path)
        self._store = TrafficStore(hub.journal)
        self._lobby = Lobby()
        self._awake: list[Port] = []  # a commit visits these ports and no others
        self._ports = {
            settings.key: Port(settings, hub, self._store, self._awake)
            for settings in hub.settings.sessions
            if settings.protocol == "fix"
        }

    def protocol_factory(self, market: Market) -> Callable[[], asyncio.Protocol]:
        directory: dict[str, dict[str, Port]] = {}
        for port in self._ports.values():
            settings = port.session.settings
            if settings.market == market:
                directory.setdefault(settings.name, {})[settings.sub_id] = port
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
                event = _with_our_reason(event, step.command)
            else:
                continue
            if port is not None:
                if not port.is_awake:
                    port.wake()
                time = time or format_timestamp(step.time_ns)
                port.reports.by_type[type(event)](event, number, time)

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
        self._plain_log.close()

    def _connected(self) -> list[Port]:
        return [port for port in self._ports.values() if port.link is not None]


def _with_our_reason(event: CancelRejected, command: Command) -> CancelRejected:
    """Of a cancel that names no order, such as a mass cancel, "no such order" says too little."""
    if isinstance(command, CancelOrder) and command.refusal and not command.orig_cl_ord_id:
        return structs.replace(event, reason=command.refusal)
    return event
