"""An incoming order against the book and the away quotes: Rules 11.9, 11.10 and 11.11."""

from collections.abc import Iterator
from typing import NamedTuple

from exchange.book.ledger import Ledger
from exchange.book.match_prevention import prevent_match, would_wash
from exchange.book.order import LiveOrder
from exchange.book.reserve import next_display
from exchange.equities.book import StockBook
from exchange.model import equity_rules as rules
from exchange.model.prices import CENT

# Stands for the highest fee to take plus the highest rebate to add.
POST_ONLY_IMPROVEMENT = CENT


class Match(NamedTuple):
    resting: LiveOrder
    qty: int  # 0: it would be a wash
    price: int
    displayed: bool


def take(ledger: Ledger, book: StockBook, order: LiveOrder, furthest: int, routes: bool) -> None:
    """Trade here, and route if allowed, at prices up to `furthest`."""
    hit: dict[LiveOrder, None] = {}
    away, sign = book.away.facing(order.sign), order.sign
    while order.leaves:
        matches = list(_matches(ledger, book, order, furthest))
        for match in matches:
            if match.qty:
                _execute(ledger, book, order, match)
                hit[match.resting] = None
            else:
                prevent_match(
                    ledger, book, order, match.resting, match.price, rules.MATCH_PREVENTION
                )
        if not order.leaves or (matches and not matches[-1].qty):
            continue
        price = away.best
        if not routes or price is None or sign * price > sign * furthest:
            break
        if not _may_route(book, order, price):
            break
        if order.leaves >= book.round_lot:
            book.stops.note_trade(price)
        ledger.route(order, away, price, rules.ROUTING)
    for resting in hit:
        if resting.leaves > resting.shown and resting.shown_at is not None:
            _refill(ledger, book, resting)


def available(ledger: Ledger, book: StockBook, order: LiveOrder, furthest: int) -> int:
    """The shares that the order is sure to get here at once."""
    skips_own = order.terms.how.prevent_match[:1] == "O"
    return sum(match.qty for match in _matches(ledger, book, order, furthest, skips_own))


def least_fill(order: LiveOrder) -> int:
    """11.6(h): a minimum quantity counts only on a hidden or IOC order that does not route."""
    how = order.terms.how
    if how.min_qty and (how.hidden or how.tif == "ioc") and not is_routable(order):
        return min(how.min_qty, order.leaves)
    return 0


def is_routable(order: LiveOrder) -> bool:
    how = order.terms.how
    return how.routing == "route" and how.tif != "fok" and how.peg is None and not how.iso


def _may_route(book: StockBook, order: LiveOrder, price: int) -> bool:
    if order.terms.how.short == "short" and book.short_sale_restricted:
        return False
    return is_routable(order) and (book.bands is None or book.bands[0] <= price <= book.bands[1])


def _matches(
    ledger: Ledger, book: StockBook, order: LiveOrder, furthest: int, skips_own: bool = False
) -> Iterator[Match]:
    """Whom the order would trade with, up to and including its first wash. Changes nothing."""
    sign, how, wanted = order.sign, order.terms.how, order.leaves
    if not order.sweeps:
        furthest = sign * min(sign * furthest, book.signal("away", sign))
    for ranked_at, level in book.ranked[-sign]:
        price = _trade_price(book, sign, ranked_at)
        if sign * price > sign * furthest:
            return
        for resting, size, displayed in level:
            if least_fill(resting) > wanted:
                continue
            if how.prevent_match and would_wash(ledger, order, resting):
                if skips_own:
                    continue
                yield Match(resting, 0, price, displayed)
                return
            yield Match(resting, min(size, wanted), price, displayed)
            wanted -= size
            if wanted <= 0:
                return


def _trade_price(book: StockBook, sign: int, ranked_at: int) -> int:
    """The resting order's price, unless a displayed order on the incoming side is locking it.
    Then nobody may trade ahead of that order but by paying half a tick more (below $1, one)."""
    displayed = book.display[sign].everything.best
    if displayed is None or sign * ranked_at > sign * displayed:
        return ranked_at
    return displayed + sign * max(1, book.ticks.step_at(displayed + sign) // 2)


def _execute(ledger: Ledger, book: StockBook, order: LiveOrder, match: Match) -> None:
    resting, qty, price, displayed = match
    shown, hidden = resting.shown, resting.leaves - resting.shown
    book.resize(resting, shown - qty * displayed, hidden - qty * (not displayed))
    ledger.trade(resting, order, qty, price, rules.PRIORITY, displayed)
    if qty >= book.round_lot:  # odd lots do not set the last sale
        book.stops.note_trade(price)


def _refill(ledger: Ledger, book: StockBook, order: LiveOrder) -> None:
    """Below a round lot. The display gets a new timestamp; the reserve keeps its own."""
    max_floor = order.terms.how.max_floor
    shown_at = order.shown_at
    if shown_at is None or order.shown >= min(book.round_lot, max_floor or book.round_lot):
        return
    shown = next_display(order, ledger.seed, book.round_lot)
    ledger.hide(order)
    book.refill(order, shown)
    ledger.stamp(order)
    order.feed_id = ledger.new_id()
    restated = ledger.restate(order, "refilled", rules.RESERVE)
    restated.working_price, restated.display_price = order.price, order.slid_display
    restated.feed_id = order.feed_id
    ledger.show(order, shown_at)
