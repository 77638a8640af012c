"""Where an order may rest: price bands, the short sale price test, then locked and crossed quotes.

Nothing here changes a book. Each step may pull the price back, and notes what would free it.
"""

from exchange.book.order import LiveOrder
from exchange.equities.book import StockBook
from exchange.equities.matching import least_fill
from exchange.equities.pegs import peg_price
from exchange.equities.watchlist import Signal, Watch
from exchange.model import equity_rules as rules
from exchange.model import reasons
from exchange.model.prices import format_price
from exchange.model.reasons import Reason


def follows_market(order: LiveOrder) -> bool:
    """Whether it keeps moving towards its limit. Other orders have their limit cut instead."""
    how = order.terms.how
    return how.peg is not None or how.slide in ("multiple_slide", "multiple_price_adjust")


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
        self._follows = follows_market(order)

        wanted: int | Reason | None = order.limit
        if how.peg is not None:
            wanted, self.watches = peg_price(book, order)
        if isinstance(wanted, Reason):
            self.refusal = wanted
        elif wanted is not None:
            price = self._above_the_bid(self._within_bands(wanted))
            if how.hidden:
                self.price = self._up_to_displayed_orders(self._up_to_away_quote(price))
            else:
                self.price, self.shown_at = self._clear_of_away_quote(price)
            self._watch_undisplayed_price(self.price)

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

    def _up_to_away_quote(self, price: int) -> int:
        """A hidden order may lock it, but not cross."""
        return price if self._order.sign * price <= self._read("away") else self._lock(price)

    def _up_to_displayed_orders(self, price: int) -> int:
        """Nor may it cross an order here that its minimum quantity keeps it from trading with."""
        order, facing = self._order, self._read("facing")
        if not least_fill(order) or order.terms.how.routing == "post_only":
            return price
        if order.sign * price <= facing:
            self.watches.append(Watch("facing", low=order.sign * price))
            return price
        self.rule = rules.MIN_QTY
        self.watches.append(Watch("facing", facing, facing))
        return order.sign * facing

    def _clear_of_away_quote(self, price: int) -> tuple[int, int]:
        """The ranked and the displayed price. A sweep may lock, and a peg may join our quote."""
        order, book = self._order, self._book
        how, sign, away = order.terms.how, order.sign, self._read("away")
        joins = how.peg is not None and price == book.display[sign].unpegged.best
        if sign * price < away or order.sweeps or joins:
            return price, price
        locking, shown_at = self._lock(price), book.ticks.behind(sign * away, sign)
        if not shown_at:
            self.refusal = self._would_lock()
        self.watches.append(Watch("away", high=away))
        adjusts = how.peg is not None or how.slide in ("price_adjust", "multiple_price_adjust")
        return shown_at if adjusts else locking, shown_at

    def _lock(self, price: int) -> int:
        """Pull back from `price` to the locking price."""
        order, sign, away = self._order, self._order.sign, self._read("away")
        locking = self._book.ticks.widened(sign * away, -sign)
        self._pull_back("away", locking, self._would_lock())
        crosses_on_entry = self._on_entry and sign * price > away
        if crosses_on_entry and order.terms.how.slide == "slide_unless_crossing":
            self.refusal = self._would_lock()
        return locking

    def _would_lock(self) -> Reason:
        text = f"would lock or cross the away quote at {format_price(abs(self._read('away')))}"
        return Reason(reasons.WOULD_LOCK, text, rules.LOCK_AND_CROSS)

    def _watch_undisplayed_price(self, price: int) -> None:
        """No quote protects such a price, so the market can pass it."""
        if price != self.shown_at:
            self.watches.append(Watch("away", low=self._order.sign * price))
            if self._order.terms.how.short == "short":
                self.watches.append(Watch("short_sale", low=self._order.sign * price))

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
