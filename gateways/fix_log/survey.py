"""The first pass over a log: who trades what, and when."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from exchange.model.instruments import Market, split_osi
from exchange.model.prices import CENT, DOLLAR
from exchange.model.times import DAY_NS, to_eastern
from gateways.errors import InputError
from gateways.fix import dialect
from gateways.fix.equities import terms as stock_terms
from gateways.fix.malformed import MalformedError
from gateways.fix.options.terms import NAME_TAGS, read_series
from gateways.fix_log import remarks
from gateways.fix_log.entries import REPORTS, Client, Entry
from gateways.fix_log.timeline import Timeline, merged

MAX_DAYS = 366
MAX_NAMES = 200_000  # of sessions and instruments together

_SINGLE_KINDS = (dialect.NEW_ORDER, dialect.CROSS)
_CHANGES = (dialect.CANCEL, dialect.REPLACE)


@dataclass
class Survey:
    seen: remarks.Remarks = field(default_factory=remarks.Remarks)
    requests: int = 0
    reports: int = 0
    start_ns: int = 0
    # How many of each session's new orders look like each market's.
    markets: dict[Client, Counter[Market]] = field(default_factory=lambda: defaultdict(Counter))
    series: Counter[str] = field(default_factory=Counter)  # by the requests that mention them
    stocks: Counter[str] = field(default_factory=Counter)
    underlyings: dict[str, str] = field(default_factory=dict)  # by root, as stock legs show
    half_penny: set[str] = field(default_factory=set)
    envelopes: set[tuple[str, str]] = field(default_factory=set)  # BeginString and TargetCompID

    def note(self, request: Entry) -> None:
        self.requests += 1
        if len(self.envelopes) < remarks.MAX_PLACES:
            self.envelopes.add((request.get(8), request.get(56)))
        votes = self.markets[request.client]
        if request.kind in _CHANGES:
            return
        is_option = request.kind != dialect.NEW_ORDER or request.get(167) in ("OPT", "MLEG")
        if is_option or any(map(request.get, dialect.SERIES_TAGS)):
            votes["options"] += 1
            self._note_options(request)
        else:
            votes["equities"] += 1
            self._note_stock(request)

    def _note_options(self, request: Entry) -> None:
        names = [tuple(map(request.get, NAME_TAGS))] if request.kind in _SINGLE_KINDS else []
        stock = ""
        for leg in _legs(request):
            day, right = leg.get(611, ""), {"OC": "1", "OP": "0"}.get(leg.get(608, ""), "")
            if leg.get(608) == "E":
                stock = leg.get(600, "")
            else:
                names.append((leg.get(600, ""), day[:6], day[6:], right, leg.get(612, "")))
        for name in names:
            with suppress(MalformedError):
                symbol, unknown = read_series(name)
                if not unknown and (series := split_osi(symbol)):
                    self.series[symbol] += 1
                    if stock:
                        self.underlyings.setdefault(series[0], stock)

    def _note_stock(self, request: Entry) -> None:
        with suppress(MalformedError):
            ticker, unknown = stock_terms.read_ticker(
                tuple(map(request.get, stock_terms.NAME_TAGS))
            )
            if not unknown:
                self.stocks[ticker] += 1
                if (price := request.price(44) or 0) > DOLLAR and price % CENT == CENT // 2:
                    self.half_penny.add(ticker)


def survey(paths: Sequence[Path]) -> Survey:
    found = Survey()
    timeline = Timeline(merged(paths, found.seen))
    for entry in timeline:
        found.reports += entry.kind in REPORTS
        time_ns = timeline.time_ns(entry) if entry.is_request else entry.time_ns(60)
        if entry.is_request:
            found.note(entry)
            found.start_ns = found.start_ns or time_ns or 0
        if found.start_ns and time_ns and abs(time_ns - found.start_ns) > MAX_DAYS * DAY_NS:
            raise InputError(
                f"{entry.place}: {to_eastern(time_ns).date()} is over {MAX_DAYS} days from the "
                "first order; correct its time, or import the log in parts"
            )
        if len(found.markets) + len(found.series) + len(found.stocks) > MAX_NAMES:
            raise InputError(f"{entry.place}: over {MAX_NAMES:,} instruments; split the log")
    _check(found, ", ".join(map(str, paths)))
    return found


def _check(found: Survey, names: str) -> None:
    if found.reports and not found.requests:
        raise InputError(
            f"only the exchange's messages are in {names}; add the file with the client's orders"
        )
    if not found.requests:
        skipped = "".join(f"; {each.what}: {each.count:,}" for each in found.seen.values())
        raise InputError(
            f"found no order in {names}, where one would begin 8=FIX.4.2|9= with SOH, | or ^A "
            f"between its fields{skipped}"
        )
    if not found.start_ns:
        raise InputError(f"no order in {names} has a SendingTime (52) such as 20270104-15:00:00")


def _legs(request: Entry) -> Iterator[dict[int, str]]:
    """A tag that comes again begins the next leg."""
    leg: dict[int, str] = {}
    for tag, value in request.pairs:
        if tag in (654, 600, 608, 611, 612):
            if tag in leg:
                yield leg
                leg = {}
            leg[tag] = value
    if leg:
        yield leg
