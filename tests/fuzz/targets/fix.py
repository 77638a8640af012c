"""FIX in both dialects, through the session, the translation and the engine to the reports.

A refusal is a message or a closed link, never an exception. All that is sent must be well framed.
"""

import re
from functools import cache

from gateways.fix.dialect import DIALECTS
from tests.fix.complex_messages import cross, multileg, option_leg, stock_leg, synthetic
from tests.fuzz.exchange import MARKETS, new_exchange, run, sessions, settings_with
from tests.fuzz.fix_fields import SOH, body, changed, framed
from tests.fuzz.script import (
    EVENING,
    FIRST,
    HANG_UP,
    MOMENT,
    PURGE,
    RAW,
    A,
    B,
    mutated,
    play,
    script,
    steps_of,
    variant_of,
)
from tests.fuzz.target import Target
from tests.support.fix_client import SERIES

NOW = "20270104-15:00:00.000"
_SETTINGS = {market: settings_with(sessions("fix", market)) for market in MARKETS}
_SENT = re.compile(rb"8=FIX\.4\.2\x019=\d+\x01(35=(?:[^\x01]+\x01\d+=)+?[^\x01]+\x01)10=\d{3}\x01")


class Client:
    def __init__(self, parts, market):
        self._sessions = {
            port.session.settings.name: port.session
            for port in parts.fix.ports.values()
            if port.session.settings.market == market
        }

    def logon(self, name):
        return self.repaired(name, body("A", {34: 1, 98: 0, 108: 30, 141: "Y"}))

    def repaired(self, name, message):
        """With each field of the header that it does not give itself."""
        msg_type, _, rest = (message.removesuffix(SOH) + SOH).partition(SOH)
        seq = self._sessions[name].next_in
        header = {49: name, 50: "0001", 56: "EDGX", 57: "TEST", 34: seq, 52: NOW}
        added = (f"{tag}={v}\x01" for tag, v in header.items() if b"\x01%d=" % tag not in message)
        return framed(msg_type + SOH + "".join(added).encode() + rest)


def read(data):
    async def session():
        with new_exchange(_SETTINGS[market]) as parts:
            return await play(data, parts, f"{market}_fix", Client(parts, market))

    market = variant_of(data, MARKETS)
    streams = run(session())
    for stream in streams:
        assert b"".join(map(framed, _SENT.findall(stream))) == stream, stream
    return streams


def mutate(data, chance):
    market = variant_of(data, MARKETS)
    spares = steps_of(chance.choice(scripts(market)))
    return mutated(data, chance, lambda each: changed(each, chance, DIALECTS[market]), spares)


def _request(msg_type, fields):
    return body(msg_type, {60: NOW, **fields})


@cache
def scripts(market):
    """The first one trades."""
    is_options = market == "options"
    usual = {**SERIES, 47: "F", 77: "O"} if is_options else {55: "XYZ", 47: "A"}
    price, better = ("1.10", "1.15") if is_options else ("50.02", "50.03")

    def order(name, side, qty, more=None):
        return _request(
            "D", {11: name, **usual, 54: side, 38: qty, 40: 2, 44: price} | (more or {})
        )

    rest = A + order("A", 1, 500)
    replace = _request("G", {11: "B", 41: "A", 38: 400, 40: 2, 44: better})
    purge = _request("F", {11: "X", 7700: "ABN", 7695: "M1"})
    both = [
        [rest, B + order("S", 2, 200), A + replace, A + _request("F", {11: "C", 41: "B"})],
        [A + order("A", 1, 500, {111: 100, 59: 1}), B + order("S", 2, 300, {59: 3}), EVENING],
        [rest, A + order("S", 2, 100, {7928: "BF"}), B + order("M", 2, 100, {40: 1, 44: None})],
        [A + order("T", 1, 100, {40: 4, 99: better}), EVENING, EVENING, rest, EVENING],
        [rest, A + purge, A + order("G", 1, 100, {7699: 7}), PURGE + purge],
        [rest, HANG_UP, FIRST + body("A", {98: 0, 108: 30}), A + body("2", {7: 1, 16: 0})],
        [
            A + body("1", {34: 5, 112: "T"}),
            A + body("4", {43: "Y", 123: "Y", 36: 5}),
            A + body("5"),
        ],
        [
            RAW + framed(body("0"))[:-3],
            A + body("0", {95: 3, 96: "a\x01b"}),
            A + body("3", {45: 1}),
        ],
        [A + order(f"N{number}", 1, 100) for number in range(3)],
    ]
    if is_options:
        covered = [stock_leg(1, 100), option_leg("C", 2)]
        legs = {167: "MLEG", 555: synthetic()}
        own = [
            [A + _request("AB", multileg("A", synthetic(), 5, "0.05")), MOMENT,
             B + _request("AB", multileg("S", synthetic(2), 3, "-0.05")), MOMENT],
            [A + _request("AB", multileg("A", covered, 1, "48.90"))],
            [A + _request("c", {11: "D", **legs})],
            [A + _request("s", cross(60, "1.15")), B + order("S", 2, 20, {44: "1.14"}), MOMENT],
            [A + _request("As", cross(60, "0.05", 1, {22019: "OO"}, legs)), MOMENT],
        ]  # fmt: skip
    else:
        own = [
            [A + order("P", 1, 100, {40: "P", 18: "M", 44: None}),
             B + order("S", 5, 100, {114: "N"})],
            [A + order("L", 1, 100, {44: "50.20", 9303: "B", 9479: "M"}),
             A + order("G", 1, 100, {59: 6, 126: "20270104-16:00:00"}), EVENING],
        ]  # fmt: skip
    return [script(MARKETS.index(market), *steps) for steps in both + own]


TARGET = Target(read, (), lambda: [each for market in MARKETS for each in scripts(market)], mutate)
