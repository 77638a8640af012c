"""One configured session, which Cboe calls a port: its session layer joined to the exchange."""

from collections.abc import Sequence
from time import time_ns

import structlog

from exchange.journal.records import Traffic
from exchange.model.commands import Command, DefineStrategy, SessionDown, SessionUp
from exchange.model.events import StrategyDefined
from exchange.settings.sessions import SessionSettings
from gateways.commit_cycle import AwakePorts
from gateways.faults.session import Effect, SessionFaults
from gateways.fix.dialect import DEFINITION, TEST_REQUEST
from gateways.fix.markets import REPORTS, REQUESTS
from gateways.fix.message import Message
from gateways.fix.options.definitions import definition_fields
from gateways.fix.outbox import Resend
from gateways.fix.resend import replay
from gateways.fix.session import Session
from gateways.hub import Hub
from gateways.link import Link
from gateways.tap import Tap
from gateways.traffic_store import TrafficStore

LOGOUT_LIMIT_S = 10.0

_log = structlog.get_logger()


class Port:
    def __init__(
        self, settings: SessionSettings, hub: Hub, store: TrafficStore, awake: AwakePorts, tap: Tap
    ) -> None:
        self.key = settings.key
        self.session = Session(settings, self)
        self.reports = REPORTS[settings.market](
            settings, self.session.outbox.send, lambda: hub.venue.trading_date
        )
        self.link: Link | None = None
        self.tap = tap
        self.faults: SessionFaults | None = None
        self.is_awake = False
        self._hub = hub
        self._store = store
        self._awake = awake
        self._requests = REQUESTS[settings.market](self.session, hub.venue)
        self._is_up = False
        self._is_dismissed = False
        self._traffic: Traffic | None = None
        self._output: Sequence[list[bytes] | Resend | Effect] = []

    def wake(self) -> Session:
        """Comes before any use of the session: sets its time, and lists it for the next commit."""
        if not self.is_awake:
            self.is_awake = True
            self._awake.append(self)
            self.session.set_time(time_ns())
        return self.session

    def collect(self) -> Traffic | None:
        self._traffic, output = self.session.take()
        self._output = output
        if self.faults is not None and self.link is not None:
            self._output = list(self.faults.tamper(self.link, output))
        return self._traffic

    def release(self, offset: int) -> None:
        traffic, output = self._traffic, self._output
        self._traffic, self._output, self.is_awake = None, [], False
        if traffic is not None:
            self._store.note(offset, traffic)
        if self.link is None:
            return
        for item in output:
            if isinstance(item, list):
                self.link.send(item)
            elif isinstance(item, Resend):
                stored = self._store.read(self.key, item.first, item.last)
                self.link.replay(replay(item, stored, self.session.outbox, time_ns))
            else:
                item()
        if not self.session.is_logged_on:
            self.link.close()
            self.link = None

    def dismiss(self, why: str) -> list[Command]:
        """Log the client out. The caller is to run the commands that tell the exchange so."""
        if not self._is_up:
            return []
        self._is_dismissed = True
        self.wake().expel(why)
        self._is_dismissed = False
        return [SessionDown(self.key)]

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
        self.wake().log_out(why)
        if self.link is not None:
            self.link.drop_after(LOGOUT_LIMIT_S, "no answer to a Logout")

    def send_test_request(self, test_id: str) -> None:
        self.wake().outbox.send(TEST_REQUEST, f"112={test_id}\x01")

    # What the session layer calls

    def logged_on(self) -> None:
        _log.info("logged on", session=self.key, peer=self.link and self.link.peer)
        self._is_up = True
        self._hub.submit(SessionUp(self.key))
        if not self._is_up:  # midnight fell due first, so its SessionDown came too early
            self._hub.submit(SessionDown(self.key))

    def logged_off(self, why: str) -> None:
        if not self._is_up:
            _log.warning("Logon refused", session=self.key, why=why)
            return
        _log.info("logged off", session=self.key, why=why)
        self._is_up = False
        if not self._is_dismissed:
            self._hub.submit(SessionDown(self.key))

    def handle(self, message: Message) -> None:
        command = self._requests.translate(message)
        if command is None:
            _log.info("dropped for PossResend (97)", session=self.key, cl_ord_id=message.get(11))
        elif type(command) is DefineStrategy:
            # Answered here, as only the request has the Account that the answer repeats.
            for event in self._hub.submit(command):
                if isinstance(event, StrategyDefined):
                    self.wake().outbox.send(DEFINITION, definition_fields(event, message.get(1)))
        else:
            self._hub.submit(command)

    def commit(self) -> None:
        self._hub.commit()
        self.wake()
