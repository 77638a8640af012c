"""Requests to BOE messages, and reports to the blotter, at the specifications' offsets."""

import struct
from struct import iter_unpack, unpack_from

from tests.simulation.audit.blotter import Adjustment, Fill
from tests.simulation.audit.units import BUY, sign_of, text_of
from tests.simulation.parties.boe_session import BoeSession
from tests.simulation.parties.party import require

# Optional fields in the order of their bits: the bitfield's number, the bit and the form.
_ORDER = {
    "Price": (1, 4, "q"), "ExecInst": (1, 8, "c"), "OrdType": (1, 16, "c"),
    "TimeInForce": (1, 32, "c"), "MinQty": (1, 64, "I"), "MaxFloor": (1, 128, "I"),
    "Symbol": (2, 1, "8s"), "Capacity": (2, 64, "c"), "RoutingInst": (2, 128, "4s"),
    "DisplayIndicator": (3, 2, "c"), "PegDifference": (3, 16, "q"), "PreventMatch": (3, 32, "3s"),
    "ExpireTime": (3, 128, "Q"), "OpenClose": (4, 16, "c"), "TargetPartyID": (4, 64, "4s"),
    "DisplayRange": (6, 1, "I"), "StopPx": (6, 2, "q"), "AuctionID": (6, 64, "Q"),
}  # fmt: skip
_COMPLEX_ORDER = {
    "Price": (1, 4, "q"), "OrdType": (1, 8, "c"), "TimeInForce": (1, 16, "c"),
    "Symbol": (1, 32, "8s"), "Capacity": (1, 64, "c"), "RoutingInst": (1, 128, "4s"),
    "PreventMatch": (2, 2, "3s"), "ExpireTime": (2, 4, "Q"), "AuctionID": (2, 128, "Q"),
    "ExecInst": (6, 2, "c"),
}  # fmt: skip
_CROSS = {"Symbol": (1, 1, "8s"), "AutoMatch": (2, 1, "c"), "LastPriority": (2, 4, "c")}

_RETURNS = {
    0x25: bytes((0, 0, 0x40, 0, 0x42, 0, 1)),  # OrderQty, LeavesQty, both liquidity indicators
    0x27: bytes((4, 0, 0x40, 0, 2)),  # Price, OrderQty, LeavesQty
    0x28: bytes((0, 0, 0x40, 0, 2)),  # OrderQty, LeavesQty
    0x2C: bytes((1, 1)),  # Side, Symbol
}
_OPTIONS_EXECUTION = bytes((1, 1, *[0] * 10, 0x89))  # and CumQty, AvgPx, MultilegReportingType
_NOTHING_TO_RECORD = (0x48, 0x4D, 0x4E)  # a purge's refusal, and the answers to a definition


def _pack(form, *values):
    return struct.pack(f"<{form}", *(v.encode() if isinstance(v, str) else v for v in values))


def _unpack(form, body):
    """What follows TransactionTime."""
    return [text_of(v) if isinstance(v, bytes) else v for v in unpack_from(f"<{form}", body, 8)]


def _optional(table, terms):
    """The bitfields with their count, and the fields."""
    bits, fields = bytearray(max(number for number, _, _ in table.values())), b""
    for name, (number, bit, form) in table.items():
        if name in terms:
            bits[number - 1] |= bit
            fields += _pack(form, terms[name])
    bits = bits.rstrip(b"\0")
    return bytes((len(bits), *bits)), fields


