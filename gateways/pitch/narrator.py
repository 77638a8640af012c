"""Messages in people's terms, ready for JSON: decimal prices, base 36 IDs and times of day."""

from collections.abc import Callable
from typing import Any

from exchange.model.ids import format_exec_id, format_order_id
from exchange.model.prices import format_price
from gateways.pitch.framing import Block, wrap
from gateways.pitch.layout import Fields, Layout, PitchError, Table
from gateways.pitch.messages import COMPLEX

_SPELLINGS: dict[str, Callable[[int], str]] = {
    "price": format_price,
    "order_id": format_order_id,
    "exec_id": format_exec_id,
    "tenths": lambda tenths: f"{tenths // 10}.{tenths % 10}",
}
# The header's own unit and sequence keep those names.
_RENAMED = {"unit": "for_unit", "sequence": "for_sequence"}


class Narrator:
    """Follows one stream, to add what a message leaves to earlier ones: its time and its series."""

    def __init__(self, *tables: Table, names: dict[str, str] | None = None) -> None:
        """A message too short for the first table is read by the next."""
        self._tables = tables
        self._names = {} if names is None else names
        self._seconds: dict[int, int] = {}

    def tell(self, block: Block) -> list[dict[str, Any]]:
        if not block.messages:
            return [{"unit": block.unit, "sequence": block.sequence, "type": "heartbeat"}]
        return [
            {"unit": block.unit, "sequence": block.sequence and wrap(block.sequence + index)}
            | self.tell_message(message, block.unit)
            for index, message in enumerate(block.messages)
        ]

    def tell_message(self, message: bytes, unit: int = 0) -> dict[str, Any]:
        layout = self._layout_of(message)
        if layout is None:
            return {"type": "unknown", "code": f"0x{message[1]:02X}", "hex": message.hex()}
        try:
            values = layout.decode(message)
        except PitchError as error:
            return {"type": "error", "error": str(error), "hex": message.hex()}
        told: dict[str, Any] = {"type": layout.name}
        if layout.form:
            told["form"] = layout.form
        if layout.name == "time":
            self._seconds[unit] = values["seconds"]
        elif layout.name == "symbol_mapping":
            self._names[values["symbol"]] = values["osi_symbol"].replace(" ", "")
        elif layout.name == "complex_instrument_definition" and self._tables[0] is not COMPLEX:
            self._tables = (COMPLEX, *self._tables)  # so this stream's short prices are signed
        elif layout.name == "login":
            values["password"] = "(hidden)"
        if unit in self._seconds and ("time_offset" in values or layout.name == "time"):
            told["time"] = _time_of_day(self._seconds[unit], values.get("time_offset", 0))
        told |= self._spell(layout, values)
        if group := layout.group:
            told[group.name] = [self._spell(group, each) for each in values[group.name]]
        return told

    def _spell(self, fields: Fields, values: dict[str, Any]) -> dict[str, Any]:
        told = {}
        for name, _, kind, _ in fields.named:
            spell = _SPELLINGS.get(kind)
            told[_RENAMED.get(name, name)] = spell(values[name]) if spell else values[name]
        if series := self._names.get(values.get("symbol", "")):
            told["series"] = series
        return told

    def _layout_of(self, message: bytes) -> Layout | None:
        known = [table.by_code[message[1]] for table in self._tables if message[1] in table.by_code]
        return next(
            (each for each in known if each.size <= len(message)), known[0] if known else None
        )


def _time_of_day(seconds: int, offset_ns: int) -> str:
    return f"{seconds // 3_600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}.{offset_ns:09d}"
