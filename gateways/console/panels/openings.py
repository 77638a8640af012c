"""What is waiting to open, and why."""

from collections.abc import Iterator
from itertools import islice

from exchange.book.shard import Shard
from exchange.equities.shard import StockShard
from exchange.options.opening.composite import composite_sides
from exchange.options.options_shard import OptionsShard
from exchange.venue import Venue
from gateways.console.panels.names import label
from gateways.console.request import Json
from gateways.control.desk import price_text
from gateways.control.market_data import OpeningHold, opening_hold

MAX_ROWS = 50
MAX_EXAMINED = 2_000  # stocks and series, for one page
MAX_JUDGED = 1_000  # queued orders, or a stock's prices

_WAITING = ("queuing", "halted")


def count(venue: Venue) -> int:
    """Among those of the first page, and up to one more than it shows."""
    return len(list(islice(_waiting(venue, 0), MAX_ROWS + 1)))


def waiting(venue: Venue, after: int) -> Json:
    found = list(islice(_waiting(venue, after), MAX_ROWS + 1))
    end = found.pop()[0] if len(found) > MAX_ROWS else after + MAX_EXAMINED
    total = len(venue.floor.stocks) + len(venue.listing.series)
    return {
        "rows": [_row(venue, shard, symbol) for _, shard, symbol in found],
        "next": end if end < total else None,
    }


def hold_of(shard: Shard, symbol: str) -> OpeningHold | None:
    """It takes a view of the whole book, so a very large one goes without."""
    size = 0
    if isinstance(shard, OptionsShard):
        if _status(shard, symbol) not in _WAITING:
            return None
        size = len(book.queue) if (book := shard.books.get(symbol)) else 0
    elif isinstance(shard, StockShard):
        if shard.status == "open" and not shard.book.waiting:
            return None
        size = sum(len(side.everything.levels) for side in shard.book.display.values())
    if size > MAX_JUDGED:
        text = "its book is too large to judge at each refresh; `edgx-sim book` has the reason"
        return OpeningHold(condition="unknown", text=text, rule="", order_ids=[])
    return opening_hold(shard.view(symbol))


def _waiting(venue: Venue, after: int) -> Iterator[tuple[int, Shard, str]]:
    """Each with its place among the stocks and then the series."""
    floor, end = venue.floor, after + MAX_EXAMINED
    for place, (ticker, stock) in enumerate(islice(floor.stocks.items(), after, end), after):
        if stock.status in _WAITING:
            yield place, stock, ticker
    start = len(floor.stocks)
    for root, shard in floor.classes.items():
        if start >= end:
            return
        series, skipped = venue.listing.by_root[root], max(0, after - start)
        for place, each in enumerate(series[skipped : end - start], start + skipped):
            if _status(shard, each.symbol) in _WAITING:
                yield place, shard, each.symbol
        start += len(series)


def _status(shard: OptionsShard, symbol: str) -> str:
    book = shard.books.get(symbol)
    return book.status if book else shard.idle_status


def _row(venue: Venue, shard: Shard, symbol: str) -> Json:
    row = {"symbol": symbol, "label": label(venue.listing, symbol), "hold": hold_of(shard, symbol)}
    if isinstance(shard, StockShard):
        return row | {"status": shard.status, "queued": len(shard.book.waiting)}
    assert isinstance(shard, OptionsShard)
    book = shard.books.get(symbol)
    is_judged = book is not None and len(book.queue) <= MAX_JUDGED
    bid, ask = composite_sides(book) if book and is_judged else (None, None)
    return row | {
        "root": shard.options.root,
        "status": _status(shard, symbol),
        "queued": len(book.queue) if book else 0,
        "bid": price_text(bid),
        "ask": price_text(ask),
    }
