"""A complex order against the simple books, all legs or none: Rule 21.20(g)."""

from functools import partial
from operator import mul

from exchange.book.ledger import Ledger
from exchange.book.match_prevention import prevent_match, would_wash
from exchange.book.order import LiveOrder
from exchange.model import rules
from exchange.model.events import LegFill
from exchange.model.orders import Leg
from exchange.options.allocation import allocate
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.checks import wants_auction
from exchange.options.complex.trades import leg_fill
from exchange.options.level import Level
from exchange.options.matching import execute
from exchange.options.series_book import SeriesBook


def may_leg(book: ComplexBook, order: LiveOrder) -> bool:
    how, legs = order.terms.how, book.legs
    if book.shares or how.all_or_none or how.routing in ("post_only", "complex_only"):
        return False
    if len(legs) > book.options.settings.max_legging_legs:
        return False
    if len({ratio > 0 for _, ratio in legs}) == 2:
        return True
    # All on one side: such an order would sweep Market Makers before their risk limits could act.
    is_straddle_like = len(legs) == 2 and legs[0][0].series.right != legs[1][0].series.right
    return is_straddle_like or (len(legs) == 2 and order.is_customer and wants_auction(order))


def legging_offer(book: ComplexBook, order: LiveOrder) -> tuple[int, int, bool] | None:
    """The net price of the legs' best levels, the packages to take there next, and whether those
    are for Customers, who go before the complex book. None if not one whole package is there."""
    net = book.synthetic(-order.sign).price
    if net is None or not order.reaches(net):
        return None
    levels = [(level, abs(ratio)) for _, ratio, _, level in _tops(book, order)]
    whole = min(order.leaves, *(level.size // ratio for level, ratio in levels))
    for_customers = max(-(-level.customer_size // ratio) for level, ratio in levels)
    return (net, min(whole, for_customers or whole), for_customers > 0) if whole else None


def packages_in_legs(book: ComplexBook, order: LiveOrder) -> int:
    """How many packages legging would give, level after level, up to the order's size."""
    ratios = [ratio for _, ratio in book.legs]
    ladders = [
        iter(series.facing(order.sign if ratio > 0 else -order.sign)) for series, ratio in book.legs
    ]
    prices, sizes, packages = [0] * len(ratios), [0] * len(ratios), 0
    while packages < order.leaves:
        for index, ladder in enumerate(ladders):
            if not sizes[index]:
                if (top := next(ladder, None)) is None:
                    return packages
                prices[index], sizes[index] = top[0], top[1].size
        whole = min(size // abs(ratio) for size, ratio in zip(sizes, ratios, strict=True))
        if not whole or not order.reaches(sum(map(mul, ratios, prices))):
            return packages
        packages += whole
        sizes = [size - whole * abs(ratio) for size, ratio in zip(sizes, ratios, strict=True)]
    return order.leaves


def leg_into(ledger: Ledger, book: ComplexBook, order: LiveOrder, qty: int, net: int) -> None:
    """Each leg is allocated by Rule 21.8, with no entitlement."""
    tops = _tops(book, order)
    allotments = [allocate(level, qty * abs(ratio)) for _, ratio, _, level in tops]
    if order.terms.how.prevent_match:
        for (series, _, price, _), shares in zip(tops, allotments, strict=True):
            for resting, _, _ in shares:
                if would_wash(ledger, order, resting):
                    prevent_match(ledger, series, order, resting, price, rules.MATCH_PREVENTION)
                    return
    fills: list[LegFill] = []
    for (series, _, price, _), shares, leg in zip(tops, allotments, order.terms.legs, strict=True):
        execute(ledger, series, order, price, shares, partial(_trade_leg, ledger, book, leg, fills))
    ledger.fill(order, ledger.new_exec_id(), qty, net, "removed", "", rules.LEGGING, tuple(fills))


def _tops(book: ComplexBook, order: LiveOrder) -> list[tuple[SeriesBook, int, int, Level]]:
    """For each leg: its book, its ratio, and the best price and level that the order faces."""
    return [
        (series, ratio, *next(iter(series.facing(order.sign if ratio > 0 else -order.sign))))
        for series, ratio in book.legs
    ]


def _trade_leg(
    ledger: Ledger,
    book: ComplexBook,
    leg: Leg,
    fills: list[LegFill],
    resting: LiveOrder,
    order: LiveOrder,
    qty: int,
    price: int,
    rule: str,
    displayed: bool,
) -> None:
    traded = ledger.print_trade(resting, order, qty, price, rule, displayed)
    traded.leg_of = order.symbol
    ledger.fill(resting, traded.exec_id, qty, price, "added", order, rule)
    fills.append(leg_fill(book, order, leg, resting, traded.exec_id + 1, qty, price))
