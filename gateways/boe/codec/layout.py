"""What message tables are made of. On the wire a message is: the header, fixed fields, bitfields,
a repeating group, the optional fields that the bitfields chose, and parameter groups."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from struct import Struct
from typing import Any, Literal, NamedTuple

START = b"\xba\xba"
HEADER = Struct("<2sHBBI")  # StartOfMessage, MessageLength, type, unit, sequence
TYPE_OFFSET = 4
TEXT_SIZE = 60  # of every explanation that the exchange sends

Fields = dict[str, Any]
Kind = Literal["text", "number", "price", "time", "date", "id", "reserved"]


class CodecError(ValueError):
    """Its text names the offset or the field at fault, within TEXT_SIZE characters."""


class BitfieldError(CodecError):
    """A bit is set that the message does not allow. `fields` has all that came before it."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.fields: Fields = {}


class Field(NamedTuple):
    name: str
    kind: Kind
    code: str  # for `struct`

    @property
    def size(self) -> int:
        return Struct(f"<{self.code}").size


def text(name: str, size: int = 1) -> Field:
    return Field(name, "text", f"{size}s")


def number(name: str, size: int = 4, kind: Kind = "number") -> Field:
    return Field(name, kind, {1: "B", 2: "H", 4: "I", 8: "Q"}[size])


def price(name: str, size: int = 8) -> Field:
    return Field(name, "price", {4: "i", 8: "q"}[size])


def reserved(size: int) -> Field:
    return Field("Reserved", "reserved", f"{size}x")


def read_text(raw: bytes) -> str:
    return raw.rstrip(b"\0").decode("latin-1")


class Block:
    """Fields that follow one another, and their one `struct`."""

    def __init__(self, *fields: Field) -> None:
        self.struct = Struct("<" + "".join(field.code for field in fields))
        self.size = self.struct.size
        self.fields = {field.name: field for field in fields if field.kind != "reserved"}
        self._all = fields
        self._texts = [name for name, field in self.fields.items() if field.kind == "text"]
        self._columns = [(name, name in self._texts) for name in self.fields]

    def without(self, names: Container[str]) -> "Block":
        return Block(*(field for field in self._all if field.name not in names))

    def read(self, raw: bytes, offset: int) -> Fields:
        if offset + self.size > len(raw):
            for field in self._all:
                if offset + field.size > len(raw):
                    raise cut_short(field.name, offset)
                offset += field.size
        values = dict(zip(self.fields, self.struct.unpack_from(raw, offset), strict=True))
        for name in self._texts:
            values[name] = values[name].rstrip(b"\0").decode("latin-1")
        return values

    def pack(self, values: Mapping[str, Any]) -> bytes:
        """What is missing is zero, and text that is too long is cut."""
        get = values.get
        return self.struct.pack(
            *[
                get(name, "").encode("latin-1", "replace") if is_text else get(name, 0)
                for name, is_text in self._columns
            ]
        )


def cut_short(name: str, offset: int) -> CodecError:
    return CodecError(f"Cut short at offset {offset}, in {name}")


class Bitfields:
    """Which optional field each bit stands for, and which of them one message allows."""

    def __init__(self, rows: Iterable[str], allowed: Iterable[Field]) -> None:
        """A row names the bits of one byte, lowest first. A dash is a reserved bit."""
        self._rows = [row.split() for row in rows]
        self.allowed = {field.name: field for field in allowed}
        self.places = {
            name: (index, 1 << bit)
            for index, row in enumerate(self._rows)
            for bit, name in enumerate(row)
            if name in self.allowed
        }
        self.block = lru_cache(maxsize=1_024)(self._block)

    def choose(self, names: Iterable[str]) -> bytes:
        """The shortest bitfields that select these fields."""
        bits = bytearray(len(self._rows))
        for name in names:
            if name not in self.places:
                raise CodecError(f"{name} is not a field of this message")
            index, mask = self.places[name]
            bits[index] |= mask
        return bytes(bits).rstrip(b"\0")

    def has(self, name: str, bits: bytes) -> bool:
        index, mask = self.places.get(name, (0, 0))
        return index < len(bits) and bool(bits[index] & mask)

    def _block(self, bits: bytes) -> Block:
        return Block(*self._chosen(bits))

    def _chosen(self, bits: bytes) -> Iterator[Field]:
        for index, byte in enumerate(bits):
            row = self._rows[index] if index < len(self._rows) else []
            for bit in range(byte.bit_length()):
                if byte >> bit & 1:
                    name = row[bit] if bit < len(row) and row[bit] != "-" else "reserved"
                    if name not in self.allowed:
                        raise BitfieldError(f"Byte {index + 1} bit {1 << bit} ({name}) not allowed")
                    yield self.allowed[name]


class Group(NamedTuple):
    name: str  # of the list of entries in a decoded message
    counter: Field  # it comes before them
    entry: Block
    optional: tuple[str, ...] = ()  # in each entry if the bitfields chose them, and not after


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    code: int
    fixed: Block
    bitfields: Bitfields | None = None
    group: Group | None = None
    has_param_groups: bool = False

    def pack(self, values: Mapping[str, Any], bits: bytes = b"") -> bytes:
        """All that follows the header, up to any parameter groups. Nothing is checked."""
        body = self.fixed.pack(values)
        if self.bitfields:
            body += bytes((len(bits),)) + bits
        if self.group:
            entries = values.get(self.group.name, ())
            body += len(entries).to_bytes(self.group.counter.size, "little")
            body += b"".join(map(entry_block(self, bits).pack, entries))
        if self.bitfields and bits:
            body += optional_block(self, bits).pack(values)
        return body

    def frame(self, body: bytes, unit: int = 0, sequence: int = 0) -> bytes:
        length = HEADER.size - len(START) + len(body)
        return HEADER.pack(START, length, self.code, unit, sequence) + body


@lru_cache(maxsize=1_024)
def entry_block(layout: Layout, bits: bytes) -> Block:
    """One entry of the layout's group."""
    group, bitfields = layout.group, layout.bitfields
    assert group is not None
    absent = [name for name in group.optional if not (bitfields and bitfields.has(name, bits))]
    return group.entry.without(absent)


@lru_cache(maxsize=4_096)
def optional_block(layout: Layout, bits: bytes) -> Block:
    """The chosen fields that come after the group."""
    assert layout.bitfields is not None
    return layout.bitfields.block(bits).without(layout.group.optional if layout.group else ())


class Dialect:
    """One market's messages."""

    def __init__(
        self,
        inbound: Iterable[Layout],
        outbound: Iterable[Layout],
        names_only: Mapping[int, str],
    ) -> None:
        """`names_only` are the messages that it does not have, so as to refuse them by name."""
        self.inbound = {layout.code: layout for layout in inbound}
        self.outbound = {layout.code: layout for layout in outbound}
        self.by_code = self.inbound | self.outbound
        self.by_name = {layout.name: layout for layout in self.by_code.values()}
        self.names = {**names_only, **{code: each.name for code, each in self.by_code.items()}}
        self.returns = {
            code: each.bitfields for code, each in self.outbound.items() if each.bitfields
        }
