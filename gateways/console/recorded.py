"""The console on a recorded run. Each request says where in it to stand."""

import asyncio
import pickle
import secrets
from array import array
from base64 import b64encode
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, takewhile
from time import perf_counter

from msgspec import structs

from exchange.journal.file import JournalError, JournalReader
from exchange.journal.records import Batch, BatchSteps, BatchTraffic
from exchange.journal.replay.cursor import Replay
from exchange.journal.replay.recording import Recording, Stop
from exchange.model.times import MILLISECOND_NS
from exchange.settings.sessions import SessionSettings
from gateways.boe.codec import wire as boe_wire
from gateways.boe.codec.layout import CodecError
from gateways.console.panels.activity import MAX_SESSIONS
from gateways.console.panels.messages import MAX_MESSAGES, chosen_session, decoded
from gateways.console.recent import Recent
from gateways.console.request import Json, ScreenQuery
from gateways.console.screen import market_panels, wants
from gateways.control.desk import ApiError
from gateways.fix.framing import bodies, frame

REFRESH_MS = 1_000  # only to notice that the server has gone
MAX_CHECKPOINTS = 32
MIN_CHECKPOINT_STEPS = 200

_SEEK_S = 0.25  # for one request; the page asks again until it has arrived


class _Places:
    """Some batches of the journal: where each is, and the last step up to and including it."""

    def __init__(self) -> None:
        self.seqs, self.offsets = array("q"), array("q")

    def add(self, seq: int, offset: int) -> None:
        self.seqs.append(seq)
        self.offsets.append(offset)

    def back_from(self, seq: int) -> Iterator[int]:
        return (self.offsets[index] for index in reversed(range(bisect_right(self.seqs, seq))))


