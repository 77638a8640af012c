"""A small blocking FIX 4.2 initiator with Cboe's header, on simplefix."""

import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

import simplefix
from simplefix.errors import ParsingError

from gateways.errors import UserError
from gateways.transport.outgoing import TIMEOUT_S, connect

HEARTBEAT_S = 30

Fields = Iterable[tuple[int, object]]  # a value of None leaves its tag out
Message = dict[int, str]

HEARTBEAT, TEST_REQUEST, LOGOUT, LOGON = "0", "1", "5", "A"


class LinkClosed(UserError):
    pass


def utc_timestamp() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class FixSession:
    """Keeps nothing between links, so each Logon resets both sequences (141=Y)."""

    def __init__(self, host: str, port: int, comp_id: str, sub_id: str) -> None:
        self._where = f"{host} port {port}"
        self._header = {49: comp_id, 50: sub_id, 56: "EDGX", 57: "TEST"}
        self._parser = simplefix.FixParser()
        self._next_out = 1
        self._sent_at = time.monotonic()
        self._socket = connect(host, port)

    def close(self) -> None:
        self._socket.close()

    def log_on(self) -> None:
        """Returns when the exchange's first Heartbeat says that it takes orders."""
        self.send(LOGON, [(98, 0), (108, HEARTBEAT_S), (141, "Y")])
        try:
            while (message := self._reply())[35] != HEARTBEAT:
                if message[35] == LOGOUT:
                    raise UserError(f"the Logon was refused: {message.get(58, 'no reason given')}")
        except LinkClosed:
            raise UserError(
                f"{self._where} dropped the Logon of {self._header[49]}/{self._header[50]}; "
                "check the port and both IDs against those that `serve` printed"
            ) from None

    def log_out(self) -> Iterator[Message]:
        """Yields what arrives before the exchange's Logout."""
        self.send(LOGOUT)
        while (message := self._reply())[35] != LOGOUT:
            if message[35] != HEARTBEAT:
                yield message

    def send(self, msg_type: str, fields: Fields = ()) -> None:
        message = simplefix.FixMessage()
        header = {8: "FIX.4.2", 35: msg_type, 34: self._next_out, **self._header}
        for tag, value in (*header.items(), (52, utc_timestamp()), *fields):
            message.append_pair(tag, value)
        try:
            self._socket.settimeout(TIMEOUT_S)
            self._socket.sendall(message.encode())
        except OSError as error:
            raise LinkClosed(f"{self._where} closed the connection") from error
        self._next_out += 1
        self._sent_at = time.monotonic()

    def replies(self) -> Iterator[Message]:
        """All that answers what has been sent: a Test Request's echo marks the end of it."""
        mark = f"sync-{self._next_out}"
        self.send(TEST_REQUEST, [(112, mark)])
        while (message := self._reply()).get(112) != mark:
            yield from self._news(message)

    def listen(self, seconds: float) -> Iterator[Message]:
        """What arrives in that time, while the link is kept alive."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if time.monotonic() >= self._sent_at + HEARTBEAT_S:
                self.send(HEARTBEAT)
            if message := self._receive(min(deadline, self._sent_at + HEARTBEAT_S)):
                yield from self._news(message)

    def _news(self, message: Message) -> Iterator[Message]:
        if message[35] == LOGOUT:
            raise UserError(f"the exchange logged us out: {message.get(58, 'no reason given')}")
        if message[35] != HEARTBEAT:
            yield message

    def _reply(self) -> Message:
        if message := self._receive(time.monotonic() + TIMEOUT_S):
            return message
        raise UserError(f"no FIX answer from {self._where} in {TIMEOUT_S} s; check the port")

    def _receive(self, deadline: float) -> Message | None:
        """None at the deadline. Test Requests are answered here."""
        while (wait_s := deadline - time.monotonic()) > 0:
            if (message := self._parse()) is None:
                self._read(wait_s)
            elif message[35] == TEST_REQUEST:
                self.send(HEARTBEAT, [(112, message.get(112))])
            else:
                return message
        return None

    def _parse(self) -> Message | None:
        try:
            parsed = self._parser.get_message()
            if parsed is None:
                return None
            return {35: ""} | {int(tag): value.decode("latin-1") for tag, value in parsed.pairs}
        except (ParsingError, ValueError) as error:
            raise UserError(f"{self._where} does not speak FIX; check the port") from error

    def _read(self, wait_s: float) -> None:
        self._socket.settimeout(wait_s)
        try:
            data = self._socket.recv(4096)
        except TimeoutError:
            return
        except OSError:
            data = b""
        if not data:
            raise LinkClosed(f"{self._where} closed the connection")
        self._parser.append_buffer(data)
