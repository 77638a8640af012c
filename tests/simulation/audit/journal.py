"""The journal, read as docs/journal.md describes format 1."""

from struct import unpack_from
from zlib import crc32

from msgspec import msgpack

from tests.simulation.audit.verdict import Auditor

_START = b"EDGXSIMJ\x01\0\0\0"

require = Auditor("journal")


def payloads(data):
    require(data.startswith(_START), "it does not begin as format 1 does")
    at = len(_START)
    while at < len(data):
        length, checksum, head_checksum = unpack_from("<III", data, at)
        payload = data[at + 12 : at + 12 + length]
        is_whole = (crc32(data[at : at + 8]), crc32(payload)) == (head_checksum, checksum)
        require(is_whole, f"the frame at byte {at} is damaged")
        yield payload
        at += 12 + length


def check_journal(data, blotters, upgrades):
    """Its steps and events are numbered with no gap, and it has each fill that a client saw."""
    last_seq = last_ns = next_event = rebuilds = 0
    filled = set()
    for payload in list(payloads(data))[1:]:
        for seq, time_ns, first_event, command, events in msgpack.decode(payload).get("steps", ()):
            follows = (seq, first_event) == (last_seq + 1, next_event) and time_ns >= last_ns
            require(follows, f"step {seq} does not follow step {last_seq}")
            last_seq, last_ns, next_event = seq, time_ns, first_event + len(events)
            filled.update(event["exec_id"] for event in events if event["type"] == "Filled")
            rebuilds += command["type"] == "Rebuild"
    require(rebuilds == upgrades, "a restart could not repeat it, and resumed from its events")
    for blotter in blotters:
        legs = {leg.exec_id for package in blotter.packages for leg in package.legs}
        missing = blotter.fills.keys() - legs - filled
        require(not missing, f"it lacks the fills {sorted(missing)}")
    return last_seq
