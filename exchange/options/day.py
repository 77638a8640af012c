"""A class's trading day: queuing, the opening trigger, halts and the close."""

from collections import defaultdict
from datetime import date

from msgspec import structs

from exchange.book.order import BUY, SELL, LiveOrder
from exchange.model import reasons, rules
from exchange.model.calendar import closing_ns, next_trading_day
from exchange.model.commands import SetOpeningWidth
from exchange.model.events import Delisted, StatusChanged, WidthChanged
from exchange.model.instruments import Status
from exchange.model.orders import Carried
from exchange.model.reasons import Reason
from exchange.model.times import MILLISECOND_NS, SECOND_NS, at
from exchange.options.series_book import SeriesBook
from exchange.options.simple_shard import HALTED, SERIES_EXPIRED, SimpleShard
from exchange.settings.fields import Band, look_up

UPDATES_BEFORE_OPEN_NS = 3_600 * SECOND_NS
AT_CLOSE_RELEASE_NS = 180 * SECOND_NS

# What can be halted, besides a series by its symbol.
WHOLE_CLASS = "class"
UNDERLYING = "underlying"

_DAY_OVER = Reason(reasons.EXPIRED, "expired at the close", rules.DAY)


class ClassDay:
    def __init__(self, shard: SimpleShard) -> None:
        self._shard = shard
        self._ledger = shard.ledger
        self._settings = shard.options.settings
        self._halts: set[str] = set()
        self._awaits_underlying = False
        self._day = date.min

    def close_ns(self, day: date) -> int:
        return closing_ns(day, self._settings.closes_at)

    def plan(self, day: date, run_starts: bool = False) -> None:
        """Set the day's timers. A run that starts in mid-day takes the day up where it stands."""
        shard, now_ns = self._shard, self._ledger.now_ns
        self._day = day
        accept_ns, open_ns = at(day, self._settings.accepts_from), at(day, self._settings.opens_at)
        close_ns = self.close_ns(day)
        if now_ns >= close_ns or open_ns >= close_ns:
            return
        shard.horizon_ns = at(next_trading_day(day), self._settings.accepts_from)
        shard.opening.updates_from_ns = open_ns - UPDATES_BEFORE_OPEN_NS
        shard.holds_at_close_orders = now_ns < close_ns - AT_CLOSE_RELEASE_NS
        for order in self._ledger.live.values():
            shard.watch_expiry(order)
        if run_starts and now_ns >= accept_ns:
            shard.is_closed = False
            shard.opening.is_triggered = now_ns >= open_ns
            shard.idle_status = "open" if now_ns >= open_ns else "queuing"
            shard.idle_has_opened = now_ns >= open_ns
        else:
            self._ledger.set_timer(accept_ns, self._accept_orders)
        if not shard.opening.is_triggered:
            self._ledger.set_timer(open_ns, self._reach_opening_time)
        if shard.holds_at_close_orders:
            self._ledger.set_timer(close_ns - AT_CLOSE_RELEASE_NS, shard.release_at_close_orders)
        self._ledger.set_timer(close_ns, self._close)

    def underlying_traded(self) -> None:
        if self._awaits_underlying:
            self._awaits_underlying = False
            self._start_rotation_after_delay()

    def is_halted(self, what: str) -> bool:
        return what in self._halts

    def set_halt(self, what: str, halted: bool) -> None:
        """A series stays halted while it, its class or its underlying is. Halts outlast the day."""
        shard = self._shard
        (self._halts.add if halted else self._halts.discard)(what)
        if shard.is_closed:
            return
        if what in shard.series:
            self._apply_halts([shard.book(what)], idle_too=False)
        else:
            self._apply_halts(list(shard.books.values()), idle_too=True)

    def force_open(self, symbol: str | None) -> None:
        """21.7(h): one waiting series, or with None all of them. A halt must be lifted first."""
        shard = self._shard
        for book in [shard.book(symbol)] if symbol else list(shard.books.values()):
            if book.status == "queuing":
                shard.open(book, rules.COMPELLED_OPENING)
        if symbol is None and shard.idle_status == "queuing":
            shard.idle_status, shard.idle_has_opened = "open", True
            self._announce({"open": self._idle_symbols()})

    def set_width(self, command: SetOpeningWidth) -> None:
        shard = self._shard
        widths = shard.opening.widths
        if command.max_composite_width is not None:
            widths.maximum_table = tuple(Band(*row) for row in command.max_composite_width)
        if command.multiplier_tenths is not None:
            widths.multiplier_tenths = command.multiplier_tenths
        usual, now = look_up(self._settings.max_composite_width, 0), widths.maximum(0)
        announced = (20 * now + usual) // (2 * usual) if usual and now else widths.multiplier_tenths
        rows = tuple((band.start, band.amount) for band in widths.maximum_table)
        options = shard.options
        self._ledger.events.append(
            WidthChanged(
                options.root, options.underlying, rows, widths.multiplier_tenths, announced
            )
        )
        self._retest()

    def _accept_orders(self) -> None:
        self._shard.is_closed = False
        self._apply_halts(list(self._shard.books.values()), idle_too=True)

    def _reach_opening_time(self) -> None:
        if self._settings.opening_trigger == "underlying":
            self._awaits_underlying = True
        else:
            self._start_rotation_after_delay()

    def _start_rotation_after_delay(self) -> None:
        due_ns = self._ledger.now_ns + self._settings.opening_delay_ms * MILLISECOND_NS
        if due_ns == self._ledger.now_ns:
            self._start_rotation()
        elif due_ns < self.close_ns(self._day):
            self._ledger.set_timer(due_ns, self._start_rotation)

    def _start_rotation(self) -> None:
        self._shard.opening.is_triggered = True
        self._retest()

    def _retest(self) -> None:
        for symbol, book in list(self._shard.books.items()):
            if book.status != "open":
                self._shard.settle(symbol)

    def _apply_halts(self, books: list[SeriesBook], idle_too: bool) -> None:
        """Bring each status into line with the halts. What is neither halted nor open queues."""
        shard = self._shard
        all_halted = WHOLE_CLASS in self._halts or UNDERLYING in self._halts
        changed: dict[Status, list[str]] = defaultdict(list)
        if idle_too:
            for symbol in sorted(self._halts & shard.series.keys() - shard.books.keys()):
                books.append(shard.book(symbol))
            if (status := _next_status(shard.idle_status, all_halted)) != shard.idle_status:
                shard.idle_status = status
                changed[status] += self._idle_symbols()
        newly_halted: set[str] = set()
        for book in books:
            symbol = book.series.symbol
            status = _next_status(book.status, all_halted or symbol in self._halts)
            if status != book.status:
                if status == "halted" and book.status != "closed":
                    newly_halted.add(symbol)
                book.status = status
                changed[status].append(symbol)
        self._announce(changed)
        if newly_halted:
            shard.cancel_on_halt(newly_halted, HALTED)
        for book in books:
            if book.status != "open":
                shard.suspend(book)
                shard.settle(book.series.symbol)

    def _close(self) -> None:
        shard = self._shard
        shard.before_close()
        shard.is_closed, shard.idle_status, shard.idle_has_opened = True, "closed", False
        shard.opening.end_day()
        self._awaits_underlying = False
        for book in shard.books.values():
            bid, ask = book.nbbo_facing(SELL), book.nbbo_facing(BUY)
            book.closing_midpoint = None if ask is None else ((bid or 0) + ask) // 2
            book.status, book.has_opened_today = "closed", False
        self._announce({"closed": list(shard.series)})

        tomorrow = next_trading_day(self._day)
        expired = {name: None for name, each in shard.series.items() if each.expiration < tomorrow}
        shard.cancel_where(lambda order: order.is_within("day") or order.became_limit, _DAY_OVER)
        shard.cancel_where(lambda order: order.symbol in expired, SERIES_EXPIRED)
        strategies = shard.after_close(expired)
        for book in shard.books.values():
            shard.suspend(book)
            book.quotes.clear()
        for order in self._ledger.live.values():
            self._carry(order)
        for symbol in expired:
            del shard.series[symbol]
            shard.books.pop(symbol, None)
        if expired:
            self._ledger.events.append(Delisted([*strategies, *expired]))

    def _carry(self, order: LiveOrder) -> None:
        self._ledger.restate(order, "done_for_day", rules.GTC)
        order.terms = structs.replace(order.terms, carried=Carried(order.filled, order.notional))

    def _idle_symbols(self) -> list[str]:
        return [symbol for symbol in self._shard.series if symbol not in self._shard.books]

    def _announce(self, changed: dict[Status, list[str]]) -> None:
        for status, symbols in changed.items():
            if symbols:
                self._ledger.events.append(StatusChanged(symbols, status))


def _next_status(status: Status, halted: bool) -> Status:
    if halted:
        return "halted"
    return "open" if status == "open" else "queuing"
