"""One TCP connection: finds the session that its login names, then feeds it bytes and time."""

import re
from collections.abc import Mapping
from functools import partial
from time import monotonic_ns

import structlog

from exchange.model.times import SECOND_NS
from gateways.boe.codec import CodecError, Dialect, Framer
from gateways.boe.codec.layout import TYPE_OFFSET
from gateways.boe.codec.session_messages import INBOUND, LOGIN_REQUEST, LOGOUT
from gateways.boe.login import (
    DISABLED,
    LoginRefusedError,
    authenticate,
    read_login,
    without_password,
)
from gateways.boe.port import Port
from gateways.boe.session import PROTOCOL_VIOLATION, SILENCE_LIMIT_NS
from gateways.run.hub import Hub
from gateways.sessions.connection import SessionConnection
from gateways.transport.link import Lobby
from gateways.transport.tap import meant

MAX_MESSAGE_LENGTH = 16_384

# One market's ports, by Username and then SessionSubID.
Directory = Mapping[str, Mapping[str, Port]]

_SESSION_CODES = {layout.code for layout in INBOUND}
_LOGIN_IDS = (slice(10, 14), slice(14, 18))  # SessionSubID and Username
_LOGIN = re.compile(rb"\xba\xba..\x37.{0,23}", re.DOTALL)  # up to the end of its Password

_log = structlog.get_logger()


class Connection(SessionConnection[Port]):
    def __init__(self, hub: Hub, lobby: Lobby, dialect: Dialect, directory: Directory) -> None:
        super().__init__(hub, lobby)
        self._dialect = dialect
        self._directory = directory
        self._framer = Framer(MAX_MESSAGE_LENGTH)
        self._run_timers_at(monotonic_ns() + SILENCE_LIMIT_NS)

    def received(self, data: bytes) -> None:
        try:
            self._read(data)
        except CodecError as error:
            self._expel(str(error))
        except LoginRefusedError as refusal:
            _log.warning("login refused", peer=self.peer, status=refusal.status, why=str(refusal))
            self._hub.commit()  # a fault may have fired
            self.send([refusal.response()])
            self.close()
        else:
            if self._port is not None:
                self._port.session.unfinished = self._unfinished()
                self._hub.commit()

    def eof_received(self) -> None:
        if not self.is_closing and (why := self._unfinished()):
            self._expel(why)

    def unread(self) -> bytes:
        return _LOGIN.sub(lambda login: without_password(login[0]), self._framer.pending)

    def _read(self, data: bytes) -> None:
        session = self._port.wake() if self._port else None
        faults = self._port.faults if self._port else None
        raws: list[bytes] = []
        try:
            for raw in self._framer.feed(data):
                raws.append(raw)
                if session is None:
                    session = self._log_in(raw).session
                elif (
                    faults and raw[TYPE_OFFSET] not in _SESSION_CODES and (lost := faults.hear(raw))
                ):
                    raws[-1] = lost
                elif session.is_logged_on:
                    session.receive(raw)
        finally:
            if raws and self.tap is not None:
                self.tap.add("in", raws, sum(map(len, raws)))

    def _log_in(self, raw: bytes) -> Port:
        if (code := raw[TYPE_OFFSET]) != LOGIN_REQUEST.code:
            raise CodecError(f"MessageType at offset 4 is 0x{code:02X}: log in first, with 0x37")
        sub_id, name = (raw[each].rstrip(b"\0 ").decode("latin-1") for each in _LOGIN_IDS)
        if named := meant(self._directory, name, sub_id):
            self.attach(named.tap)
        login = read_login(raw, self._dialect)
        ports = self._directory.get(login.username, {})
        settings = authenticate(login, {key: each.session.settings for key, each in ports.items()})
        port = ports[settings.sub_id]
        self._hub.catch_up()  # a new day that is due must not start halfway through the login
        port.session.check(login)
        if port.faults and (why := port.faults.refusal()):
            raise LoginRefusedError(DISABLED, why)
        self._hold(port)
        port.wake().log_in(login, raw)
        self._run_timers_at(port.session.next_timer_ns)
        return port

    def _unfinished(self) -> str:
        count = len(self._framer.pending)
        return f"Cut short at offset {count}: the rest never came" if count else ""

    def _expel(self, why: str) -> None:
        if self._port is None:
            _log.warning("connection closed", peer=self.peer, why=why)
            fields = {"LogoutReason": PROTOCOL_VIOLATION, "LogoutReasonText": why}
            self.send([LOGOUT.frame(LOGOUT.pack(fields))])
            self.close()
        else:
            self._port.wake().log_out(PROTOCOL_VIOLATION, why)
            self._hub.commit()

    def _run_timers_at(self, due_ns: int) -> None:
        self._set_timer(due_ns - monotonic_ns(), partial(self._run_timers, due_ns))

    def _run_timers(self, due_ns: int) -> None:
        if self.is_closing or self._hub.failure.done():
            return
        if self._port is None:
            self._expel(self._unfinished() or "No LoginRequest came")
            return
        session = self._port.wake()
        if session.now_ns > due_ns + SECOND_NS:
            session.heard()  # we were busy, and its heartbeats may be waiting unread
        session.run_timers()
        self._hub.commit()
        if session.is_logged_on:
            self._run_timers_at(session.next_timer_ns)
