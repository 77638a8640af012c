"""Other exchanges' quotes in one instrument."""

from collections.abc import KeysView

from exchange.book.order import BUY, SELL
from exchange.model.commands import AwayQuote

MAX_VENUES = 32


class AwaySide:
    __slots__ = ("_quotes", "_sign", "best")

    def __init__(self, sign: int) -> None:
        self._sign = sign
        self._quotes: dict[str, tuple[int, int]] = {}  # venue: price and size, oldest first
        self.best: int | None = None

    def set(self, venue: str, price: int | None, size: int) -> None:
        self._quotes.pop(venue, None)
        if price and size:
            if len(self._quotes) >= MAX_VENUES:
                del self._quotes[next(iter(self._quotes))]
            self._quotes[venue] = (price, size)
        prices = (price for price, _ in self._quotes.values())
        self.best = max(prices, default=None) if self._sign == BUY else min(prices, default=None)

    def venues(self) -> KeysView[str]:
        return self._quotes.keys()

    def size_within(self, limit: int) -> int:
        """The size quoted at prices that an order with this limit reaches."""
        sign = self._sign
        return sum(size for price, size in self._quotes.values() if sign * price >= sign * limit)

    def take(self, qty: int) -> tuple[str, int]:
        """Use up to `qty` of the oldest best quote. Returns its venue and the size taken."""
        venue = next(venue for venue, (price, _) in self._quotes.items() if price == self.best)
        price, size = self._quotes[venue]
        if size > qty:
            self._quotes[venue] = (price, size - qty)
            return venue, qty
        self.set(venue, None, 0)
        return venue, size


class AwayMarket:
    __slots__ = ("asks", "bids")

    def __init__(self) -> None:
        self.bids = AwaySide(BUY)
        self.asks = AwaySide(SELL)

    def update(self, quote: AwayQuote) -> None:
        self.bids.set(quote.venue, quote.bid, quote.bid_size)
        self.asks.set(quote.venue, quote.ask, quote.ask_size)

    def venues(self) -> set[str]:
        """Those with a quote on either side."""
        return self.bids.venues() | self.asks.venues()

    def facing(self, sign: int) -> AwaySide:
        return self.asks if sign == BUY else self.bids
