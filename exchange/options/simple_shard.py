"""The simple books of one option class: the path of a simple order through its rules."""

from collections.abc import Container
from functools import partial

from exchange.book.ledger import Ledger
from exchange.book.order import BUY, SELL, LiveOrder, limit_of
from exchange.book.shard import Shard
from exchange.book.stock_market import StockMarket
from exchange.book.view import BookView, Hold
from exchange.model import reasons, rules
from exchange.model.commands import AwayQuote
from exchange.model.events import StatusChanged
from exchange.model.instruments import Series, Status
from exchange.model.orders import Order
from exchange.model.reasons import Reason
from exchange.model.times import MILLISECOND_NS
from exchange.options import protections
from exchange.options.class_rules import ClassRules
from exchange.options.matching import is_immediate, work
from exchange.options.opening.auction import OpeningAuction
from exchange.options.posting import can_move_up, cannot_post
from exchange.options.series_book import SeriesBook
from exchange.options.terms import invalid_terms

HALTED = Reason(reasons.HALTED, "cancelled because trading is halted", rules.HALTS)
SERIES_EXPIRED = Reason(reasons.EXPIRED, "the series has expired", rules.LISTING)
MISSED_THE_OPENING = Reason(reasons.EXPIRED, "the opening did not fill it", rules.AT_OPEN)
_LIMIT_STATE = Reason(
    reasons.PRICE_PROTECTION,
    "the underlying is at a Limit Up-Limit Down band; send a limit order",
    rules.MARKET_ORDER,
)