class _Rewindable(Replay):
    """Keeps copies of the exchange on its way, so that going back need not start again."""

    def __init__(self, recording: Recording, batches: _Places, last_seq: int) -> None:
        super().__init__(recording)
        self.recent = Recent()
        self._batches, self._last_seq = batches, last_seq
        self._every = max(MIN_CHECKPOINT_STEPS, last_seq // MAX_CHECKPOINTS)
        self._checkpoints: list[tuple[int, int, bytes]] = []
        self._keep()

    def move_towards(self, stop: Stop) -> bool:
        """Says whether it got there."""
        fits = (c for c in self._checkpoints if c[0] <= stop.seq and c[1] <= stop.time_ns)
        nearest = max(fits, default=self._checkpoints[0])
        if stop.seq < self.seq or stop.time_ns < self.time_ns or nearest[0] > self.seq:
            self._restore(*nearest)
        deadline = perf_counter() + _SEEK_S
        for step in self.advance(stop):
            self.recent.see((step,))
            if self.difference is None and self.seq >= self._checkpoints[-1][0] + self._every:
                self._keep()
            # After a difference each stop costs a pass of its own, so it makes none on the way.
            if self.difference is None and perf_counter() > deadline:
                return False
        return True

    @property
    def next_time_ns(self) -> int | None:
        return self._next.time_ns if self._next else None

    def _keep(self) -> None:
        self._checkpoints.append((self.seq, self.time_ns, pickle.dumps((self.venue, self.recent))))

    def _restore(self, seq: int, time_ns: int, state: bytes) -> None:
        self._venue, self.recent = pickle.loads(state)  # our own bytes, which never left memory
        self.seq, self.time_ns, self.difference = seq, time_ns, None
        batches = self.recording.journal.read(BatchSteps, next(self._batches.back_from(seq), None))
        later = (step for _, batch in batches for step in batch.steps if step.seq > seq)
        self._steps = takewhile(lambda step: step.seq <= self._last_seq, later)
        self._next = next(self._steps, None)


class RecordedRun:
    def __init__(self, journal: JournalReader) -> None:
        self.journal_path = journal.path
        self._journal = JournalReader(journal.path)
        self._name = secrets.token_hex(4)
        self._traffic: dict[str, _Places] = defaultdict(_Places)
        self._last_seq = 0
        recording, batches = Recording(journal), _Places()
        for batch in recording.batches(Batch):
            if batch.steps:
                self._last_seq = batch.steps[-1].seq
                batches.add(self._last_seq, recording.position)
            for traffic in batch.traffic:
                self._traffic[traffic.session].add(self._last_seq, recording.position)
        self._replay = _Rewindable(recording, batches, self._last_seq)

    async def keep_up(self) -> None:
        """A recording stays as it was when it was opened."""
        await asyncio.Event().wait()

    async def screen(self, query: ScreenQuery) -> Json:
        try:
            return self._screen(query)
        except JournalError as error:
            raise ApiError(503, str(error)) from None

    def _screen(self, query: ScreenQuery) -> Json:
        replay, stop = self._replay, Stop(self._last_seq if query.seq is None else query.seq)
        if query.time_ms is not None:
            stop = stop._replace(time_ns=(query.time_ms + 1) * MILLISECOND_NS - 1)
        has_arrived = replay.move_towards(stop)
        screen = market_panels(replay.venue, replay.recent, query)
        settings, added = replay.recording.settings, replay.venue.floor.added_sessions
        settings = structs.replace(settings, sessions=(*settings.sessions, *added.values()))
        if wants(query, "sessions"):
            screen["sessions"] = [self._state(each) for each in settings.sessions[:MAX_SESSIONS]]
        if wants(query, "messages") and (session := chosen_session(settings, query.session)):
            newest = list(islice(self._entries_back(session), MAX_MESSAGES))
            rows = decoded(session, reversed(newest))
            screen["messages"] = {"session": session.key, "rows": rows, "adds": False}
        next_ns = replay.next_time_ns
        return screen | {
            "run": self._name,
            "refresh_ms": REFRESH_MS if has_arrived else 0,
            "time_ms": replay.time_ns // MILLISECOND_NS,
            "replay": {
                "folder": self.journal_path.absolute().parent.name,
                "seq": replay.seq,
                "last_seq": self._last_seq,
                "next_ms": next_ns and next_ns // MILLISECOND_NS,
                "has_arrived": has_arrived,
                "differs": replay.difference is not None,
            },
        }

    def _batches_back(self, session: SessionSettings) -> Iterator[tuple[int, BatchTraffic]]:
        for offset in self._traffic[session.key].back_from(self._replay.seq):
            yield next(self._journal.read(BatchTraffic, offset))

    def _state(self, session: SessionSettings) -> Json:
        traffic = (each for _, batch in self._batches_back(session) for each in batch.traffic)
        latest = next((each for each in traffic if each.session == session.key), None)
        return {
            "id": session.key,
            "name": session.name,
            "sub_id": session.sub_id,
            "market": session.market,
            "protocol": session.protocol,
            "firm": session.default_firm,
            "role": session.role,
            "connected": self._replay.venue.floor.ports[session.key].connected,
            "next_in": latest.next_in if latest else 1,
            "next_out": latest.next_out if latest else 1,
            "faults": [],
        }

    def _entries_back(self, session: SessionSettings) -> Iterator[Json]:
        """Newest first, shaped as the wire tap's."""
        for offset, batch in self._batches_back(session):
            messages = [
                (kind, raw)
                for each in batch.traffic
                if each.session == session.key
                for kind, data in (("in", each.received), ("out", each.sent))
                for raw in _split(session, data)
            ]
            # A message is longer than a byte, so these numbers stay below the next batch's.
            for number, (kind, raw) in reversed(list(enumerate(messages, offset))):
                data = b64encode(raw)
                yield {"number": number, "wall_ns": batch.wall_ns, "kind": kind, "data": data}


def _split(session: SessionSettings, data: bytes) -> Iterator[bytes]:
    if session.protocol == "fix":
        yield from (frame(body.decode("latin-1")) for body in bodies(data))
        return
    with suppress(CodecError):
        yield from boe_wire.Framer().feed(data)
