"""The books and the tape that one PITCH feed tells, read at the specifications' offsets."""

from collections import Counter
from dataclasses import dataclass
from struct import iter_unpack, unpack_from
from typing import NamedTuple

from tests.simulation.audit.units import CENT, price_of, text_of
from tests.simulation.audit.verdict import Auditor

# After the time offset. A price of two bytes is in cents.
_ADDS = {0x21: "<QcI6sq", 0x22: "<QcH6sh", 0x2F: "<QcI8sq"}
_TRADES = {0x2A: "<9xI6sqQ", 0x2B: "<9xH6shQ", 0x30: "<9xI8sqQ"}
_MODIFIES = {0x27: "<QIqB", 0x28: "<QHhB"}
_REDUCTIONS = {0x25: "<QI", 0x26: "<QH"}
_IN_CENTS = (0x22, 0x28, 0x2B)
_KEEPS_PRIORITY = 2
_OPTION_STATUSES = {"open": "T", "queuing": "Q", "halted": "Q", "closed": "H"}
_STOCK_STATUSES = {"open": "T", "queuing": "A", "halted": "H", "closed": "S"}

require = Auditor("feed")


@dataclass
class _Shown:
    unit: int
    symbol: str
    side: bytes
    price: int
    qty: int


class Print(NamedTuple):
    exec_id: int
    symbol: str
    qty: int
    price: int
    unit: int
    stretch: int  # the same for two prints if nothing between them was missed


class Auction(NamedTuple):
    auction_id: int
    symbol: str
    side: bytes
    price: int
    qty: int


class FeedBooks:
    def __init__(self, name, reached):
        self.name = name
        self.orders = {}  # in time priority
        self.statuses = {}
        self.strategies = {}  # the legs of each, as symbol and ratio
        self.auctions = []
        self.prints = []
        self.breaks = []  # ExecIDs
        self.stretch = 0
        self._reached = reached

    def apply(self, unit, message):
        kind = message[1]
        scale = CENT if kind in _IN_CENTS else 1
        if kind in _ADDS:
            order_id, side, qty, symbol, price = unpack_from(_ADDS[kind], message, 6)
            require(qty and order_id not in self.orders, f"{self.name} adds {order_id} wrongly")
            self.orders[order_id] = _Shown(unit, text_of(symbol), side, price * scale, qty)
        elif kind in _TRADES:
            qty, symbol, price, exec_id = unpack_from(_TRADES[kind], message, 6)
            self._print(exec_id, text_of(symbol), qty, price * scale, unit)
        elif 0x23 <= kind <= 0x29:
            self._change(kind, message, scale)
        elif kind == 0x2C:
            self.breaks += unpack_from("<Q", message, 6)
        elif kind == 0x31:
            self.statuses[text_of(message[6:14])] = chr(message[14])
        elif kind == 0x9A:
            legs = iter_unpack("<8six", message[25:])
            self.strategies[text_of(message[6:12])] = [(text_of(s), ratio) for s, ratio in legs]
        elif kind == 0xAD:
            symbol, auction_id, code, side, price, qty = unpack_from("<6sQccqI", message, 6)
            self.auctions.append(Auction(auction_id, text_of(symbol), side, price, qty))
            self._reached[f"auction: {self.name} {code.decode()}"] += 1
        elif kind == 0x96:
            self._reached[f"opening: {self.name}"] += unpack_from("<I", message, 23)[0] > 0
        elif kind in (0x2D, 0x97):
            left = [order for order in self.orders.values() if order.unit == unit]
            require(not left, f"{self.name} has orders between two days", *left)

    def queues(self):
        """Every order, in time priority within its unit."""
        return sorted(self.orders.items(), key=lambda each: each[1].unit)

    def compare(self, book):
        """With the control API's book, when nothing is on its way."""
        symbol, status = book["cboe_symbol"], book["status"]
        codes = _STOCK_STATUSES if self.name == "equities" else _OPTION_STATUSES
        told = self.statuses.get(symbol, codes["closed"])
        require(told == codes[status], f"{symbol} is {status}, but {self.name} says {told}")
        ours = Counter()
        for order in self.orders.values():
            if order.symbol == symbol:
                ours[order.side, order.price] += order.qty
        sides = ((b"B", book["bids"]), (b"S", book["asks"])) if status == "open" else ()
        theirs = {(side, price_of(at["price"])): at["qty"] for side, each in sides for at in each}
        require.same(f"{self.name} does not rebuild {symbol} ({status})", dict(ours), theirs)
        self._reached[f"compared: {self.name} levels"] += len(ours)
        self._reached[f"compared: {status} book"] += 1

    def _change(self, kind, message, scale):
        (order_id,) = unpack_from("<Q", message, 6)
        order = self.orders.get(order_id)
        require(order, f"{self.name} changes {order_id}, which it does not show", message.hex())
        if kind == 0x23:
            qty, exec_id = unpack_from("<IQ", message, 14)
            order.qty -= qty
            self._print(exec_id, order.symbol, qty, order.price, order.unit)
        elif kind == 0x24:
            qty, order.qty, exec_id, price = unpack_from("<IIQq", message, 14)
            self._print(exec_id, order.symbol, qty, price, order.unit)
        elif kind in _REDUCTIONS:
            order.qty -= unpack_from(_REDUCTIONS[kind], message, 6)[1]
        elif kind in _MODIFIES:
            _, order.qty, price, flags = unpack_from(_MODIFIES[kind], message, 6)
            order.price = price * scale
            if not flags & _KEEPS_PRIORITY:
                self.orders[order_id] = self.orders.pop(order_id)
        else:
            order.qty = 0
        require(order.qty >= 0, f"{self.name} takes more from {order_id} than it shows", order)
        if not order.qty:
            del self.orders[order_id]

    def _print(self, *trade):
        self.prints.append(Print(*trade, self.stretch))
