"""The second pass: sends the log's requests to the exchange, and hears both sets of answers."""

import asyncio
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from pathlib import Path

from exchange.journal.file import JournalReader
from exchange.model.ids import parse_id
from gateways.fix import dialect
from gateways.fix.equities import terms as stock_terms
from gateways.fix.malformed import MalformedError
from gateways.fix.options.terms import NAME_TAGS, read_series
from gateways.fix_log import remarks, verdicts
from gateways.fix_log.assumptions import Plan
from gateways.fix_log.entries import REPORTS, Entry, Pairs
from gateways.fix_log.exchange import Exchange
from gateways.fix_log.staging import Stager
from gateways.fix_log.stories import Stories, Story
from gateways.fix_log.timeline import Timeline

_NO_SUCH_ORDER = "Z" * 12
_MESSAGES_PER_TURN = 200  # then the event loop gets one, to write fix.log and to see Ctrl-C
_CBOE_SYMBOL = re.compile(r"[0-9][0-9A-Za-z]{5}")  # no root or ticker begins with a digit
_COMPLEX_KINDS = (dialect.MULTILEG, dialect.MULTILEG_CROSS)


class Player:
    def __init__(
        self,
        plan: Plan,
        entries: Iterable[Entry],
        seen: remarks.Remarks,
        journal: JournalReader,
        log_path: Path,
        stages: bool,
    ) -> None:
        self.unresolved: Counter[str] = Counter()
        self._plan = plan
        self._seen = seen
        self._clients = {session.key: client for client, session in plan.sessions.items()}
        self._timeline = Timeline(self._of_known_sessions(entries))
        self._stories = Stories()
        self._strategies: dict[str, str] = {}  # our symbol, by the logged one
        self._exchange = Exchange(plan.settings, journal, log_path, self._hear_ours)
        self._stager = Stager(self._exchange, self._timeline, self._stories) if stages else None

    async def play(self, record: Callable[[verdicts.Verdict], None]) -> None:
        def judge(stories: Iterator[Story]) -> None:
            for story in stories:
                record(verdicts.judge(story, self._plan.sessions[story.client].key))

        try:
            for count, entry in enumerate(self._timeline):
                if entry.is_request:
                    self._send(entry)
                elif entry.kind in (dialect.LOGON, dialect.LOGOUT):
                    # A Logon shows that the last connection was lost. A request makes the next.
                    self._exchange.disconnect(self._plan.sessions[entry.client])
                else:
                    self._hear_logged(entry)
                self._exchange.check()
                judge(self._stories.retire())
                if not count % _MESSAGES_PER_TURN:
                    await asyncio.sleep(0)
            judge(self._stories.retire(everything=True))
        finally:
            self._exchange.close()
        self._exchange.check()

    def _of_known_sessions(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        sessions = self._plan.sessions
        names = Counter(comp_id for comp_id, _ in sessions)
        # Some engines' logs, and some counterparties, leave the sub ID off one direction.
        only = {client[0]: client for client in sessions if names[client[0]] == 1}
        for entry in entries:
            comp_id, sub_id = entry.client
            if entry.kind == dialect.LOGOUT and (entry.get(49), entry.get(50)) in sessions:
                entry.client = entry.get(49), entry.get(50)
            elif comp_id in only and not (sub_id and only[comp_id][1]):
                entry.client = only[comp_id]
            if entry.client in sessions:
                yield entry
            elif entry.kind in REPORTS:
                self._seen.add(remarks.NO_SESSION, entry.place)

    def _send(self, request: Entry) -> None:
        target = self._stories.target(request)
        if self._stager and target:
            self._stager.catch_up(request, target)
        self._exchange.move_clock(self._timeline.time_ns(request))
        stories = self._stories.ask(request)
        pairs = self._in_our_names(request, target, stories)
        with self._stager.liquidity_for(request, stories[0]) if self._stager else nullcontext():
            self._exchange.send(self._plan.sessions[request.client], request.kind, pairs)

    def _hear_ours(self, session: str, report: Entry) -> None:
        if session in self._clients and (report.kind in REPORTS or report.kind == dialect.REJECT):
            report.client = self._clients[session]
            self._stories.hear_ours(report)

    def _hear_logged(self, report: Entry) -> None:
        self._exchange.move_clock(report.time_ns(60) or 0)
        if (heard := self._stories.hear_logged(report)) is None:
            return
        story, turn = heard
        if turn and turn.ours and report.get(167) == "MLEG" and report.get(55):
            ours = turn.ours.message.get(55)
            if ours in self._exchange.venue.listing.strategies:
                self._strategies[report.get(55)] = story.symbol = ours
        if self._stager is None:
            return
        if turn is None:
            self._stager.follow(report, story)
        elif turn.request is story.opening and story.logged.is_finished:
            # Left on the book, it would trade with the client's later orders.
            self._stager.withdraw(story, "a cancel, as the log shows the order rejected")

    def _in_our_names(self, request: Entry, target: Story | None, stories: list[Story]) -> Pairs:
        """The logged exchange's IDs and symbols may be ours for something else, so none passes."""
        names: dict[tuple[int, str], str] = {}
        blind_spot = verdicts.AUCTION if request.get(9370) else ""
        if (order_id := request.get(37)) and parse_id(order_id) is not None:
            is_known = target is not None and target.logged.order_id in ("", order_id)
            names[37, order_id] = (target and is_known and target.ours.order_id) or _NO_SUCH_ORDER
        if request.kind not in (dialect.CANCEL, dialect.REPLACE):
            for tag, symbol in self._short_names(request):
                names[tag, symbol] = ours = self._resolve(tag, symbol, request) or f"?{symbol}"
                if ours.startswith("?"):
                    self.unresolved[symbol] += 1
                    blind_spot = verdicts.SYMBOL
            symbol = names.get((55, request.get(55))) or self._spelled_symbol(request)
            for story in stories:
                story.symbol, story.blind_spot = symbol, blind_spot
        return [(tag, names.get((tag, value), value)) for tag, value in request.pairs]

    def _short_names(self, request: Entry) -> Iterator[tuple[int, str]]:
        if self._plan.sessions[request.client].market == "options":
            for tag, value in request.pairs:
                is_strategy = tag == 55 and value and request.kind in _COMPLEX_KINDS
                if is_strategy or (tag in (55, 600) and _CBOE_SYMBOL.fullmatch(value)):
                    yield tag, value

    def _resolve(self, tag: int, symbol: str, request: Entry) -> str | None:
        if tag == 55 and request.kind in _COMPLEX_KINDS:
            return self._strategies.get(symbol)
        is_ours = not self._plan.toml and self._exchange.venue.listing.find(symbol)
        return symbol if is_ours else None

    def _spelled_symbol(self, request: Entry) -> str:
        with suppress(MalformedError):
            if self._plan.sessions[request.client].market == "options":
                return read_series(tuple(map(request.get, NAME_TAGS)))[0]
            return stock_terms.read_ticker(tuple(map(request.get, stock_terms.NAME_TAGS)))[0]
        return request.get(55)