class SimpleShard(Shard):
    market = "options"
    entry_rule = rules.ORDER_ENTRY
    adjustment_rule = rules.TRADE_ADJUSTMENT
    expiry_reason = Reason(reasons.EXPIRED, "its ExpireTime has come", rules.GTD)
    max_replaces = 1_679_615

    def __init__(self, ledger: Ledger, options: ClassRules, series: list[Series]) -> None:
        super().__init__(ledger, options.underlying)
        self.options = options
        self.series = {each.symbol: each for each in series}
        self.books: dict[str, SeriesBook] = {}  # made on first use: most series never trade
        self.idle_status: Status = "closed"  # of the series that have no book yet
        self.idle_has_opened = False
        self.opening = OpeningAuction(ledger, options)
        self.holds_at_close_orders = True
        self.stock = StockMarket()

    def book(self, symbol: str) -> SeriesBook:
        book = self.books.get(symbol)
        if book is None:
            book = self.books[symbol] = self._idle_book(symbol)
        return book

    def view(self, symbol: str) -> BookView:
        book = self.books.get(symbol) or self._idle_book(symbol)
        verdict = self.opening.verdict(book) if book.status in ("queuing", "halted") else None
        return book.view(verdict if isinstance(verdict, Hold) else None)

    def invalid_terms(self, order: LiveOrder) -> Reason | None:
        return invalid_terms(order.terms, self.options)

    def refusal(self, order: LiveOrder) -> Reason | None:
        terms, how = order.terms, order.terms.how
        book = self.book(order.symbol)
        if reason := invalid_terms(terms, self.options):
            return reason
        if (book.status != "open" or how.tif != "day") and (
            reason := self.untimely(book.status, order)
        ):
            return reason
        if terms.price is not None and (reason := protections.bids_through_strike(book, order)):
            return reason
        if how.stop_price is not None and not order.triggered:
            return None
        trades_now = book.status == "open" and not self._is_held(order)
        if terms.price is None:
            return self._unsafe_for_market_order(book, order) if trades_now else None
        reason = protections.fat_finger(book, order)
        if reason is not None and self.ledger.sessions[terms.session].fat_finger_check:
            return reason
        if how.slide == "cancel_back" and trades_now and not is_immediate(order):
            return cannot_post(book, order)
        return None

    def why_closed(self, status: Status) -> Reason | None:
        return self.closed_reason() if status == "closed" else None

    def closed_reason(self) -> Reason:
        settings = self.options.settings
        text = (
            f"the market is closed; {self.options.root} takes orders from "
            f"{settings.accepts_from:%H:%M} Eastern until the close on trading days"
        )
        return Reason(reasons.SESSION_END, text, rules.HOURS)

    def enter(self, order: LiveOrder) -> None:
        book, how = self.books[order.symbol], order.terms.how
        if how.stop_price is not None and not order.triggered:
            self.ledger.stamp(order)
            book.stops.add(order)
        elif how.tif == "at_close" and self.holds_at_close_orders:
            book.held[order] = None
        elif book.status != "open":
            self.ledger.stamp(order)
            book.queue[order] = None
        elif how.is_quote:
            self.work(book, order, arriving_quote=True)
        else:
            self._work_protected(book, order, book.nbbo_facing(order.sign))
        order.sweeps = False

    def withdraw(self, order: LiveOrder) -> None:
        self.books[order.symbol].remove(order)
        order.rests_until_ns = 0

    def amend_in_place(self, order: LiveOrder, terms: Order, leaves: int) -> None:
        book = self.books[order.symbol]
        if order.price is not None:
            book.shrink(self.ledger, order, leaves)
        elif order.awaits_stop:
            book.stops.amend(order, terms)
        order.terms, order.leaves = terms, leaves

    def settle(self, symbol: str) -> None:
        book = self.books[symbol]
        if book.status == "open":
            while (book.adjusted and self._reprice(book)) or (
                book.stops.count and self._trigger_stops(book)
            ):
                pass
        elif book.status != "closed":
            if (rule := self.opening.rule_to_open(book)) is not None:
                self.open(book, rule)
            else:
                self.opening.announce_soon(book)

    def away_quote(self, quote: AwayQuote, symbol: str) -> None:
        self.book(symbol).away.update(quote)
        self.settle(symbol)

    def away_trade(self, symbol: str, price: int) -> None:
        book = self.book(symbol)
        if book.status == "open":
            book.stops.note_trade(price)
            self.settle(symbol)

    def work(self, book: SeriesBook, order: LiveOrder, arriving_quote: bool = False) -> None:
        """Every simple order meets an open book here: new, triggered, released or re-priced."""
        self.before_working(book, order)
        work(self.ledger, book, order, arriving_quote)

    def before_working(self, book: SeriesBook, order: LiveOrder) -> None:
        """A simple order is about to meet its book. What this sets off may trade there first."""

    def before_posting(self, order: LiveOrder, price: int) -> None:
        """A complex order is about to rest at a new price."""

    def before_close(self) -> None:
        """The last chance to trade. Simple orders do not need it."""

    def after_close(self, expired: Container[str]) -> list[str]:
        """Drop what depends on series that have expired, and return its symbols."""
        return []

    def underlying_changed(self, stock: StockMarket) -> None:
        self.stock = stock

    def open(self, book: SeriesBook, rule: str) -> None:
        """Hold the auction; what it leaves enters the book in time order, as new interest."""
        if self.stock.in_limit_state:
            for order in [order for order in book.queue if order.terms.price is None]:
                book.remove(order)
                self.ledger.cancel(order, _LIMIT_STATE)
        for order in book.queue:
            if order.terms.price is None:
                protections.cap_put_buy(book, order)
        collar = self.opening.hold_auction(book, rule)
        book.status, book.has_opened_today = "open", True
        self.ledger.events.append(StatusChanged([book.series.symbol], "open"))
        queue, book.queue = book.queue, {}
        # Market orders go last: before the limit orders are in, they would find no market.
        for order in sorted(queue, key=lambda order: order.terms.price is None):
            if not order.leaves:
                continue
            if order.terms.how.tif == "at_open":
                self.ledger.cancel(order, MISSED_THE_OPENING)
            elif order.terms.how.is_quote:
                self.work(book, order)
            elif collar is None:
                self._release(book, order, book.nbbo_facing(order.sign))
            else:
                self._release(book, order, collar[1] if order.sign == BUY else collar[0])
        self.settle(book.series.symbol)

    def suspend(self, book: SeriesBook) -> None:
        """Move what rests into the queue, in time order. Only Price Adjust's cut is for good."""
        for order in book.resting():
            if order.rests_until_ns or order.became_limit:
                order.limit, order.became_limit = limit_of(order.terms), False
            self.withdraw(order)
            self.ledger.hide(order)
            book.queue[order] = None

    def release_at_close_orders(self) -> None:
        self.holds_at_close_orders = False
        for symbol, book in self.books.items():
            held, book.held = book.held, {}
            for order in held:
                if book.status == "open":
                    self._release(book, order, book.nbbo_facing(order.sign))
                else:
                    self.enter(order)
            if held:
                self.settle(symbol)

    def _idle_book(self, symbol: str) -> SeriesBook:
        book = SeriesBook(self.series[symbol], self.options, self.idle_status)
        book.has_opened_today = self.idle_has_opened
        return book

    def _is_held(self, order: LiveOrder) -> bool:
        return order.terms.how.tif == "at_close" and self.holds_at_close_orders

    def untimely(self, status: Status, order: LiveOrder) -> Reason | None:
        how = order.terms.how
        if reason := self.why_closed(status):
            return reason
        if how.tif == "gtd" and (how.expire_ns or 0) <= self.ledger.now_ns:
            text = "ExpireTime has passed on the simulated clock"
            return Reason(reasons.EXPIRED, text, rules.GTD)
        if status == "open" and how.tif == "at_open":
            return Reason(reasons.ADMIN, "trading has opened; send a Day order", rules.AT_OPEN)
        if status != "open" and how.tif in ("ioc", "fok"):
            letter = reasons.HALTED if status == "halted" else reasons.ADMIN
            text = f"the book is {status}, so IOC and FOK cannot trade; send a Day order"
            return Reason(letter, text, rules.QUEUING)
        return None

    def _unsafe_for_market_order(self, book: SeriesBook, order: LiveOrder) -> Reason | None:
        if self.stock.in_limit_state:
            return _LIMIT_STATE
        return protections.unsafe_for_market_order(book, order)

    def _release(self, book: SeriesBook, order: LiveOrder, drill_base: int | None) -> None:
        """Work an order that has waited, so has not yet been checked against this market."""
        if order.terms.price is None and (reason := self._unsafe_for_market_order(book, order)):
            self.ledger.cancel(order, reason)
        else:
            self._work_protected(book, order, drill_base)
            if order.terms.price is not None and order.price not in (None, order.terms.price):
                rule = rules.DRILL_THROUGH if order.rests_until_ns else rules.PRICE_ADJUST
                self.ledger.restate(order, "repriced", rule).working_price = order.price

    def _work_protected(self, book: SeriesBook, order: LiveOrder, drill_base: int | None) -> None:
        if order.terms.price is None:
            protections.limit_market_order(book, order)
        cap = protections.drill_through_cap(book, order, drill_base)
        if cap is not None:
            order.limit = cap
        self.work(book, order)
        if order.leaves and order.limit == cap:
            self.hold_at_cap(order)

    def hold_at_cap(self, order: LiveOrder) -> None:
        """Drill-through protection lets the order rest for a moment, then cancels it."""
        rest_ns = self.options.settings.drill_through_rest_ms * MILLISECOND_NS
        order.rests_until_ns = self.ledger.now_ns + rest_ns
        self.ledger.set_timer(order.rests_until_ns, partial(self._end_drill_through, order))

    def _end_drill_through(self, order: LiveOrder) -> None:
        if order.leaves and order.rests_until_ns == self.ledger.now_ns:
            self.cancel(order, protections.drilled_through(order.limit))

    def _reprice(self, book: SeriesBook) -> bool:
        """Move adjusted orders towards their limits. Says whether any moved."""
        market = book.best_prices()
        if market == book.adjusted_against:
            return False
        book.adjusted_against = market
        moved = False
        for order in list(book.adjusted):
            if order.leaves and can_move_up(book, order):
                moved = order.repriced = True
                book.remove(order)
                restated = self.ledger.restate(order, "repriced", rules.PRICE_ADJUST)
                restated.working_price = order.limit
                self.work(book, order)
                restated.working_price = order.price or restated.working_price
        return moved

    def _trigger_stops(self, book: SeriesBook) -> bool:
        triggered = book.stops.pop_triggered(book.nbbo_facing(SELL), book.nbbo_facing(BUY))
        for order in triggered:
            order.triggered = True
            self.ledger.restate(order, "triggered", rules.STOP)
            self._release(book, order, book.nbbo_facing(order.sign))
        return bool(triggered)
