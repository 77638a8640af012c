"""Reads any kind of book in a venue that is running a journal again. Nothing here changes one."""

from collections.abc import Iterator
from typing import NamedTuple

from exchange.book.order import BUY, SELL, LiveOrder
from exchange.equities.book import StockBook
from exchange.journal.explain.story import Market, Row
from exchange.journal.explain.words import decimal, owner
from exchange.model import equity_rules, rules
from exchange.model.ids import format_order_id
from exchange.options.complex.book import ComplexBook
from exchange.options.series_book import SeriesBook
from exchange.venue import Venue

Book = SeriesBook | ComplexBook | StockBook


class Place(NamedTuple):
    """A stock order with a reserve has two places in its queue."""

    order: LiveOrder
    price: int | None
    shown: int
    hidden: int

    def row(self, subject_id: int) -> Row:
        order = self.order
        return Row(
            format_order_id(order.order_id), owner(order.terms.how), decimal(self.price),
            self.shown, self.hidden, order.order_id == subject_id,
        )  # fmt: skip


def book_of(venue: Venue, symbol: str) -> Book | None:
    floor = venue.floor
    if (series := venue.listing.find(symbol)) is not None:
        return floor.classes[series.root].books.get(series.symbol)
    if (strategy := venue.listing.strategies.get(symbol)) is not None:
        return floor.classes[strategy.root].strategies.books.get(symbol)
    return floor.stocks[symbol].book if symbol in floor.stocks else None


def priority_in(book: Book) -> tuple[str, str]:
    """How the book ranks the orders at one price, and the paragraph."""
    if isinstance(book, StockBook):
        text = "displayed size, then hidden orders, pegs and reserve, each oldest first"
        return text, equity_rules.PRIORITY
    if isinstance(book, ComplexBook):
        return "oldest first", rules.COMPLEX_BOOK
    first = "Customers oldest first, then the rest" if book.options.customer_overlay else "all"
    return f"{first} in proportion to size", rules.PRO_RATA


def places(book: Book, sign: int, down_to: int) -> Iterator[Place]:
    """One side in priority, from its best price as far as `down_to`."""
    if isinstance(book, StockBook):
        for price, queue in book.ranked[sign]:
            if sign * price < sign * down_to:
                return
            for order, size, displayed in queue:
                yield Place(order, price, size * displayed, size * (not displayed))
        return
    ladder = book.sides[sign] if isinstance(book, ComplexBook) else book.facing(-sign)
    for price, level in ladder:
        if sign * price < sign * down_to:
            return
        yield from (Place(each, price, each.shown, each.leaves - each.shown) for each in level)


def national_best(book: Book | None, sign: int) -> int | None:
    """The national best bid for BUY, the national best offer for SELL."""
    if isinstance(book, SeriesBook):
        return book.nbbo_facing(-sign)
    if isinstance(book, ComplexBook):
        return book.national_synthetic(sign)
    return book.nbbo(sign) if book else None


def market_of(venue: Venue, symbol: str) -> Market | None:
    if venue.floor.locate(symbol) is None:
        return None
    book, view = book_of(venue, symbol), venue.view(symbol)
    is_synthetic = isinstance(book, ComplexBook)
    tops = [side[0].price if side else None for side in (view.bids, view.asks)]
    national = [national_best(book, sign) for sign in (BUY, SELL)]
    prices = [*national, *(view.synthetic if is_synthetic else tops)]
    return Market(view.status, is_synthetic, *map(decimal, prices))
