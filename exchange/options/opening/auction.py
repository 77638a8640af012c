"""A class's opening auctions: whether each waiting series may open, and what it announces."""

from collections.abc import Collection
from functools import partial

from exchange.book.ledger import Ledger
from exchange.book.order import LiveOrder
from exchange.book.view import Hold
from exchange.model import rules
from exchange.model.events import Opened, OpeningUpdate
from exchange.model.times import NEVER_NS, SECOND_NS
from exchange.options.class_rules import ClassRules
from exchange.options.opening.composite import (
    Composite,
    Widths,
    composite_market,
    composite_sides,
    may_open,
)
from exchange.options.opening.price import Uncross, opening_price
from exchange.options.opening.rotation import trade_opening
from exchange.options.series_book import SeriesBook

UPDATE_EVERY_NS = 5 * SECOND_NS
REPEAT_EVERY_NS = 60 * SECOND_NS


class OpeningAuction:
    def __init__(self, ledger: Ledger, options: ClassRules) -> None:
        self._ledger = ledger
        self._options = options
        self.widths = Widths(options.settings)
        self.is_triggered = False
        self.updates_from_ns = NEVER_NS
        self._changed: set[str] = set()
        self._update_due_ns: dict[str, int] = {}
        self._last_update: dict[str, tuple[int, OpeningUpdate]] = {}

    def verdict(self, book: SeriesBook) -> str | Hold:
        """The paragraph that lets the series open now, or what holds it back."""
        if book.status == "halted":
            return Hold("halted", "trading is halted", rules.HALTS)
        check = self.width_check(book)
        if self.is_triggered:
            return check
        settings = self._options.settings
        text = f"the rotation starts at {settings.opens_at:%H:%M}"
        if settings.opening_trigger == "underlying":
            text += f" or later, with the first trade in {self._options.underlying}"
        if isinstance(check, Hold):
            return Hold("not_triggered", f"{text}; also, {check.text}", check.rule, check.order_ids)
        return Hold("not_triggered", text, rules.OPENING_TRIGGER)

    def rule_to_open(self, book: SeriesBook) -> str | None:
        """The verdict, if it is to open. Orders that hold a series on their own hold it among any
        others, so while those that last did so still do, the rest of the queue is not read."""
        if not self.is_triggered:
            return None
        known = [order for order in book.held_back_by if order in book.queue]
        if known and isinstance(self._check(book, known), Hold):
            return None
        if isinstance(verdict := self.verdict(book), str):
            book.held_back_by = ()
            return verdict
        book.held_back_by = tuple(self._ledger.live[order_id] for order_id in verdict.order_ids)
        return None

    def width_check(self, book: SeriesBook) -> str | Hold:
        return self._check(book, book.queue)

    def hold_auction(self, book: SeriesBook, rule: str) -> tuple[int, int] | None:
        """Trade what can trade, unless the opening is compelled. Returns the Opening Collar."""
        collar = uncross = None
        if rule != rules.COMPELLED_OPENING and (composite := composite_market(book)):
            collar = self.widths.collar(composite)
            uncross = self._uncross(book, composite, collar)
        if uncross is not None:
            trade_opening(self._ledger, book, uncross)
        price, qty = (uncross.price, uncross.qty) if uncross else (None, 0)
        symbol = book.series.symbol
        self._ledger.events.append(Opened(symbol, book.has_opened_today, price, qty, rule))
        self._last_update.pop(symbol, None)
        return collar

    def announce_soon(self, book: SeriesBook) -> None:
        """A waiting series may have changed: look at it on the next five-second mark."""
        self._changed.add(book.series.symbol)
        next_mark_ns = (self._ledger.now_ns // UPDATE_EVERY_NS + 1) * UPDATE_EVERY_NS
        self._look_at(book, max(next_mark_ns, self.updates_from_ns))

    def end_day(self) -> None:
        self.widths = Widths(self._options.settings)
        self.is_triggered = False
        self.updates_from_ns = NEVER_NS
        self._last_update.clear()

    def _check(self, book: SeriesBook, queue: Collection[LiveOrder]) -> str | Hold:
        composite = composite_market(book)
        maximum = self.widths.maximum(composite.bid) if composite else None
        return may_open(composite, maximum, queue, self._options.rulebook.opens_by_midpoint)

    def _look_at(self, book: SeriesBook, due_ns: int) -> None:
        symbol = book.series.symbol
        if due_ns < self._update_due_ns.get(symbol, NEVER_NS):
            self._update_due_ns[symbol] = due_ns
            self._ledger.set_timer(due_ns, partial(self._announce, book))

    def _announce(self, book: SeriesBook) -> None:
        symbol, now_ns = book.series.symbol, self._ledger.now_ns
        if self._update_due_ns.get(symbol) != now_ns:
            return
        del self._update_due_ns[symbol]
        if book.status not in ("queuing", "halted"):
            return
        sent_ns, last = self._last_update.get(symbol, (0, None))
        update = self._update(book) if last is None or symbol in self._changed else last
        self._changed.discard(symbol)
        if update != last or now_ns - sent_ns >= REPEAT_EVERY_NS:
            sent_ns = now_ns
            self._last_update[symbol] = (now_ns, update)
            self._ledger.events.append(update)
        if book.queue:  # with nothing queued there is nothing worth repeating
            self._look_at(book, sent_ns + REPEAT_EVERY_NS)

    def _update(self, book: SeriesBook) -> OpeningUpdate:
        composite, check = composite_market(book), self.width_check(book)
        is_crossed = isinstance(check, Hold) and check.condition == "crossed"
        collared = None
        if composite is not None and not is_crossed:
            collared = self._uncross(book, composite, self.widths.collar(composite))
        free = self._uncross(book, composite, None)
        price, buy_qty, sell_qty = collared or (None, 0, 0)
        return OpeningUpdate(
            book.series.symbol,
            book.has_opened_today,
            "crossed" if is_crossed else "needs_quote" if isinstance(check, Hold) else "would_open",
            price,
            buy_qty,
            sell_qty,
            free.price if free else None,
            *composite_sides(book),
        )

    def _uncross(
        self, book: SeriesBook, composite: Composite | None, collar: tuple[int, int] | None
    ) -> Uncross | None:
        if composite is None:
            limits = [order.limit for order in book.queue if order.terms.price is not None]
            if not limits:
                return None
            composite = Composite(min(limits), max(limits))
        return opening_price(book.queue, self._options.ticks, collar, sum(composite))
