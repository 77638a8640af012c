"""A message, command or event made ready for JSON: decimal prices, base 36 IDs, no passwords."""

from collections.abc import Iterator
from typing import Any, Literal

from msgspec import Struct, field, to_builtins

from exchange.journal.explain.words import moment
from exchange.model.commands import Command
from exchange.model.events import Event
from exchange.model.ids import format_exec_id, format_order_id
from exchange.model.prices import format_price
from exchange.settings.sessions import SessionSettings
from gateways.capture.decoders import Record, decoder_for

Kind = Literal["received", "command", "event", "sent"]

_HIDDEN = "(hidden)"
# SecureData, RawData, Password, NewPassword and their encrypted forms.
_SECRET_TAGS = {"91", "96", "554", "925", "1402", "1404"}
_PRICES = {
    "bid", "ask", "composite_bid", "composite_ask", "notional", "peg_offset", "drill_through",
    "auto_match_limit", "bands", "max_composite_width", "strike",
}  # fmt: skip
_ORDER_IDS = {"order_id", "other_order_id", "feed_id", "auction_id", "ended_by"}


class Entry(Struct):
    seq: int  # its step; for a message, the first or last step of its batch
    time: str  # simulated, Eastern
    wall_time: str  # when its batch was written, Eastern
    kind: Kind
    type: str
    session: str = ""
    symbol: str = ""  # a series by its OSI symbol, however it was named
    cl_ord_id: str = ""
    order_id: str = ""
    # FIX keeps its order and repeats, as a list of tag, name and value. The rest go by name.
    fields: list[Record] | Record = field(default_factory=dict)


def decode_messages(session: SessionSettings, data: bytes) -> Iterator[tuple[str, Any]]:
    """The type and the fields of each message in one direction of a Traffic."""
    decoder = decoder_for(session.protocol, session.market)
    for record in [*decoder.feed(data), *decoder.finish()]:
        name = record.pop("type")
        record.pop("hex", None)  # bytes that could not be read may hold a password
        if "fields" in record:
            yield name, [_without_secret(each, name) for each in record["fields"]]
        else:
            yield name, record


def spell(record: Command | Event) -> tuple[str, Record]:
    fields = _spelled("", to_builtins(record))
    return fields.pop("type"), fields


def leaves_of(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every plain value among an entry's fields, under a dotted name."""
    if isinstance(value, dict):
        for name, each in value.items():
            yield from leaves_of(each, f"{path}.{name}" if path else name)
    elif isinstance(value, list):
        for index, each in enumerate(value):
            if isinstance(each, dict) and "tag" in each:
                yield f"{each['name'] or ''}({each['tag']})", each["value"]
            else:
                yield from leaves_of(each, f"{path}.{index}")
    else:
        yield path, value


def _without_secret(pair: Record, message: str) -> Record:
    tag = pair["tag"]
    if tag.lstrip("0") in _SECRET_TAGS or (message == "Logon" and pair["name"] is None):
        # What follows a separator inside raw data reads as a tag.
        return pair | {"tag": tag if tag.isdecimal() else "?", "value": _HIDDEN}
    return pair


def _spelled(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {key.removesuffix("_ns"): _spelled(key, each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_spelled(name, each) for each in value]
    if type(value) is not int:
        return value
    if name.endswith("price") or name in _PRICES:
        return format_price(value)
    if name in _ORDER_IDS:
        return format_order_id(value) if value > 0 else None
    if name == "exec_id":
        return format_exec_id(value)
    return moment(value) if name.endswith("_ns") else value
