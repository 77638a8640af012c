"""The Composite Market and the Maximum Composite Width Check: 21.7(a) and (e)(1)."""

from collections.abc import Collection
from typing import NamedTuple

from exchange.book.ladder import better
from exchange.book.order import BUY, SELL, LiveOrder
from exchange.book.view import Hold
from exchange.model import rules
from exchange.model.prices import format_price
from exchange.options.series_book import SeriesBook
from exchange.settings.classes import ClassSettings
from exchange.settings.fields import PriceTable, look_up


class Composite(NamedTuple):
    bid: int  # 0 if there is none
    ask: int

    def __str__(self) -> str:
        return f"{format_price(self.bid)} x {format_price(self.ask)}"


class Widths:
    """A class's opening widths, which the exchange can change during the day. None: no limit."""

    def __init__(self, settings: ClassSettings) -> None:
        self.maximum_table = settings.max_composite_width
        self.multiplier_tenths = 10
        self._collar_table = settings.opening_collar_width

    def maximum(self, composite_bid: int) -> int | None:
        return self._scaled(self.maximum_table, composite_bid)

    def collar(self, composite: Composite) -> tuple[int, int] | None:
        if (width := self._scaled(self._collar_table, composite.bid)) is None:
            return None
        twice_midpoint = composite.bid + composite.ask
        return max(0, -((width - twice_midpoint) // 2)), (twice_midpoint + width) // 2

    def _scaled(self, table: PriceTable, composite_bid: int) -> int | None:
        width = look_up(table, composite_bid)
        return None if width is None else width * self.multiplier_tenths // 10


def composite_sides(book: SeriesBook) -> tuple[int | None, int | None]:
    """On each side, the better of the appointed Market Makers' bulk quotes and the away best."""
    best = {BUY: book.away.bids.best, SELL: book.away.asks.best}
    for quote in book.quotes.values():
        if quote.leaves and book.is_priority_quote(quote):
            best[quote.sign] = better(quote.sign, best[quote.sign], quote.terms.price)
    return best[BUY], best[SELL]


def composite_market(book: SeriesBook) -> Composite | None:
    bid, ask = composite_sides(book)
    return None if ask is None else Composite(bid or 0, ask)


def may_open(
    composite: Composite | None,
    maximum: int | None,
    queue: Collection[LiveOrder],
    by_midpoint: bool,
) -> str | Hold:
    """The paragraph that lets the series open, or what holds it back."""
    if composite is None:
        text = "no appointed Market Maker and no away market is offering"
        return Hold("no_composite_market", text, rules.NOT_ELIGIBLE_TO_OPEN)
    if composite.bid > composite.ask:
        text = f"the Composite Market, {composite}, is crossed"
        return Hold("crossed", text, rules.NOT_ELIGIBLE_TO_OPEN)
    if maximum is None or composite.ask - composite.bid <= maximum:
        return rules.WIDTH_CHECK
    if (fault := _at_risk(composite, queue, by_midpoint) or _marketable(queue)) is None:
        return rules.WIDE_MARKET_CHECK
    condition, text, orders = fault
    text = f"the Composite Market, {composite}, is wider than {format_price(maximum)} and {text}"
    return Hold(condition, text, rules.WIDE_MARKET_CHECK, tuple(o.order_id for o in orders))


_Fault = tuple[str, str, tuple[LiveOrder, ...]]


def _at_risk(
    composite: Composite, queue: Collection[LiveOrder], by_midpoint: bool
) -> _Fault | None:
    """(B)(i). Prices are doubled so that the midpoint is a whole number."""
    twice_midpoint = composite.bid + composite.ask
    for order in queue:
        if order.terms.how.capacity == "M":
            continue
        if order.terms.price is None:
            return "market_order", f"{_named(order)} is a non-M market order", (order,)
        own_side = composite.bid if order.sign == BUY else composite.ask
        twice_bound = twice_midpoint if by_midpoint else 2 * own_side
        if order.sign * (2 * order.terms.price - twice_bound) > 0:
            side = "Composite Bid" if order.sign == BUY else "Composite Offer"
            text = (
                f"{_named(order)} is a non-M order {'above' if order.sign == BUY else 'below'} "
                f"the {'midpoint' if by_midpoint else side}, {format_price(twice_bound // 2)}"
            )
            return "aggressive_order", text, (order,)
    return None


def _marketable(queue: Collection[LiveOrder]) -> _Fault | None:
    """(B)(ii)."""
    buy = max((o for o in queue if o.sign == BUY), key=lambda o: o.limit, default=None)
    sell = min((o for o in queue if o.sign == SELL), key=lambda o: o.limit, default=None)
    if buy is None or sell is None or buy.limit < sell.limit:
        return None
    return "marketable_orders", f"{_named(buy)} is marketable against {_named(sell)}", (buy, sell)


def _named(order: LiveOrder) -> str:
    terms = order.terms
    price = "market" if terms.price is None else format_price(terms.price)
    name = "quote" if terms.how.is_quote else f"order {terms.cl_ord_id}"
    return f"{terms.how.firm}'s {name} ({terms.side} {order.leaves} at {price})"
