"""Who gets how much of an incoming order at one price: Rule 21.8. Nothing here changes a book."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from itertools import islice
from typing import NamedTuple

from exchange.book.order import LiveOrder
from exchange.model import rules
from exchange.model.orders import Order
from exchange.options.class_rules import ClassRules
from exchange.options.level import Level, PoolEntry, Tier

Allotment = tuple[LiveOrder, int, str]  # the resting order, its contracts, the rule

ENTITLEMENT_RULES = (rules.PMM, rules.DPM_PARTICIPATION, rules.DPM_SMALL_ORDER)


class Entitlement(NamedTuple):
    quotes: list[LiveOrder]  # the holder's, highest priority first
    rule: str


# Set only while `explain` runs a step again. It sees each allocation before the book changes.
Onlooker = Callable[[Level, int, Entitlement | None, list[Allotment]], None]
ONLOOKER: ContextVar[Onlooker | None] = ContextVar("allocation_onlooker", default=None)
_onlooker = ONLOOKER.get


def allocate(level: Level, qty: int, entitlement: Entitlement | None = None) -> list[Allotment]:
    """Displayed Customers, the entitlement, the other displayed size, then the hidden size."""
    shown, wanted = level.shown, qty
    allotments: list[Allotment] = []
    if shown.customers:
        qty = _serve_customers(shown, qty, rules.CUSTOMER, allotments)
    if qty and shown.pool:
        share = qty if qty < shown.pool_size else shown.pool_size  # quicker than min()
        if entitlement is None:
            allotments += pro_rata(shown.pool, shown.pool_size, share, rules.PRO_RATA)
        else:
            allotments += _share_with_entitlement(shown, share, entitlement)
        qty -= share
    if qty and (hidden := level.hidden) is not None:
        qty = _serve_customers(hidden, qty, rules.NONDISPLAYED, allotments)
        allotments += pro_rata(hidden.pool, hidden.pool_size, qty, rules.NONDISPLAYED)
    if (onlooker := _onlooker()) is not None:
        onlooker(level, wanted, entitlement, allotments)
    return allotments


def find_entitlement(level: Level, incoming: Order, options: ClassRules) -> Entitlement | None:
    """21.8(h)(1) and (2), for a level that was the NBBO when `incoming` arrived."""
    preferred = incoming.how.preferred if options.pmm_entitlement else ""
    pmm_quotes = [quote for quote in level.quotes if quote.terms.how.firm == preferred]
    if pmm_quotes and preferred != options.dpm:
        return Entitlement(pmm_quotes, rules.PMM)
    dpm_quotes = [quote for quote in level.quotes if quote.terms.how.firm == options.dpm]
    if not dpm_quotes:
        return None
    if options.dpm_small_order and incoming.qty <= options.settings.small_order_size:
        return Entitlement(dpm_quotes, rules.DPM_SMALL_ORDER)
    if options.dpm_participation:
        return Entitlement(dpm_quotes, rules.DPM_PARTICIPATION)
    return Entitlement(pmm_quotes, rules.PMM) if pmm_quotes else None


def pro_rata(pool: Iterable[PoolEntry], pool_size: int, qty: int, rule: str) -> list[Allotment]:
    """21.8(c). Each gets the floor of its share. The rest goes singly, in size-time order, first
    to fractions of a half or more and then to smaller ones."""
    if qty >= pool_size:
        return [(order, -minus_size, rule) for minus_size, _, order in pool]
    shares: dict[LiveOrder, int] = {}
    large_fractions: list[LiveOrder] = []
    small_fractions: list[LiveOrder] = []
    # Past the whole shares the fractions only shrink, so no entry after the qty-th can get any.
    for minus_size, _, order in islice(pool, qty):
        shares[order], fraction = divmod(-minus_size * qty, pool_size)
        if fraction:
            (large_fractions if 2 * fraction >= pool_size else small_fractions).append(order)
    for order in (large_fractions + small_fractions)[: qty - sum(shares.values())]:
        shares[order] += 1
    return [(order, share, rule) for order, share in shares.items() if share]


def _serve_customers(tier: Tier, qty: int, rule: str, allotments: list[Allotment]) -> int:
    """21.8(d)(1): in time order. Returns the contracts left."""
    for order, size in tier.customers.items():
        share = qty if qty < size else size
        allotments.append((order, share, rule))
        qty -= share
        if not qty:
            break
    return qty


def participation(tier: Tier, qty: int, quotes: list[LiveOrder]) -> tuple[int, int, int]:
    """The holder gets the greater of its pro-rata share and a percentage. Returns that share, the
    percentage, and the contracts that the percentage comes to."""
    pro_rata_share = 0
    for order, share, _ in pro_rata(tier.pool, tier.pool_size, qty, rules.PRO_RATA):
        if order in quotes:
            pro_rata_share += share
    percent = 60 if len(tier.pool) - len(quotes) == 1 else 40
    return pro_rata_share, percent, qty * percent // 100


def _share_with_entitlement(tier: Tier, qty: int, entitlement: Entitlement) -> list[Allotment]:
    quotes, rule = entitlement
    quoted = sum(quote.shown for quote in quotes)
    if rule == rules.DPM_SMALL_ORDER:
        granted = qty
    else:
        pro_rata_share, _, by_percent = participation(tier, qty, quotes)
        granted = max(pro_rata_share, by_percent)
    granted = min(granted, quoted)  # (h)(4)

    allotments: list[Allotment] = []
    unplaced = granted
    for quote in quotes:  # (h)(5)
        if share := min(unplaced, quote.shown):
            allotments.append((quote, share, rule))
            unplaced -= share
    others = filter(lambda entry: entry[2] not in quotes, tier.pool)  # (h)(4)
    return allotments + pro_rata(others, tier.pool_size - quoted, qty - granted, rules.PRO_RATA)
