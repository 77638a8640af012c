"""The journal file: a signature and version, then checksummed MessagePack frames."""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

from msgspec import DecodeError, msgpack
from zlib_ng.zlib_ng import crc32

from exchange.journal.records import Batch, Header
from exchange.model.times import DAY_NS, to_ns

FILE_NAME = "journal"
FORMAT_VERSION = 1

_SIGNATURE = b"EDGXSIMJ"
_PREAMBLE = struct.Struct("<8sI")
# Length and payload checksum, then a checksum of those two. Without the second, a damaged length
# in mid-file would pass for a torn last frame, and everything after it would be dropped.
_SIZES = struct.Struct("<II")
_FRAME_HEADER = struct.Struct("<III")

_SECTOR_BYTES = 512
_BLOCK_BYTES = 1 << 20
# A run has a command at every midnight. Running the timers of a false century would take minutes.
_MAX_LEAP_DAYS = 400

_Payload = TypeVar("_Payload")


class Mark(NamedTuple):
    """A place in one particular journal."""

    offset: int
    checksum: int  # of every byte before it


class JournalError(Exception):
    """The journal cannot be read or written. The message names the file and the cause."""


class JournalReader:
    """Reads a journal, even one that is still being written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._open() as file:
            self._check_preamble(file.read(_PREAMBLE.size))
            payload = self._read_frame(file)
            if payload is None:
                raise self.damaged(_PREAMBLE.size, "the settings are cut short")
            self.header = self._decode(payload, Header, _PREAMBLE.size)
            self.first_offset = file.tell()
        if (start := self.header.settings.clock.start) is None:
            raise self.damaged(_PREAMBLE.size, "the settings have no start time")
        self._start_ns = to_ns(start)
        self.end_offset = self.first_offset  # just past the frame most recently read

    def read(
        self, kind: type[_Payload], offset: int | None = None
    ) -> Iterator[tuple[int, _Payload]]:
        """Each whole frame from `offset` on, as a Batch or a part of one, with its offset."""
        offset = self.end_offset = offset or self.first_offset
        time_ns = self._start_ns if offset == self.first_offset else None
        with self._open() as file:
            file.seek(offset)
            while (payload := self._read_frame(file)) is not None:
                end = self.end_offset = offset + _FRAME_HEADER.size + len(payload)
                batch = self._decode(payload, kind, offset)
                for step in getattr(batch, "steps", ()):
                    if time_ns is not None and step.time_ns - time_ns > _MAX_LEAP_DAYS * DAY_NS:
                        raise self.damaged(offset, f"the clock leaps over {_MAX_LEAP_DAYS} days")
                    time_ns = step.time_ns
                yield offset, batch
                offset = end

    def mark_at(self, offset: int, since: Mark | None = None) -> Mark:
        """At the end of the file, if that comes first. `since` spares reading what is before it."""
        at, checksum = since or (0, 0)
        with self._open() as file:
            file.seek(at)
            while at < offset and (block := file.read(min(_BLOCK_BYTES, offset - at))):
                at, checksum = at + len(block), crc32(block, checksum)
        return Mark(at, checksum)

    def damaged(self, offset: int, what: str) -> JournalError:
        return JournalError(
            f"{self.path} is damaged at byte {offset}: {what}. Nothing was changed; restore "
            "the file from a copy, or start a new run in another folder"
        )

    def _open(self) -> BinaryIO:
        try:
            return self.path.open("rb")
        except OSError as error:
            raise JournalError(f"cannot read {self.path}: {error.strerror}") from error

    def _check_preamble(self, preamble: bytes) -> None:
        if len(preamble) < _PREAMBLE.size or not preamble.startswith(_SIGNATURE):
            raise JournalError(f"{self.path} is not an edgx-sim journal")
        version = _PREAMBLE.unpack(preamble)[1]
        if version != FORMAT_VERSION:
            raise JournalError(
                f"{self.path} has format {version} and this release reads format "
                f"{FORMAT_VERSION}: upgrade edgx-sim"
            )

    def _read_frame(self, file: BinaryIO) -> bytes | None:
        """None at the end of the file, or where the last frame was not written whole."""
        offset = file.tell()
        head = file.read(_FRAME_HEADER.size)
        if len(head) < _FRAME_HEADER.size:
            return None
        length, payload_sum, head_sum = _FRAME_HEADER.unpack(head)
        if crc32(head[: _SIZES.size]) != head_sum:
            if not any(head) and _only_zeros_follow(file):
                return None
            raise self.damaged(offset, "a frame header fails its checksum")
        payload = file.read(length)
        if len(payload) < length:
            return None
        if crc32(payload) != payload_sum:
            in_last_sector = file.tell() % _SECTOR_BYTES or _SECTOR_BYTES
            if not any((head + payload)[-in_last_sector:]) and _only_zeros_follow(file):
                return None
            raise self.damaged(offset, "a frame fails its checksum")
        return payload

    def _decode(self, payload: bytes, kind: type[_Payload], offset: int) -> _Payload:
        try:
            return msgpack.decode(payload, type=kind)
        except DecodeError as error:
            raise JournalError(
                f"{self.path} has a record at byte {offset} that this release cannot read "
                f"({error}): upgrade edgx-sim"
            ) from error


def _only_zeros_follow(file: BinaryIO) -> bool:
    """A lost machine can leave a file longer than the data that reached it."""
    return not any(block.strip(b"\0") for block in iter(lambda: file.read(_BLOCK_BYTES), b""))


def _sync_folders(path: Path) -> None:
    """A flushed file is still lost if its name is, or that of a new folder above it."""
    for folder in path.resolve().parents:
        with suppress(OSError):  # not every system can open a folder, or flush one
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def create_journal(path: Path, header: Header) -> None:
    """The file appears whole or not at all."""
    draft = path.with_suffix(".new")
    try:
        with draft.open("wb") as file:
            file.write(_PREAMBLE.pack(_SIGNATURE, FORMAT_VERSION))
            file.write(_framed(msgpack.Encoder(), header))
            file.flush()
            if header.settings.journal.fsync:
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise JournalError(f"cannot write {path}: {error.strerror}") from error


class JournalWriter:
    """Appends after the last whole frame, dropping a torn one."""

    def __init__(self, path: Path, end_offset: int, fsync: bool, checksum: int = 0) -> None:
        self.path = path
        self.end_offset = end_offset
        self.checksum = checksum  # of the file up to `end_offset`
        self._fsync = fsync
        self._encoder = msgpack.Encoder()
        try:
            self.dropped_bytes = path.stat().st_size - end_offset
            self._file = path.open("ab", buffering=0)
            self._file.truncate(end_offset)
            if fsync:  # what an earlier process wrote may be resent before anything is appended
                os.fsync(self._file.fileno())
                _sync_folders(path)
        except OSError as error:
            raise JournalError(f"cannot write {path}: {error.strerror}") from error

    def append(self, batch: Batch) -> int:
        """Hands the batch to the operating system, and returns its offset."""
        frame = _framed(self._encoder, batch)
        try:
            written = self._file.write(frame)
            while written < len(frame):
                written += self._file.write(frame[written:])
            if self._fsync:
                os.fsync(self._file.fileno())
        except OSError as error:
            raise JournalError(f"cannot write {self.path}: {error.strerror}") from error
        offset = self.end_offset
        self.end_offset += len(frame)
        self.checksum = crc32(frame, self.checksum)
        return offset

    def close(self) -> None:
        self._file.close()


def _framed(encoder: msgpack.Encoder, record: Header | Batch) -> bytes:
    payload = encoder.encode(record)
    sizes = _SIZES.pack(len(payload), crc32(payload))
    return b"".join((sizes, crc32(sizes).to_bytes(4, "little"), payload))
