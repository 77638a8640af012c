"""Where an order may rest: price bands, the short sale price test, then locked and crossed quotes.

Nothing here changes a book. Each step may pull the price back, and notes what would free it.
"""

from exchange.book.order import LiveOrder
from exchange.equities.book import StockBook
from exchange.equities.pegs import peg_price
from exchange.equities.watchlist import Signal, Watch
from exchange.model import equity_rules as rules
from exchange.model import reasons
from exchange.model.prices import format_price
from exchange.model.reasons import Reason


class Placement:
    """The answer is `refusal`, or else `price` and `shown_at`. With no price, the order waits."""

    def __init__(self, book: StockBook, order: LiveOrder, on_entry: bool) -> None:
        self._book, self._order, self._on_entry = book, order, on_entry
        how = order.terms.how
        self.refusal: Reason | None = None
        self.price: int | None = None
        self.shown_at: int | None = None
        self.limit = order.limit  # cut for good, unless the order follows the market
        self.rule = rules.PEGGED if how.peg else ""  # the last that decided its price
        self.watches: list[Watch] = []
        self._follows = how.peg is not None or how.slide in (
            "multiple_slide",
            "multiple_price_adjust",
        )

        wanted: int | Reason | None = order.limit
        if how.peg is not None:
            wanted, self.watches = peg_price(book, order)
        if isinstance(wanted, Reason):
            self.refusal = wanted
        elif wanted is not None:
            self._avoid_away_quote(self._above_the_bid(self._within_bands(wanted)))

    def _within_bands(self, price: int) -> int:
        sign, band = self._order.sign, self._read("band")
        if sign * price <= band:
            return price
        text = f"the price is beyond the Limit Up-Limit Down band, {format_price(sign * band)}"
        price = self._book.ticks.widened(sign * band, -sign)
        self._pull_back("band", price, Reason(reasons.PRICE_BAND, text, rules.PRICE_BANDS))
        return price

    def _above_the_bid(self, price: int) -> int:
        if self._order.terms.how.short != "short" or -price <= self._read("short_sale"):
            return price
        bid = -self._read("short_sale") - 1
        text = f"a short sale must be above the national best bid, {format_price(bid)}"
        price = self._book.ticks.behind(bid, self._order.sign)
        self._pull_back("short_sale", price, Reason(reasons.SHORT_SALE, text, rules.SHORT_SALE))
        return price

    def _avoid_away_quote(self, price: int) -> None:
        order, book = self._order, self._book
        how, sign, away = order.terms.how, order.sign, self._read("away")
        self.price, self.shown_at = price, None if how.hidden else price
        through = sign * price - away
        # A hidden order may lock. A sweep may do anything, and a peg may join our own quote.
        joins = how.peg is not None and price == book.display[sign].unpegged.best
        if through > 0 if how.hidden else through >= 0 and not order.sweeps and not joins:
            locking = book.ticks.widened(sign * away, -sign)
            text = f"would lock or cross the away quote at {format_price(sign * away)}"
            reason = Reason(reasons.WOULD_LOCK, text, rules.LOCK_AND_CROSS)
            self._pull_back("away", locking, reason)
            self.price = locking
            if not how.hidden:
                self.shown_at = book.ticks.behind(sign * away, sign)
                if how.peg or how.slide in ("price_adjust", "multiple_price_adjust"):
                    self.price = self.shown_at
                self.watches.append(Watch("away", high=away))
            crosses = how.slide == "slide_unless_crossing" and through > 0 and self._on_entry
            if crosses or self.shown_at == 0:
                self.refusal = reason
        if self.price != self.shown_at:  # no quote protects this price, so the market can pass it
            self.watches.append(Watch("away", low=sign * self.price))
            if how.short == "short":
                self.watches.append(Watch("short_sale", low=sign * self.price))

    def _pull_back(self, signal: Signal, price: int, reason: Reason) -> None:
        self.rule = reason.rule
        if self._order.terms.how.slide == "cancel_back" or price <= 0:
            self.refusal = self.refusal or reason
        elif self._follows:
            self.watches.append(Watch(signal, high=self._read(signal)))
        else:
            self.limit = price

    def _read(self, signal: Signal) -> int:
        return self._book.signal(signal, self._order.sign)


def reach(book: StockBook, order: LiveOrder, price: int) -> int:
    """How far an order that wants `price` may trade, given the bands and the price test."""
    sign = order.sign
    furthest = min(sign * price, book.signal("band", sign))
    if order.terms.how.short == "short":
        furthest = min(furthest, book.signal("short_sale", sign))
    return sign * furthest
