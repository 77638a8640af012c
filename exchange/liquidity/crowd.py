"""The crowd's turn: the underlyings move, the makers follow, and perhaps someone trades.

It remembers nothing that a restart would lose. Prices and quotes are read back from the venue,
and chance depends only on the seed and the second.
"""

from collections.abc import Iterator
from zlib import crc32

from exchange.liquidity import takers
from exchange.liquidity.chains import Chain, in_rounds, middle_strike, quoted_chains
from exchange.liquidity.makers import AWAY_SIZE, Makers
from exchange.liquidity.pricing import variance_a_second
from exchange.model.chance import draw
from exchange.model.commands import AwayQuote, Command
from exchange.model.prices import CENT, MAX_PRICE
from exchange.model.times import SECOND_NS
from exchange.venue import Venue

TURNS_AFTER_A_JUMP = 5

_SECONDS_PER_TRADE = 4
# With more series the underlyings move less often, so that the journal grows no faster.
_SERIES_AT_FULL_PACE = 40
_PRICE_PER_STEP = 25_000
_LOWEST_UNDERLYING = 2 * CENT
_ANY = 2**63


class Crowd:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._makers = {root: Makers(venue, root) for root in venue.listing.by_root}
        self._next_turn_ns: int | None = None
        self._series_listed = 0
        self._chains: list[Chain] = []
        self._rounds = in_rounds(self._chains)
        self._is_first_turn = False

    @property
    def next_turn_ns(self) -> int:
        if self._next_turn_ns is None:  # not known until the journal has been recovered
            now_ns = self._venue.time_ns
            self._is_first_turn = self._venue.seq == 0
            self._next_turn_ns = now_ns if self._is_first_turn else _next_second_ns(now_ns)
        return self._next_turn_ns

    def take_turn(self, time_ns: int, until_ns: int) -> Iterator[Command]:
        earliest_ns = _next_second_ns(until_ns) - TURNS_AFTER_A_JUMP * SECOND_NS
        self._next_turn_ns = max(_next_second_ns(time_ns), earliest_ns)
        is_first, self._is_first_turn = self._is_first_turn, False
        if time_ns < earliest_ns and not is_first:
            return
        if self._series_listed != len(self._venue.listing.series):  # some have expired
            self._series_listed = len(self._venue.listing.series)
            self._chains = quoted_chains(self._venue)
            self._rounds = in_rounds(self._chains)

        second = time_ns // SECOND_NS
        chains = self._chains if is_first else self._rounds[second % len(self._rounds)]
        prices: dict[str, int] = {}
        for chain in chains:
            if all(self._venue.view(each.symbol).status in ("halted", "closed") for each in chain):
                continue
            makers = self._makers[chain[0].root]
            ticker = makers.underlying
            if ticker not in prices:
                yield from self._move(ticker, chain[0].root, second)
                prices[ticker] = self._price_of(ticker) or _LOWEST_UNDERLYING
            yield from makers.tend(chain, prices[ticker], second)

        luck = draw(_ANY, self._venue.settings.seed, second)
        if chains and not is_first and draw(_SECONDS_PER_TRADE, luck) == 0:
            quoted = [series.symbol for chain in chains for series in chain]
            book = self._venue.view(quoted[draw(len(quoted), luck, luck)])
            yield from takers.trade_at_random(book, second, luck)

    def _move(self, ticker: str, root: str, second: int) -> Iterator[AwayQuote]:
        """A random walk from the middle strike, or from wherever the price has been put since."""
        price = self._price_of(ticker)
        if price is None:
            price = middle_strike(self._venue, root)
        elif step := self._step(ticker, price, second):
            price += step
        else:
            return
        price = min(max(price - price % CENT, _LOWEST_UNDERLYING), MAX_PRICE - CENT)
        yield AwayQuote(ticker, price - CENT, AWAY_SIZE, price + CENT, AWAY_SIZE)

    def _step(self, ticker: str, price: int, second: int) -> int:
        luck = draw(_ANY, self._venue.settings.seed, second, crc32(ticker.encode()))
        step = max(1, price // _PRICE_PER_STEP // CENT) * CENT
        series = sum(map(len, self._chains))
        # Every other second at most, and less often where a cent is a large move.
        moves = draw(step**2, luck, 0) < min(variance_a_second(price), step**2 // 2)
        if not moves or draw(series, luck, 1) >= _SERIES_AT_FULL_PACE:
            return 0
        return step if draw(2, luck, 2) else -step

    def _price_of(self, ticker: str) -> int | None:
        sides = [price for price in self._venue.away_best(ticker) if price is not None]
        return sum(sides) // len(sides) if sides else None


def _next_second_ns(time_ns: int) -> int:
    return (time_ns // SECOND_NS + 1) * SECOND_NS
