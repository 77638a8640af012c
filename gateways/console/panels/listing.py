"""What trades: the underlyings, one expiration of a class, and a class's strategies."""

from bisect import bisect_left, bisect_right
from datetime import date
from itertools import islice
from operator import attrgetter

from exchange.book.order import BUY, SELL
from exchange.model.instruments import Series
from exchange.options.complex.book import ComplexBook
from exchange.options.options_shard import OptionsShard
from exchange.venue import Venue
from gateways.console.panels.names import label, plain_price
from gateways.console.recent import Recent
from gateways.console.request import Json, ScreenQuery
from gateways.control.desk import price_text

MAX_UNDERLYINGS = 40
MAX_SEARCHED = 10_000  # tickers
MAX_EXPIRATIONS = 60
MAX_STRIKES = 30
MAX_STRATEGIES = 30
MAX_ORDERS_SUMMED = 200  # at a strategy's best price

_EXPIRATION, _STRIKE = attrgetter("expiration"), attrgetter("strike")


def underlyings(venue: Venue, recent: Recent, find: str | None) -> Json:
    tickers, start = venue.listing.underlyings, (find or "").upper()
    found = (each for each in islice(tickers, MAX_SEARCHED) if each.startswith(start))
    rows = []
    for ticker in islice(found, MAX_UNDERLYINGS):
        underlying = venue.floor.underlyings[ticker]
        market, stock = underlying.market(), underlying.stock
        rows.append(
            {
                "symbol": ticker,
                "roots": tickers[ticker],
                "status": stock.status if stock else None,
                "halted": underlying.halted,
                "short_sale_restricted": underlying.short_sale_restricted,
                "bid": price_text(market.bid),
                "ask": price_text(market.ask),
                "last": price_text(recent.last_prices.get(ticker)),
            }
        )
    return {"rows": rows, "total": len(tickers)}


def chain(venue: Venue, recent: Recent, query: ScreenQuery) -> Json | None:
    """The listing keeps a class's series by expiration and then strike, so nothing is scanned."""
    if (shard := _class(venue, query.root)) is None:
        return None
    root, ticker = shard.options.root, shard.underlying
    series = venue.listing.by_root[root]
    days = _expirations(series)
    day = next((each for each in days if str(each) == query.expiration), days[0] if days else None)
    start, end = (
        find(series, day or date.min, key=_EXPIRATION) for find in (bisect_left, bisect_right)
    )
    market = venue.floor.underlyings[ticker].market()
    spot = (market.bid + market.ask) // 2 if market.bid and market.ask else None
    money = bisect_left(series, spot, start, end, key=_STRIKE) if spot else (start + end) // 2
    size = 2 * MAX_STRIKES
    first = max(start, min(money - size // 2 + query.strike_page * size, end - size))
    if first < end:
        first = bisect_left(series, series[first].strike, start, end, key=_STRIKE)
    rows: dict[int, Json] = {}
    for each in series[first : min(end, first + size)]:
        row = rows.setdefault(each.strike, {"strike": plain_price(each.strike)})
        row[each.right] = _top(shard, recent, each.symbol)
    return {
        "root": root,
        "roots": venue.listing.underlyings[ticker],
        "underlying": ticker,
        "spot": price_text(spot),
        "dpm": shard.options.settings.dpm,
        "expirations": days,
        "expiration": day,
        "rows": list(rows.values()),
        "has_lower": first > start,
        "has_higher": first + size < end,
    }


def strategies(venue: Venue, recent: Recent, root: str | None) -> Json:
    """The newest."""
    shard = _class(venue, root)
    books = shard.strategies.books if shard else {}
    rows = [
        {
            "symbol": symbol,
            "label": label(venue.listing, symbol),
            "status": book.status,
            "last": price_text(recent.last_prices.get(symbol)),
            **_complex_side(book, BUY, "bid"),
            **_complex_side(book, SELL, "ask"),
        }
        for symbol, book in islice(reversed(books.items()), MAX_STRATEGIES)
    ]
    return {"rows": rows, "total": len(books)}


def _class(venue: Venue, root: str | None) -> OptionsShard | None:
    classes = venue.floor.classes
    return classes.get(root or "") or next(iter(classes.values()), None)


def _expirations(series: list[Series]) -> list[date]:
    days: list[date] = []
    at = 0
    while at < len(series) and len(days) < MAX_EXPIRATIONS:
        days.append(series[at].expiration)
        at = bisect_right(series, days[-1], at, key=_EXPIRATION)
    return days


def _top(shard: OptionsShard, recent: Recent, symbol: str) -> Json:
    book = shard.books.get(symbol)
    top: Json = {
        "symbol": symbol,
        "status": book.status if book else shard.idle_status,
        "last": price_text(recent.last_prices.get(symbol)),
    }
    for name, ladder in (("bid", book.bids), ("ask", book.asks)) if book else ():
        if ladder.best is not None:
            top[name] = price_text(ladder.best)
            top[f"{name}_size"] = ladder.levels[ladder.best].shown.size
    return top


def _complex_side(book: ComplexBook, sign: int, name: str) -> Json:
    best = book.sides[sign].best
    orders = () if best is None else islice(book.sides[sign].levels[best], MAX_ORDERS_SUMMED)
    return {
        name: price_text(best),
        f"{name}_size": sum(order.shown for order in orders),
        f"synthetic_{name}": price_text(book.synthetic(sign).price),
    }
