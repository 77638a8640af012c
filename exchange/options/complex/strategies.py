"""The strategies of one class: the path of a complex order, and what a leg's move sets off."""

from collections.abc import Container, Sequence

from exchange.book.order import BUY, SELL, LiveOrder, limit_of
from exchange.model import reasons, rules
from exchange.model.events import StatusChanged, StrategyListed
from exchange.model.instruments import Strategy
from exchange.model.prices import CENT, format_price
from exchange.model.reasons import Reason
from exchange.options.complex import checks
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.matching import Priced, packages_available, take
from exchange.options.complex.opening import trade_opening
from exchange.options.matching import is_immediate
from exchange.options.protections import drilled_through
from exchange.options.simple_shard import HALTED, MISSED_THE_OPENING, SERIES_EXPIRED, SimpleShard

_UNFILLED = Reason(reasons.NO_LIQUIDITY, "no more liquidity within the limit", rules.COMPLEX_BOOK)
_UNPROTECTED = Reason(
    reasons.NO_LIQUIDITY,
    "a leg has no quote, so a market order has no protection; send a limit order",
    rules.COMPLEX_PROTECTIONS,
)
NOT_IN_FULL = Reason(
    reasons.NO_LIQUIDITY, "no auction could fill it whole, inside the SBBO", rules.ALL_OR_NONE
)


class Strategies:
    def __init__(self, shard: SimpleShard) -> None:
        self._shard = shard
        self._ledger = shard.ledger
        self.books: dict[str, ComplexBook] = {}
        self.with_stock: dict[str, ComplexBook] = {}
        self.legged: dict[str, None] = {}  # series that legging has changed, yet to be settled

    def add(self, strategy: Strategy) -> None:
        shard = self._shard
        legs = [shard.book(leg.symbol) for leg in strategy.legs if leg.symbol in shard.series]
        book = self.books[strategy.symbol] = ComplexBook(strategy, legs, shard.stock)
        for leg in legs:
            leg.strategies.append(strategy.symbol)
        if strategy.has_stock:
            self.with_stock[strategy.symbol] = book
        self._ledger.events.append(StrategyListed(strategy, book.status))

    def delist(self, expired: Container[str]) -> list[str]:
        gone = [
            symbol
            for symbol, book in self.books.items()
            if any(leg.symbol in expired for leg in book.strategy.legs)
        ]
        self._shard.cancel_where(lambda order: order.symbol in gone, SERIES_EXPIRED)
        for symbol in gone:
            self.with_stock.pop(symbol, None)
            for leg, _ in self.books.pop(symbol).legs:
                leg.strategies.remove(symbol)
        return gone

    def set_halt(self, symbol: str, halted: bool) -> None:
        self.books[symbol].is_halted = halted
        self._shard.settle(symbol)

    def refusal(self, order: LiveOrder) -> Reason | None:
        book, how = self.books[order.symbol], order.terms.how
        if reason := checks.invalid_terms(book, order) or self._shard.untimely(book.status, order):
            return reason
        if book.status != "open":
            return NOT_IN_FULL if how.all_or_none else None
        if _is_unprotected(book, order):
            return _UNPROTECTED
        if how.routing == "post_only" and (reason := _would_remove(book, order)):
            return reason
        checked = self._ledger.sessions[order.terms.session].fat_finger_check
        return checks.fat_finger(book, order) if checked else None

    def protect(self, order: LiveOrder) -> None:
        """Drill-through is measured when the order arrives, or when its strategy opens."""
        cap = checks.drill_through_cap(self.books[order.symbol], order)
        order.limit = order.limit if cap is None else cap

    def would_rest_at(self, order: LiveOrder) -> int | None:
        book, how = self.books[order.symbol], order.terms.how
        if is_immediate(order) or how.all_or_none:
            return None
        if packages_available(self._ledger, book, order) == order.leaves:
            return None
        price = _resting_price(book, order)
        return None if _cannot_rest(book, order, price) else price

    def queue(self, order: LiveOrder) -> None:
        """Hold an order until its strategy opens."""
        self._ledger.stamp(order)
        order.limit = limit_of(order.terms)
        self.books[order.symbol].queue[order] = None

    def work(self, order: LiveOrder, responses: Sequence[Priced] = ()) -> None:
        """In an open strategy: trade, then rest or cancel."""
        ledger, book, how = self._ledger, self.books[order.symbol], order.terms.how
        if how.all_or_none and packages_available(ledger, book, order, responses) < order.leaves:
            ledger.cancel(order, NOT_IN_FULL)
        elif how.routing != "post_only":
            self._take(book, order, responses)
        if not order.leaves:
            return
        is_capped = order.limit != limit_of(order.terms)
        if is_immediate(order) or how.all_or_none:
            ledger.cancel(order, drilled_through(order.limit) if is_capped else _UNFILLED)
            return
        self._post(book, order)
        if order.leaves and is_capped:
            self._shard.hold_at_cap(order)

    def settle(self, book: ComplexBook) -> None:
        """The strategy, one of its legs or its stock has changed."""
        if (status := book.status_of_legs()) != book.status:
            book.status = status
            if status == "open":
                trade_opening(self._ledger, book)
            self._ledger.events.append(StatusChanged([book.strategy.symbol], status))
            if status == "open":
                self._release(book)
            else:
                self._suspend(book)
        while status == "open":
            told = len(self._ledger.events)
            for order in _worth_a_look(book):
                if order.leaves:
                    self._look_again(book, order)
            if len(self._ledger.events) == told:
                break  # otherwise a trade or a new price may have let an earlier one trade

    def _take(self, book: ComplexBook, order: LiveOrder, responses: Sequence[Priced] = ()) -> None:
        if take(self._ledger, book, order, responses):
            self.legged |= dict.fromkeys(leg.series.symbol for leg, _ in book.legs)

    def _post(self, book: ComplexBook, order: LiveOrder) -> None:
        price = _resting_price(book, order)
        if reason := _cannot_rest(book, order, price):
            self._ledger.cancel(order, reason)
            return
        self._shard.before_posting(order, price)
        self._ledger.stamp(order)
        book.add(order, price)
        self._ledger.show(order, price)

    def _look_again(self, book: ComplexBook, order: LiveOrder) -> None:
        """It trades as if it had just come, and keeps its place if it need not move."""
        if order.terms.how.routing != "post_only":
            self._take(book, order)
        if not order.leaves:
            book.remove(order)
        elif (price := _resting_price(book, order)) == order.price:
            book.shrink(self._ledger, order, order.leaves)
        else:
            book.remove(order)
            self._post(book, order)
            if order.leaves:
                self._ledger.restate(order, "repriced", rules.COMPLEX_RESTING).working_price = price

    def _release(self, book: ComplexBook) -> None:
        book.has_opened_today = True
        queue, book.queue = book.queue, {}
        for order in queue:
            if order.leaves and order.terms.how.tif == "at_open":
                self._ledger.cancel(order, MISSED_THE_OPENING)
            elif order.leaves and _is_unprotected(book, order):
                self._ledger.cancel(order, _UNPROTECTED)
            elif order.leaves:
                self.protect(order)
                self.work(order)

    def _suspend(self, book: ComplexBook) -> None:
        book.has_opened_today &= book.status != "closed"
        for order in book.resting():
            self._shard.withdraw(order)
            self._ledger.hide(order)
            order.limit = limit_of(order.terms)
            book.queue[order] = None
        if book.status == "halted" and book.has_opened_today:
            self._shard.cancel_on_halt((book.strategy.symbol,), HALTED)


