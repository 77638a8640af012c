"""Finds messages in a stream, and reads and writes any of them by its layout.

Text is `str` without its padding. Prices are ten-thousandths of a dollar, times are nanoseconds,
and dates are YYYYMMDD, all as integers. Reserved bytes are skipped, and written as zeros.
"""

import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gateways.boe.codec.layout import (
    HEADER,
    START,
    BitfieldError,
    Block,
    CodecError,
    Dialect,
    Fields,
    Layout,
    cut_short,
    entry_block,
    optional_block,
)
from gateways.boe.codec.options import OPTIONS
from gateways.boe.codec.session_messages import PARAM_GROUPS, RETURN_BITFIELDS

_MIN_LENGTH = HEADER.size - len(START)
_PARAM_HEADER = struct.Struct("<HB")


@dataclass(frozen=True, slots=True)
class Message:
    name: str
    fields: Fields

    def __getitem__(self, field: str) -> Any:
        return self.fields[field]


class Framer:
    def __init__(self, max_length: int = 0xFFFF) -> None:
        self.pending = b""  # the start of a message
        self._max_length = max_length

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Whole messages. After a CodecError the stream cannot be read any further."""
        data = self.pending + data
        start, size = 0, len(data)
        try:
            while start < size:
                if not START.startswith(found := data[start : start + 2]):
                    raise CodecError(f"StartOfMessage at offset 0 is {_hex(found)}, not BA BA")
                if size - start < 4:
                    return
                length = data[start + 2] | data[start + 3] << 8
                if not _MIN_LENGTH <= length <= self._max_length:
                    limits = f"{_MIN_LENGTH} to {self._max_length}"
                    raise CodecError(f"MessageLength at offset 2 is {length}, not {limits}")
                if (end := start + len(START) + length) > size:
                    return
                message, start = data[start:end], end
                yield message
        finally:
            self.pending = data[start:]


def decode(raw: bytes, dialect: Dialect = OPTIONS) -> Message:
    """One whole message. Its bitfields come as bytes under `Bitfields`, and a repeating group as
    a list of fields."""
    if len(raw) < HEADER.size:
        raise cut_short("the header", len(raw))
    start, length, code, unit, sequence = HEADER.unpack_from(raw)
    if start != START:
        raise CodecError(f"StartOfMessage at offset 0 is {_hex(start)}, not BA BA")
    if length != len(raw) - len(START):
        raise CodecError(f"MessageLength at offset 2 is {length}, not {len(raw) - len(START)}")
    if (layout := dialect.by_code.get(code)) is None:
        raise wrong_type(code, dialect)
    return Message(
        layout.name, {"MatchingUnit": unit, "SequenceNumber": sequence, **read_body(layout, raw)}
    )


def wrong_type(code: int, dialect: Dialect) -> CodecError:
    if name := dialect.names.get(code):
        return CodecError(f"{name} (0x{code:02X}) is not accepted")
    return CodecError(f"MessageType at offset 4 is 0x{code:02X}, which is unknown")


def read_body(layout: Layout, raw: bytes, offset: int = HEADER.size) -> Fields:
    """The fields from `offset`, which must take up all the rest of `raw`."""
    fields = layout.fixed.read(raw, offset)
    offset += layout.fixed.size
    bits = b""
    if layout.bitfields:
        bits, offset = _read_bits(raw, offset)
        fields["Bitfields"] = bits
    if layout.group:
        fields[layout.group.name], offset = _read_group(layout, bits, raw, offset)
    if layout.bitfields:
        try:
            optional = optional_block(layout, bits)
        except BitfieldError as error:
            error.fields = fields
            raise
        fields |= optional.read(raw, offset)
        offset += optional.size
    if layout.has_param_groups:
        fields["ParamGroups"], offset = _read_param_groups(raw, offset)
    _check_end(layout.name, raw, offset)
    return fields


def _read_count(name: str, raw: bytes, offset: int) -> int:
    if offset >= len(raw):
        raise cut_short(name, offset)
    return raw[offset]


def _read_bits(raw: bytes, offset: int) -> tuple[bytes, int]:
    end = offset + 1 + _read_count("NumberOfBitfields", raw, offset)
    if end > len(raw):
        raise cut_short("the bitfields", len(raw))
    return raw[offset + 1 : end], end


def _read_group(layout: Layout, bits: bytes, raw: bytes, offset: int) -> tuple[list[Fields], int]:
    assert layout.group is not None
    count, entry = layout.group.counter, entry_block(layout, bits)
    if (first := offset + count.size) > len(raw):
        raise cut_short(count.name, offset)
    end = first + entry.size * int.from_bytes(raw[offset:first], "little")
    return [entry.read(raw, start) for start in range(first, end, entry.size)], end


def _read_param_groups(raw: bytes, offset: int) -> tuple[list[Fields], int]:
    count = _read_count("NumberOfParamGroups", raw, offset)
    offset += 1
    groups = []
    for _ in range(count):
        if (start := offset + _PARAM_HEADER.size) > len(raw):
            raise cut_short("a parameter group", offset)
        length, kind = _PARAM_HEADER.unpack_from(raw, offset)
        if not start <= offset + length <= len(raw):
            raise CodecError(f"ParamGroupLength at offset {offset} cannot be {length}")
        offset += length
        groups.append({"ParamGroupType": kind, **_read_param_group(kind, raw[:offset], start)})
    return groups, offset


def _read_param_group(kind: int, raw: bytes, offset: int) -> Fields:
    if (layout := PARAM_GROUPS.get(kind)) is None:
        return {"Data": raw[offset:]}
    if kind != RETURN_BITFIELDS:
        return read_body(layout, raw, offset)
    fields = layout.fixed.read(raw, offset)
    fields["Bitfields"], end = _read_bits(raw, offset + layout.fixed.size)
    _check_end(layout.name, raw, end)
    return fields


def _check_end(name: str, raw: bytes, end: int) -> None:
    if end != len(raw):
        raise CodecError(f"{name} should end at offset {end}, not {len(raw)}")


def encode(name: str, fields: Mapping[str, Any], dialect: Dialect = OPTIONS) -> bytes:
    """The reverse of `decode`. A fixed field that is left out is zero. Without `Bitfields`, they
    are worked out from the optional fields given."""
    if (layout := dialect.by_name.get(name)) is None:
        raise CodecError(f"{name} is not a message; there are {', '.join(dialect.by_name)}")
    values = dict(fields)
    unit, sequence = values.pop("MatchingUnit", 0), values.pop("SequenceNumber", 0)
    param_groups = values.pop("ParamGroups", ()) if layout.has_param_groups else None
    entries = values.pop(layout.group.name, ()) if layout.group else ()
    bits, blocks = b"", [layout.fixed]
    if layout.bitfields:
        if (bits := values.pop("Bitfields", None)) is None:
            in_entries = layout.group.optional if layout.group else ()
            names = [name for name in in_entries if any(name in entry for entry in entries)]
            bits = layout.bitfields.choose([*names, *values.keys() - layout.fixed.fields.keys()])
        blocks.append(optional_block(layout, bits))
    _check_values(values, *blocks)
    if layout.group:
        for entry in entries:
            _check_values(entry, entry_block(layout, bits))
        values[layout.group.name] = entries
    try:
        body = layout.pack(values, bits)
        if param_groups is not None:
            body += bytes((len(param_groups),)) + b"".join(map(_pack_param_group, param_groups))
        return layout.frame(body, unit, sequence)
    except (struct.error, ValueError, OverflowError) as error:
        raise CodecError(f"a count or a number does not fit {name}: {error}") from error


def _pack_param_group(group: Mapping[str, Any]) -> bytes:
    kind = group["ParamGroupType"]
    body = PARAM_GROUPS[kind].pack(group) if kind in PARAM_GROUPS else group["Data"]
    if kind == RETURN_BITFIELDS:
        body += bytes((len(group["Bitfields"]),)) + group["Bitfields"]
    return _PARAM_HEADER.pack(_PARAM_HEADER.size + len(body), kind) + body


def _check_values(values: Mapping[str, Any], *blocks: Block) -> None:
    for name, value in values.items():
        field = next((block.fields[name] for block in blocks if name in block.fields), None)
        if field is None:
            raise CodecError(f"{name} is not a field of this message")
        if field.kind == "text":
            if not isinstance(value, str) or len(value) > field.size:
                raise CodecError(f"{name} takes text of up to {field.size} characters")
            continue
        try:
            struct.pack(f"<{field.code}", value)
        except struct.error:
            raise CodecError(f"{name} takes an integer that fits {field.size} bytes") from None


def _hex(raw: bytes) -> str:
    return raw.hex(" ").upper()
