"""Blocks: a Sequenced Unit Header and the messages under it."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from gateways.pitch.layout import PitchError

HEADER = struct.Struct("<HBBI")
UNSEQUENCED = 0
# An MTU of 1,500 less the IP and UDP headers. So few messages fit that the count cannot overflow.
MAX_BLOCK_BYTES = 1_472

_ROOM = MAX_BLOCK_BYTES - HEADER.size
_LAST_SEQUENCE = 2**32 - 1


class Block(NamedTuple):
    unit: int
    sequence: int
    messages: list[bytes]  # none: a heartbeat


def wrap(sequence: int) -> int:
    """We count without end. On the wire, the highest number is followed by 1."""
    return sequence and (sequence - 1) % _LAST_SEQUENCE + 1


def unwrap(on_wire: int, near: int) -> int:
    """The count that a client means: the one closest to `near`, and never a negative one."""
    laps = max(0, (near - on_wire + _LAST_SEQUENCE // 2) // _LAST_SEQUENCE)
    return on_wire and on_wire + laps * _LAST_SEQUENCE


def block(unit: int, sequence: int, messages: list[bytes]) -> bytes:
    body = b"".join(messages)
    return HEADER.pack(HEADER.size + len(body), len(messages), unit, wrap(sequence)) + body


def heartbeat(unit: int = 0, next_sequence: int = UNSEQUENCED) -> bytes:
    return block(unit, next_sequence, [])


def blocks(unit: int, sequence: int, messages: list[bytes]) -> list[bytes]:
    """As few as hold the messages, each within the MTU."""
    made = []
    first = size = 0
    for index, length in enumerate(map(len, messages)):
        size += length
        if size > _ROOM:
            made.append(block(unit, sequence and sequence + first, messages[first:index]))
            first, size = index, length
    if messages:
        made.append(block(unit, sequence and sequence + first, messages[first:]))
    return made


def split_messages(data: bytes, at: int = 0) -> list[bytes]:
    messages = []
    while at < len(data):
        length = data[at]
        if length < 2 or at + length > len(data):
            left = len(data) - at
            raise PitchError(f"the message at offset {at} claims {length} bytes, of {left} left")
        messages.append(data[at : at + length])
        at += length
    return messages


def read_block(data: bytes) -> Block:
    """`data` is exactly one block."""
    _, count, unit, sequence = HEADER.unpack_from(data)
    messages = split_messages(data, HEADER.size)
    if len(messages) != count:
        raise PitchError(f"Hdr Count at offset 2 is {count}, but {len(messages)} messages follow")
    return Block(unit, sequence, messages)


class Framer:
    """Whole blocks from a stream, however TCP splits or merges them."""

    def __init__(self) -> None:
        self.rest = b""  # after an error, it begins with the block at fault

    def feed(self, data: bytes) -> Iterator[Block]:
        data, at = self.rest + data, 0
        try:
            while len(data) - at >= HEADER.size:
                length = data[at] | data[at + 1] << 8
                if length < HEADER.size:
                    raise PitchError(f"Hdr Length at offset 0 is {length}, less than the header")
                if at + length > len(data):
                    break
                found = read_block(data[at : at + length])
                at += length
                yield found
        finally:
            self.rest = data[at:]
