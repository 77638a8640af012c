"""The crowd's turn: stocks and indexes move, the makers follow, and perhaps someone trades.
Between those turns, the makers answer auctions.

It remembers nothing that a restart would lose. Prices and quotes are read back from the venue,
and chance depends only on the seed, and the second or the auction.
"""

from collections.abc import Iterator

from exchange.liquidity import takers
from exchange.liquidity.chains import Chain, in_rounds, quoted_chains
from exchange.liquidity.depth import Depth
from exchange.liquidity.makers import Makers
from exchange.liquidity.responders import Responders
from exchange.liquidity.walk import ANY_LUCK, Walk
from exchange.model.chance import draw
from exchange.model.commands import AwayTrade, Command
from exchange.model.times import SECOND_NS, at
from exchange.venue import Venue

TURNS_AFTER_A_JUMP = 5
STOCKS_PER_TURN = 50

_SECONDS_PER_TRADE = 4
_SECONDS_PER_STOCK_TRADE = 2
_IDLE = ("halted", "closed")


class Crowd:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._makers = {root: Makers(venue, root) for root in venue.listing.by_root}
        self._depths = {ticker: Depth(venue, ticker) for ticker in venue.floor.stocks}
        self._walk = Walk(venue)
        self._responders = Responders(venue, self._makers)
        self._next_turn_ns: int | None = None
        self._listing_size = (0, 0)
        self._chains: list[Chain] = []
        self._rounds = in_rounds(self._chains)
        self._is_first_turn = False

    @property
    def next_turn_ns(self) -> int:
        return min(self._market_turn_ns(), self._responders.next_turn_ns)

    def take_turn(self, time_ns: int, until_ns: int) -> Iterator[Command]:
        if self._market_turn_ns() <= time_ns:
            yield from self._make_markets(time_ns, until_ns)
        yield from self._responders.take_turn(time_ns)

    def _market_turn_ns(self) -> int:
        if self._next_turn_ns is None:  # not known until the journal has been recovered
            now_ns = self._venue.time_ns
            self._is_first_turn = self._venue.seq == 0
            self._next_turn_ns = now_ns if self._is_first_turn else _next_second_ns(now_ns)
        return self._next_turn_ns

    def _make_markets(self, time_ns: int, until_ns: int) -> Iterator[Command]:
        earliest_ns = _next_second_ns(until_ns) - TURNS_AFTER_A_JUMP * SECOND_NS
        self._next_turn_ns = max(_next_second_ns(time_ns), earliest_ns)
        is_first, self._is_first_turn = self._is_first_turn, False
        if time_ns < earliest_ns and not is_first:
            return
        listing = self._venue.listing
        if self._listing_size != (size := (len(listing.series), len(listing.expired))):
            self._listing_size = size
            self._chains = quoted_chains(self._venue)
            self._rounds = in_rounds(self._chains)

        second = time_ns // SECOND_NS
        chains = self._chains if is_first else self._rounds[second % len(self._rounds)]
        active = [chain for chain in chains if not self._is_idle(chain)]
        roots = dict.fromkeys(chain[0].root for chain in active)
        stocks = self._stocks_in_turn(second, is_first)
        for ticker in dict.fromkeys([*stocks, *(self._makers[root].underlying for root in roots)]):
            yield from self._move(ticker, second)
        for chain in active:
            makers = self._makers[chain[0].root]
            yield from makers.tend(chain, self._walk.price(makers.underlying), second)
        for root in roots:
            if self._awaits_first_trade(root, time_ns):
                ticker = self._makers[root].underlying
                yield AwayTrade(ticker, self._walk.price(ticker))
        if not is_first:
            yield from self._trade(chains, stocks, second)

    def _is_idle(self, chain: Chain) -> bool:
        return all(self._venue.view(series.symbol).status in _IDLE for series in chain)

    def _stocks_in_turn(self, second: int, is_first: bool) -> list[str]:
        stocks = list(self._venue.floor.stocks.values())
        if not is_first and (rounds := -(-len(stocks) // STOCKS_PER_TURN)):
            stocks = stocks[second % rounds :: rounds]
        return [stock.ticker for stock in stocks if stock.status not in _IDLE]

    def _move(self, ticker: str, second: int) -> Iterator[Command]:
        depth = self._depths.get(ticker)
        series_quoted = sum(map(len, self._chains))
        yield from self._walk.move(ticker, second, series_quoted, depth.middle() if depth else None)
        if depth and self._venue.floor.stocks[ticker].status not in _IDLE:
            yield from depth.tend(self._walk.price(ticker), second)

    def _awaits_first_trade(self, root: str, time_ns: int) -> bool:
        venue, options = self._venue, self._venue.settings.classes[root]
        return (
            options.opening_trigger == "underlying"
            and time_ns >= at(venue.trading_date, options.opens_at)
            and not venue.floor.classes[root].opening.is_triggered
        )

    def _trade(self, chains: list[Chain], stocks: list[str], second: int) -> Iterator[Command]:
        luck = draw(ANY_LUCK, self._venue.settings.seed, second)
        if chains and draw(_SECONDS_PER_TRADE, luck) == 0:
            quoted = [series.symbol for chain in chains for series in chain]
            book = self._venue.view(quoted[draw(len(quoted), luck, luck)])
            yield from takers.trade_at_random(book, second, luck)
        luck = draw(ANY_LUCK, luck, second)
        if stocks and draw(_SECONDS_PER_STOCK_TRADE, luck) == 0:
            stock = self._venue.floor.stocks[stocks[draw(len(stocks), luck, luck)]]
            yield from takers.trade_stock_at_random(stock, second, luck)


def _next_second_ns(time_ns: int) -> int:
    return (time_ns // SECOND_NS + 1) * SECOND_NS
