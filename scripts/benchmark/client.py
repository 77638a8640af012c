"""A FIX client that costs little while it is timed: it encodes before and parses afterwards."""

import re
import socket
from datetime import UTC, datetime
from itertools import accumulate

from scripts.benchmark import workload
from scripts.benchmark.workload import BenchmarkError, Order

COMP_ID = "BNCH"
SILENCE_S = 30

_REPORT = b"\x0135=8\x01"
_CHECKSUM = b"\x0110="
_TRAILER_BYTES = len(b"\x0110=000\x01")
_CL_ORD_ID = re.compile("\x0111=([^\x01]*)")
_EXEC_TYPE = re.compile("\x01150=([^\x01]*)")
_UNEXPECTED = re.compile("\x01(35=[^8A01]|150=[^02])")


def connect(port: int) -> socket.socket:
    link = socket.create_connection(("127.0.0.1", port), timeout=SILENCE_S)
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return link


def read_from(link: socket.socket) -> bytes:
    """Empty if it has closed or gone silent."""
    try:
        return link.recv(1 << 18)
    except OSError:
        return b""


def verify(text: str, orders: list[Order]) -> None:
    if found := _UNEXPECTED.search(text):
        start = max(text.rfind("8=FIX", 0, found.start()), 0)
        message = text[start:].partition("\x0110=")[0].replace("\x01", "|")
        raise BenchmarkError(f"unexpected message: {message}")
    workload.verify(zip(_CL_ORD_ID.findall(text), _EXEC_TYPE.findall(text), strict=False), orders)


class Client:
    """Logs on. For each run: `prepare`, send its `messages`, `read` their answers, `verify`."""

    def __init__(self, port: int, comp_id: str = COMP_ID) -> None:
        self.messages: list[bytes] = []
        self.answers = 0  # the whole Execution Reports of this run so far
        self.answers_after = [0]  # by the number of messages sent
        self.socket = connect(port)
        self._header = f"49={comp_id}|50=0001|56=EDGX|57=TEST|"
        self._now = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}.000"
        self._seq = 0
        self._orders: list[Order] = []
        self._received = bytearray()
        self._counted_to = 0
        self.socket.sendall(self._encode("A", "98=0|108=300|"))
        while not self._counted_to:
            self.read()

    def prepare(self, orders: list[Order]) -> None:
        self._orders, self.answers = orders, 0
        self.answers_after = [0, *accumulate(len(order.causes) for order in orders)]
        self.messages = [
            self._encode("D", f"11={order.cl_ord_id}|60={self._now}|{order.terms}")
            for order in orders
        ]

    def read(self) -> None:
        if not (data := read_from(self.socket)):
            self.verify()  # names the reject, if that is why nothing more came
            raise BenchmarkError("the acceptor stopped answering")
        received = self._received
        received += data
        whole = len(received) - _TRAILER_BYTES + len(_CHECKSUM)
        if (last := received.rfind(_CHECKSUM, self._counted_to, max(whole, 0))) >= 0:
            self.answers += received.count(_REPORT, self._counted_to, last)
            self._counted_to = last + _TRAILER_BYTES

    def verify(self) -> None:
        verify(self._received[: self._counted_to].decode("latin-1"), self._orders)
        del self._received[: self._counted_to]
        self._counted_to = 0

    def close(self) -> None:
        self.socket.close()

    def _encode(self, kind: str, fields: str) -> bytes:
        """Not with simplefix, which takes longer over an order than the exchange does."""
        self._seq += 1
        body = f"35={kind}|{self._header}34={self._seq}|52={self._now}|{fields}"
        raw = f"8=FIX.4.2|9={len(body)}|{body}".replace("|", "\x01").encode()
        return b"%b10=%03d\x01" % (raw, sum(raw) % 256)
