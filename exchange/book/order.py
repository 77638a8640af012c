"""An order while the exchange holds it."""

from typing import Final

from msgspec import Struct

from exchange.model.orders import OVERNIGHT_TIFS, Order
from exchange.model.prices import MAX_PRICE
from exchange.settings.sessions import CancelScope

BUY: Final = 1
SELL: Final = -1


class LiveOrder(Struct, eq=False, gc=False):
    """Rules are written once for both sides: times `sign`, a higher price is more aggressive."""

    terms: Order
    order_id: int
    symbol: str  # the book's name for it, whichever name the sender used
    sign: int
    limit: int  # the furthest it may trade; re-pricing can cut it short of `terms.price`
    leaves: int
    feed_id: int
    filled: int = 0
    notional: int = 0
    price: int | None = None  # where it rests; None while it is off the ladder
    shown: int = 0  # the displayed part of `leaves`, while it rests
    priority: int = 0  # its timestamp: lower is older
    feed_price: int | None = None  # the price that market data last gave it; None if not there
    replaces: int = 0
    shown_at: int | None = None  # a resting stock order's display price, if it has one
    sweeps: bool = False  # it is an intermarket sweep, and has just arrived or been replaced
    triggered: bool = False  # its stop price has been reached
    repriced: bool = False  # it has moved up since it was received
    is_committed: bool = False  # one of a pair in an auction: nobody can change or cancel it
    became_limit: bool = False  # a market order that may rest
    rests_until_ns: int = 0  # set while drill-through protection holds it at a cap

    @property
    def is_customer(self) -> bool:
        return self.terms.how.capacity == "C"

    @property
    def is_market(self) -> bool:
        return self.terms.price is None and self.terms.how.peg is None

    @property
    def slid_display(self) -> int | None:
        """Its display price, if that is not the price at which it is ranked."""
        return self.shown_at if self.shown_at != self.price else None

    @property
    def awaits_stop(self) -> bool:
        return self.terms.how.stop_price is not None and not self.triggered

    def is_within(self, scope: CancelScope) -> bool:
        return scope == "all" or (scope == "day" and self.terms.how.tif not in OVERNIGHT_TIFS)

    def reaches(self, price: int) -> bool:
        return self.sign * (self.limit - price) >= 0


def limit_of(terms: Order) -> int:
    if terms.price is not None:
        return terms.price
    return MAX_PRICE if terms.side == "buy" else -MAX_PRICE if terms.legs else 0


def new_live_order(terms: Order, order_id: int, symbol: str) -> LiveOrder:
    sign = BUY if terms.side == "buy" else SELL
    order = LiveOrder(terms, order_id, symbol, sign, limit_of(terms), terms.qty, order_id)
    order.sweeps = terms.how.iso
    return order


def priority_of(order: LiveOrder) -> int:
    return order.priority
