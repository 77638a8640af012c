"""One message's fields, and the bytes that they make."""

import struct
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple

from exchange.model.prices import CENT

Kind = Literal["number", "text", "price", "order_id", "exec_id", "tenths", "reserved"]

_NUMBERS = {1: "B", 2: "H", 4: "I", 8: "Q"}
_SHORT_PRICE_BYTES = 2


class PitchError(ValueError):
    """The bytes are not PITCH. The message says where and why."""


class Field(NamedTuple):
    name: str
    size: int  # 0: this feed leaves the field out, and `pack` drops what it is given for it
    kind: Kind = "number"

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "reserved")

    @property
    def scale(self) -> int:
        return CENT if self.kind == "price" and self.size == _SHORT_PRICE_BYTES else 1


class Layout:
    """`encode` and `decode` work by name, with every price in ten-thousandths. `pack` is the quick
    way: wire values in order, text already padded."""

    def __init__(self, code: int, name: str, *fields: Field, form: str = "") -> None:
        self.code = code
        self.name = name
        self.form = form
        self.fields = fields
        self.named = [each for each in fields if each.size and each.kind != "reserved"]
        formats = (f"{each.size}s" if each.is_text else _NUMBERS[each.size] for each in fields)
        self._struct = struct.Struct("<BB" + "".join(formats))
        self.size = self._struct.size
        self.pack: Callable[..., bytes] = partial(self._struct.pack, self.size, code)

    def encode(self, **values: Any) -> bytes:
        """Text that is left out is blank."""
        wire: list[bytes | int] = []
        for field in self.fields:
            if field.is_text:
                text = values.pop(field.name, "")
                if len(text) > field.size > 0:
                    raise ValueError(f"{text!r} does not fit {field.name} of {self.name}")
                wire.append(text.encode("ascii").ljust(field.size))
            else:
                number, rest = divmod(values.pop(field.name), field.scale)
                if rest:
                    raise ValueError(f"{field.name} of {self.name} must be in whole cents")
                wire.append(number)
        if values:
            raise ValueError(f"{self.name} has no field {', '.join(values)}")
        return self.pack(*wire)

    def decode(self, message: bytes) -> dict[str, Any]:
        """Bytes past the known fields are skipped: a message may grow at its end."""
        if len(message) < self.size:
            raise PitchError(f"{self.name} has {len(message)} bytes and needs {self.size}")
        return {
            field.name: value.decode("latin-1").rstrip(" \0")
            if field.is_text
            else value * field.scale
            for field, value in zip(self.fields, self._struct.unpack_from(message)[2:], strict=True)
            if field.size and field.kind != "reserved"
        }


class Table:
    """The messages of one feed."""

    def __init__(self, layouts: Iterable[Layout]) -> None:
        self.by_code: Mapping[int, Layout] = {each.code: each for each in layouts}
        self._by_name = {(each.name, each.form): each for each in self.by_code.values()}

    def has(self, name: str) -> bool:
        return (name, "") in self._by_name

    def get(self, name: str, form: str = "") -> Layout:
        return self._by_name[name, form]
