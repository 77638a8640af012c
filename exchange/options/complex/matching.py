"""A complex order takes what it can: best net price first, and at one price Customers in the leg
books, then the complex book and any responses in time order, then the rest of the leg books."""

from collections.abc import Iterator, Sequence
from heapq import merge
from typing import NamedTuple

from exchange.book.ledger import Ledger
from exchange.book.match_prevention import prevent_match, would_wash
from exchange.book.order import LiveOrder
from exchange.model import rules
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.legging import leg_into, legging_offer, may_leg, packages_in_legs
from exchange.options.complex.pricing import price_legs, pricing_terms
from exchange.options.complex.trades import trade_packages

Priced = tuple[int, LiveOrder]  # an order, with the net price at which it stands


class _Match(NamedTuple):
    other: LiveOrder
    qty: int
    net: int
    leg_prices: list[int]


def take(
    ledger: Ledger, book: ComplexBook, order: LiveOrder, responses: Sequence[Priced] = ()
) -> bool:
    """Says whether the leg books were touched."""
    legged, legs_allowed = False, may_leg(book, order)
    rule = rules.COA if responses else rules.COMPLEX_PRICES if book.shares else rules.COMPLEX_BOOK
    while order.leaves:
        match = next(_matches(book, order, responses), None)
        offer = legging_offer(book, order) if legs_allowed else None
        if offer is not None:
            net, qty, for_customers = offer
            if match is None or order.sign * (match.net - net) + for_customers > 0:
                leg_into(ledger, book, order, qty, net)
                legged = True
                continue
        if match is None:
            break
        if order.terms.how.prevent_match and would_wash(ledger, order, match.other):
            prevent_match(ledger, book, order, match.other, match.net, rules.MATCH_PREVENTION)
        else:
            other, qty, net, leg_prices = match
            trade_packages(ledger, book, other, order, qty, net, leg_prices, rule)
    return legged


def packages_available(
    ledger: Ledger, book: ComplexBook, order: LiveOrder, responses: Sequence[Priced] = ()
) -> int:
    """Up to the order's size."""
    qty = 0
    for match in _matches(book, order, responses):
        if order.terms.how.prevent_match and would_wash(ledger, order, match.other):
            break
        if (qty := qty + match.qty) >= order.leaves:
            return order.leaves
    if may_leg(book, order):
        qty += packages_in_legs(book, order)
    return min(qty, order.leaves)


def _matches(book: ComplexBook, order: LiveOrder, responses: Sequence[Priced]) -> Iterator[_Match]:
    """In priority, passing over those with whom no leg prices can be found."""
    sign = order.sign

    def rank(priced: Priced) -> tuple[int, int]:
        return sign * priced[0], priced[1].priority

    limit, unpriceable = order.limit, set()
    if (far_side := book.synthetic(-sign).price) is not None:
        limit = sign * min(sign * limit, sign * far_side)
    for net, other in merge(book.reached_by(sign, limit), sorted(responses, key=rank), key=rank):
        if sign * net > sign * limit:
            return
        qty = min(order.leaves, other.leaves)
        if not qty or (case := (net, qty, pricing_terms(other))) in unpriceable:
            continue
        if (leg_prices := price_legs(book, order, other, qty, net)) is None:
            unpriceable.add(case)
        else:
            yield _Match(other, qty, net, leg_prices)
