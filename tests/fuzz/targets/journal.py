"""A journal through the reader and recovery, until the exchange has started on it.

The first byte says whether the rest is the file, or payloads to be given true checksums. A refusal
is a JournalError, and must leave the file as it was.
"""

import struct
from contextlib import closing
from zlib import crc32

from msgspec import DecodeError, msgpack, structs

from exchange.journal.file import FILE_NAME, JournalError
from exchange.settings.schema import Settings
from gateways.run.run_folder import RunFolder
from tests.fuzz.exchange import (
    MARKETS,
    new_exchange,
    run,
    scratch,
    sessions,
    settings_with,
    started,
)
from tests.fuzz.script import SEPARATOR, play, variant_of
from tests.fuzz.target import Target
from tests.fuzz.targets import boe, fix

AS_IT_IS, REPAIRED = b"\0", b"\1"
_PREAMBLE = b"EDGXSIMJ\1\0\0\0"
_VALUES = {
    int: (0, 1, -1, 2, 255, 256, 10**6, 2**32, 2**63 - 1, 2**64 - 1, -(2**63)),
    str: ("", "XYZ", "\x01", "\u20ac", "W" * 300),
    bytes: (b"", b"\xba\xba\0\0", b"8=FIX.4.2\x019=99\x01", b"\xff" * 9),
    bool: (False, True),
}


def read(data):
    is_repaired = data[:1] != AS_IT_IS
    content = with_checksums(data[1:].split(SEPARATOR)) if is_repaired else data[1:]
    with scratch() as path:
        (path / FILE_NAME).write_bytes(content)
        try:
            return run(_resume(path))
        except JournalError:
            assert (path / FILE_NAME).read_bytes() == content
            raise


async def _resume(path):
    with closing(RunFolder(path)) as folder:
        recorded, journal = folder.resume(None)
        # As a user may in resuming. Above all, no address in a changed journal is sent anything.
        usual = Settings()
        clock = structs.replace(recorded.clock, mode="manual")
        files = structs.replace(usual.journal, snapshot_every=0)
        settings = structs.replace(recorded, feeds=usual.feeds, journal=files, clock=clock)
        with started(settings, journal, folder) as parts:
            return parts.hub.venue.seq


def with_checksums(payloads):
    frames = [_PREAMBLE]
    for payload in payloads:
        sizes = struct.pack("<II", len(payload), crc32(payload))
        frames += [sizes, struct.pack("<I", crc32(sizes)), payload]
    return b"".join(frames)


def payloads_of(content):
    at = len(_PREAMBLE)
    while at < len(content):
        start = at + 12
        at = start + struct.unpack_from("<I", content, at)[0]
        yield content[start:at]


def mutate(data, chance):
    """One value of one record changes, or a record is lost or repeated."""
    payloads = data[1:].split(SEPARATOR)
    at = chance.randrange(len(payloads))
    if chance.random() < 0.1:
        payloads[at : at + 1] = chance.choices(payloads, k=chance.randrange(3))
    else:
        try:
            record = [msgpack.decode(payloads[at])]
            places = list(_places(record))
        except (DecodeError, ValueError, RecursionError):
            return data
        holder, key = chance.choice(places)
        old = holder[key]
        alike = [each[name] for each, name in places if type(each[name]) is type(old)]
        if isinstance(old, list):
            holder[key] = chance.choice([old[1:], old[:-1], old + old])
        elif not isinstance(old, dict):
            holder[key] = chance.choice([None, chance.choice(alike), *_VALUES.get(type(old), [1])])
        payloads[at] = msgpack.encode(record[0])
    return data[:1] + SEPARATOR.join(payloads)


def _places(holder):
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from _places(holder[key])


def recorded(protocol, data, name=FILE_NAME):
    """That file of the run that a FIX or BOE input makes."""

    async def record():
        with new_exchange(settings_with(sessions(protocol, market))) as parts:
            client = fix.Client(parts, market) if protocol == "fix" else boe.CLIENTS[market]
            await play(data, parts, f"{market}_{protocol}", client)
            return (parts.folder.path / name).read_bytes()

    market = variant_of(data, MARKETS)
    return run(record())


def seeds():
    runs = [("fix", fix.scripts("options")[each]) for each in (0, 3, -5)]
    runs += [("boe", boe.scripts("options")[each]) for each in (-4, -2)]
    runs += [("fix", fix.scripts("equities")[-2]), ("boe", boe.scripts("equities")[1])]
    files = [recorded(*each) for each in runs]
    whole = [AS_IT_IS + files[0], AS_IT_IS + files[0][:-9], AS_IT_IS + files[0] + bytes(600)]
    return [REPAIRED + SEPARATOR.join(payloads_of(each)) for each in files] + whole


TARGET = Target(read, (JournalError,), seeds, mutate)
