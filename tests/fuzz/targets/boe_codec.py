"""The BOE framer and decoder alone, which is many times as quick as the whole path."""

from contextlib import suppress

from gateways.boe.codec import DIALECTS, CodecError, Framer, decode
from tests.fuzz.exchange import MARKETS
from tests.fuzz.script import RAW, steps_of, variant_of
from tests.fuzz.target import Target
from tests.fuzz.targets import boe


def read(data):
    market, messages = variant_of(data, MARKETS), []
    for step in steps_of(data):
        stream = step[1:] if step[:1] == RAW else boe.CLIENTS[market].repaired("", step[1:])
        with suppress(CodecError):
            messages += [decode(raw, DIALECTS[market]) for raw in Framer().feed(stream)]
    return messages


TARGET = Target(read, (), boe.TARGET.seeds, boe.mutate)
