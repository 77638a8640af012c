"""What `decode` reads: pcap, pcapng, raw bytes and hex. The first byte stands for its options.

A refusal is an InputError, or a record with an error. Every record must print, as text and as JSON.
"""

import json
from io import BytesIO
from itertools import product

import dpkt

from gateways.capture.reading import read_records
from gateways.cli.decode import describe
from gateways.errors import InputError
from tests.cli.test_decode import BLOCK, FIX, LOGIN, capture
from tests.fuzz.script import variant_of
from tests.fuzz.target import Target
from tests.fuzz.targets import boe, feed, fix

_OPTIONS = list(product((None, "fix", "boe", "pitch"), ("options", "complex", "equities")))


def read(data):
    records = read_records(BytesIO(data[1:]), *variant_of(data, _OPTIONS))
    return [(describe(each).encode(), json.dumps(each)) for each in records]


def seeds():
    streams = [each.read(each.scripts("options")[0])[0] for each in (fix, boe)]
    streams.append(feed.read(feed.seeds()[1])[0])
    segments = (1, 99, b""), (1, 109, LOGIN[9:]), (1, 100, LOGIN[:9]), (2, 7, FIX), (3, None, BLOCK)
    captures = [capture(*segments, writer=each.Writer) for each in (dpkt.pcap, dpkt.pcapng)]
    return [b"\0" + each for each in (*streams, *captures, BLOCK.hex(" ").encode())]


TARGET = Target(read, (InputError,), seeds)
