"""Bytes as people paste them: plain hexadecimal, a source literal, or a dump with offsets."""

import re

from exchange.settings.walker import shown
from gateways.errors import InputError

_SEPARATORS = re.compile(r"""0[xX]|\\x|[\s,;:\-"'\[\]{}\u200b\ufeff]""")
_HEX = re.compile(r"(?:[0-9A-Fa-f]{2})+")
# No message of ours begins with two zero bytes, so these are an offset.
_DUMP = re.compile(r"\s*(0x)?0{4,8}[:\s]")
_DUMP_LINES = (
    re.compile(r"(?:0x)?([0-9a-f]{4,8}):\s+((?:[0-9a-f]{2,4} ?)+)", re.I),  # xxd, tcpdump
    re.compile(r"([0-9a-f]{4,8})((?: {1,2}[0-9a-f]{2}(?= |$)){0,16})", re.I),  # hexdump, Wireshark
)


def parse_hex(text: str) -> bytes:
    """A `#` begins a comment."""
    lines = list(enumerate(text.split("\n"), 1))
    lines = [(number, line) for number, line in lines if line.partition("#")[0].strip()]
    if lines and _DUMP.match(lines[0][1]):
        return _parse_dump(lines)
    data = bytearray()
    for number, line in lines:
        for word in filter(None, _SEPARATORS.split(line.partition("#")[0])):
            if not _HEX.fullmatch(word):
                raise InputError(f"line {number}: {shown(word)} is not pairs of hexadecimal digits")
            data += bytes.fromhex(word)
    return bytes(data)


def _parse_dump(lines: list[tuple[int, str]]) -> bytes:
    data = bytearray()
    for number, line in lines:
        match = _DUMP_LINES[0].match(line.strip()) or _DUMP_LINES[1].match(line.strip())
        digits = match[2].replace(" ", "") if match else ""
        if match is None or int(match[1], 16) != len(data) or len(digits) % 2:
            raise InputError(f"line {number}: expected the dump's bytes from offset {len(data):x}")
        data += bytes.fromhex(digits)
    return bytes(data)
