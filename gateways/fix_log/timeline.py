"""Several logs as one sequence of messages, with a view of those that are about to come."""

import heapq
from collections import OrderedDict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from exchange.model.times import SECOND_NS
from gateways.fix import dialect
from gateways.fix_log import remarks
from gateways.fix_log.entries import REPORTS, Client, Entry, read_entries

LOOK_AHEAD = 5_000  # messages
NEIGHBOURS = 100  # how far apart the reports of one trade may be
REMEMBERED_MESSAGES = 100_000  # among which a repeat is recognised
MAX_CLOCK_GAP_NS = 5 * SECOND_NS  # between a client's file and the exchange's

_OF_INTEREST = (dialect.LOGON, dialect.LOGOUT, dialect.REJECT)


def merged(paths: Sequence[Path], seen: remarks.Remarks) -> Iterator[Entry]:
    """Each file keeps its own order. Between files, SendingTime decides."""
    files = [read_entries(path, seen) for path in paths]
    known: OrderedDict[int, int] = OrderedDict()
    for entry in heapq.merge(*files, key=lambda entry: entry.sent_ns):
        if not (entry.is_request or entry.kind in REPORTS or entry.kind in _OF_INTEREST):
            if entry.kind not in dialect.ADMIN_TYPES:
                seen.add(remarks.OTHER_TYPE, entry.place)
            continue
        identity = hash(tuple(map(entry.get, (49, 50, 56, 57, 34, 35, 11, 17))))
        if identity in known and (entry.get(43) == "Y" or known[identity] == entry.sent_ns):
            seen.add(remarks.REPEATED, entry.place)
            continue
        known[identity] = entry.sent_ns
        if len(known) > REMEMBERED_MESSAGES:
            known.popitem(last=False)
        ids = (49, 50) if entry.is_request else (56, 57)
        entry.client = entry.get(ids[0]), entry.get(ids[1])
        yield entry


class Timeline:
    """A log says what came of a request only afterwards, and the exchange must know before."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._entries = entries
        self._coming: deque[Entry] = deque()
        self._by_id: dict[tuple[Client, str], deque[Entry]] = {}
        self._offset_ns = 0  # of the exchange's clock from the client's

    def __iter__(self) -> Iterator[Entry]:
        for number, entry in enumerate(self._entries):
            entry.number = number
            self._coming.append(entry)
            self._by_id.setdefault((entry.client, entry.get(11)), deque()).append(entry)
            if len(self._coming) > LOOK_AHEAD:
                yield from self._next()
        while self._coming:
            yield from self._next()

    def reports(self, client: Client, cl_ord_id: str) -> Iterator[Entry]:
        """Those to come that carry this ClOrdID."""
        entries = self._by_id.get((client, cl_ord_id), ()) if cl_ord_id else ()
        return (each for each in entries if not each.is_request)

    def answer(self, request: Entry) -> Entry | None:
        reports = self.reports(request.client, request.get(11))
        # A ClOrdID may be used again, and then a later request owns the later answers.
        for entry in self._by_id.get((request.client, request.get(11)), ()):
            if entry.is_request and entry.sent_ns > request.sent_ns + MAX_CLOCK_GAP_NS:
                return next((r for r in reports if r.is_answer and r.number < entry.number), None)
        return next((each for each in reports if each.is_answer), None)

    def same_instant(self, report: Entry) -> list[Entry]:
        """The report and its neighbours to come that have its TransactTime, in the log's order."""
        instant = report.get(60)
        if not (instant and self._coming):
            return [report]
        at = report.number - self._coming[0].number  # -1 if it has just come
        near = islice(self._coming, max(at - NEIGHBOURS, 0), max(at + NEIGHBOURS, 0))
        found = [each for each in near if each.get(60) == instant and not each.is_request]
        return found if at >= 0 else [report, *found]

    def time_ns(self, request: Entry) -> int:
        """When the exchange dealt with it, by the exchange's own clock if the answer shows that."""
        answer = self.answer(request)
        if answer is not None and (time_ns := answer.time_ns(60)) is not None:
            self._offset_ns = time_ns - request.sent_ns
        return request.sent_ns + self._offset_ns

    def _next(self) -> Iterator[Entry]:
        head = self._coming[0]
        if not head.is_request and (request := self._late_request(head)):
            for entry in self._coming:
                if entry.is_request and not entry.is_done and entry.client == head.client:
                    entry.is_done = True
                    yield entry
                if entry is request:
                    break
        self._coming.popleft()
        key = head.client, head.get(11)
        self._by_id[key].popleft()
        if not self._by_id[key]:
            del self._by_id[key]
        if not (head.is_request and head.is_done):
            yield head

    def _late_request(self, report: Entry) -> Entry | None:
        """With a file for each direction, two clocks can put an answer before its request."""
        if not (report.get(11) and report.is_answer):
            return None
        source = report.place.rpartition(":")[0]
        for entry in self._by_id[report.client, report.get(11)]:
            if entry.is_request and not entry.is_done:
                is_near = entry.sent_ns - report.sent_ns < MAX_CLOCK_GAP_NS
                return entry if is_near and entry.place.rpartition(":")[0] != source else None
        return None
