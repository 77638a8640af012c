"""`edgx-sim watch`."""

import json
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, zip_longest
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from exchange.model.prices import format_price
from gateways.cli.decode import describe
from gateways.cli.output import DEFAULT_HOST, Host, JsonFlag, printable
from gateways.errors import InputError

if TYPE_CHECKING:
    from gateways.pitch.subscriber import Books

DEFAULT_PORTS = {"options": 9005, "complex": 9006, "equities": 9007}

_REDRAW_S = 0.05
_STATUSES = {"T": "trading", "Q": "quote-only", "R": "opening", "H": "closed"}
_STOCK_STATUSES = {"T": "trading", "A": "queuing", "H": "halted", "S": "closed"}
_INTRODUCED_BY = {
    "options": "symbol_mapping",
    "complex": "complex_instrument_definition",
    "equities": "trading_status",
}
_ROW = "{:>9} {:>10}  {:>10} {:>9}"

_Told = dict[str, Any]


def watch(
    symbol: Annotated[
        str | None,
        typer.Argument(
            help="A Cboe symbol, a ticker, or the start of an OSI symbol. Default: everything."
        ),
    ] = None,
    feed: Annotated[
        Literal["options", "complex", "equities"] | None,
        typer.Option(case_sensitive=False, help="Default: options, or whose default --port is."),
    ] = None,
    messages: Annotated[
        bool, typer.Option("--messages", help="Print messages, as when output is no terminal.")
    ] = False,
    book: Annotated[
        bool, typer.Option("--book", help="Show the book, as when output is a terminal.")
    ] = False,
    count: Annotated[
        int | None, typer.Option(min=1, help="Stop after this many messages or books.")
    ] = None,
    host: Host = DEFAULT_HOST,
    port: Annotated[
        int | None, typer.Option(min=1, max=65_535, help="Default: 9005, 9006 or 9007, by feed.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Follow a feed, as a live book or as decoded messages, until Ctrl-C."""
    from gateways.pitch.messages import TABLES
    from gateways.pitch.subscriber import Books, follow

    if messages and book:
        raise InputError("give --messages or --book, not both")
    implied = next((each for each, at in DEFAULT_PORTS.items() if at == port), "options")
    name = feed or implied
    view = _View(Books(), name, (symbol or "").replace(" ", ""))
    reads = follow(host, port or DEFAULT_PORTS[name], TABLES[name])
    is_live = sys.stdout.isatty() and not as_json
    with suppress(KeyboardInterrupt):
        if messages or not (book or is_live):
            for told in islice(view.messages(reads), count):
                print(json.dumps(told) if as_json else describe(told), flush=True)
        elif is_live:
            _redraw(view, islice(view.changes(reads, _REDRAW_S), count))
        else:
            for changed in islice(view.changes(reads, 0), count):
                lines = map(json.dumps, map(view.summary, changed)) if as_json else view.lines()
                print(*lines, sep="\n", flush=True)


class _View:
    """The part of the feed that was asked for."""

    def __init__(self, books: "Books", feed: str, wanted: str) -> None:
        self._books = books
        self._feed = feed
        self._wanted = wanted
        self._symbols: dict[str, None] = {}
        self._is_known = not wanted
        self._has_image = False

    def messages(self, reads: Iterable[list[_Told]]) -> Iterator[_Told]:
        for read in reads:
            for told in read:
                symbol = self._apply(told)
                if symbol in self._symbols or not (self._wanted or told["type"] == "heartbeat"):
                    yield told

    def changes(self, reads: Iterable[list[_Told]], every_s: float) -> Iterator[list[str]]:
        """The symbols that have changed, from the end of the image on."""
        changed: dict[str, None] = {}
        shown_at = 0.0
        for read in reads:
            for told in read:
                if (symbol := self._apply(told)) is not None and symbol in self._symbols:
                    changed[symbol] = None
            if changed and self._has_image and time.monotonic() >= shown_at + every_s:
                yield list(changed)
                changed, shown_at = {}, time.monotonic()

    def summary(self, symbol: str) -> dict[str, Any]:
        books = self._books
        last = books.last_trades.get(symbol)
        summary: dict[str, Any] = {
            "symbol": books.series.get(symbol, symbol),
            "cboe_symbol": symbol,
            "time": books.time,
            "status": books.statuses.get(symbol, ""),
            "bids": list(map(_level, books.levels(symbol, "B"))),
            "asks": list(map(_level, books.levels(symbol, "S"))),
            "last": _level(last) if last else None,
        }
        if symbol in books.legs:
            summary["legs"] = [
                {"symbol": _leg_name(leg), "ratio": leg["ratio"]} for leg in books.legs[symbol]
            ]
        return summary

    def lines(self) -> Iterator[str]:
        """One book in depth, or the best prices of several."""
        heading = _ROW.format("Size", "Bid", "Ask", "Size")
        if len(self._symbols) == 1:
            book = self.summary(next(iter(self._symbols)))
            alias = f" ({book['cboe_symbol']})" if book["cboe_symbol"] != book["symbol"] else ""
            yield printable(f"{book['symbol']}{alias}  {book['time'][:8]}  {self._state(book)}")
            yield heading
            yield from (_row(*pair) for pair in zip_longest(book["bids"], book["asks"]))
            return
        yield f"{self._books.time[:8]:<21}{heading}"
        for book in map(self.summary, self._symbols):
            best = (next(iter(book[side]), None) for side in ("bids", "asks"))
            yield printable(f"{book['symbol']:<21}{_row(*best)}  {self._state(book)}")

    def _state(self, book: dict[str, Any]) -> str:
        names = _STOCK_STATUSES if self._feed == "equities" else _STATUSES
        text: str = names.get(book["status"], book["status"])
        if last := book["last"]:
            text += f", last {last['qty']:,} at {last['price']}"
        legs = (f"  {leg['ratio']:+} {leg['symbol']}" for leg in book.get("legs", ()))
        return text + "".join(legs)

    def _apply(self, told: _Told) -> str | None:
        symbol, kind = self._books.apply(told), told["type"]
        # A series that is named on the complex feed may have no strategy yet, and that is no error.
        if kind in ("symbol_mapping", _INTRODUCED_BY[self._feed]) and self._is_wanted(told):
            self._is_known = True
            if kind == _INTRODUCED_BY[self._feed]:
                self._symbols[told["symbol"]] = None
        elif kind == "heartbeat" and not self._has_image:
            self._has_image = True
            if not self._is_known:
                raise InputError(
                    f"nothing on the {self._feed} feed is named {self._wanted}; "
                    "check the symbol, or name another feed with --feed"
                )
        return symbol

    def _is_wanted(self, told: _Told) -> bool:
        """A strategy is also wanted for any of its legs."""
        wanted = self._wanted.upper() if self._feed == "equities" else self._wanted
        return not wanted or any(
            each["symbol"] == wanted or each.get("series", "").startswith(wanted.upper())
            for each in (told, *told.get("legs", ()))
        )


def _redraw(view: _View, changes: Iterable[object]) -> None:
    from rich.live import Live
    from rich.text import Text

    with Live(auto_refresh=False) as live:
        for _ in changes:
            lines = islice(view.lines(), live.console.height + 1)
            live.update(Text("\n".join(lines), no_wrap=True), refresh=True)


def _level(level: tuple[int, int]) -> dict[str, Any]:
    return {"price": format_price(level[0]), "qty": level[1]}


def _row(bid: _Told | None, ask: _Told | None) -> str:
    left = (f"{bid['qty']:,}", bid["price"]) if bid else ("", "")
    return _ROW.format(*left, *((ask["price"], f"{ask['qty']:,}") if ask else ("", "")))


def _leg_name(leg: _Told) -> str:
    return str(leg.get("series", leg["symbol"]))
