"""An order against an open book: it takes what it may, and the rest is posted or cancelled."""

from collections.abc import Callable
from itertools import takewhile

from exchange.book.ledger import Ledger
from exchange.book.match_prevention import prevent_match, would_wash
from exchange.book.order import LiveOrder, limit_of, priority_of
from exchange.book.reserve import next_display
from exchange.model import reasons, rules
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from exchange.options.allocation import ENTITLEMENT_RULES, Allotment, allocate, find_entitlement
from exchange.options.posting import locking_price, post
from exchange.options.protections import why_capped
from exchange.options.series_book import SeriesBook

Trade = Callable[[LiveOrder, LiveOrder, int, int, str, bool], None]  # as Ledger.trade

_IOC_REMAINDER = Reason(reasons.NO_LIQUIDITY, "no more liquidity within the limit", rules.IOC)
_MARKET_REMAINDER = Reason(
    reasons.NO_LIQUIDITY, "no more liquidity for a market order", rules.MARKET_ORDER
)
_QUOTE_MEETS_MARKET_MAKER = Reason(
    reasons.WOULD_REMOVE, "an arriving quote may not take Market Maker interest", rules.BULK_QUOTES
)


def work(ledger: Ledger, book: SeriesBook, order: LiveOrder, arriving_quote: bool = False) -> None:
    how = order.terms.how
    if (how.min_qty or how.tif == "fok") and (reason := _too_little_size(ledger, book, order)):
        ledger.cancel(order, reason)
        return
    if how.routing != "post_only":
        _take(ledger, book, order, arriving_quote)
    if not order.leaves:
        return
    if is_immediate(order):
        ledger.cancel(order, _why_unfilled(book, order))
    elif arriving_quote and how.routing != "post_only" and _next_price(book, order) is not None:
        ledger.cancel(order, _QUOTE_MEETS_MARKET_MAKER)
    else:
        post(ledger, book, order)


def is_immediate(order: LiveOrder) -> bool:
    """A market order is immediate-or-cancel, unless the no-bid rule has made a limit of it."""
    terms = order.terms
    return terms.how.tif in ("ioc", "fok") or (terms.price is None and not order.became_limit)


def would_rest_at(book: SeriesBook, order: LiveOrder) -> int | None:
    """Where an arriving order would come to rest; None if nothing of it would."""
    if is_immediate(order):
        return None
    sign, unfilled = order.sign, order.leaves
    if routes := _may_route(order):
        unfilled -= book.away.facing(sign).size_within(order.limit)
    if order.terms.how.routing != "post_only":
        for price, level in book.facing(sign):
            if not (order.reaches(price) if routes else _may_trade_at(book, order, price)):
                break
            unfilled -= level.size
    locking = None if routes else locking_price(book, order)
    if unfilled <= 0 or (locking is not None and order.terms.how.slide == "cancel_back"):
        return None
    return order.limit if locking is None else book.options.ticks.behind(locking, sign)


def _take(ledger: Ledger, book: SeriesBook, order: LiveOrder, arriving_quote: bool) -> None:
    nbbo = book.nbbo_facing(order.sign)
    if nbbo is None or not order.reaches(nbbo):
        return
    terms = order.terms  # as received: match trade prevention can cut its quantity
    levels = book.facing(order.sign).levels
    away = book.away.facing(order.sign)
    while order.leaves:
        if (price := _next_price(book, order)) is not None:
            level = levels[price].without_market_makers() if arriving_quote else levels[price]
            if arriving_quote and not level.size:
                return
            entitlement = None
            if level.quotes and price == nbbo and not order.repriced:
                entitlement = find_entitlement(level, terms, book.options)
            allotments = allocate(level, order.leaves, entitlement)
            if not order.terms.how.prevent_match:
                execute(ledger, book, order, price, allotments)
            elif _execute_preventing(ledger, book, order, price, allotments):
                nbbo = None  # an order grants one entitlement at most
        elif away.best is not None and order.reaches(away.best) and _may_route(order):
            book.stops.note_trade(away.best)
            ledger.route(order, away, away.best, rules.ROUTING)
        else:
            return


def _next_price(book: SeriesBook, order: LiveOrder) -> int | None:
    """The book's best price, if the order may trade there."""
    price = book.facing(order.sign).best
    return price if price is not None and _may_trade_at(book, order, price) else None


def _may_trade_at(book: SeriesBook, order: LiveOrder, price: int) -> bool:
    """Within its limit, and no worse than an away quote unless it is an intermarket sweep."""
    sign = order.sign
    if sign * price > sign * order.limit:
        return False
    away = book.away.facing(sign).best
    return away is None or sign * price <= sign * away or order.sweeps


