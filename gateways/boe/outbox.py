"""A session's outbound messages. Sequenced ones are numbered by matching unit, and kept whether
or not the client is there. The journal counts them in one series across all units."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from exchange.journal.records import Traffic
from gateways.boe.codec.layout import HEADER, Layout
from gateways.boe.codec.session_messages import REPLAY_COMPLETE
from gateways.boe.codec.wire import Framer

_MESSAGES_PER_MARK = 1_000


@dataclass
class Replay:
    """Stands in the output for messages that must be read back from the journal."""

    first: int
    last: int
    consumed: dict[int, int]  # for each unit to replay, the last sequence number to leave out
    is_done: bool = False

    def messages(self, stored: Iterable[Traffic | None]) -> Iterator[list[bytes]]:
        for traffic in stored:
            yield list(filter(self._is_missed, Framer().feed(traffic.sent))) if traffic else []
        self.is_done = True
        yield [REPLAY_COMPLETE.frame(b"")]

    def _is_missed(self, raw: bytes) -> bool:
        *_, unit, sequence = HEADER.unpack_from(raw)
        return unit in self.consumed and sequence > self.consumed[unit]


Output = list[list[bytes] | Replay]


class Outbox:
    def __init__(self, units: Iterable[int]) -> None:
        self.sequences = dict.fromkeys(units, 0)  # the last of each unit
        self.bitfields: dict[int, bytes] = {}  # by message type, as the last login chose them
        self.is_connected = False
        self.next_out = 1
        # Now and then, `next_out` with the sequences at that point: where a replay can begin.
        self._marks = [(1, dict(self.sequences))]
        self._sent: list[bytes] = []
        self._live: list[bytes] = []
        self._output: Output = []

    def send(self, layout: Layout, fields: Mapping[str, Any], unit: int = 0) -> None:
        self.send_body(layout, layout.pack(fields, self.bitfields.get(layout.code, b"")), unit)

    def send_body(self, layout: Layout, body: bytes, unit: int = 0) -> None:
        """With no unit it is unsequenced, and lost if the client is away."""
        if unit:
            self.sequences[unit] += 1
            self.next_out += 1
            raw = layout.frame(body, unit, self.sequences[unit])
            self._sent.append(raw)
        else:
            raw = layout.frame(body)
        if self.is_connected:
            self._live.append(raw)

    def replay(self, consumed: dict[int, int]) -> Replay | None:
        """Sends what the client lacks of these units, then Replay Complete."""
        behind = {unit: last for unit, last in consumed.items() if last < self.sequences[unit]}
        if not behind:
            self.send(REPLAY_COMPLETE, {})
            return None
        first = next(
            number
            for number, sequences in reversed(self._marks)
            if all(sequences[unit] <= last for unit, last in behind.items())
        )
        replay = Replay(first, self.next_out - 1, behind)
        self._output += [self._live, replay]
        self._live = []
        return replay

    def restart(self) -> None:
        self.sequences = dict.fromkeys(self.sequences, 0)
        self.next_out = 1
        self._sent = []
        self._output = [item for item in self._output if isinstance(item, list)]
        del self._marks[1:]

    def restore(self, traffic: Traffic) -> None:
        if traffic.restarted:
            self.restart()
        self.sequences |= traffic.unit_sequences
        self.next_out = traffic.next_out
        if traffic.return_bitfields is not None:
            self.bitfields = traffic.return_bitfields
        self._mark()

    def save(self) -> tuple[Any, ...]:
        return self.sequences, self.bitfields, self.next_out, self._marks

    def load(self, saved: tuple[Any, ...]) -> None:
        self.sequences, self.bitfields, self.next_out, self._marks = saved

    def take(self) -> tuple[list[bytes], Output]:
        """Since the last call: the newly sequenced messages, and what the connection is to get."""
        taken = self._sent, [*self._output, self._live] if self._live else self._output
        self._sent, self._live, self._output = [], [], []
        self._mark()
        return taken

    def _mark(self) -> None:
        if self.next_out >= self._marks[-1][0] + _MESSAGES_PER_MARK:
            self._marks.append((self.next_out, dict(self.sequences)))
