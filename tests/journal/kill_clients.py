"""Clients that remember all that they were told, and hold a restarted exchange to it."""

import re
import select
import socket
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from exchange.model.prices import CENT, format_price
from gateways.boe.codec import Framer, decode
from tests.boe import wire
from tests.support.fix_client import SERIES, utc_now

TIMEOUT_S = 30

_FIX_MESSAGE = re.compile(rb"8=FIX\.4\.2\x01.*?\x0110=\d{3}\x01", re.DOTALL)
_DIFFER_IN_A_RESEND = ("9", "10", "43", "52", "122")


class BrokenPromiseError(Exception):
    pass


def require(condition, what):
    if not condition:
        raise BrokenPromiseError(what)


@dataclass
class Order:
    side: str
    cents: int
    leaves: int
    is_answered: bool = False


class Trader:
    """What it knows comes from its reports alone."""

    def __init__(self, name, port_name):
        self.name, self.port_name = name, port_name
        self.orders = {}
        self.executions = {}  # by ExecID: the quantity, negative if sold
        self.seen = {}  # every sequenced message, by its number
        self.socket = None
        self._unrepeated = set()
        self._is_synchronised = False

    def trade(self, rng):
        """Sends a burst, and waits for no answer."""
        burst = []
        for _ in range(rng.randint(1, 8)):
            name = f"{self.name}-{len(self.orders)}"
            old = f"{self.name}-{rng.randint(max(0, len(self.orders) - 30), len(self.orders))}"
            if rng.random() < 0.4 and old in self.orders and self.orders[old].leaves:
                burst.append(self.cancel(old))
            else:
                side, lean = rng.choice([("buy", -1), ("sell", 1)])
                self.orders[name] = Order(side, 100 + lean + rng.randint(-2, 2), rng.randint(1, 9))
                burst.append(self.new_order(name, self.orders[name]))
        self.socket.sendall(b"".join(burst))

    def read(self, timeout_s=0):
        """Says whether anything came."""
        if not select.select([self.socket], [], [], timeout_s)[0]:
            return False
        with suppress(ConnectionResetError):
            data = self.socket.recv(1 << 20)
            self.receive(data)
            return bool(data)
        return False

    def read_until(self, is_done):
        while not is_done():
            require(self.read(TIMEOUT_S), f"{self.name} lost its link, or got no answer")

    def connect(self, ports):
        """Logs on, sends again what the exchange lacks, and has the whole day repeated."""
        self.socket = socket.create_connection(("127.0.0.1", ports[self.port_name]), TIMEOUT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._unrepeated = set(self.seen)
        self.log_on()
        self.synchronise()
        require(not self._unrepeated, f"{self.name} saw {self._unrepeated}, which are now lost")
        unanswered = [name for name, order in self.orders.items() if not order.is_answered]
        require(not unanswered, f"{unanswered} were never answered")

    def synchronise(self):
        self._is_synchronised = False
        self.socket.sendall(self.probe())
        self.read_until(lambda: self._is_synchronised)

    def is_news(self, number, content):
        self._unrepeated.discard(number)
        if (before := self.seen.get(number)) is None:
            self.seen[number] = content
        require(before in (None, content), f"{self.name}'s {number} was {before}, now {content}")
        return before is None

    def answered(self, name):
        require(not self.orders[name].is_answered, f"{name} was answered twice")
        self.orders[name].is_answered = True

    def filled(self, name, exec_id, qty, leaves):
        order = self.orders[name]
        require(exec_id not in self.executions, f"execution {exec_id} came twice")
        require(order.leaves - qty == leaves, f"{name}'s fills do not add up to leave {leaves}")
        self.executions[exec_id], order.leaves = qty if order.side == "buy" else -qty, leaves

    def cancelled(self, name):
        require(self.orders[name].leaves, f"{name} was finished twice")
        self.orders[name].leaves = 0

    def book(self):
        sizes = Counter()
        for order in self.orders.values():
            if order.leaves:
                sizes[order.side, format_price(order.cents * CENT)] += order.leaves
        return sizes


class FixTrader(Trader):
    def __init__(self, name):
        super().__init__(name, "options_fix")
        self._sent = []  # types and fields, from MsgSeqNum 1
        self._last_in = 0

    def new_order(self, name, order):
        side, price = 1 if order.side == "buy" else 2, format_price(order.cents * CENT)
        terms = {54: side, 38: order.leaves, 40: 2, 44: price, 47: "F", 77: "O"}
        return self._next("D", {11: name, 60: utc_now(), **SERIES, **terms})

    def cancel(self, name):
        return self._next("F", {11: f"C{len(self._sent)}", 41: name, 60: utc_now()})

    def probe(self):
        return self._next("1", {112: "probe"})

    def log_on(self):
        self._buffer, self._is_ready, self._has_caught_up = b"", False, False
        self.socket.sendall(self._next("A", {98: 0, 108: 300}))
        self.read_until(lambda: self._is_ready)
        self.socket.sendall(self._next("2", {7: 1, 16: 0}))

    def receive(self, data):
        self._buffer += data
        end = 0
        for found in _FIX_MESSAGE.finditer(self._buffer):
            end = found.end()
            self._handle(dict(each.split("=", 1) for each in found[0].decode().split("\x01")[:-1]))
        self._buffer = self._buffer[end:]

    def _handle(self, message):
        kind, number, is_resent = message["35"], int(message["34"]), "43" in message
        require(kind in ("0", "2", "4", "8", "9", "A"), f"{self.name} got {message}")
        if not is_resent:
            require(number > self._last_in, f"{self.name}'s number {number} was used twice")
            self._last_in = number
        if kind == "0":
            self._is_ready, self._is_synchronised = True, "112" in message
            self._has_caught_up |= self._is_synchronised
        elif kind == "2":
            self._resend(int(message["7"]))
        elif kind in "89" and (is_resent or self._has_caught_up):  # else the resend will have it
            content = [each for each in message.items() if each[0] not in _DIFFER_IN_A_RESEND]
            if self.is_news(number, content) and kind == "8":
                self._report(message)

    def _report(self, report):
        name, kind = report.get("41", report["11"]), report["150"]
        if kind in "08":
            self.answered(name)
        if kind in "12":
            self.filled(name, report["17"], int(report["32"]), int(report["151"]))
        elif kind in "48":
            self.cancelled(name)

    def _resend(self, first):
        for number, (kind, fields) in enumerate(self._sent[first - 1 :], first):
            if kind not in "DF":
                kind, fields = "4", {123: "Y", 36: number + 1}
            self.socket.sendall(self._encode(number, kind, {43: "Y", 122: utc_now(), **fields}))

    def _next(self, kind, fields):
        self._sent.append((kind, fields))
        return self._encode(len(self._sent), kind, fields)

    def _encode(self, number, kind, fields):
        header = {35: kind, 34: number, 49: self.name, 50: "0001", 56: "EDGX", 57: "TEST"}
        body = "".join(f"{tag}={v}\x01" for tag, v in (header | {52: utc_now()} | fields).items())
        data = f"8=FIX.4.2\x019={len(body)}\x01{body}".encode()
        return data + b"10=%03d\x01" % (sum(data) % 256)


class BoeTrader(Trader):
    def __init__(self, name):
        super().__init__(name, "options_boe")
        self._sent = []  # its orders, from SequenceNumber 1

    def new_order(self, name, order):
        terms = name, order.side, order.leaves, order.cents * CENT
        self._sent.append(wire.new_order(*terms, sequence=len(self._sent) + 1))
        return self._sent[-1]

    def cancel(self, name):
        return wire.cancel(name)

    def probe(self):
        return wire.cancel("probe")

    def log_on(self):
        self._framer, self._is_ready, self._last_in = Framer(), False, 0
        self.socket.sendall(wire.login(username=self.name))
        self.read_until(lambda: self._is_ready)
        self.socket.sendall(b"".join(self._sent[self._processed :]))

    def receive(self, data):
        for raw in self._framer.feed(data):
            if number := int.from_bytes(raw[6:10], "little"):
                require(number == self._last_in + 1, f"{self.name} got {number} out of turn")
                self._last_in = number
            if not number or self.is_news(number, raw):
                self._handle(decode(raw))

    def _handle(self, message):
        match message.name:
            case "LoginResponse" if message["LoginResponseStatus"] == "A":
                self._processed = message["LastReceivedSequenceNumber"]
            case "ReplayComplete":
                self._is_ready = True
            case "OrderAcknowledgment":
                self.answered(message["ClOrdID"])
            case "OrderExecution":
                self.filled(*(message[n] for n in ("ClOrdID", "ExecID", "LastShares", "LeavesQty")))
            case "OrderCancelled":
                self.cancelled(message["ClOrdID"])
            case "CancelRejected":
                self._is_synchronised |= message["ClOrdID"] == "probe"
            case _:
                require(message.name == "ServerHeartbeat", f"{self.name} got {message}")
