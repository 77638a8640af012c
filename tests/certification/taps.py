"""Entries of a wire tap, written by hand."""

from base64 import b64encode

import simplefix

from gateways.boe import codec
from gateways.certification.wire import WireReader

START_NS = 1_799_074_800 * 10**9  # 2027-01-04 15:00 UTC


def fix_bytes(fields):
    message = simplefix.FixMessage()
    for pair in f"8=FIX.4.2|{fields}".split("|"):
        tag, _, value = pair.partition("=")
        message.append_pair(tag, value.encode("latin-1"))
    return message.encode()


class Tap:
    def __init__(self, protocol="fix", market="options"):
        self.messages = []
        self.wall_ns = START_NS
        self.next_seq = {"in": 1, "out": 1}
        self._market = market
        self._reader = WireReader(protocol, market)

    def wait(self, seconds):
        self.wall_ns += int(seconds * 10**9)

    def add(self, kind, data=b"", note=""):
        self.wait(0.001)
        entry = {"number": len(self.messages) + 1, "wall_ns": self.wall_ns, "kind": kind}
        (message,) = self._reader.read(entry | {"data": b64encode(data).decode(), "note": note})
        self.messages.append(message)
        return message

    def fix(self, direction, fields):
        """It takes the next sequence number unless it has its own."""
        if "|34=" not in fields:
            fields += f"|34={self.next_seq[direction]}"
            self.next_seq[direction] += 1
        return self.add(direction, fix_bytes(fields))

    def boe(self, direction, name, **fields):
        return self.add(direction, codec.encode(name, fields, codec.DIALECTS[self._market]))
