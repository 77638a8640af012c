"""Streams a journal's entries, one batch in memory at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, get_args

from exchange.journal.explain.words import moment
from exchange.journal.file import JournalReader
from exchange.journal.records import Batch
from exchange.journal.replay.recording import Recording
from exchange.model.calendar import latest_trading_day
from exchange.model.commands import AddSession
from exchange.model.events import SeriesListed, Step
from exchange.model.orders import SIMULATED, STAGED
from exchange.model.times import NEVER_NS, to_ns
from exchange.settings.schema import Settings
from exchange.venue.additions import session_of
from exchange.venue.listing import Listing
from gateways.errors import InputError
from gateways.recorded.entries import Entry, Kind, decode_messages, leaves_of, spell

_SUBJECTS = {
    "session": "sessions",
    **dict.fromkeys(("symbol", "symbols", "leg_of", "Symbol"), "symbols"),
    **dict.fromkeys(("cl_ord_id", "update_id", "ClOrdID", "QuoteUpdateID"), "names"),
    **dict.fromkeys(("orig_cl_ord_id", "previous_id", "request_id", "OrigClOrdID"), "names"),
    **dict.fromkeys(("order_id", "feed_id", "OrderID"), "order_ids"),
}


@dataclass(frozen=True)
class Selection:
    """An entry must pass every filter that is set."""

    kinds: Collection[Kind] = get_args(Kind)
    sessions: Collection[str] | None = None  # keys, as `sessions_named` gives them
    symbol: str | None = None  # by either name
    name: str | None = None  # a ClOrdID or update ID; with `order_ids`, either may match
    order_ids: Collection[str] | None = None
    from_ns: int = 0
    to_ns: int = NEVER_NS  # inclusive
    steps: Collection[int] | None = None  # only the batches that hold one of these


@dataclass
class _About:
    """What an entry concerns, each in order of mention."""

    sessions: list[str] = field(default_factory=list)
    symbols: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    order_ids: list[str] = field(default_factory=list)


def sessions_named(journal: JournalReader, name: str) -> set[str]:
    """The keys of the sessions with this key, or CompID or username, alone or with `:SubID`."""
    known = {key: {key} for key in (STAGED, SIMULATED)}
    for each in Recording(journal).sessions():
        known[each.key] = {each.key, each.name, f"{each.name}:{each.sub_id}"}
    if keys := {key for key, names in known.items() if name in names}:
        return keys
    raise InputError(f"this run has no session {name}; it has {', '.join(list(known)[:12])}")


def read_entries(journal: JournalReader, selection: Selection) -> Iterator[Entry]:
    """In order: for each batch what was received, its steps, then what was sent."""
    reader = _Reader(journal.header.settings, selection)
    last_step = NEVER_NS if selection.steps is None else max(selection.steps, default=0)
    for _, batch in journal.read(Batch):
        yield from reader.read(batch)
        if reader.time_ns > selection.to_ns or reader.seq >= last_step:
            return


class _Reader:
    def __init__(self, settings: Settings, selection: Selection) -> None:
        assert settings.clock.start is not None, "a journal's settings have it"
        self.seq, self.time_ns = 0, to_ns(settings.clock.start)
        self._selection = selection
        self._sessions = {session.key: session for session in settings.sessions}
        self._listing = Listing(settings, latest_trading_day(settings.clock.start.date()))
        self._symbol = selection.symbol and self._listing.name_of(selection.symbol.replace(" ", ""))
        self._wall_time = ""
        # A message may name neither its symbol nor its order, but its batch's events do.
        self._links: dict[tuple[str, str], _About] = defaultdict(_About)

    def read(self, batch: Batch) -> Iterator[Entry]:
        wanted, steps = self._selection, batch.steps
        for step in steps:
            self._note_additions(step)
        first = (steps[0].seq, steps[0].time_ns) if steps else (self.seq, self.time_ns)
        if steps:
            self.seq, self.time_ns = steps[-1].seq, steps[-1].time_ns
        if self.time_ns < wanted.from_ns:
            return
        if wanted.steps is not None and not any(step.seq in wanted.steps for step in steps):
            return
        if not batch.traffic and "command" not in wanted.kinds and "event" not in wanted.kinds:
            return
        self._wall_time = moment(batch.wall_ns)
        self._links.clear()
        entries = [entry for step in steps for entry in self._step(step)]
        yield from self._messages(batch, "received", *first)
        yield from entries
        yield from self._messages(batch, "sent", self.seq, self.time_ns)

    def _note_additions(self, step: Step) -> None:
        if isinstance(step.command, AddSession):
            self._sessions[step.command.session] = session_of(step.command)
        for event in step.events:
            if isinstance(event, SeriesListed):
                new = event.series
                self._listing.add_series(new.root, new.expiration, new.right, new.strike)
                self._symbol = self._symbol and self._listing.name_of(self._symbol)

    def _step(self, step: Step) -> Iterator[Entry]:
        command, *events = map(spell, (step.command, *step.events))
        asked, caused = self._about(command[1]), [self._about(fields) for _, fields in events]
        for (kind, _), about in zip(events, caused, strict=True):
            if kind == "QuotesUpdated":
                about.symbols = asked.symbols
            for key in ((session, name) for session in about.sessions for name in about.names):
                self._links[key].symbols += about.symbols
                self._links[key].order_ids += about.order_ids
                if key[0] in asked.sessions and key[1] in asked.names:
                    asked.symbols = list(dict.fromkeys(asked.symbols + about.symbols))
                    asked.order_ids = list(dict.fromkeys(asked.order_ids + about.order_ids))
        yield from self._entry(step.seq, step.time_ns, "command", command, asked)
        for event, about in zip(events, caused, strict=True):
            yield from self._entry(step.seq, step.time_ns, "event", event, about)

    def _messages(self, batch: Batch, kind: Kind, seq: int, time_ns: int) -> Iterator[Entry]:
        wanted = self._selection
        for traffic in batch.traffic if kind in wanted.kinds else ():
            session = self._sessions.get(traffic.session)
            if session is None or not _passes(wanted.sessions, [traffic.session]):
                continue
            data = traffic.sent if kind == "sent" else traffic.received
            for message in decode_messages(session, data):
                about = self._about(message[1])
                about.sessions = [traffic.session]
                if session.market == "options":  # its Symbol may be only the root
                    about.symbols = [s for s in about.symbols if s not in self._listing.by_root]
                links = (self._links.get((traffic.session, name)) for name in about.names)
                if (link := next(filter(None, links), None)) is not None:
                    about.symbols = about.symbols or link.symbols
                    about.order_ids = about.order_ids or link.order_ids
                yield from self._entry(seq, time_ns, kind, message, about)

    def _entry(
        self, seq: int, time_ns: int, kind: Kind, record: tuple[str, Any], about: _About
    ) -> Iterator[Entry]:
        wanted = self._selection
        is_named = wanted.name is not None and wanted.name in about.names
        is_any_order = wanted.name is None and wanted.order_ids is None
        if (
            kind in wanted.kinds
            and wanted.from_ns <= time_ns <= wanted.to_ns
            and _passes(wanted.sessions, about.sessions)
            and (self._symbol is None or self._symbol in about.symbols)
            and (is_any_order or is_named or _passes(wanted.order_ids or (), about.order_ids))
        ):
            subjects = (about.sessions, about.symbols, about.names, about.order_ids)
            session, symbol, name, order_id = (each[0] if each else "" for each in subjects)
            yield Entry(
                seq, moment(time_ns), self._wall_time, kind, record[0], session, symbol, name,
                order_id, record[1],
            )  # fmt: skip

    def _about(self, fields: Any) -> _About:
        about = _About()
        for path, value in leaves_of(fields):
            name = path.partition("(")[0].rstrip(".0123456789").rpartition(".")[2]
            if value and (subject := _SUBJECTS.get(name)):
                getattr(about, subject).append(value)
        about.symbols = list(map(self._listing.name_of, about.symbols))
        return about


def _passes(wanted: Collection[str] | None, found: list[str]) -> bool:
    return wanted is None or any(each in wanted for each in found)
