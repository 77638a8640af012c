"""One configured session, which Cboe calls a port: its session layer joined to the exchange."""

from collections.abc import Callable, Sequence
from time import monotonic_ns

import structlog

from exchange.journal.records import Traffic
from exchange.model.commands import Command, SessionDown, SessionUp
from exchange.settings.sessions import SessionSettings
from gateways.boe.codec import DIALECTS
from gateways.boe.options_requests import OptionsRequests
from gateways.boe.outbox import Replay
from gateways.boe.reports import Reports
from gateways.boe.session import ADMINISTRATIVE, Session
from gateways.boe.stock_requests import StockRequests
from gateways.commit_cycle import AwakePorts
from gateways.faults.session import Effect, SessionFaults
from gateways.hub import Hub
from gateways.link import Link
from gateways.tap import Tap
from gateways.traffic_store import TrafficStore

_log = structlog.get_logger()


class Port:
    def __init__(
        self, settings: SessionSettings, hub: Hub, store: TrafficStore, awake: AwakePorts, tap: Tap
    ) -> None:
        listing = hub.venue.listing
        self.key = settings.key
        is_options = settings.market == "options"
        units = sorted(set((listing.units if is_options else listing.stock_units).values()))
        self.session = Session(settings, DIALECTS[settings.market], units, self)
        self.reports = Reports(self.session, listing)
        self.link: Link | None = None
        self.tap = tap
        self.faults: SessionFaults | None = None
        self._is_awake = False
        self._submit: Callable[[Command], object] = hub.submit
        self._store = store
        self._awake = awake
        self._requests = (OptionsRequests if is_options else StockRequests)(self.session, hub)
        self._traffic: Traffic | None = None
        self._output: Sequence[list[bytes] | Replay | Effect] = []

    def wake(self) -> Session:
        """Comes before any use of the session: sets its time, and lists it for the next commit."""
        if not self._is_awake:
            self._is_awake = True
            self._awake.append(self)
            self.session.now_ns = monotonic_ns()
        return self.session

    def start_day(self) -> list[Command]:
        """This happens within a step, so the commands that it causes must wait for the end."""
        commands: list[Command] = []
        submit, self._submit = self._submit, commands.append
        self.wake().start_day()
        self._submit = submit
        return commands

    def collect(self) -> Traffic | None:
        self._traffic, output = self.session.take()
        self._output = output
        if self.faults is not None and self.link is not None:
            self._output = list(self.faults.tamper(self.link, output))
        return self._traffic

    def release(self, offset: int) -> None:
        traffic, output = self._traffic, self._output
        self._traffic, self._output, self._is_awake = None, [], False
        if traffic is not None:
            self._store.note(offset, traffic)
        if (link := self.link) is None:
            return
        for item in output:
            if isinstance(item, list):
                link.send(item)
            elif isinstance(item, Replay):
                link.replay(item.messages(self._store.read(self.key, item.first, item.last)))
            else:
                item()
        if not self.session.is_logged_on:
            link.close()
            self.link = None

    # What faults call

    @property
    def is_reachable(self) -> bool:
        return self.session.is_logged_on and self.link is not None and not self.link.is_closing

    def cut(self, why: str) -> None:
        """Close the connection without a Logout."""
        if (link := self.link) is not None:
            self.link = None
            link.cut(why)
            self.wake().disconnect(why)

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
