"""The random walk of each stock and index. Its only state is the away quote."""

from collections.abc import Iterator
from zlib import crc32

from exchange.liquidity.chains import middle_strike
from exchange.liquidity.pricing import variance_a_second
from exchange.model.chance import draw
from exchange.model.commands import AwayQuote
from exchange.model.prices import CENT, DOLLAR, MAX_PRICE, OPTION_TICKS, Ticks
from exchange.venue import Venue

ANY_LUCK = 2**63
AWAY_SHARES = 500

_DEFAULT_START_PRICE = 20 * DOLLAR
_PRICE_PER_STEP = 25_000
_MOST_SECONDS_PER_MOVE = 20  # for a listed stock, however large its tick is against its price
# With more series or stocks the prices move less often, so that the journal grows no faster.
_SERIES_AT_FULL_PACE = 40
_STOCKS_AT_FULL_PACE = 5


class Walk:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._first_prices = {each: _start_price(venue, each) for each in venue.listing.underlyings}

    def price(self, ticker: str, last_seen: int | None = None) -> int:
        """The middle of the away quote, wherever it has been put."""
        ticks = self._ticks(ticker)
        bid, ask = self._venue.away_best(ticker)
        if bid and ask:
            price = (bid + ask) // 2
        elif bid:
            price = ticks.behind(bid, -1)
        elif ask:
            price = ticks.behind(ask, 1)
        else:
            price = last_seen or self._first_prices[ticker]
        return _with_room_for_a_quote(price, ticks)

    def move(
        self, ticker: str, second: int, series_quoted: int, last_seen: int | None
    ) -> Iterator[AwayQuote]:
        """Perhaps takes a step. A side that has been used up is quoted again in any case."""
        ticks, price = self._ticks(ticker), self.price(ticker, last_seen)
        if None not in self._venue.away_best(ticker):
            if not (step := self._step(ticker, price, second, series_quoted)):
                return
            price = _with_room_for_a_quote(price + step, ticks)
        bid, ask = ticks.behind(price, 1), ticks.behind(price, -1)
        yield AwayQuote(ticker, bid, AWAY_SHARES, ask, AWAY_SHARES)

    def _step(self, ticker: str, price: int, second: int, series_quoted: int) -> int:
        venue, tick = self._venue, self._ticks(ticker).step_at(price)
        luck = draw(ANY_LUCK, venue.settings.seed, second, crc32(ticker.encode()))
        step = max(1, price // _PRICE_PER_STEP // tick) * tick
        # Every other second at most, and less often where a tick is a large move.
        moves = draw(step**2, luck, 0) < min(variance_a_second(price), step**2 // 2)
        if ticker in venue.floor.stocks:
            moves = moves or draw(_MOST_SECONDS_PER_MOVE, luck, 3) == 0
            moves = moves and draw(len(venue.floor.stocks), luck, 4) < _STOCKS_AT_FULL_PACE
        if venue.listing.underlyings[ticker] and series_quoted:
            moves = moves and draw(series_quoted, luck, 1) < _SERIES_AT_FULL_PACE
        if not moves:
            return 0
        return step if draw(2, luck, 2) else -step

    def _ticks(self, ticker: str) -> Ticks:
        stock = self._venue.floor.stocks.get(ticker)
        return stock.book.ticks if stock else OPTION_TICKS["all_penny"]


def _start_price(venue: Venue, ticker: str) -> int:
    settings, roots = venue.settings, venue.listing.underlyings[ticker]
    for section in (settings.equities.get(ticker), *(settings.classes[root] for root in roots)):
        if section is not None and section.start_price:
            return section.start_price
    root = next((root for root in roots if settings.classes[root].strikes), None)
    return middle_strike(venue, root) if root else _DEFAULT_START_PRICE


def _with_room_for_a_quote(price: int, ticks: Ticks) -> int:
    return min(max(ticks.floor(price), 2 * ticks.low), MAX_PRICE - CENT)
