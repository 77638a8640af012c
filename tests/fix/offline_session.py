"""The session layer with no sockets, on a clock that the test moves."""

from datetime import UTC, datetime

import simplefix

from exchange.model.times import NEVER_NS, SECOND_NS
from exchange.settings.sessions import SessionSettings
from gateways.fix.dialect import OPTIONS
from gateways.fix.framing import Framer
from gateways.fix.session import Session
from tests.support.fix_client import FixClient, Message

START_S = 1_800_000_000


class OfflineSession(FixClient):
    """A client wired straight to a Session. Waiting for a message moves time to the next timer."""

    def __init__(self, **settings):
        settings = {"comp_id": "ALGO", "max_clock_skew_s": 0} | settings
        self.session = Session(SessionSettings(**settings), self)
        self.session.set_time(START_S * SECOND_NS)
        self.requests = []
        self.endings = []
        self._framer = Framer(OPTIONS)
        super().__init__(port=None)

    @property
    def elapsed_s(self):
        return self.session.now_ns / SECOND_NS - START_S

    def now(self):
        return datetime.fromtimestamp(START_S + self.elapsed_s, UTC)

    def wait(self, seconds):
        until_ns = self.session.now_ns + round(seconds * SECOND_NS)
        while self.session.next_timer_ns <= until_ns:
            self._next_timer()
        self.session.set_time(until_ns)

    def connect(self):
        self._parser = simplefix.FixParser()

    def send_raw(self, data):
        for message in self._framer.feed(data):
            if self.session.is_logged_on:
                self.session.heard()
                self.session.receive(message)
            else:
                self.session.log_on(message)
        self._deliver()

    def receive(self):
        """None if nothing will ever come."""
        while (parsed := self._parser.get_message()) is None:
            if self.session.next_timer_ns == NEVER_NS:
                return None
            self._next_timer()
        return Message(parsed)

    def _next_timer(self):
        self.session.set_time(self.session.next_timer_ns)
        self.session.run_timers()
        self._deliver()

    def _deliver(self):
        for messages in self.session.take()[1]:
            self._parser.append_buffer(b"".join(messages))

    # What the session calls

    def logged_on(self):
        pass

    def logged_off(self, why):
        self.endings.append(why)

    def handle(self, message):
        self.requests.append(message.get(11))
