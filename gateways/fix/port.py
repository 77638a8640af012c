"""A FIX port: its session layer joined to the exchange."""

from time import time_ns

import structlog

from exchange.model.commands import Command, DefineStrategy, SessionDown, SessionUp
from exchange.model.events import StrategyDefined
from exchange.settings.sessions import SessionSettings
from gateways.fix.dialect import DEFINITION, TEST_REQUEST
from gateways.fix.markets import REPORTS, REQUESTS
from gateways.fix.message import Message
from gateways.fix.options.definitions import definition_fields
from gateways.fix.outbox import Resend
from gateways.fix.resend import replay
from gateways.fix.session import Session
from gateways.run.hub import Hub
from gateways.sessions.port import AwakePorts, SessionPort
from gateways.sessions.traffic_store import TrafficStore
from gateways.transport.link import Replay
from gateways.transport.tap import Tap

LOGOUT_LIMIT_S = 10.0

_log = structlog.get_logger()


class Port(SessionPort[Session, Resend]):
    def __init__(
        self, settings: SessionSettings, hub: Hub, store: TrafficStore, awake: AwakePorts, tap: Tap
    ) -> None:
        super().__init__(settings.key, Session(settings, self), store, awake, tap)
        self.reports = REPORTS[settings.market](
            settings, self.session.outbox.send, lambda: hub.venue.trading_date
        )
        self._hub = hub
        self._requests = REQUESTS[settings.market](self.session, hub.venue)
        self._is_up = False
        self._is_dismissed = False

    def dismiss(self, why: str) -> list[Command]:
        """Log the client out. The caller is to run the commands that tell the exchange so."""
        if not self._is_up:
            return []
        self._is_dismissed = True
        self.wake().expel(why)
        self._is_dismissed = False
        return [SessionDown(self.key)]

    # What faults call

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

    # What the commit cycle calls

    def _set_time(self) -> None:
        self.session.set_time(time_ns())

    def _replay(self, request: Resend) -> Replay:
        stored = self._store.read(self.key, request.first, request.last)
        return replay(request, stored, self.session.outbox, time_ns)
