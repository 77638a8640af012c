"""A reader of the options feed that looks only at the headers of blocks."""

from gateways.pitch.framing import HEADER, UNSEQUENCED
from scripts.benchmark.client import connect, read_from
from scripts.benchmark.workload import BenchmarkError


class Subscriber:
    """Reads the image. From then on, a gap in the live messages stops the benchmark."""

    def __init__(self, port: int) -> None:
        self.socket = connect(port)
        self.next_sequence = UNSEQUENCED
        self._pending = b""
        while self.next_sequence == UNSEQUENCED:
            self.read()

    def read(self) -> None:
        if not (fresh := read_from(self.socket)):
            raise BenchmarkError("the feed stopped")
        data, start = self._pending + fresh, 0
        while start + HEADER.size <= len(data):
            length, count, _, sequence = HEADER.unpack_from(data, start)
            if start + length > len(data):
                break
            start += length
            if self.next_sequence not in (UNSEQUENCED, sequence):
                raise BenchmarkError(f"the feed sent {sequence} for {self.next_sequence}")
            self.next_sequence = sequence and sequence + count
        self._pending = data[start:]

    def close(self) -> None:
        self.socket.close()
