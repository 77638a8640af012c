"""`edgx-sim watch`."""

import json
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, zip_longest
from typing import TYPE_CHECKING, Annotated, Any

import typer

from exchange.model.prices import format_price
from gateways.cli.decode import describe
from gateways.cli.output import DEFAULT_HOST, Host, JsonFlag, printable
from gateways.errors import InputError

if TYPE_CHECKING:
    from gateways.pitch.subscriber import Books

DEFAULT_PORT = 9005

_REDRAW_S = 0.05
_STATUSES = {"T": "trading", "Q": "quote-only", "R": "opening", "H": "closed"}
_ROW = "{:>9} {:>10}  {:>10} {:>9}"

_Told = dict[str, Any]


def watch(
    symbol: Annotated[
        str | None,
        typer.Argument(help="An OSI or Cboe symbol, or the start of one. Default: every series."),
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
    port: Annotated[int, typer.Option(min=1, max=65_535, help="The feed's port.")] = DEFAULT_PORT,
    as_json: JsonFlag = False,
) -> None:
    """Follow the feed, as a live book or as decoded messages, until Ctrl-C."""
    from gateways.pitch.messages import OPTIONS
    from gateways.pitch.subscriber import Books, follow

    if messages and book:
        raise InputError("give --messages or --book, not both")
    view = _View(Books(), (symbol or "").replace(" ", ""))
    reads = follow(host, port, OPTIONS)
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

    def __init__(self, books: "Books", wanted: str) -> None:
        self._books = books
        self._wanted = wanted
        self._symbols: dict[str, None] = {}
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
        return {
            "symbol": books.series[symbol],
            "cboe_symbol": symbol,
            "time": books.time,
            "status": books.statuses.get(symbol, ""),
            "bids": list(map(_level, books.levels(symbol, "B"))),
            "asks": list(map(_level, books.levels(symbol, "S"))),
            "last": _level(last) if last else None,
        }

    def lines(self) -> Iterator[str]:
        """One series in depth, or the best prices of several."""
        heading = _ROW.format("Size", "Bid", "Ask", "Size")
        if len(self._symbols) == 1:
            book = self.summary(next(iter(self._symbols)))
            yield f"{book['symbol']} ({book['cboe_symbol']})  {book['time'][:8]}  {_state(book)}"
            yield heading
            yield from (_row(*pair) for pair in zip_longest(book["bids"], book["asks"]))
            return
        yield f"{self._books.time[:8]:<21}{heading}"
        for book in map(self.summary, self._symbols):
            best = (next(iter(book[side]), None) for side in ("bids", "asks"))
            yield printable(f"{book['symbol']:<21}{_row(*best)}  {_state(book)}")

    def _apply(self, told: _Told) -> str | None:
        symbol = self._books.apply(told)
        if told["type"] == "symbol_mapping":
            if told["symbol"] == self._wanted or told["series"].startswith(self._wanted.upper()):
                self._symbols[told["symbol"]] = None
        elif told["type"] == "heartbeat" and not self._has_image:
            self._has_image = True
            if self._wanted and not self._symbols:
                raise InputError(f"no series on the feed is named or begins {self._wanted}")
        return symbol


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


def _state(book: dict[str, Any]) -> str:
    last = book["last"]
    status = _STATUSES.get(book["status"], printable(book["status"]))
    return status + (f", last {last['qty']:,} at {last['price']}" if last else "")
