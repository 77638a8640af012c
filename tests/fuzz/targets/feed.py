"""Logins, gap requests and spin requests, on all three feeds.

A refusal is a status or a closed link, never an exception. All that is sent must be whole blocks.
"""

import asyncio
import socket
import struct

from exchange.model.commands import NewOrder
from exchange.model.events import Shown
from exchange.model.orders import STAGED, Instructions, Leg, Order
from gateways.pitch.framing import Framer
from gateways.pitch.gap import RESPONSE_DELAY_S
from tests.fuzz.exchange import MARKETS, new_exchange, run, sessions, settings_with
from tests.fuzz.script import EVENING, FIRST, HANG_UP, RAW, A, B, play, script, variant_of
from tests.fuzz.target import Target
from tests.support.server import CALL, PUT

_FEEDS = ("options", "complex", "equities")
_PORTS = [f"{feed}_{kind}" for feed in _FEEDS for kind in ("gap", "spin1")]
_NEXT = b"\xfd"  # between the messages of one block

# Gaps are filled over UDP. They go to this socket, which nobody reads.
_SINK = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
_SINK.bind(("127.0.0.1", 0))
_UNIT = f'gap_udp = ["127.0.0.1:{_SINK.getsockname()[1]}"]\nspin_port = 0\n'
_SETTINGS = settings_with(
    *(sessions("boe", market) for market in MARKETS),
    *(f"[feeds.{f}]\ngap_port = 0\ngap_history = 8\n[[feeds.{f}.units]]\n{_UNIT}" for f in _FEEDS),
)


class Client:
    def logon(self, name):
        return self.repaired(name, _login(name))

    def repaired(self, name, step):
        """A block, with every length and count right."""
        messages = [each[:254] for each in step.split(_NEXT)[:200]]
        body = b"".join(bytes([len(each) + 1]) + each for each in messages)
        return struct.pack("<HBBI", 8 + len(body), len(messages), 0, 0) + body


def _login(name):
    return b"\x010001" + name.encode() + b"  secret    "


def _stage(hub):
    """Orders on every feed."""
    option = Instructions("FIRM", "F", open_close="open", routing="book_only", expose=False)
    straddle = Leg(CALL, 1, open_close="open"), Leg(PUT, 1, open_close="open")
    for order in (
        Order(STAGED, "1", CALL, "buy", 5, 11_000, Instructions("FIRM", "F", open_close="open")),
        Order(STAGED, "2", "", "buy", 5, 21_000, option, legs=straddle),
        Order(STAGED, "3", "XYZ", "buy", 100, 500_000, Instructions("FIRM", "A")),
    ):
        assert isinstance(hub.submit(NewOrder(order))[-1], Shown)
    hub.commit()


def read(data):
    async def session():
        with new_exchange(_SETTINGS) as parts:
            _stage(parts.hub)
            streams = await play(data, parts, port, Client())
            await asyncio.sleep(RESPONSE_DELAY_S if port.endswith("gap") else 0)
            return streams

    port = variant_of(data, _PORTS)
    streams = run(session())
    for stream in streams:
        framer = Framer()
        list(framer.feed(stream))
        assert not framer.rest, stream
    return streams


def seeds():
    def gap(sequence, count):
        return struct.pack("<BBIH", 0x03, 1, sequence, count)

    def spin(sequence, code=0x81):
        return struct.pack("<BI", code, sequence)

    heartbeat = RAW + struct.pack("<HBBI", 8, 0, 0, 0)
    gaps = [A + gap(2, 2), B + gap(1, 1) + _NEXT + gap(6, 101), EVENING, EVENING, A + gap(1, 1)]
    spins = [A + spin(0), B + spin(0, 0x84), EVENING, EVENING, A + spin(1), B + spin(999)]
    ending = [heartbeat, HANG_UP, FIRST + _login("AAAA")]
    return [
        script(number, *(gaps if port.endswith("gap") else spins), *ending)
        for number, port in enumerate(_PORTS)
    ]


TARGET = Target(read, (), seeds)
