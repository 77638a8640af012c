"""One stock: the path of an order through its rules."""

from msgspec import structs

from exchange.book.ledger import Ledger
from exchange.book.order import BUY, SELL, LiveOrder, limit_of, priority_of
from exchange.book.shard import Shard
from exchange.book.view import BookView, Hold, LevelView
from exchange.equities import terms as checks
from exchange.equities.book import StockBook
from exchange.equities.hours import SPANS, Phase
from exchange.equities.opening import match_opening, opening_price
from exchange.equities.pegs import peg_price
from exchange.equities.working import report_price, reprice, reprice_woken, work
from exchange.model import equity_rules as rules
from exchange.model import reasons
from exchange.model.commands import AwayQuote
from exchange.model.events import Opened, StatusChanged
from exchange.model.instruments import Status
from exchange.model.orders import Order
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from exchange.settings.classes import EquitySettings
from exchange.settings.rulebook import Rulebook


class StockShard(Shard):
    market = "equities"
    entry_rule = rules.ORDER_ENTRY
    adjustment_rule = rules.TRADE_ADJUSTMENT
    expiry_reason = Reason(reasons.EXPIRED, "its ExpireTime has come", rules.TIME_IN_FORCE)
    max_replaces = 1_295

    def __init__(
        self, ledger: Ledger, ticker: str, settings: EquitySettings, rulebook: Rulebook
    ) -> None:
        super().__init__(ledger, ticker)
        self.ticker = ticker
        self.settings = settings
        self.book = StockBook(settings)
        self.phase = Phase.NOT_YET
        self.status: Status = "closed"
        self.awaits_reopening = False  # a halt is over, but nothing trades yet
        self.awaits_opening = True  # RHO orders still queue
        self._rulebook = rulebook

    def view(self, symbol: str) -> BookView:
        book = self.book
        bids, asks = (
            [LevelView(*level) for level in book.display[sign].everything] for sign in (BUY, SELL)
        )
        away = book.away
        return BookView(
            symbol, symbol, self.status, bids, asks, away.bids.best, away.asks.best, self._hold()
        )

    def invalid_terms(self, order: LiveOrder) -> Reason | None:
        return checks.invalid_terms(order.terms, self.book.ticks)

    def refusal(self, order: LiveOrder) -> Reason | None:
        how = order.terms.how
        if reason := self.invalid_terms(order):
            return reason
        if self.is_closed:
            text = (
                f"the market is closed; {self.ticker} takes orders from "
                f"{self.settings.accepts_from:%H:%M} Eastern until the Post-Closing Session ends"
            )
            return Reason(reasons.SESSION_END, text, rules.HOURS)
        if self._rulebook.restricts_displayed_pegs and (
            reason := checks.restricted_peg(how, self.phase)
        ):
            return reason
        if reason := checks.out_of_hours(order, self.phase, self.ledger.now_ns):
            return reason
        if how.peg and (reason := self._cannot_peg(order)):
            return reason
        if self._must_wait(order):
            is_halted = self.status == "halted" or self.awaits_reopening
            for_opening = is_halted or how.tif == "rho" or self.phase < Phase.EARLY
            return checks.cannot_queue(how, is_halted, for_opening)
        return None

    def keeps_priority(self, order: LiveOrder, terms: Order) -> bool:
        """Also when nothing changes; not when a sale becomes subject to the price test."""
        old = order.terms
        becomes_short = terms.how.short == "short" != old.how.short
        if becomes_short and self.book.short_sale_restricted:
            return False
        return terms.price == old.price and terms.qty <= old.qty

    def enter(self, order: LiveOrder) -> None:
        if order.awaits_stop and self._session_has_begun(order):
            self.ledger.stamp(order)
            self.book.stops.add(order)
        elif self._must_wait(order):
            self.ledger.stamp(order)
            self.book.waiting[order] = None
        else:
            work(self.ledger, self.book, order)
        order.sweeps = False

    def withdraw(self, order: LiveOrder) -> None:
        self.book.remove(order)

    def amend_in_place(self, order: LiveOrder, terms: Order, leaves: int) -> None:
        book, old = self.book, order.terms.how
        if not terms.how.max_floor:  # a Max Floor of 0 on a replace is ignored
            how = structs.replace(
                terms.how, max_floor=old.max_floor, display_range=old.display_range
            )
            terms = structs.replace(terms, how=how)
        if order.price is not None:
            book.shrink(self.ledger, order, leaves)
        elif order.awaits_stop and order not in book.waiting:
            book.stops.amend(order, terms)
        order.terms, order.leaves = terms, leaves
        if terms.how.short != old.short and order in book.watchlist.entries:
            book.watchlist.remove(order)
            reprice(self.ledger, book, [order])

    def settle(self, symbol: str) -> None:
        book = self.book
        while True:
            reprice_woken(self.ledger, book)  # first, or what enters could hit a stale price
            if self._is_due_to_open() and (price := opening_price(book)) is not None:
                self.open(price)
            elif not (book.stops.count and self.status == "open" and self._trigger_stops()):
                return

    def away_quote(self, quote: AwayQuote, symbol: str) -> None:
        self.book.away.update(quote)
        self.settle(symbol)

    def away_trade(self, symbol: str, price: int) -> None:
        if self.status == "open":
            self.book.stops.note_trade(price)
            self.settle(symbol)

    def set_status(self, status: Status) -> None:
        if status != self.status:
            self.status = status
            self.ledger.events.append(StatusChanged([self.ticker], status))

    def open(self, price: int | None) -> None:
        """Match what has been waiting at `price`, if there is one, and let the rest in."""
        is_reopening, self.awaits_reopening = self.awaits_reopening, False
        self.awaits_opening = self.phase < Phase.REGULAR
        self.set_status("open")
        orders = self._pop_ready()
        qty = match_opening(self.ledger, self.book, orders, price) if price else 0
        opened = Opened(self.ticker, is_reopening, price if qty else None, qty, rules.OPENING)
        self.ledger.events.append(opened)
        self._work_in_turn(orders)

    def release(self) -> None:
        """A session has begun: its orders enter in time order."""
        book = self.book
        for order in [each for each in book.waiting if each.awaits_stop]:
            if self._session_has_begun(order):
                del book.waiting[order]
                book.stops.add(order)
        reprice_woken(self.ledger, book)
        self._work_in_turn(self._pop_ready())

    def suspend(self) -> None:
        """Everything that is working goes to wait, in its time order."""
        book = self.book
        for order in sorted([*book.working(), *book.waiting], key=priority_of):
            book.remove(order)
            self.ledger.hide(order)
            order.limit = limit_of(order.terms)
            book.waiting[order] = None

    def _is_due_to_open(self) -> bool:
        is_due = self.awaits_reopening or (self.awaits_opening and self.phase == Phase.REGULAR)
        return is_due and self.status != "halted"

    def _session_has_begun(self, order: LiveOrder) -> bool:
        return self.phase >= SPANS[order.terms.how.tif][0]

    def _must_wait(self, order: LiveOrder) -> bool:
        if self.status != "open" or not self._session_has_begun(order):
            return True
        if order.is_market and self.phase != Phase.REGULAR:
            return not order.awaits_stop
        return order.terms.how.tif == "rho" and self.awaits_opening

    def _pop_ready(self) -> list[LiveOrder]:
        ready = [order for order in self.book.waiting if not self._must_wait(order)]
        for order in ready:
            del self.book.waiting[order]
        return ready

    def _work_in_turn(self, orders: list[LiveOrder]) -> None:
        """A peg with nothing to follow goes last: one of the others may become its reference."""
        unpriced = []
        for order in orders:
            if order.terms.how.peg and isinstance(peg_price(self.book, order)[0], Reason):
                unpriced.append(order)
            else:
                self._let_in(order)
        for order in unpriced:
            self._let_in(order)

    def _let_in(self, order: LiveOrder) -> None:
        """Its acknowledgement is long gone, so a price other than its limit is reported now."""
        if not order.leaves:
            return
        work(self.ledger, self.book, order)
        if order.price is not None and (order.price != order.terms.price or order.slid_display):
            report_price(self.ledger, order, rules.PEGGED if order.terms.how.peg else rules.OPENING)
        reprice_woken(self.ledger, self.book)

    def _cannot_peg(self, order: LiveOrder) -> Reason | None:
        book, offset = self.book, order.terms.how.peg_offset
        follows = order.sign if order.terms.how.peg == "primary" else -order.sign
        reference = book.peg_reference(follows)
        if offset and reference is not None and abs(offset) < book.ticks.step_at(reference):
            tick = format_price(book.ticks.step_at(reference))
            return Reason(reasons.ADMIN, f"an offset is at least one tick, {tick}", rules.PEG_TERMS)
        price = None if self._must_wait(order) else peg_price(book, order)[0]
        return price if isinstance(price, Reason) else None

    def _trigger_stops(self) -> bool:
        triggered = self.book.stops.pop_triggered()
        for order in triggered:
            order.triggered = True
            restated = self.ledger.restate(order, "triggered", rules.ORDER_ENTRY)
            self.enter(order)
            restated.working_price, restated.display_price = order.price, order.slid_display
            reprice_woken(self.ledger, self.book)
        return bool(triggered)

    def _hold(self) -> Hold | None:
        if self.status == "halted":
            return Hold("halted", "trading is halted", rules.HALTS)
        if self._is_due_to_open():
            who = "orders" if self.awaits_reopening else "RHO orders"
            text = f"{who} are waiting for a two-sided NBBO that is not crossed"
            return Hold("no_nbbo", text, rules.OPENING)
        return None