class BoeClient(BoeSession):
    def __init__(self, session, world):
        super().__init__(session, world)
        self.returns = _RETURNS | ({0x2C: _OPTIONS_EXECUTION} if self.market == "options" else {})
        self._crosses = {}  # the ClOrdIDs of each

    def order(self, kind, terms):
        name = self.new_name()
        self.blotter.sent(name, kind, terms)
        head = _pack("20scI", name, terms["Side"], terms["OrderQty"])
        if legs := self._listing.strategies.get(terms["Symbol"]):
            bits, fields = _optional(_COMPLEX_ORDER, terms)
            effects = "".join(map(self._listing.effect, legs)).encode()
            self.send(0x4B, head + bits + bytes((len(legs), *effects)) + fields)
        else:
            self.send(0x38, head + b"".join(_optional(_ORDER, terms)))

    def replace(self, order, qty, limit, or_cancel):
        name = self.new_name()
        self.blotter.sent_replace(name, order, qty, limit)
        self.send(0x3A, _pack("20s20sBBIqc", name, order.name, 1, 44, qty, limit, "NY"[or_cancel]))

    def cancel(self, order):
        self._ask(order.name)

    def cancel_all(self):
        if self.market == "options":
            self.send(0x39, _pack("20xBBB16s", 2, 0, 1, "AM"))
        else:
            self.send(0x47, _pack("xBBB16s", 1, 4, 0, "AM"))

    def define(self, legs):
        body = _pack("20sBBB", self.new_name(), 1, 1, len(legs))
        for symbol, ratio in legs:
            code = "E" * (symbol in self._listing.stocks)
            body += _pack("8s6sIc", symbol, code, abs(ratio), BUY if ratio > 0 else "2")
        self.send(0x4C, body)

    def cross(self, kind, terms, parts):
        cross_id, legs = self.new_name(), self._listing.strategies.get(terms["Symbol"])
        whole = terms["CrossType"], parts[0]["Side"], terms["Price"], terms["OrderQty"]
        bits, fields = _optional(_CROSS, terms)
        body = _pack("20sccqI", cross_id, *whole) + bits + _pack("H", len(parts))
        names = self._crosses[cross_id] = [self.new_name() for _ in parts]
        for name, part in zip(names, parts, strict=True):
            self.blotter.sent(name, kind, terms | part)
            body += _pack("cI20sc", part["Side"], part["OrderQty"], name, part["Capacity"])
            if legs:
                body += _pack("4s12s", self.firm, "".join(map(self._listing.effect, legs)))
            else:
                body += _pack("c4s", "O", self.firm)
        self.send(0x5A if legs else 0x41, body + fields)

    def quote(self, posting, quotes):
        """Each quote is a symbol, a side, a price and a size."""
        name, is_short = self.new_name(), self.rng.random() < 0.5
        self.quotes.sent(name, quotes)
        head, entry = ("16s10xc11xccB", "6sccih2x") if is_short else ("16s30xc23xccB", "6sccqI12x")
        body = _pack(head, name, "M", posting, "R", len(quotes))
        body += b"".join(_pack(entry, symbol, side, "O", *size) for symbol, side, *size in quotes)
        self.send(0x59 if is_short else 0x55, body)

    def _ask(self, name):
        """As a probe, it cancels an order that never was."""
        self.send(0x39, _pack("20sB", name, 0))

    def report(self, code, body):
        blotter = self.blotter
        match code:
            case 0x25:
                name, order_id, qty, leaves, marked = _unpack("20sQ9xIIxc", body)
                if marked in ("C", "D"):
                    blotter.restated(name, False, qty=qty, leaves=leaves)
                    self.reached["boe: carried order"] += marked == "C"
                else:
                    blotter.accepted(name, order_id, qty=qty, leaves=leaves)
            case 0x26:
                blotter.rejected(*_unpack("20s", body))
            case 0x27:
                name, price, qty, leaves = _unpack("20s15xqII", body)
                blotter.replaced(name, price, qty=qty, leaves=leaves)
            case 0x28:
                name, why, qty, leaves = _unpack("20s8xc7xII", body)
                blotter.restated(name, why == "W", qty=qty, leaves=leaves)
            case 0x29:
                blotter.refused(*_unpack("20s", body))
            case 0x2A:
                blotter.cancelled(*_unpack("20s", body))
            case 0x2B:
                self._answered(*_unpack("20s", body))
            case 0x2C:
                self._execution(body)
            case 0x2D:
                *was, new_price = _unpack("28xQ10xIqq", body)
                blotter.adjustments.append(Adjustment(*was, new_price or None))
            case 0x43:
                for name, order_id in iter_unpack("<20sQ", body[40:]):
                    blotter.accepted(text_of(name), order_id)
            case 0x44:
                for name in self._crosses[_unpack("20s", body)[0]]:
                    blotter.rejected(name)
            case 0x46:
                for name, _ in iter_unpack("<20sQ", body[33:]):
                    blotter.cancelled(text_of(name))
            case 0x51 | 0x52 | 0x53 | 0x54 | 0x58:
                self._quote_report(code, *_unpack("16s", body), body)
            case _:
                require(code in _NOTHING_TO_RECORD, f"{self.name} did not expect {code:#x}", body)

    def _execution(self, body):
        is_option = self.market == "options"
        form = "20sQIqI21xc8sIqc" if is_option else "20sQIqI10xc8s"
        name, exec_id, qty, price, leaves, side, symbol, *more = _unpack(form, body)
        fill = Fill(exec_id, symbol, sign_of(side), qty, price)
        if not is_option:
            self.blotter.filled(name, fill, leaves=leaves)
        elif (part := more[2]) == "2":
            self.blotter.leg_filled(fill)
        else:
            stated = {"leaves": leaves, "filled": more[0], "average": more[1]}
            self.blotter.filled(name, fill, part == "3", **stated)

    def _quote_report(self, code, update, body):
        quotes = self.quotes
        if code == 0x54:
            exec_id, symbol, qty, price, leaves, side = _unpack("24xQ6s4xIqI5xc", body)
            self.blotter.record(Fill(exec_id, symbol, sign_of(side), qty, price))
            quotes.changed((symbol, side), update, leaves, traded=qty)
            self.reached["filled: quote"] += 1
        elif code == 0x53:
            quotes.changed(tuple(_unpack("24x6sc", body)), update, leaves=0)
        elif code == 0x52:
            leaves, *key = _unpack("24xI8x6sc", body)
            quotes.changed(tuple(key), update, leaves)
        elif self.is_faulted:  # all of its quotes are in doubt
            return
        elif code == 0x51:
            quotes.acknowledged(update, list(iter_unpack("<Qc7x", body[43:])))
        else:
            quotes.rejected(update)
