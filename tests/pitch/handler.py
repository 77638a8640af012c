"""A feed handler written from the specification's offsets. It shares no code with the product."""

import socket
import struct
from collections import Counter

TIMEOUT_S = 20
TIME, BEGIN, END, MAPPING, STATUS, END_OF_SESSION = 0x20, 0xBC, 0xBD, 0x2E, 0x31, 0x2D
_ADDS = {0x21: ("<QcI6sq", 1), 0x22: ("<QcH6s{}", 100), 0x2F: ("<QcI8sq", 1)}


def parse(block):
    """Unit, sequence and messages."""
    length, count, unit, sequence = struct.unpack_from("<HBBI", block)
    assert length == len(block) <= 1472
    messages, at = [], 8
    while at < length:
        messages.append(block[at : at + block[at]])
        at += block[at]
    assert (at, len(messages)) == (length, count)
    return unit, sequence, messages


class Book:
    """Strict: a message about an order that it does not hold is an error."""

    def __init__(self, signed=False):
        self._short_price = "h" if signed else "H"
        self.orders = {}  # in time priority
        self.statuses = {}

    def apply(self, message):
        kind = message[1]
        if kind == STATUS:
            self.statuses[message[6:14].decode().rstrip()] = chr(message[14])
        elif kind in _ADDS:
            shape, scale = _ADDS[kind]
            shape = shape.format(self._short_price)
            order_id, side, qty, symbol, price = struct.unpack_from(shape, message, 6)
            assert order_id not in self.orders and qty
            self.orders[order_id] = [symbol.decode().rstrip(), side, price * scale, qty]
        elif 0x23 <= kind <= 0x29:
            (order_id,) = struct.unpack_from("<Q", message, 6)
            order = self.orders[order_id]
            if kind in (0x23, 0x25, 0x26):
                order[3] -= struct.unpack_from("<H" if kind == 0x26 else "<I", message, 14)[0]
            elif kind == 0x24:
                order[3] = struct.unpack_from("<I", message, 18)[0]
            elif kind in (0x27, 0x28):
                shape, scale = ("<IqB", 1) if kind == 0x27 else ("<H{}B", 100)
                shape = shape.format(self._short_price)
                order[3], price, flags = struct.unpack_from(shape, message, 14)
                order[2] = price * scale
                if not flags & 2:
                    self.orders[order_id] = self.orders.pop(order_id)
            assert order[3] >= 0
            if kind == 0x29 or not order[3]:
                del self.orders[order_id]

    def levels(self, symbol):
        """Bids and asks, each as (price, qty) pairs, best first."""
        sides = {b"B": Counter(), b"S": Counter()}
        for name, side, price, qty in self.orders.values():
            if name == symbol:
                sides[side][price] += qty
        return sorted(sides[b"B"].items(), reverse=True), sorted(sides[b"S"].items())


class Stream:
    """Blocks over TCP: the feed, the gap request proxy or a spin server."""

    def __init__(self, port):
        self.link = socket.create_connection(("127.0.0.1", port), TIMEOUT_S)
        self._file = self.link.makefile("rb")
        self._waiting = []

    def close(self):
        self._file.close()
        self.link.close()

    def block(self):
        """None once the server has hung up."""
        if not (head := self._file.read(2)):
            return None
        return parse(head + self._file.read(int.from_bytes(head, "little") - 2))

    def image(self, units=1):
        """Its messages, and each unit's next sequence number."""
        messages, next_sequences = [], {}
        while len(next_sequences) < units:
            unit, sequence, some = self.block()
            assert (sequence == 0) == bool(some)
            messages += some
            if not some:
                next_sequences[unit] = sequence
        return messages, next_sequences

    def message(self, skip=(0x80,)):
        while True:
            while not self._waiting:
                self._waiting = self.block()[2]
            if (message := self._waiting.pop(0))[1] not in skip:
                return message

    def send(self, *messages):
        body = b"".join(messages)
        self.link.sendall(struct.pack("<HBBI", 8 + len(body), len(messages), 0, 0) + body)

    def log_in(self, username="FEED", sub_id="0001", password=""):
        self.send(b"\x16\x01" + f"{sub_id:4}{username:4}  {password:10}".encode())
        answer = self.message()
        assert answer[:2] == b"\x03\x02"
        return chr(answer[2])

    def request_gap(self, unit, sequence, count):
        request = gap_request(unit, sequence, count)
        self.send(request)
        answer = self.message()
        assert answer[:9] == b"\x0a\x04" + request[2:]
        return chr(answer[9])

    def available(self):
        while (message := self.message(skip=()))[1] != 0x80:
            pass
        return struct.unpack_from("<I", message, 2)[0]

    def spin(self, sequence, kind=0x81):
        """The response's status, sequence and count, and the messages of the spin."""
        self.send(struct.pack("<BBI", 6, kind, sequence))
        length, answer, reached, count, status = struct.unpack("<BBIIc", self.message())
        assert (length, answer) == (11, kind + 1)
        messages = []
        while status == b"A" and (message := self.message())[1] != kind + 2:
            messages.append(message)
        return status.decode(), reached, count, messages


def gap_request(unit, sequence, count):
    return struct.pack("<BBBIH", 9, 0x03, unit, sequence, count)


class Datagrams:
    def __init__(self):
        self.link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self.link.bind(("127.0.0.1", 0))
        self.link.settimeout(TIMEOUT_S)
        self.address = f"127.0.0.1:{self.link.getsockname()[1]}"

    def close(self):
        self.link.close()

    def block(self):
        return parse(self.link.recv(65_536))

    def sequenced(self):
        while not ((block := self.block())[1] and block[2]):
            pass
        return block

    def drain(self):
        """All that has arrived. On the loopback, that is all that has been sent."""
        blocks = []
        self.link.setblocking(False)
        try:
            while True:
                blocks.append(self.block())
        except BlockingIOError:
            return blocks
        finally:
            self.link.settimeout(TIMEOUT_S)
