"""The FIX messages among a log's lines."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import simplefix
from msgspec import Struct

from exchange.model.prices import DOLLAR, PriceError, parse_price
from gateways.capture.decoders import FIX_START
from gateways.fix import dialect
from gateways.fix.checksum import trailer
from gateways.fix.framing import MAX_BODY_BYTES
from gateways.fix.values import parse_timestamp
from gateways.fix_log import remarks
from gateways.fix_log.lines import read_lines

Pairs = list[tuple[int, str]]
Client = tuple[str, str]  # its SenderCompID and SenderSubID

REQUESTS = frozenset(k for k, each in dialect.OPTIONS.messages.items() if each.role == "request")
REPORTS = frozenset(k for k, each in dialect.OPTIONS.messages.items() if each.role == "report")
FILL_TYPES = ("1", "2", "F")

_SOH = b"\x01"
_LEG_REPORT = "2"
_LATEST_NS = parse_timestamp("21000101-00:00:00")
_EARLIEST_NS = parse_timestamp("20000102-00:00:00")
_UNFINISHED_START = re.compile(rb"8(=(F(I(X.{0,12})?)?)?)?\Z")
_DATA_LENGTH = re.compile(f"\x01({'|'.join(map(str, simplefix.data.RAW_LEN_TAGS))})=".encode())
_ESCAPE = re.compile(rb"\\x([0-9a-f]{2})")


class Entry(Struct, eq=False):
    """One message, in either direction."""

    pairs: Pairs
    first: dict[int, str]  # each tag's first value
    place: str = ""
    sent_ns: int = 0
    client: Client = ("", "")
    number: int = 0  # its position among all the messages imported
    is_done: bool = False  # a request has been sent; a report has been staged, if it ever will be

    def get(self, tag: int) -> str:
        return self.first.get(tag, "")

    def price(self, tag: int) -> int | None:
        try:
            return parse_price(self.get(tag))
        except PriceError:
            return None

    def qty(self, tag: int) -> int:
        return max(self.price(tag) or 0, 0) // DOLLAR

    def time_ns(self, tag: int) -> int | None:
        with suppress(ValueError, OverflowError):
            if _EARLIEST_NS <= (time_ns := parse_timestamp(self.get(tag))) < _LATEST_NS:
                return time_ns
        return None

    @property
    def kind(self) -> str:
        return self.get(35)

    @property
    def is_request(self) -> bool:
        return self.kind in REQUESTS

    @property
    def is_leg(self) -> bool:
        return self.get(442) == _LEG_REPORT

    @property
    def is_fill(self) -> bool:
        """Of an order or a package. Its legs' reports only say how that was made up."""
        return self.get(150) in FILL_TYPES and self.get(20) in ("", "0") and not self.is_leg

    @property
    def is_answer(self) -> bool:
        """Whether it can be what says yes or no to a request."""
        if self.kind == dialect.EXECUTION_REPORT:
            return self.get(150) in ("0", "4", "5", "8")
        return self.kind != dialect.TRADE_CORRECTION

    @property
    def letter(self) -> str:
        """Cboe's reason, with which a Text begins."""
        text = self.get(58)
        return text[0] if text[1:2] == ":" else ""

    @property
    def cl_ord_ids(self) -> list[str]:
        """A cross has several."""
        return list(dict.fromkeys(value for tag, value in self.pairs if tag == 11))


def parse_entry(data: bytes) -> Entry | None:
    """From fields that each end with SOH."""
    try:
        pairs = _with_data_fields(data) if _DATA_LENGTH.search(data) else _plain_fields(data)
    except (simplefix.errors.ParsingError, ValueError):
        return None
    entry = Entry(pairs, dict(reversed(pairs)))
    return entry if entry.kind else None


def _plain_fields(data: bytes) -> Pairs:
    """Several times quicker than simplefix, which goes byte by byte."""
    fields = (text.split("=", 1) for text in data.decode("latin-1").split("\x01")[:-1])
    return [(int(tag), value) for tag, value in fields]


def _with_data_fields(data: bytes) -> Pairs:
    """Their values may hold SOH."""
    parser = simplefix.FixParser(allow_empty_values=True)
    parser.append_buffer(data)
    return [(int(tag), value.decode("latin-1")) for tag, value in parser.get_message() or ()]


def read_entries(path: Path, seen: remarks.Remarks) -> Iterator[Entry]:
    sent_ns = 0
    name = os.fsencode(path).decode(errors="replace")
    for number, data in _frames(path, seen):
        place = f"{name}:{number}"
        if not _adds_up(data):
            # Our own fix.log writes bytes that are not ASCII as escapes.
            plain = _ESCAPE.sub(lambda escape: bytes([int(escape[1], 16)]), data)
            if _adds_up(plain):
                data = plain
            else:
                seen.add(remarks.MENDED, place)
        if (entry := parse_entry(data)) is None:
            seen.add(remarks.UNREADABLE, place)
            continue
        if (time_ns := entry.time_ns(52)) is None:
            seen.add(remarks.NO_TIME, place)
        entry.place = place
        entry.sent_ns = sent_ns = time_ns or sent_ns or entry.time_ns(60) or 0
        yield entry


def _frames(path: Path, seen: remarks.Remarks) -> Iterator[tuple[int, bytes]]:
    """Each message, with the number of the line on which it begins."""
    rest, began = b"", 0  # what a later line may complete
    accounted = 0  # the last line known to hold a message, or counted as stray
    for number, line in read_lines(path):
        carried = len(rest)
        text = rest + (line.lstrip(b" \t") if number > began else line)
        rest, at, has_message = b"", 0, False
        while start := FIX_START.search(text, at):
            has_message = True
            first_line = began if start.start() < carried else number
            following = FIX_START.search(text, start.end())
            at = following.start() if following else len(text)
            if end := _trailer_of(start[1]).search(text, start.end(), at):
                yield first_line, _with_soh(text[start.start() : end.end()], start[1])
                at = end.end()
            elif following or at - start.start() > MAX_BODY_BYTES:
                seen.add(remarks.CUT_SHORT, f"{path}:{first_line}")
            else:
                rest, began = text[start.start() :], first_line
        if not rest and (tail := _UNFINISHED_START.search(text, max(at, len(text) - 20))):
            rest, began = tail[0], number
            has_message = has_message or rest.startswith(b"8=")
        is_blank = not line.strip(b" \t\x00\x01\x0c\x1a|")
        if number > accounted and (has_message or not is_blank):
            accounted = number
            if not has_message:
                seen.add(remarks.STRAY, f"{path}:{number}")
    if rest.startswith(b"8=FIX"):
        seen.add(remarks.CUT_SHORT, f"{path}:{began}")


@cache
def _trailer_of(separator: bytes) -> re.Pattern[bytes]:
    mark = re.escape(separator)
    return re.compile(rb"%b10=([0-9]{3}|[\w*?]{1,3}(?=%b))" % (mark, mark))


def _with_soh(data: bytes, separator: bytes) -> bytes:
    if separator != _SOH:  # a Text may hold a | of its own
        data = re.sub(re.escape(separator) + rb"(?=[0-9]+=)", _SOH, data)
    return data + _SOH


def _adds_up(data: bytes) -> bool:
    _, length, body = data.split(_SOH, 2)
    summed = data[: data.rindex(b"\x0110=") + 1]
    body_bytes = len(body) - (len(data) - len(summed))
    return length[2:].lstrip(b"0") == b"%d" % body_bytes and data == summed + trailer(summed)