def _may_route(order: LiveOrder) -> bool:
    how = order.terms.how
    return how.routing == "route" and how.tif != "fok" and not order.sweeps


def execute(
    ledger: Ledger,
    book: SeriesBook,
    order: LiveOrder,
    price: int,
    allotments: list[Allotment],
    trade: Trade | None = None,
) -> None:
    """Take the allotments off the book and write each up, by default as a plain trade."""
    trade = trade or ledger.trade
    emptied: list[LiveOrder] = []
    for resting, qty, rule in allotments:
        shown, hidden = resting.shown, resting.leaves - resting.shown
        if shown:
            book.reduce(resting, shown - qty, hidden)
            if hidden and shown == qty:
                emptied.append(resting)
        else:
            book.reduce(resting, 0, hidden - qty)
        trade(resting, order, qty, price, rule, shown > 0)
    if allotments:
        book.stops.note_trade(price)
    if emptied:
        for resting in sorted(emptied, key=priority_of):
            if resting.leaves:
                _refill(ledger, book, resting, price)


def _execute_preventing(
    ledger: Ledger, book: SeriesBook, order: LiveOrder, price: int, allotments: list[Allotment]
) -> bool:
    """Trade up to the first allotment that would be a wash, and deal with that; the caller then
    allocates afresh. Says whether an entitlement was used."""
    ahead = list(takewhile(lambda each: not would_wash(ledger, order, each[0]), allotments))
    own = None
    if len(ahead) < len(allotments):
        own, _, rule = allotments[len(ahead)]
        if not (own.is_customer and book.options.customer_overlay):
            # Pro-rata shares are simultaneous: none of them ranks ahead of the wash.
            ahead = [each for each in ahead if each[2] != rule]
    execute(ledger, book, order, price, ahead)
    if own is not None:
        prevent_match(ledger, book, order, own, price, rules.MATCH_PREVENTION)
    return any(rule in ENTITLEMENT_RULES for _, _, rule in ahead)


def _refill(ledger: Ledger, book: SeriesBook, order: LiveOrder, price: int) -> None:
    """21.1(d)(1): a new display, and a new timestamp for both parts."""
    book.remove(order)
    ledger.stamp(order)
    order.shown = next_display(order, ledger.seed)
    order.feed_id = ledger.new_id()
    book.add(order, price)
    restated = ledger.restate(order, "refilled", rules.RESERVE)
    restated.working_price, restated.feed_id = price, order.feed_id
    ledger.show(order, price)


def _too_little_size(ledger: Ledger, book: SeriesBook, order: LiveOrder) -> Reason | None:
    """Fill-or-kill, and the minimum quantity that only a Book Only IOC order can have."""
    how = order.terms.how
    if how.tif == "fok":
        needed, rule = order.leaves, rules.FOK
    elif is_immediate(order) and not _may_route(order):
        needed, rule = min(how.min_qty, order.leaves), rules.MIN_QTY
    else:
        return None
    available = 0
    for price, level in book.facing(order.sign):
        if available >= needed or not _may_trade_at(book, order, price):
            break
        if how.prevent_match and (own := [o for o in level if would_wash(ledger, order, o)]):
            if how.prevent_match[0] != "O":
                ahead = takewhile(lambda each: each[0] not in own, level.shown.customers.items())
                available += sum(size for _, size in ahead)
                break  # it may be cancelled or cut here, so nothing from here on is certain
            available -= sum(resting.leaves for resting in own)
        available += level.size
    if available >= needed:
        return None
    # Saying how many there are would give hidden size away.
    return Reason(reasons.NO_LIQUIDITY, f"fewer than {needed} contracts can trade at once", rule)


def _why_unfilled(book: SeriesBook, order: LiveOrder) -> Reason:
    local, away = book.facing(order.sign).best, book.away.facing(order.sign).best
    if local is not None and away is not None and order.reaches(local):
        text = f"would trade through the away quote at {format_price(away)}; route it, or sweep"
        return Reason(reasons.TRADE_THROUGH, text, rules.TRADE_THROUGH)
    nbbo = book.nbbo_facing(order.sign)
    if (
        nbbo is not None
        and not order.reaches(nbbo)
        and order.sign * (limit_of(order.terms) - nbbo) >= 0
    ):
        return why_capped(book, order, nbbo)
    return _MARKET_REMAINDER if order.terms.price is None else _IOC_REMAINDER
