"""The near past, which the exchange forgets: trades, prices, finished orders and auctions."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from msgspec import Struct

from exchange.book.away import AwayMarket
from exchange.model.commands import AwayQuote
from exchange.model.events import (
    AuctionEnded,
    AuctionStarted,
    Filled,
    OrderEvent,
    Step,
    TradeBroken,
    Traded,
)
from exchange.model.orders import SIMULATED, Side
from exchange.model.times import MILLISECOND_NS, SECOND_NS

MAX_TRADES = 100
MAX_ORDERS = 50
MAX_AUCTIONS = 50
MAX_SAMPLES = 600  # at most one for each simulated second
MAX_TRACKS = 256


class Print(Struct, gc=False):
    time_ns: int
    trade: Traded
    buy_order_id: int | None = None
    sell_order_id: int | None = None
    is_busted: bool = False


@dataclass
class Track:
    """One symbol's past. A sample is a time in milliseconds, and the away bid and offer."""

    away: AwayMarket = field(default_factory=AwayMarket)
    samples: deque[tuple[int, int | None, int | None]] = field(
        default_factory=lambda: deque(maxlen=MAX_SAMPLES)
    )
    prints: deque[Print] = field(default_factory=lambda: deque(maxlen=MAX_TRADES))


class Recent:
    def __init__(self) -> None:
        self.prints: deque[Print] = deque(maxlen=MAX_TRADES)
        self.finished: deque[OrderEvent] = deque(maxlen=MAX_ORDERS)
        self.auctions: deque[tuple[int, AuctionStarted, AuctionEnded]] = deque(maxlen=MAX_AUCTIONS)
        self.last_prices: dict[str, int] = {}
        self.skipped_at_ns: int | None = None  # when steps last went by unseen
        self._tracks: dict[str, Track] = {}  # the least recently watched first
        self._started: dict[int, AuctionStarted] = {}

    def watch(self, symbol: str) -> Track:
        """When there is no room for its track, it takes that of another."""
        track = self._tracks.pop(symbol) if symbol in self._tracks else Track()
        self._tracks[symbol] = track
        if len(self._tracks) > MAX_TRACKS:
            del self._tracks[next(iter(self._tracks))]
        return track

    def skip(self, time_ns: int) -> None:
        self.skipped_at_ns = time_ns
        self._started.clear()  # their endings may have gone by

    def see(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if isinstance(step.command, AwayQuote):
                self._sample(step.time_ns, step.command)
            prints: dict[int, Print] = {}  # by each side's ExecID
            for event in step.events:
                if isinstance(event, OrderEvent):
                    self._order_event(event, prints)
                elif isinstance(event, Traded):
                    prints[event.exec_id] = prints[event.exec_id + 1] = self._print(step, event)
                elif isinstance(event, TradeBroken):
                    self._bust(event)
                elif isinstance(event, AuctionStarted):
                    self._started[event.auction_id] = event
                elif isinstance(event, AuctionEnded) and event.auction_id in self._started:
                    self.auctions.append((step.time_ns, self._started.pop(event.auction_id), event))

    def _track(self, symbol: str) -> Track | None:
        if symbol not in self._tracks and len(self._tracks) < MAX_TRACKS:
            self._tracks[symbol] = Track()
        return self._tracks.get(symbol)

    def _sample(self, time_ns: int, quote: AwayQuote) -> None:
        if (track := self._track(quote.symbol)) is None:
            return
        track.away.update(quote)
        samples = track.samples
        if samples and samples[-1][0] // 1_000 == time_ns // SECOND_NS:
            samples.pop()
        samples.append((time_ns // MILLISECOND_NS, track.away.bids.best, track.away.asks.best))

    def _print(self, step: Step, trade: Traded) -> Print:
        entry = Print(step.time_ns, trade)
        self.prints.append(entry)
        self.last_prices[trade.symbol] = trade.price
        if (track := self._track(trade.symbol)) is not None:
            track.prints.append(entry)
        return entry

    def _order_event(self, event: OrderEvent, prints: dict[int, Print]) -> None:
        order = event.order
        if isinstance(event, Filled):
            _name_order(prints.get(event.exec_id), order.side, event.order_id)
            for leg in event.legs:
                _name_order(prints.get(leg.exec_id), leg.side, event.order_id)
        if not event.leaves and order.session != SIMULATED and not order.how.is_quote:
            self.finished.append(event)

    def _bust(self, broken: TradeBroken) -> None:
        track = self._tracks.get(broken.symbol)
        for entry in (*self.prints, *(track.prints if track else ())):
            entry.is_busted |= entry.trade.exec_id == broken.exec_id


def _name_order(entry: Print | None, side: Side, order_id: int) -> None:
    if entry is not None and side == "buy":
        entry.buy_order_id = entry.buy_order_id or order_id
    elif entry is not None:
        entry.sell_order_id = entry.sell_order_id or order_id
