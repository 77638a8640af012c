"""The top of one book, with whose size it is and what is hidden."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import islice

from exchange.book.away import AwayMarket
from exchange.book.order import BUY, SELL, LiveOrder
from exchange.book.reserve import first_display
from exchange.equities.shard import StockShard
from exchange.model.prices import format_price
from exchange.options.complex.book import ComplexBook
from exchange.options.options_shard import OptionsShard
from exchange.venue import Venue
from gateways.console.panels.names import label
from gateways.console.panels.openings import hold_of
from gateways.console.request import Json
from gateways.control.desk import price_text

MAX_LEVELS = 12
MAX_ORDERS_READ = 200  # at one price, or of a queue


class _Side:
    """Sizes by price and then by column. `partial` marks a price with too many orders to read."""

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.sizes: dict[int, Counter[str]] = defaultdict(Counter)

    def first_of(self, price: int, orders: Iterable[LiveOrder]) -> list[LiveOrder]:
        first = list(islice(orders, MAX_ORDERS_READ + 1))
        self.sizes[price]["partial"] |= len(first) > MAX_ORDERS_READ
        return first[:MAX_ORDERS_READ]

    def add(self, price: int, order: LiveOrder, shown: int) -> None:
        sizes = self.sizes[price]
        sizes["shown"] += shown
        sizes["hidden"] += order.leaves - shown
        sizes["customer"] += shown * order.is_customer

    def add_queued(self, queue: dict[LiveOrder, None]) -> None:
        for order in islice(queue, MAX_ORDERS_READ):
            if order.sign == self.sign and (price := order.terms.price) is not None:
                self.add(price, order, first_display(order))
                self.sizes[price]["partial"] |= len(queue) > MAX_ORDERS_READ

    def add_away(self, away: AwayMarket) -> None:
        side = away.facing(-self.sign)
        if side.best is not None:
            self.sizes[side.best]["away"] = side.size_within(side.best)

    def rows(self) -> list[Json]:
        prices = sorted(self.sizes, reverse=self.sign == BUY)[:MAX_LEVELS]
        return [{"price": format_price(price), **+self.sizes[price]} for price in prices]


def depth(venue: Venue, symbol: str) -> Json:
    """Of a listed series, strategy or underlying."""
    floor, bids, asks = venue.floor, _Side(BUY), _Side(SELL)
    shard = floor.shard_of(symbol)
    if isinstance(shard, OptionsShard) and symbol in shard.series:
        book = _series(shard, symbol, bids, asks)
    elif isinstance(shard, OptionsShard):
        book = _strategy(shard.strategies.books[symbol], bids, asks)
    elif isinstance(shard, StockShard):
        book = _stock(shard, bids, asks)
    else:
        for side in (bids, asks):
            side.add_away(floor.underlyings[symbol].away)
        book = {"kind": "underlying", "status": None, "national": venue.away_best(symbol)}
    return book | {
        "symbol": symbol,
        "label": label(venue.listing, symbol),
        "national": [price_text(price) for price in book["national"]],
        "bids": bids.rows(),
        "asks": asks.rows(),
    }


def _series(shard: OptionsShard, symbol: str, *sides: _Side) -> Json:
    about = {"kind": "series", "hold": hold_of(shard, symbol)}
    if (book := shard.books.get(symbol)) is None:
        return about | {"status": shard.idle_status, "national": (None, None)}
    dpm = shard.options.settings.dpm
    for side in sides:
        for price, level in islice(book.facing(-side.sign), MAX_LEVELS):
            sizes = side.sizes[price]
            sizes["shown"], sizes["hidden"] = level.shown.size, level.size - level.shown.size
            sizes["dpm"] = sum(each.shown for each in level.quotes if each.terms.how.firm == dpm)
            # Only with the overlay does a level keep its Customers' total.
            sizes["customer"] = (
                level.customer_size
                if shard.options.customer_overlay
                else sum(each.shown for each in side.first_of(price, level) if each.is_customer)
            )
        side.add_queued(book.queue)
        side.add_away(book.away)
    national = book.nbbo_facing(SELL), book.nbbo_facing(BUY)
    return about | {"status": book.status, "national": national}


def _strategy(book: ComplexBook, *sides: _Side) -> Json:
    for side in sides:
        for price, orders in islice(book.sides[side.sign], MAX_LEVELS):
            for order in side.first_of(price, orders):
                side.add(price, order, order.shown)
        side.add_queued(book.queue)
    national = book.national_synthetic(BUY), book.national_synthetic(SELL)
    return {"kind": "strategy", "status": book.status, "national": national}


def _stock(shard: StockShard, *sides: _Side) -> Json:
    """A slid order's displayed size stands where it shows, and hidden size where it ranks."""
    book = shard.book
    for side in sides:
        for price, shown in islice(book.display[side.sign].everything, MAX_LEVELS):
            side.sizes[price]["shown"] = shown
        for price, level in islice(book.ranked[side.sign], MAX_LEVELS):
            entries = list(islice(level, MAX_ORDERS_READ + 1))
            if hidden := sum(size for _, size, is_shown in entries if not is_shown):
                side.sizes[price]["hidden"] = hidden
            if len(entries) > MAX_ORDERS_READ:
                side.sizes[price]["partial"] = 1
        side.add_away(book.away)
    return {
        "kind": "stock",
        "status": shard.status,
        "hold": hold_of(shard, shard.ticker),
        "national": (book.nbbo(BUY), book.nbbo(SELL)),
    }
