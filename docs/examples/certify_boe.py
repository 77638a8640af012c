"""A BOE client that passes the session, orders and recovery suites, unattended, in either market.

    python certify_boe.py [--port 9003] [--username MM01] [--control http://127.0.0.1:8080]

It needs only the standard library. Offsets are the specification's.
"""

import argparse
import contextlib
import select
import socket
import struct
import time
from decimal import Decimal

from certify_prompts import Prompts, new_ids, split_osi

HEADER = struct.Struct("<2sHBBI")  # StartOfMessage, MessageLength, MessageType, unit, sequence
LOGIN, HEARTBEAT, NEW_ORDER, CANCEL, MODIFY = 0x37, 0x03, 0x38, 0x39, 0x3A
LOGIN_RESPONSE, LOGOUT, REPLAY_COMPLETE = 0x24, 0x08, 0x13
ACKNOWLEDGMENT, MODIFIED, CANCELLED, EXECUTION = 0x25, 0x27, 0x2A, 0x2C

# BOE asks for one a second. It has no Test Request, so sooner makes the suites quicker.
HEARTBEAT_S = 0.2
RECONNECT_S = 0.2
POLL_S = 0.02


class Client:
    def __init__(self, address, username, password, prompts):
        self.address, self.prompts = address, prompts
        self.credentials = struct.pack("4s4s10s", b"0001", username.encode(), password.encode())
        self.ids = new_ids()
        self.live = {}  # OrderID, by the ClOrdID of each order's last accepted version
        self.received = {}  # the last sequence number from each matching unit
        self.sequence = 0
        self.is_ready = False

    def run(self):
        while not self.prompts.is_over:
            with contextlib.suppress(OSError), socket.create_connection(self.address) as self.link:
                self.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.converse()
            self.is_ready = False
            self.follow_prompts()
            time.sleep(RECONNECT_S)

    def converse(self):
        self.log_in()
        buffer = bytearray()
        while not self.prompts.is_over:
            if not select.select([self.link], [], [], POLL_S)[0]:
                self.follow_prompts()
            elif data := self.link.recv(65536):
                buffer += data
            else:
                return
            while len(buffer) >= 4 and len(buffer) >= (end := 2 + buffer[2] + 256 * buffer[3]):
                self.read(bytes(buffer[:end]))
                del buffer[:end]
            if time.monotonic() - self.sent_at >= HEARTBEAT_S:
                self.send(HEARTBEAT)

    def log_in(self):
        """The Unit Sequences group says what we have had, so that only the rest is replayed."""
        units = b"".join(struct.pack("<BI", *pair) for pair in self.received.items())
        group = struct.pack("<HBBB", 5 + len(units), 0x80, 0, len(self.received)) + units
        self.send(LOGIN, self.credentials + b"\x01" + group)

    def send(self, kind, body=b""):
        is_sequenced = kind not in (LOGIN, HEARTBEAT)
        self.sequence += is_sequenced
        header = HEADER.pack(b"\xba\xba", 8 + len(body), kind, 0, self.sequence * is_sequenced)
        self.link.sendall(header + body)
        self.sent_at = time.monotonic()

    def read(self, message):
        start, _, kind, unit, sequence = HEADER.unpack_from(message)
        last = self.received.get(unit, 0)
        if start != b"\xba\xba" or sequence > last + 1 or kind == LOGOUT:
            raise ConnectionError  # logging in again replays whatever was missed
        if kind == LOGIN_RESPONSE:
            if message[10:11] != b"A":
                raise SystemExit(f"Login refused: {text(message[11:71])}")
            self.sequence = max(self.sequence, struct.unpack_from("<I", message, 72)[0])
        elif kind == REPLAY_COMPLETE:
            self.is_ready = True
        elif sequence > last:  # not a duplicate
            self.received[unit] = sequence
            self.apply(kind, text(message[18:38]), message)

    def apply(self, kind, name, message):
        if kind in (ACKNOWLEDGMENT, MODIFIED):
            order_id = message[38:46]
            self.live = {old: each for old, each in self.live.items() if each != order_id}
            self.live[name] = order_id
        elif kind == CANCELLED or (kind == EXECUTION and message[58:62] == bytes(4)):  # LeavesQty
            self.live.pop(name, None)

    def follow_prompts(self):
        if request := self.prompts.request(self.live, self.is_ready):
            self.act(request)

    def act(self, request):
        name, target = next(self.ids).encode(), request.get("orig_cl_ord_id", "").encode()
        if request["send"] == "cancel":
            self.send(CANCEL, struct.pack("<20sB", target, 0))
        elif request["send"] == "replace":  # the bits of OrderQty and Price
            terms = int(request["qty"]), price(request)
            self.send(MODIFY, struct.pack("<20s20sBBIq", name, target, 1, 0x0C, *terms))
        elif request["send"] == "new_order":
            side = b"1" if request["side"] == "buy" else b"2"
            fixed = struct.pack("<20scI", name, side, int(request["qty"]))
            self.send(NEW_ORDER, fixed + optional_fields(request))


def optional_fields(request):
    """The bitfields, then Price, Symbol and Capacity; for an option also MaturityDate,
    StrikePrice, PutOrCall and OpenClose."""
    if not (series := split_osi(request["symbol"])):
        return struct.pack(
            "<3Bq8sc", 2, 0x04, 0x41, price(request), request["symbol"].encode(), b"A"
        )
    root, day, right, strike = series
    bits = bytes((4, 0x04, 0x41, 0, 0x17))
    terms = struct.pack("<q8sc", price(request), root.encode(), b"C")
    return bits + terms + struct.pack("<Iqcc", int(day), strike * 10, b"%d" % (right == "C"), b"O")


def price(request):
    return int(Decimal(request["price"]) * 10_000)


def text(field):
    return field.rstrip(b"\0").decode("latin-1")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=9003)
    parser.add_argument("--username", default="MM01")
    parser.add_argument("--password", default="secret")
    parser.add_argument("--control", default="http://127.0.0.1:8080")
    given = parser.parse_args()
    with contextlib.suppress(KeyboardInterrupt):
        Client(
            (given.host, given.port), given.username, given.password, Prompts(given.control)
        ).run()


if __name__ == "__main__":
    main()
