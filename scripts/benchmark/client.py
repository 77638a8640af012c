"""A FIX client that costs little while it is timed: it encodes before and parses afterwards."""

import socket
from datetime import UTC, datetime

from simplefix import FixMessage

from scripts.benchmark import workload
from scripts.benchmark.workload import BenchmarkError, Fields

COMP_ID = "BNCH"

_REPORT = b"\x0135=8\x01"
_CHECKSUM = b"\x0110="
_TRAILER_BYTES = len(b"\x0110=000\x01")
_SILENCE_S = 10


class Client:
    """Logs on, and prepares `count` orders."""

    def __init__(self, port: int, count: int, resets: bool = False) -> None:
        self.reports = 0  # whole Execution Reports received so far
        self._received = bytearray()
        self._counted_to = 0
        self._now = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}.000"
        self.orders = [self._encode("D", n + 2, workload.order(n, self._now)) for n in range(count)]
        self._socket = socket.create_connection(("127.0.0.1", port), timeout=_SILENCE_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.send(self._encode("A", 1, {98: "0", 108: "300"} | ({141: "Y"} if resets else {})))
        while not self._counted_to:
            self._read()

    def send(self, data: bytes) -> None:
        self._socket.sendall(data)

    def wait_for(self, reports: int) -> None:
        while self.reports < reports:
            self._read()

    def verify(self) -> None:
        messages: list[Fields] = []
        for field in self._received[: self._counted_to].decode("latin-1").split("\x01")[:-1]:
            tag, _, value = field.partition("=")
            if tag == "8":
                messages.append({})
            messages[-1][int(tag)] = value
        workload.verify(messages, len(self.orders))

    def close(self) -> None:
        self._socket.close()

    def _read(self) -> None:
        try:
            data = self._socket.recv(1 << 18)
        except OSError:
            data = b""
        if not data:
            self.verify()  # names the reject, if that is why nothing more came
            raise BenchmarkError("the acceptor stopped answering")
        received = self._received
        received += data
        whole = len(received) - _TRAILER_BYTES + len(_CHECKSUM)
        if (last := received.rfind(_CHECKSUM, self._counted_to, max(whole, 0))) >= 0:
            self.reports += received.count(_REPORT, self._counted_to, last)
            self._counted_to = last + _TRAILER_BYTES

    def _encode(self, kind: str, seq: int, body: Fields) -> bytes:
        message = FixMessage()
        header = {8: "FIX.4.2", 35: kind, 49: COMP_ID, 50: "0001", 56: "EDGX", 57: "TEST"}
        for tag, value in {**header, 34: str(seq), 52: self._now, **body}.items():
            message.append_pair(tag, value)
        return bytes(message.encode())
