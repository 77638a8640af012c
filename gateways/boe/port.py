"""A BOE port: its session layer joined to the exchange."""

from collections.abc import Callable, Iterator
from time import monotonic_ns

import structlog

from exchange.model.commands import Command, SessionDown, SessionUp
from exchange.settings.sessions import SessionSettings
from gateways.boe.codec import DIALECTS
from gateways.boe.options_requests import OptionsRequests
from gateways.boe.outbox import Replay
from gateways.boe.reports import Reports
from gateways.boe.session import ADMINISTRATIVE, Session
from gateways.boe.stock_requests import StockRequests
from gateways.run.hub import Hub
from gateways.sessions.port import AwakePorts, SessionPort
from gateways.sessions.traffic_store import TrafficStore
from gateways.transport.tap import Tap

_log = structlog.get_logger()


class Port(SessionPort[Session, Replay]):
    def __init__(
        self, settings: SessionSettings, hub: Hub, store: TrafficStore, awake: AwakePorts, tap: Tap
    ) -> None:
        listing = hub.venue.listing
        is_options = settings.market == "options"
        units = sorted(set((listing.units if is_options else listing.stock_units).values()))
        session = Session(settings, DIALECTS[settings.market], units, self)
        super().__init__(settings.key, session, store, awake, tap)
        self.reports = Reports(self.session, listing)
        self._submit: Callable[[Command], object] = hub.submit
        self._requests = (OptionsRequests if is_options else StockRequests)(self.session, hub)

    def start_day(self) -> list[Command]:
        """This happens within a step, so the commands that it causes must wait for the end."""
        commands: list[Command] = []
        submit, self._submit = self._submit, commands.append
        self.wake().start_day()
        self._submit = submit
        return commands

    # What faults call

    def log_out(self, why: str) -> None:
        self.wake().log_out(ADMINISTRATIVE, why)

    # What the session layer calls

    def logged_on(self) -> None:
        _log.info("logged on", session=self.key, peer=self.link and self.link.peer)
        self._submit(SessionUp(self.key))

    def logged_off(self, why: str) -> None:
        _log.info("logged off", session=self.key, why=why)
        self._submit(SessionDown(self.key))

    def handle(self, code: int, raw: bytes) -> None:
        if (command := self._requests.translate(code, raw)) is not None:
            self._submit(command)

    # What the commit cycle calls

    def _set_time(self) -> None:
        self.session.now_ns = monotonic_ns()

    def _replay(self, request: Replay) -> Iterator[list[bytes]]:
        return request.messages(self._store.read(self.key, request.first, request.last))
