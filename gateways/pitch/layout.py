"""One message's fields, and the bytes that they make."""

import struct
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple

from exchange.model.prices import CENT

Kind = Literal["number", "text", "price", "order_id", "exec_id", "tenths", "reserved"]

_NUMBERS = {1: "B", 2: "H", 4: "I", 8: "Q"}
_SHORT_PRICE_BYTES = 2
_HEAD_BYTES = 2  # a message's length and type


class PitchError(ValueError):
    """The bytes are not PITCH. The message says where and why."""


class Field(NamedTuple):
    name: str
    size: int  # 0: this feed leaves the field out, and `pack` drops what it is given for it
    kind: Kind = "number"
    is_signed: bool = False

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "reserved")

    @property
    def format(self) -> str:
        if self.is_text:
            return f"{self.size}s"
        return _NUMBERS[self.size].lower() if self.is_signed else _NUMBERS[self.size]

    @property
    def scale(self) -> int:
        return CENT if self.kind == "price" and self.size == _SHORT_PRICE_BYTES else 1


class Fields:
    """Some fields in a row, by name."""

    def __init__(self, name: str, *fields: Field) -> None:
        self.name = name
        self.fields = fields
        self.named = [each for each in fields if each.size and each.kind != "reserved"]
        self.struct = struct.Struct("<" + "".join(each.format for each in fields))

    def write(self, values: dict[str, Any]) -> bytes:
        """Text that is left out is blank."""
        if unknown := values.keys() - {each.name for each in self.fields}:
            raise ValueError(f"{self.name} has no field {', '.join(sorted(unknown))}")
        wire: list[bytes | int] = []
        for field in self.fields:
            if field.is_text:
                text = values.get(field.name, "")
                if len(text) > field.size > 0:
                    raise ValueError(f"{text!r} does not fit {field.name} of {self.name}")
                wire.append(text.encode("ascii").ljust(field.size))
            else:
                number, rest = divmod(values[field.name], field.scale)
                if rest:
                    raise ValueError(f"{field.name} of {self.name} must be in whole cents")
                wire.append(number)
        return self.struct.pack(*wire)

    def read(self, message: bytes, at: int) -> dict[str, Any]:
        return {
            field.name: value.decode("latin-1").rstrip(" \0")
            if field.is_text
            else value * field.scale
            for field, value in zip(self.fields, self.struct.unpack_from(message, at), strict=True)
            if field.size and field.kind != "reserved"
        }


class Layout(Fields):
    """`encode` and `decode` work by name, with every price in ten-thousandths. `pack` is the quick
    way: wire values in order, text already padded."""

    def __init__(
        self, code: int, name: str, *fields: Field, form: str = "", group: Fields | None = None
    ) -> None:
        """A group follows the fields: a byte that counts its entries, then the entries."""
        super().__init__(name, *fields)
        self.code = code
        self.form = form
        self.group = group
        self.size = _HEAD_BYTES + self.struct.size + bool(group)
        whole = struct.Struct("<BB" + self.struct.format[1:])
        self.pack: Callable[..., bytes] = partial(whole.pack, self.size, code)

    def encode(self, **values: Any) -> bytes:
        tail = b""
        if group := self.group:
            entries = values.pop(group.name)
            tail = bytes([len(entries)]) + b"".join(map(group.write, entries))
        body = self.write(values) + tail
        return bytes([_HEAD_BYTES + len(body), self.code]) + body

    def decode(self, message: bytes) -> dict[str, Any]:
        """Bytes past the known fields are skipped: a message may grow at its end."""
        self._need(message, self.size)
        values = self.read(message, _HEAD_BYTES)
        if group := self.group:
            step = group.struct.size
            self._need(message, end := self.size + message[self.size - 1] * step)
            values[group.name] = [group.read(message, at) for at in range(self.size, end, step)]
        return values

    def _need(self, message: bytes, size: int) -> None:
        if len(message) < size:
            raise PitchError(f"{self.name} has {len(message)} bytes and needs {size}")


class Table:
    """The messages of one feed."""

    def __init__(self, layouts: Iterable[Layout]) -> None:
        self.by_code: Mapping[int, Layout] = {each.code: each for each in layouts}
        self._by_name = {(each.name, each.form): each for each in self.by_code.values()}

    def has(self, name: str) -> bool:
        return (name, "") in self._by_name

    def get(self, name: str, form: str = "") -> Layout:
        return self._by_name[name, form]
