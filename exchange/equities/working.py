"""An order in a book that is trading: it takes, then rests, and moves when the market does."""

from exchange.book.ledger import Ledger
from exchange.book.order import BUY, SELL, LiveOrder, priority_of
from exchange.book.reserve import first_display
from exchange.equities.book import StockBook
from exchange.equities.matching import POST_ONLY_IMPROVEMENT, available, least_fill, take
from exchange.equities.pegs import peg_price
from exchange.equities.placement import Placement, follows_market, reach
from exchange.equities.watchlist import Watch
from exchange.model import equity_rules as rules
from exchange.model import reasons
from exchange.model.events import Restated
from exchange.model.prices import DOLLAR, MAX_PRICE, format_price
from exchange.model.reasons import Reason

MARKET_COLLAR = DOLLAR // 2
MARKET_COLLAR_PERCENT = 5


def work(ledger: Ledger, book: StockBook, order: LiveOrder, on_entry: bool = True) -> None:
    how, sign = order.terms.how, order.sign
    if order.is_market and on_entry and (nbbo := book.nbbo(-sign)) is not None:
        collar = nbbo + sign * max(MARKET_COLLAR, nbbo * MARKET_COLLAR_PERCENT // 100)
        order.limit = book.ticks.widened(min(max(collar, 1), MAX_PRICE), -sign)
    wanted = order.limit if how.peg is None else peg_price(book, order)[0]
    if isinstance(wanted, Reason):
        ledger.cancel(order, wanted)
        return
    is_short_of_size = False
    if wanted is not None:
        furthest = reach(book, order, _worth_taking(order, wanted))
        needed = order.leaves if how.tif == "fok" else least_fill(order)
        is_short_of_size = needed > 0 and available(ledger, book, order, furthest) < needed
        if not is_short_of_size:
            take(ledger, book, order, furthest, routes=on_entry or order.is_market)
    if not order.leaves:
        return
    if how.tif in ("ioc", "fok") or (order.is_market and not _market_rests(book, order, on_entry)):
        ledger.cancel(order, _why_unfilled(book, order, is_short_of_size))
    else:
        _post(ledger, book, order, on_entry)


def _market_rests(book: StockBook, order: LiveOrder, on_entry: bool) -> bool:
    """Only where a band or the price test stops it, or once did and cut its limit for good."""
    is_blocked = reach(book, order, order.limit) != order.limit
    return is_blocked or not (on_entry or follows_market(order))


def reprice_woken(ledger: Ledger, book: StockBook) -> None:
    """Until the market has woken no more orders."""
    while book.watchlist.entries and (woken := book.watchlist.pop_woken()):
        reprice(ledger, book, woken)


def reprice_beyond_bands(ledger: Ledger, book: StockBook) -> None:
    beyond: set[LiveOrder] = set()
    for sign in (BUY, SELL):
        for price, level in book.ranked[sign]:
            if sign * price <= book.signal("band", sign):
                break
            beyond.update(order for order, _, _ in level)
    for order in beyond:
        book.watchlist.remove(order)
    reprice(ledger, book, sorted(beyond, key=priority_of))


def reprice(ledger: Ledger, book: StockBook, orders: list[LiveOrder]) -> None:
    """All that must move leave first, so that none is hit at a price it no longer wants. They
    come back in their old order, each as an incoming order with a new timestamp; pegs last,
    because they may be following the others."""
    moving = [(order, rule) for order in orders if (rule := _must_move(ledger, book, order))]
    for order, _ in moving:
        book.remove(order)
    for order, rule in sorted(moving, key=lambda move: move[0].terms.how.peg is not None):
        place = Placement(book, order, on_entry=False)
        if place.refusal is not None:
            ledger.cancel(order, place.refusal)
        elif place.price is None or (order.is_market and not _market_rests(book, order, False)):
            work(ledger, book, order, on_entry=False)
        else:
            restated = ledger.restate(order, "repriced", rule)
            _state_prices(restated, place.price, place.shown_at)
            work(ledger, book, order, on_entry=False)
            if order.price is not None:  # its trades may have changed where it can rest
                _state_prices(restated, order.price, order.shown_at)


def report_price(ledger: Ledger, order: LiveOrder, rule: str) -> None:
    _state_prices(ledger.restate(order, "repriced", rule), order.price, order.shown_at)


def _state_prices(restated: Restated, price: int | None, shown_at: int | None) -> None:
    restated.working_price = price
    restated.display_price = shown_at if shown_at != price else None


def _must_move(ledger: Ledger, book: StockBook, order: LiveOrder) -> str | None:
    """Names the rule that moves the order, or else leaves it and watches again."""
    place, sign, shown_at = Placement(book, order, on_entry=False), order.sign, order.shown_at
    if place.refusal is None and (place.price, place.shown_at) == (order.price, shown_at):
        book.watchlist.add(order, place.watches)
        return None
    if shown_at is None or not _is_overtaken(book, order, place):
        return place.rule or rules.LOCK_AND_CROSS
    # It stays, but stops working beyond its display until the market has gone back past that.
    if order.price != shown_at:
        book.rank_at_display(order)
        report_price(ledger, order, place.rule)
    signals = dict.fromkeys(watch.signal for watch in place.watches)
    book.watchlist.add(order, [Watch(each, high=sign * shown_at) for each in signals])
    return None


def _is_overtaken(book: StockBook, order: LiveOrder, place: Placement) -> bool:
    """The market has come to a displayed limit order, which need not give way as to a band."""
    sign = order.sign
    if order.terms.how.peg or sign * (order.price or 0) > book.signal("band", sign):
        return False
    return sign * (place.shown_at or 0) < sign * (order.shown_at or 0)


def _worth_taking(order: LiveOrder, wanted: int) -> int:
    """A Post Only order takes only where the better price pays for the lost rebate."""
    if order.terms.how.routing != "post_only" or wanted < DOLLAR:
        return wanted
    return wanted - order.sign * POST_ONLY_IMPROVEMENT


def _post(ledger: Ledger, book: StockBook, order: LiveOrder, on_entry: bool) -> None:
    place = Placement(book, order, on_entry)
    price, sign = place.price, order.sign
    facing = book.signal("facing", sign)
    if order.terms.how.routing == "post_only" and price is not None and sign * price >= facing:
        letter = reasons.WOULD_REMOVE if on_entry else reasons.WOULD_REMOVE_ON_UNSLIDE
        text = f"Post Only would remove liquidity at {format_price(sign * facing)}"
        place.refusal = place.refusal or Reason(letter, text, rules.POST_ONLY)
    if place.refusal is not None:
        ledger.cancel(order, place.refusal)
        return
    order.limit = place.limit
    if price is not None or on_entry:
        ledger.stamp(order)
    if price is not None:
        shown = 0 if place.shown_at is None else first_display(order)
        book.add(order, price, place.shown_at, shown)
    if place.shown_at is not None:
        ledger.show(order, place.shown_at)
    if place.watches:
        book.watchlist.add(order, place.watches)


def _why_unfilled(book: StockBook, order: LiveOrder, is_short_of_size: bool) -> Reason:
    sign = order.sign
    if is_short_of_size:
        rule = rules.TIME_IN_FORCE if order.terms.how.tif == "fok" else rules.MIN_QTY
        return Reason(reasons.NO_LIQUIDITY, "too few shares can trade at once", rule)
    nbbo, local = book.nbbo(-sign), book.display[-sign].everything.best
    if nbbo is not None and order.reaches(nbbo) and order.terms.how.peg is None:
        if sign * nbbo > book.signal("band", sign):
            text = "the rest would trade outside the Limit Up-Limit Down bands"
            return Reason(reasons.PRICE_BAND, text, rules.PRICE_BANDS)
        if order.terms.how.short == "short" and book.short_sale_restricted:
            text = "a short sale must be above the national best bid"
            return Reason(reasons.SHORT_SALE, text, rules.SHORT_SALE)
        if local is not None and order.reaches(local):
            text = f"would trade through the away quote at {format_price(nbbo)}; route it, or sweep"
            return Reason(reasons.TRADE_THROUGH, text, rules.TRADE_THROUGH)
    if order.is_market:
        return Reason(
            reasons.NO_LIQUIDITY, "no more liquidity within the collar", rules.MARKET_ORDER
        )
    return Reason(reasons.NO_LIQUIDITY, "no more liquidity within the limit", rules.TIME_IN_FORCE)
