"""Finds a session's sent messages in the journal, which is the only place where they are kept."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator

from exchange.journal.file import JournalReader
from exchange.journal.records import BatchTraffic, Traffic

# An index entry covers this much of the journal, and costs 16 bytes.
STRETCH_BYTES = 256 * 1024


class _Index:
    """Where each stretch begins. All the session's traffic starts within one of them."""

    def __init__(self) -> None:
        self.first_seqs = array("q")
        self.offsets = array("q")


class TrafficStore:
    def __init__(self, journal: JournalReader) -> None:
        self._journal = journal
        self._indexes: dict[str, _Index] = {}

    def note(self, offset: int, traffic: Traffic) -> None:
        """`traffic` is in the batch at `offset`, and is its session's only share of that batch."""
        index = self._indexes.get(traffic.session)
        if index is None or traffic.restarted:
            index = self._indexes[traffic.session] = _Index()
        if traffic.sent and (not index.offsets or offset >= index.offsets[-1] + STRETCH_BYTES):
            index.first_seqs.append(traffic.first_out)
            index.offsets.append(offset)

    def save(self) -> dict[str, tuple[list[int], list[int]]]:
        return {
            session: (index.first_seqs.tolist(), index.offsets.tolist())
            for session, index in self._indexes.items()
        }

    def load(self, saved: dict[str, tuple[list[int], list[int]]]) -> None:
        for session, (first_seqs, offsets) in saved.items():
            index = self._indexes[session] = _Index()
            index.first_seqs.extend(first_seqs)
            index.offsets.extend(offsets)

    def read(self, session: str, first: int, last: int) -> Iterator[Traffic | None]:
        """The traffic that holds messages `first` to `last`, oldest first.

        None marks the end of a stretch, where a caller can let others have a turn.
        """
        # Not a generator itself: the index is chosen now, before any restart replaces it.
        return self._scan(self._indexes.get(session, _Index()), session, first, last)

    def _scan(self, index: _Index, session: str, first: int, last: int) -> Iterator[Traffic | None]:
        for entry in range(max(bisect_right(index.first_seqs, first) - 1, 0), len(index.offsets)):
            start = index.offsets[entry]
            for offset, batch in self._journal.read(BatchTraffic, start):
                if offset >= start + STRETCH_BYTES:
                    break
                for traffic in batch.traffic:
                    if traffic.session == session and traffic.sent and traffic.next_out > first:
                        yield traffic
                        if traffic.next_out > last:
                            return
            yield None
