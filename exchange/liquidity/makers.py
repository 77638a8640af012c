"""One class's simulated market makers, and the away market that shadows them."""

from collections.abc import Iterator
from typing import NamedTuple
from zlib import crc32

from exchange.liquidity import takers
from exchange.liquidity.chains import Chain
from exchange.liquidity.pricing import option_value, quote_price
from exchange.model.chance import draw
from exchange.model.commands import MAX_QUOTES, AwayQuote, Command, Quote, UpdateQuotes
from exchange.model.instruments import Series
from exchange.model.orders import SIMULATED, Instructions, Side
from exchange.model.prices import MAX_PRICE, OPTION_TICKS
from exchange.venue import Venue

AWAY_SIZE = 100
SIZES = range(20, 101, 10)
STAND_INS = ("SIM1", "SIM2", "SIM3")

# Two makers share the best price, so that allocation has something to divide.
_TICKS_BEHIND = (0, 0, 1)
_SIGNS: dict[Side, int] = {"buy": 1, "sell": -1}


class _Target(NamedTuple):
    """One side of one series, as the makers would quote it now."""

    symbol: str
    side: Side
    value: int
    prices: tuple[int | None, ...]  # at the best, and one tick behind

    def edge(self, price: int) -> int:
        """How far `price` is on the maker's side of the value."""
        return _SIGNS[self.side] * (self.value - price)


class Makers:
    def __init__(self, venue: Venue, root: str) -> None:
        options = venue.settings.classes[root]
        firms = dict.fromkeys(filter(None, (options.dpm, *options.market_makers))) or STAND_INS
        self.underlying = options.underlying or root
        self._venue = venue
        self._ticks = OPTION_TICKS[options.ticks]
        self._ticks_behind = dict(zip(firms, _TICKS_BEHIND, strict=False))
        self.firms = list(self._ticks_behind)

    def tend(self, chain: Chain, underlying: int, second: int) -> Iterator[Command]:
        """Leaves the chain alone until one of its quotes is stale, then brings all up to date."""
        books = [(series, self._venue.view(series.symbol)) for series in chain]
        pairs = [
            self._targets(series, underlying)
            for series, book in books
            if book.status in ("open", "queuing")
        ]
        targets = [target for pair in pairs for target in pair]
        if not any(map(self._is_stale, targets)):
            return
        # In this order, no new price meets an old one that is about to move.
        yield from self._quote(targets, second, only_retreat=True)
        for bid, ask in pairs:
            if self._venue.away_best(bid.symbol) != (bid.prices[1], ask.prices[1]):
                yield AwayQuote(bid.symbol, bid.prices[1], AWAY_SIZE, ask.prices[1], AWAY_SIZE)
        for target in targets:
            if (best := target.prices[0]) is not None:
                yield from takers.sweep(self._venue.view(target.symbol), target.side, best, second)
        yield from self._quote(targets, second, only_retreat=False)

    def _targets(self, series: Series, underlying: int) -> tuple[_Target, _Target]:
        days = (series.expiration - self._venue.trading_date).days
        value = option_value(series.right, series.strike, underlying, days)
        limit = series.strike if series.right == "put" else MAX_PRICE

        def target(side: Side) -> _Target:
            prices = (quote_price(value, side, self._ticks, behind, limit) for behind in (0, 1))
            return _Target(series.symbol, side, value, tuple(prices))

        return target("buy"), target("sell")

    def _is_stale(self, target: _Target) -> bool:
        away_bid, away_ask = self._venue.away_best(target.symbol)
        if target.prices[1] and (away_bid if target.side == "buy" else away_ask) is None:
            return True
        for firm, behind in self._ticks_behind.items():
            wanted = target.prices[behind]
            price, leaves = self._resting(firm, target)
            if price is None:
                if wanted is not None:
                    return True
            elif target.edge(price) <= 0 or leaves < SIZES[0] // 2:
                return True
            elif wanted and target.edge(price) > 2 * target.edge(wanted) + self._ticks.high:
                return True  # it was held back by someone else's price
        return False

    def _quote(self, targets: list[_Target], second: int, only_retreat: bool) -> Iterator[Command]:
        for firm, behind in self._ticks_behind.items():
            quotes = []
            for target in targets:
                old, leaves = self._resting(firm, target)
                new = self._postable(target, target.prices[behind])
                retreats = old is not None and (new is None or target.edge(new) > target.edge(old))
                changes = new != old or 0 < leaves < SIZES[0] // 2
                if retreats if only_retreat else changes:
                    size = self._size(firm, target) if new else 0
                    quotes.append(Quote(target.symbol, target.side, new or 0, size))
            how = Instructions(firm, "M", routing="post_only", is_quote=True)
            for first in range(0, len(quotes), MAX_QUOTES):
                yield UpdateQuotes(SIMULATED, f"Q{second}", how, quotes[first : first + MAX_QUOTES])

    def _resting(self, firm: str, target: _Target) -> tuple[int | None, int]:
        quote = self._venue.quote_of(SIMULATED, firm, target.symbol, target.side)
        return (quote.terms.price, quote.leaves) if quote else (None, 0)

    def _postable(self, target: _Target, price: int | None) -> int | None:
        """`price`, held behind whatever it would lock or cross."""
        if price is None:
            return None
        book, sign = self._venue.view(target.symbol), _SIGNS[target.side]
        levels, away = takers.facing(book, target.side)
        # Orders that queue for the opening may cross the quotes.
        local = levels[0].price if levels and book.status == "open" else None
        for obstacle in (local, away):
            if obstacle is not None and sign * (price - obstacle) >= 0:
                price = self._ticks.behind(obstacle, sign)
        return price if 0 < price <= MAX_PRICE else None

    def _size(self, firm: str, target: _Target) -> int:
        name = crc32(f"{firm} {target.symbol} {target.side}".encode())
        return SIZES[draw(len(SIZES), self._venue.settings.seed, name)]
