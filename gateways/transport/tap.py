"""What lately crossed each session's socket. Entries are made only when someone asks."""

import asyncio
from array import array
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from io import BytesIO
from time import time_ns
from typing import Literal, NamedTuple, TypeVar

MAX_BYTES = 4 * 1024 * 1024  # for each session

# What Python spends on keeping one, beyond its contents.
_MESSAGE_BYTES = 48
_RECORD_BYTES = 256
_WORTH_PACKING = 8  # messages

EntryKind = Literal["connected", "disconnected", "in", "out"]

_Port = TypeVar("_Port")


class Noted(bytes):
    """A message with a remark for whoever reads the tap."""

    note: str


def noted(data: bytes, note: str) -> bytes:
    message = Noted(data)
    message.note = note
    return message


class Entry(NamedTuple):
    number: int
    wall_ns: int
    kind: EntryKind
    data: bytes
    note: str


class _Packed:
    """Plain messages as one object. Thousands of small ones, each freed long after it was made,
    would leave the order path to allocate from memory that is in no cache."""

    def __init__(self, messages: Sequence[bytes]) -> None:
        self._data = b"".join(messages)
        self._lengths = array("I", map(len, messages))

    def __len__(self) -> int:
        return len(self._lengths)

    def __iter__(self) -> Iterator[bytes]:
        return map(BytesIO(self._data).read, self._lengths)


_Messages = Sequence[bytes] | _Packed


class Tap:
    def __init__(self) -> None:
        self.last_number = 0
        # The number of its last message, the time, the kind, the messages and their cost.
        self._records: deque[tuple[int, int, EntryKind, _Messages, int]] = deque()
        self._bytes = 0
        self._news: asyncio.Event | None = None

    def add(self, kind: EntryKind, messages: Sequence[bytes], size: int) -> None:
        """`size` is their length in all. The caller must leave `messages` as it is."""
        count, records = len(messages), self._records
        size += _RECORD_BYTES + count * _MESSAGE_BYTES
        self.last_number += count
        is_packed = count >= _WORTH_PACKING and Noted not in map(type, messages)
        kept = _Packed(messages) if is_packed else messages
        records.append((self.last_number, time_ns(), kind, kept, size))
        self._bytes += size
        while self._bytes > MAX_BYTES and len(records) > 1:
            self._bytes -= records.popleft()[-1]
        if self._news is not None:
            self.wake_readers()

    def mark(self, kind: EntryKind, note: str) -> None:
        self.add(kind, [noted(b"", note)], 0)

    def entries(self, after: int) -> Iterator[Entry]:
        """Those still held whose numbers are above `after`."""
        newer = []
        for record in reversed(self._records):
            if record[0] <= after:
                break
            newer.append(record)
        for last, wall_ns, kind, messages, _ in reversed(newer):
            for number, data in enumerate(messages, last - len(messages) + 1):
                if number > after:
                    yield Entry(number, wall_ns, kind, data, getattr(data, "note", ""))

    async def wait(self, after: int, timeout_s: float) -> None:
        """Until there is an entry after that one, or the readers are woken."""
        if self.last_number <= after and timeout_s:
            news = self._news = self._news or asyncio.Event()
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await news.wait()

    def wake_readers(self) -> None:
        if self._news is not None:
            self._news.set()
            self._news = None


class Taps(dict[str, Tap]):
    """By session key. They outlast a restart of the exchange."""

    def __missing__(self, key: str) -> Tap:
        return self.setdefault(key, Tap())


def meant(directory: Mapping[str, Mapping[str, _Port]], name: str, sub_id: str) -> _Port | None:
    """Whose tap a logon belongs in. A wrong sub ID is no matter if the name has one session."""
    ports = directory.get(name, {})
    return next(iter(ports.values())) if len(ports) == 1 else ports.get(sub_id)