def _is_unprotected(book: ComplexBook, order: LiveOrder) -> bool:
    return order.terms.price is None and book.national_synthetic(-order.sign) is None


def _cannot_rest(book: ComplexBook, order: LiveOrder, price: int) -> Reason | None:
    how = order.terms.how
    if how.routing == "post_only":
        return _would_remove(book, order)
    if price != order.limit and how.slide == "cancel_back":
        return Reason(reasons.WOULD_LOCK, "would lock the SBBO", rules.COMPLEX_RESTING)
    return None


def _resting_price(book: ComplexBook, order: LiveOrder) -> int:
    """21.20(h): its limit, or a cent inside the far side of the SBBO if it would lock that."""
    far_side = book.synthetic(-order.sign).price
    if far_side is not None and order.reaches(far_side):
        return far_side - order.sign * CENT
    return order.limit


def _would_remove(book: ComplexBook, order: LiveOrder) -> Reason | None:
    for price in (book.sides[-order.sign].best, book.synthetic(-order.sign).price):
        if price is not None and order.reaches(price):
            text = f"Post Only would lock or cross {format_price(price)}; price it behind that"
            return Reason(reasons.WOULD_REMOVE, text, rules.COMPLEX_ORDERS)
    return None


def _worth_a_look(book: ComplexBook) -> list[LiveOrder]:
    """The orders that are re-priced, or that reach the SBBO or each other. Best first; of two
    sides that cross, the later comes first, so that they trade at the earlier one's price."""
    orders = dict(book.adjusted)
    for sign in (BUY, SELL):
        if book.sides[sign].best is not None:
            for price in (book.synthetic(-sign).price, book.sides[-sign].best):
                if price is not None:
                    orders |= {order: None for _, order in book.reached_by(-sign, price)}
    newest = max(orders, key=lambda order: order.priority, default=None)
    first = newest.sign if newest else BUY
    return sorted(orders, key=lambda o: (o.sign != first, -o.sign * o.limit, o.priority))
