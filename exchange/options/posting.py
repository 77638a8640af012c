"""Resting an order without locking or crossing the NBBO: Price Adjust, Rule 21.1(i)."""

from exchange.book.ladder import better
from exchange.book.ledger import Ledger
from exchange.book.order import LiveOrder
from exchange.book.reserve import first_display
from exchange.model import reasons, rules
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from exchange.options.series_book import SeriesBook


def post(ledger: Ledger, book: SeriesBook, order: LiveOrder) -> None:
    price = order.limit
    if (locking := locking_price(book, order)) is not None:
        ticks = book.options.ticks
        price = ticks.behind(locking, order.sign)
        slide = order.terms.how.slide
        if slide == "cancel_back" or price <= 0:
            ledger.cancel(order, would_lock(book, order, locking))
            return
        if slide != "multiple_price_adjust":
            order.limit = ticks.widened(locking, -order.sign)
    ledger.stamp(order)
    order.shown = first_display(order)
    book.add(order, price)
    ledger.show(order, price)


def locking_price(book: SeriesBook, order: LiveOrder) -> int | None:
    """The price that the order would lock or cross by resting at its limit. An order that may
    take liquidity trades with this book instead of locking it, and a sweep may lock away quotes."""
    how = order.terms.how
    price = None if order.sweeps else book.away.facing(order.sign).best
    if how.routing == "post_only":
        price = better(-order.sign, price, book.facing(order.sign).best)
    return price if price is not None and order.reaches(price) else None


def can_move_up(book: SeriesBook, order: LiveOrder) -> bool:
    """Whether an adjusted order could now rest nearer its limit."""
    locking = locking_price(book, order)
    if locking is None or order.price is None:
        return True
    return order.sign * (book.options.ticks.behind(locking, order.sign) - order.price) > 0


def cannot_post(book: SeriesBook, order: LiveOrder) -> Reason | None:
    """An order that wants no adjustment is rejected outright if it would not even trade first."""
    locking = locking_price(book, order)
    if locking is None or order.terms.how.routing == "route":
        return None
    local = book.facing(order.sign).best
    takes_first = local is not None and order.sign * (locking - local) >= 0
    if takes_first and order.terms.how.routing != "post_only":
        return None
    return would_lock(book, order, locking)


def would_lock(book: SeriesBook, order: LiveOrder, locking: int) -> Reason:
    local = book.facing(order.sign).best
    if order.terms.how.routing == "post_only" and local is not None and order.reaches(local):
        text = f"Post Only would remove liquidity at {format_price(local)}; price it behind that"
        return Reason(reasons.WOULD_REMOVE, text, rules.POST_ONLY)
    text = f"would lock or cross the NBBO at {format_price(locking)}; price it behind that"
    return Reason(reasons.WOULD_LOCK, text, rules.PRICE_ADJUST)
