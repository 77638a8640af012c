"""One direction of a TCP connection, put back in order."""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

MAX_HELD_BYTES = 4 * 1024 * 1024  # behind a hole, before it is given up for lost

_WRAP = 2**32


class Piece(NamedTuple):
    missing: int  # bytes that the capture lacks, just before these
    data: bytes


class Reassembly:
    def __init__(self, first_sequence: int) -> None:
        self.first_sequence = first_sequence
        self._next = first_sequence
        self._held: list[tuple[int, bytes]] = []
        self._held_bytes = 0

    def add(self, sequence: int, data: bytes) -> Iterator[Piece]:
        ahead = (sequence - self._next + _WRAP // 2) % _WRAP - _WRAP // 2
        heappush(self._held, (self._next + ahead, data))
        self._held_bytes += len(data)
        while self._held and (self._held[0][0] <= self._next or self._held_bytes > MAX_HELD_BYTES):
            yield from self._pop()

    def finish(self) -> Iterator[Piece]:
        while self._held:
            yield from self._pop()

    def _pop(self) -> Iterator[Piece]:
        start, data = heappop(self._held)
        self._held_bytes -= len(data)
        if fresh := data[max(0, self._next - start) :]:
            missing = max(0, start - self._next)
            self._next = start + len(data)
            yield Piece(missing, fresh)
