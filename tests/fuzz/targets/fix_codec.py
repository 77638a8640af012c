"""The FIX framer and parser alone, which is many times as quick as the whole path.

A framer that knows the seeds' shapes must read what a new one does, however the bytes are split.
"""

from contextlib import suppress
from copy import copy
from functools import cache

from gateways.fix.dialect import DIALECTS
from gateways.fix.framing import Framer
from gateways.fix.malformed import MalformedError
from gateways.fix.message import Message
from tests.fuzz.exchange import MARKETS
from tests.fuzz.fix_fields import SOH, framed
from tests.fuzz.script import RAW, steps_of, variant_of
from tests.fuzz.target import Target
from tests.fuzz.targets import fix

_HEADER = f"49=AAAA|50=0001|56=EDGX|57=TEST|34=2|52={fix.NOW}|".replace("|", "\x01").encode()


def _stream(data):
    return b"".join(
        step[1:] if step[:1] == RAW else framed(step[1:].replace(SOH, SOH + _HEADER, 1))
        for step in steps_of(data)
    )


@cache
def _practised(market):
    framer = Framer(DIALECTS[market])
    framer.feed(_stream(fix.scripts(market)[0]) * 30)
    assert framer._familiar and not framer.pending
    return framer


def _messages(framer, *pieces):
    items = [item for piece in pieces for item in framer.feed(piece)]
    return [item for item in items if isinstance(item, Message)]


def read(data):
    market, stream = variant_of(data, MARKETS), _stream(data)
    practised, cut = copy(_practised(market)), sum(data) % (len(stream) + 1)
    practised._familiar = list(practised._familiar)
    quick = _messages(practised, stream[:cut], stream[cut:])
    slow = _messages(Framer(DIALECTS[market]), stream)
    assert [(each.raw, each.values, each.problem) for each in quick] == [
        (each.raw, each.values, each.problem) for each in slow
    ]
    for message in slow:
        with suppress(MalformedError):
            message.check()
            for count_tag in message.shape.groups:
                message.entries(count_tag)
    return slow


TARGET = Target(read, (), fix.TARGET.seeds, fix.mutate)
