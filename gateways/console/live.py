"""The console on a running exchange.

Order entry does no work for it. The near past is read from the end of the journal when a page
asks, within a share of the time; what does not fit in that share is skipped.
"""

import asyncio
import secrets
from collections import deque
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from weakref import WeakKeyDictionary

from msgspec import to_builtins

from exchange.journal.file import JournalError, JournalReader
from exchange.journal.records import BatchSteps
from exchange.model.times import MILLISECOND_NS
from gateways.console.panels.activity import MAX_SESSIONS
from gateways.console.panels.messages import MAX_MESSAGES, chosen_session, decoded
from gateways.console.recent import Recent
from gateways.console.request import Json, ScreenQuery
from gateways.console.screen import market_panels, wants
from gateways.control import certification, faults, sessions
from gateways.control.desk import ApiError, Desk
from gateways.run.hub import Hub

REFRESH_MS = 250
MAX_REFRESH_MS = 2_000
DRAWING_SHARE = 0.02  # of the time, for each page: a costly screen is refreshed less often
READING_SHARE = 0.02  # of the time, for all pages together
MAX_SAVED_READING_S = 0.3
MAX_BEHIND_BYTES = 8 * 1024 * 1024

_SLICE_S = 0.001  # of reading, before the exchange has its turn
_CATCH_UP_S = 0.15  # that a page waits; the next refresh reads on
_MESSAGES_PER_SLICE = 10
_PLACE_EVERY_S = 5
_MAX_PLACES = 120


class _JournalTail:
    def __init__(self, hub: Hub) -> None:
        self.name = secrets.token_hex(4)  # a page starts afresh when this changes
        self.recent = Recent()
        self._offset = hub.journal.first_offset
        # Frames cannot be found backwards, so these are where reading can begin.
        self.places: deque[int] = deque(maxlen=_MAX_PLACES)
        self._journal: JournalReader | None = None
        self._credit_s, self._credited_at = MAX_SAVED_READING_S, perf_counter()
        self._reading = asyncio.Lock()

    async def catch_up(self, hub: Hub) -> None:
        async with self._reading:
            now = perf_counter()
            earned_s, self._credited_at = (now - self._credited_at) * READING_SHARE, now
            self._credit_s = min(MAX_SAVED_READING_S, self._credit_s + earned_s)
            end = hub.mark.offset
            if end - self._offset > MAX_BEHIND_BYTES:
                near = (place for place in self.places if end - place <= MAX_BEHIND_BYTES)
                self._skip(hub, next(near, end))
            while self._offset < end and self._credit_s > 0 and self._read_slice(hub):
                await asyncio.sleep(0)
                if hub.is_stopped or perf_counter() - now > _CATCH_UP_S:
                    return
            if self._offset < end:
                self._skip(hub, hub.mark.offset)

    def _read_slice(self, hub: Hub) -> bool:
        """Says whether there was anything to read."""
        began, start = perf_counter(), self._offset
        journal = self._journal = self._journal or JournalReader(hub.journal.path)
        for _, batch in journal.read(BatchSteps, start):
            self.recent.see(batch.steps)
            self._offset = journal.end_offset
            if perf_counter() - began > _SLICE_S:
                break
        self._credit_s -= perf_counter() - began
        return self._offset > start

    def _skip(self, hub: Hub, offset: int) -> None:
        self._offset = offset
        self.recent.skip(hub.venue.time_ns)


class LiveRun:
    def __init__(self, desk: Callable[[], Desk]) -> None:
        """A restart or a reset replaces the desk, so it is asked for each time."""
        self._desk = desk
        # Each hub has a reader of its own.
        self._tails: WeakKeyDictionary[JournalReader, _JournalTail] = WeakKeyDictionary()

    @property
    def journal_path(self) -> Path:
        return self._desk().hub.journal.path

    async def keep_up(self) -> None:
        while True:
            hub = self._desk().hub
            self._tail_of(hub).places.append(hub.mark.offset)
            del hub  # or an old exchange would be kept from being freed
            await asyncio.sleep(_PLACE_EVERY_S)

    async def screen(self, query: ScreenQuery) -> Json:
        desk = self._desk()
        hub, tail = desk.hub, self._tail_of(desk.hub)
        try:
            await tail.catch_up(hub)
        except JournalError as error:
            raise ApiError(503, str(error)) from None
        if hub.failure.done():
            raise ApiError(503, str(hub.failure.result()))
        began = perf_counter()
        screen = market_panels(hub.venue, tail.recent, query) | await _link_panels(desk, query)
        screen["counts"]["controls"] = len(hub.venue.faults.by_id)
        spent_s = perf_counter() - began
        if wants(query, "messages"):
            screen["messages"], decoding_s = await _messages(desk, query)
            spent_s += decoding_s
        pause_ms = round(spent_s / DRAWING_SHARE * 1_000)
        return screen | {
            "run": tail.name,
            "refresh_ms": min(max(REFRESH_MS, pause_ms), MAX_REFRESH_MS),
            "time_ms": hub.clock.now_ns() // MILLISECOND_NS,
            "speed": hub.clock.speed,
        }

    def _tail_of(self, hub: Hub) -> _JournalTail:
        if hub.journal not in self._tails:
            self._tails[hub.journal] = _JournalTail(hub)
        return self._tails[hub.journal]


async def _link_panels(desk: Desk, query: ScreenQuery) -> Json:
    """None of these calls waits."""
    screen: Json = {}
    if wants(query, "sessions"):
        screen["sessions"] = (await sessions.list_all(desk)).sessions[:MAX_SESSIONS]
    if wants(query, "faults"):
        screen["faults"] = faults.standing(desk, None)
    if wants(query, "certification"):
        screen["certification"] = await certification.read(desk)
    return screen


async def _messages(desk: Desk, query: ScreenQuery) -> tuple[Json | None, float]:
    """Those that the page lacks, and the seconds that decoding them took."""
    if (session := chosen_session(desk.hub.settings, query.session)) is None:
        return None, 0
    last = desk.sessions[session.key].tap.last_number
    has_earlier = session.key == query.session and 0 < query.messages_after <= last
    after = max(query.messages_after if has_earlier else 0, last - MAX_MESSAGES)
    page = await sessions.wire(desk, sessions.WireQuery(after=after), session.key)
    rows, spent_s = [], 0.0
    for start in range(0, len(page.entries), _MESSAGES_PER_SLICE):
        began = perf_counter()
        rows += decoded(session, to_builtins(page.entries[start : start + _MESSAGES_PER_SLICE]))
        spent_s += perf_counter() - began
        await asyncio.sleep(0)
    return {"session": session.key, "rows": rows, "adds": has_earlier}, spent_s
