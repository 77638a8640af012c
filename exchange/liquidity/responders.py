"""The market makers' answers to auctions, sent halfway through each one's period."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from exchange.book.order import BUY, new_live_order
from exchange.book.view import BookView
from exchange.liquidity.makers import SIZES, Makers
from exchange.model.chance import draw
from exchange.model.commands import NewOrder
from exchange.model.ids import format_order_id
from exchange.model.orders import SIMULATED, Instructions, Order, Side
from exchange.model.prices import CENT
from exchange.model.times import MILLISECOND_NS, NEVER_NS
from exchange.options.auctions.auction import Auction
from exchange.venue import Venue

_CENTS_BETTER = (0, 0, 0, 0, 0, 0, 0, 1, 1, 2)


class Responders:
    def __init__(self, venue: Venue, makers: Mapping[str, Makers]) -> None:
        self._venue = venue
        self._makers = makers

    @cached_property
    def _answered_until_ns(self) -> int:
        """First read once the journal has been recovered, which holds every earlier answer."""
        return self._venue.time_ns

    @property
    def next_turn_ns(self) -> int:
        return min(map(_answer_ns, self._unanswered()), default=NEVER_NS)

    def take_turn(self, time_ns: int) -> Iterator[NewOrder]:
        due = [auction for auction in self._unanswered() if _answer_ns(auction) <= time_ns]
        self._answered_until_ns = time_ns
        for auction in due:
            yield from map(NewOrder, self._responses(auction))

    def _unanswered(self) -> list[Auction]:
        until_ns = self._answered_until_ns
        return [auction for auction in self._venue.auctions() if _answer_ns(auction) > until_ns]

    def _responses(self, auction: Auction) -> Iterator[Order]:
        order, root = auction.order, auction.market.book.options.root
        prices = _prices(auction, self._venue.view(order.symbol))
        side: Side = "sell" if order.sign == BUY else "buy"
        for number, firm in enumerate(self._makers[root].firms if prices else ()):
            keys = self._venue.settings.seed, auction.auction_id, number
            cents = _CENTS_BETTER[draw(len(_CENTS_BETTER), *keys, 0)]
            qty = min(order.leaves, SIZES[draw(len(SIZES), *keys, 1)])
            name = f"R{format_order_id(auction.auction_id)}-{number}"
            how = Instructions(firm, "M", auction_id=auction.auction_id)
            for price in reversed(prices[: cents + 1]):
                response = Order(
                    SIMULATED, name, order.symbol, side, qty, price, how, legs=order.terms.legs
                )
                if self._is_acceptable(root, response):
                    yield response
                    break

    def _is_acceptable(self, root: str, response: Order) -> bool:
        """A maker may have started the auction itself, or a price may fail a protection."""
        floor = self._venue.floor
        shard = floor.classes[root]
        return not (
            floor.lockouts["options"].refusal(response.how, shard)
            or shard.refusal(new_live_order(response, 0, response.symbol))
        )


def _answer_ns(auction: Auction) -> int:
    period_ms = auction.market.book.options.settings.auction_period_ms
    return auction.ends_ns - period_ms * MILLISECOND_NS // 2


def _prices(auction: Auction, book: BookView) -> list[int]:
    """From the auction's price, or the market's if that is better, by cents towards the midpoint
    and no more than half a cent past it."""
    if auction.order.terms.legs:
        bid, ask = book.national_synthetic
    else:
        bid = max(book.bids[0].price if book.bids else 0, book.away_bid or 0)
        ask = min(
            filter(None, (book.asks[0].price if book.asks else 0, book.away_ask)), default=None
        )
    if bid is None or ask is None:
        return []
    sign = auction.order.sign
    first = min(auction.price, ask) if sign == BUY else max(auction.price, bid)
    prices = (first - sign * cents * CENT for cents in range(max(_CENTS_BETTER) + 1))
    return [price for price in prices if sign * (2 * price - bid - ask) >= -CENT]
