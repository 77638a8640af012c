"""The orders that the crowd keeps resting in one stock."""

from collections.abc import Iterator
from zlib import crc32

from exchange.book.order import BUY, SELL, LiveOrder
from exchange.liquidity.makers import STAND_INS
from exchange.model.chance import draw
from exchange.model.commands import CancelOrder, Command, NewOrder
from exchange.model.orders import SIMULATED, Instructions, Order, Side
from exchange.model.prices import MAX_PRICE
from exchange.venue import Venue

LEVELS = 5

_SIZES = range(200, 1_001, 100)
_LEAST_LEFT = 100
_SIGNS: dict[Side, int] = {"buy": BUY, "sell": SELL}
# GTX works in every session. Book Only takes any order that the market has moved through.
_MAKERS = [Instructions(firm, "P", "gtx", routing="book_only") for firm in STAND_INS]


class Depth:
    """Each side has a fixed set of ClOrdIDs, by which its orders are found after a restart."""

    def __init__(self, venue: Venue, ticker: str) -> None:
        self._venue = venue
        self._ticker = ticker
        self._book = venue.floor.stocks[ticker].book
        self._names = {side: [f"{ticker}-{side}-{n}" for n in range(LEVELS)] for side in _SIGNS}

    def middle(self) -> int | None:
        """Of its own orders: where the stock stood, should the away quote be used up."""
        prices = [order.terms.price or 0 for side in _SIGNS for order in self._resting(side)]
        return (min(prices) + max(prices)) // 2 if prices else None

    def tend(self, price: int, second: int) -> Iterator[Command]:
        """Both sides cancel first, so that no new order meets an old one."""
        wanted = {side: self._prices(side, price) for side in _SIGNS}
        for side, prices in wanted.items():
            for order in self._resting(side):
                if order.terms.price in prices and order.leaves >= _LEAST_LEFT:
                    prices.remove(order.terms.price)
                elif order.leaves:  # the cancel before may have set off a trade
                    yield CancelOrder(SIMULATED, f"C{second}", order.terms.cl_ord_id)
        for side, prices in wanted.items():
            free = [n for n in self._names[side] if not self._venue.has_live_order(SIMULATED, n)]
            for name, limit in zip(free, prices, strict=False):
                if self._can_rest(side, limit):
                    yield NewOrder(self._order(name, side, limit, second))

    def _resting(self, side: Side) -> list[LiveOrder]:
        live = self._venue.floor.ports[SIMULATED].live
        places = (live[name] for name in self._names[side] if name in live)
        return [shard.ledger.live[order_id] for shard, order_id in places]

    def _prices(self, side: Side, price: int) -> list[int]:
        prices = []
        for _ in range(LEVELS):
            price = self._book.ticks.behind(price, _SIGNS[side])
            prices.append(price)
        return [price for price in prices if self._can_rest(side, price)]

    def _can_rest(self, side: Side, price: int) -> bool:
        """At its own limit: it neither locks an away quote nor lies beyond a band."""
        sign, signal = _SIGNS[side], self._book.signal
        is_clear = sign * price < signal("away", sign) and sign * price <= signal("band", sign)
        return is_clear and 0 < price <= MAX_PRICE

    def _order(self, name: str, side: Side, price: int, second: int) -> Order:
        keys = self._venue.settings.seed, second, crc32(name.encode())
        qty, how = _SIZES[draw(len(_SIZES), *keys, 0)], _MAKERS[draw(len(_MAKERS), *keys, 1)]
        return Order(SIMULATED, name, self._ticker, side, qty, price, how)
