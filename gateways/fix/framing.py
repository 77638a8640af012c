"""Between a byte stream and whole messages, however TCP splits or merges them."""

import re
from collections.abc import Callable, Iterator
from typing import Final

from gateways.fix.checksum import TRAILER_BYTES, ascii_trailer, trailer
from gateways.fix.dialect import Dialect
from gateways.fix.message import MAX_CACHED_BYTES, Garbled, Message, Shape, parse
from gateways.fix.passwords import without_passwords

MAX_BODY_BYTES = 65_536

_START = b"8=FIX"
_HEAD = re.compile(rb"8=FIX[.0-9T]{0,5}\x019=([0-9]{1,20})\x01")
_PARTIAL_HEAD = re.compile(rb"8=FIX[.0-9T]{0,5}(\x01(9(=[0-9]{0,20})?)?)?")
_ANY_TRAILER = re.compile(rb"\x0110=[^\x01]{0,8}\x01")
_HEAD_BYTES: Final = len("8=FIX.4.2|9=|")
_MAX_FAMILIAR_SHAPES = 8

_Matcher = Callable[[str, int, int], re.Match[str] | None]


def frame(body: str) -> bytes:
    """A whole message, from its fields starting with MsgType."""
    text = f"8=FIX.4.2\x019={len(body)}\x01{body}"
    if text.isascii():
        data = text.encode()
        return data + ascii_trailer(data)
    data = text.encode("latin-1", "replace")
    return data + trailer(data)


def bodies(frames: bytes) -> Iterator[bytes]:
    """Undoes `frame`, for any number of our own messages."""
    at = 0
    while head := _HEAD.match(frames, at):
        end = head.end() + int(head[1])
        yield frames[head.end() : end]
        at = end + TRAILER_BYTES


class Framer:
    """No bytes that it gives out hold a password."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._familiar: list[tuple[Shape, _Matcher]] = []
        self._rest = b""
        self._needed = 0  # until `_rest` is this long there is no point in looking at it again

    @property
    def pending(self) -> bytes:
        return without_passwords(self._rest)

    def feed(self, data: bytes) -> list[Message | Garbled]:
        data = self._rest + data
        if len(data) < self._needed:
            self._rest = data
            return []
        self._needed = 0
        text = data.decode("latin-1")
        found: list[Message | Garbled] = []
        at, size = 0, len(data)
        while at < size:
            item: Message | Garbled | None = self._recognise(data, text, at)
            if item is None:
                if (item := self._read(data, at)) is None:
                    break
                item.raw = without_passwords(item.raw)
            found.append(item)
            at += len(item.raw)
        self._rest = data[at:]
        return found

    def _recognise(self, data: bytes, text: str, at: int) -> Message | None:
        """The quick way, for a faultless message of a shape that this client often sends."""
        for shape, match_at in self._familiar:
            if match := match_at(text, at, at + MAX_CACHED_BYTES):
                values = match.groups()
                length: str = values[1]
                end = at + _HEAD_BYTES + len(length) + int(length)
                raw = data[at : end + TRAILER_BYTES]
                if match.end() == end + TRAILER_BYTES and raw.endswith(trailer(data[at:end])):
                    return Message(raw, shape, values, None)
        return None

    def _read(self, data: bytes, at: int) -> Message | Garbled | None:
        """None if more bytes are needed."""
        head = _HEAD.match(data, at)
        if head is None:
            return _junk(data, at)
        start = head.end()
        end = start + int(head[1])
        stop = end + TRAILER_BYTES
        is_here = stop <= len(data) and end - start <= MAX_BODY_BYTES
        if not is_here or data[end - 1 : stop] != b"\x01" + trailer(data[at:end]):
            return self._bad_frame(data, at, start, end)
        raw = data[at:stop]
        try:
            message = parse(self._dialect, raw)
        except ValueError as error:
            return Garbled(raw, str(error))
        if (pattern := message.shape.note_use()) and message.shape not in dict(self._familiar):
            self._familiar.append((message.shape, pattern.match))
            del self._familiar[:-_MAX_FAMILIAR_SHAPES]
        return message

    def _bad_frame(self, data: bytes, at: int, start: int, end: int) -> Garbled | None:
        """None if it may only be incomplete."""
        if end - start > MAX_BODY_BYTES:
            why = f"BodyLength (9) is over the limit of {MAX_BODY_BYTES}"
            return Garbled(data[at:start], why, is_fatal=True)
        # As in QuickFIX, it runs to the first CheckSum at or after the end that it claims.
        if last := _ANY_TRAILER.search(data, end - 1, end + MAX_BODY_BYTES):
            wrong = "CheckSum (10)" if last.start() == end - 1 else "BodyLength (9)"
            return Garbled(data[at : last.end()], f"{wrong} is wrong")
        if len(data) >= end + MAX_BODY_BYTES:
            return Garbled(data[at:start], "CheckSum (10) is missing")
        self._needed = end - at
        return None


def _junk(data: bytes, at: int) -> Garbled | None:
    """Everything before the next place where a message could begin; None if that is `at`."""
    if _PARTIAL_HEAD.fullmatch(data, at):
        return None
    end = data.find(_START, at + 1)
    if end < 0:
        tail = range(max(at, len(data) - len(_START) + 1), len(data) + 1)
        end = next(each for each in tail if _START.startswith(data[each:]))
    return Garbled(data[at:end], "it does not begin with 8=FIX.4.2 and 9") if end > at else None
