"""An auction while it runs."""

from collections import Counter
from dataclasses import dataclass, field

from exchange.book.order import LiveOrder
from exchange.model.events import AuctionKind
from exchange.options.auctions.markets import AuctionMarket


@dataclass(eq=False)
class Auction:
    auction_id: int
    kind: AuctionKind
    market: AuctionMarket
    order: LiveOrder  # the Agency Order, or the order that a COA exposes
    price: int  # the stop price, or a COA's starting price
    ends_ns: int
    contras: list[LiveOrder] = field(default_factory=list)  # the Initiating Order
    auto_match: bool = False
    auto_match_limit: int | None = None
    last_priority: bool = False
    responses: dict[LiveOrder, None] = field(default_factory=dict)
    start_bound: int | None = None  # the NBBO on the order's own side, when it began
    priority_sizes: Counter[str] = field(default_factory=Counter)  # by firm
    stock_was_permitted: bool = True
    is_withdrawn: bool = False

    def auto_matches(self, price: int) -> bool:
        limit = self.auto_match_limit
        return self.auto_match and (limit is None or self.order.sign * (price - limit) >= 0)
