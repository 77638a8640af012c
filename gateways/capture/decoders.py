"""From a stream of each protocol to records: a `type`, and fields ready for JSON."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Literal, Protocol

from exchange.model.ids import format_exec_id, format_order_id
from exchange.model.instruments import Market
from exchange.model.prices import format_price
from gateways.boe import codec as boe
from gateways.boe.codec.fields import FIELDS as BOE_FIELDS
from gateways.boe.codec.layout import START as BOE_START
from gateways.fix.checksum import trailer
from gateways.fix.dialect import DIALECTS
from gateways.fix.framing import MAX_BODY_BYTES
from gateways.pitch import framing as pitch
from gateways.pitch.layout import PitchError
from gateways.pitch.messages import TABLES, FeedName
from gateways.pitch.narrator import Narrator

ProtocolName = Literal["fix", "boe", "pitch"]
Record = dict[str, Any]

# Logs and people write FIX's separator in several ways.
FIX_START = re.compile(rb"8=FIX[.0-9T]{0,5}(\x01|\||\^A|\\x01|\\001|<SOH>|\xe2\x90\x81)9=")

_FIX_START_BYTES = 20
_BYTES_SHOWN = 64
_PITCH_CODES = {code for table in TABLES.values() for code in table.by_code}


class Decoder(Protocol):
    def feed(self, data: bytes) -> Iterator[Record]: ...

    def finish(self) -> Iterator[Record]:
        """The stream has ended or broken off. More may be fed, from the start of a message."""


def failure(text: str, data: bytes = b"") -> Record:
    return {"type": "error", "error": text} | ({"hex": data[:_BYTES_SHOWN].hex()} if data else {})


def _left_over(rest: bytes) -> Iterator[Record]:
    if rest:
        yield failure(f"cut short after {len(rest):,} bytes", rest)


def detect(data: bytes) -> ProtocolName | None:
    """By how a stream begins."""
    if data.startswith(BOE_START):
        return "boe"
    if FIX_START.match(data):
        return "fix"
    return "pitch" if _begins_with_block(data) else None


def _begins_with_block(data: bytes) -> bool:
    length = int.from_bytes(data[:2], "little")
    with suppress(PitchError):
        return pitch.HEADER.size <= length <= len(data) and bool(pitch.read_block(data[:length]))
    return False


def bare_pitch_messages(data: bytes) -> list[bytes]:
    """Messages with no header, as the specification prints them; none if it is anything else."""
    with suppress(PitchError):
        messages = [] if _begins_with_block(data) else pitch.split_messages(data)
        if all(message[1] in _PITCH_CODES for message in messages):
            return messages
    return []


def pitch_narrator(market: FeedName) -> Narrator:
    """An execution that is a byte short for options is still read, as the equities form."""
    return Narrator(TABLES[market], *TABLES.values())


class PitchDecoder:
    def __init__(self, market: FeedName) -> None:
        self._framer = pitch.Framer()
        self._narrator = pitch_narrator(market)

    def feed(self, data: bytes) -> Iterator[Record]:
        try:
            for block in self._framer.feed(data):
                yield from self._narrator.tell(block)
        except PitchError as error:
            rest, self._framer.rest = self._framer.rest, b""
            yield failure(f"{error}; {len(rest):,} bytes skipped", rest)

    def finish(self) -> Iterator[Record]:
        rest, self._framer.rest = self._framer.rest, b""
        return _left_over(rest)


class BoeDecoder:
    def __init__(self, market: Market) -> None:
        self._dialect = boe.DIALECTS[market]
        self._framer = boe.Framer()

    def feed(self, data: bytes) -> Iterator[Record]:
        while data:
            try:
                yield from map(self._record, self._framer.feed(data))
                return
            except boe.CodecError as error:
                rest, self._framer.pending = self._framer.pending, b""
                skipped = found if (found := rest.find(BOE_START, 1)) > 0 else len(rest)
                yield failure(f"{error}; {skipped:,} bytes skipped", rest[:skipped])
                data = rest[skipped:]

    def finish(self) -> Iterator[Record]:
        rest, self._framer.pending = self._framer.pending, b""
        return _left_over(rest)

    def _record(self, raw: bytes) -> Record:
        try:
            message = boe.decode(raw, self._dialect)
        except boe.CodecError as error:
            known = error.fields if isinstance(error, boe.BitfieldError) else {}
            name = self._dialect.names.get(raw[4], "unknown")
            return {"type": name, **_spell_boe(known), "error": str(error)}
        return {"type": message.name, **_spell_boe(message.fields)}


def _spell_boe(fields: dict[str, Any]) -> Record:
    return {name: _spell_boe_value(name, value) for name, value in fields.items()}


def _spell_boe_value(name: str, value: Any) -> Any:
    if name == "Password":
        return "(hidden)"
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, list):
        return list(map(_spell_boe, value))
    kind = BOE_FIELDS[name].kind if name in BOE_FIELDS else None
    if kind == "id":
        return format_exec_id(value) if "Exec" in name else format_order_id(value)
    return format_price(value) if kind == "price" else value


class FixDecoder:
    """Whatever lies between messages, such as a log's timestamps, is passed over."""

    def __init__(self, market: Market) -> None:
        self._dialect = DIALECTS[market]
        self._rest = b""

    def feed(self, data: bytes) -> Iterator[Record]:
        data, at = self._rest + data, 0
        while start := FIX_START.search(data, at):
            at, separator = start.start(), start[1]
            following = FIX_START.search(data, start.end())
            limit = following.start() if following else len(data)
            last = re.compile(re.escape(separator) + rb"10=[0-9]{3}").search(data, at, limit)
            if last:
                yield self._record(data[at : last.end()].replace(separator, b"\x01") + b"\x01")
            elif following or limit - at > 2 * MAX_BODY_BYTES:
                yield failure("the message has no CheckSum (10)", data[at:limit])
            else:
                self._rest = data[at:]
                return
            at = last.end() if last else limit
        self._rest = data[max(at, len(data) - _FIX_START_BYTES) :]

    def finish(self) -> Iterator[Record]:
        rest, self._rest = self._rest, b""
        return _left_over(rest if FIX_START.match(rest) else b"")

    def _record(self, raw: bytes) -> Record:
        pairs = [each.partition("=") for each in raw.decode("latin-1").split("\x01")[:-1]]
        kind = next((value for tag, _, value in pairs if tag == "35"), "")
        layout = self._dialect.messages.get(kind)
        name = layout.name if layout else "unknown"
        fields = [
            {"tag": tag, "name": self._name_of(tag), "value": value} for tag, _, value in pairs
        ]
        record: Record = {"type": name, "fields": fields}
        body_bytes = raw.rindex(b"\x0110=") - raw.index(b"\x01", raw.index(b"\x019=") + 1)
        if pairs[1][2].lstrip("0") != str(body_bytes):
            record["error"] = f"BodyLength (9) should be {body_bytes}"
        elif not raw.endswith(expected := trailer(raw[: raw.rindex(b"10=")])):
            record["error"] = f"CheckSum (10) should be {expected[3:6].decode()}"
        return record

    def _name_of(self, tag: str) -> str | None:
        field = self._dialect.fields.get(int(tag)) if tag.isdecimal() and len(tag) < 9 else None
        return field.name if field else None


def decoder_for(protocol: ProtocolName, market: FeedName) -> Decoder:
    if protocol == "pitch":
        return PitchDecoder(market)
    dialect: Market = "options" if market == "complex" else market
    return FixDecoder(dialect) if protocol == "fix" else BoeDecoder(dialect)
