"""One stock: its resting orders and the market around it."""

from exchange.book.away import AwayMarket
from exchange.book.ladder import Ladder, better
from exchange.book.ledger import Ledger
from exchange.book.order import BUY, SELL, LiveOrder, priority_of
from exchange.book.stops import StopBook
from exchange.equities.display import Display
from exchange.equities.level import DISPLAYED, Level, hidden_class
from exchange.equities.watchlist import INFINITY, Signal, Watchlist
from exchange.model.prices import CENT, DOLLAR, Ticks
from exchange.settings.classes import EquitySettings


class StockBook:
    def __init__(self, settings: EquitySettings) -> None:
        self.ticks = Ticks(1, DOLLAR, CENT // 2 if settings.half_penny_tick else CENT)
        self.round_lot = settings.round_lot
        self.ranked: dict[int, Ladder[Level]] = {sign: Ladder(sign) for sign in (BUY, SELL)}
        self.display = {sign: Display(sign, settings.round_lot) for sign in (BUY, SELL)}
        self.away = AwayMarket()
        self.bands: tuple[int, int] | None = None  # those in force: none outside regular hours
        self.short_sale_restricted = False
        self.stops = StopBook()
        self.waiting: dict[LiveOrder, None] = {}  # for their session, or for the stock to open
        self.watchlist = Watchlist(self.signal)

    def nbbo(self, sign: int) -> int | None:
        """The national best bid for BUY, the national best offer for SELL."""
        return better(sign, self.display[sign].protected.best, self.away.facing(-sign).best)

    def peg_reference(self, sign: int) -> int | None:
        """The same without this exchange's own pegs, which would otherwise follow themselves."""
        return better(sign, self.display[sign].unpegged.best, self.away.facing(-sign).best)

    def signal(self, signal: Signal, sign: int) -> int:
        """A price that an order on that side may depend on, times the sign. A missing one is
        infinite, on the side on which it is missing."""
        match signal:
            case "near":
                return _signed(sign, self.peg_reference(sign), -INFINITY)
            case "far":
                return _signed(sign, self.peg_reference(-sign), INFINITY)
            case "away":
                return _signed(sign, self.away.facing(sign).best, INFINITY)
            case "facing":  # the best price displayed here on the other side
                return _signed(sign, self.display[-sign].everything.best, INFINITY)
            case "band":
                return _signed(sign, self.bands and self.bands[sign == BUY], INFINITY)
            case "short_sale":  # the lowest price above the national best bid
                bid = self.nbbo(BUY) if self.short_sale_restricted else None
                return _signed(sign, bid and bid + 1, INFINITY)
        bid, ask = self.peg_reference(BUY), self.peg_reference(SELL)
        if bid is None or ask is None or bid > ask:
            return -INFINITY
        # A midpoint that needs a fifth decimal is rounded the passive way.
        return ask - bid if signal == "spread" else sign * (bid + ask) // 2

    def add(self, order: LiveOrder, price: int, shown_at: int | None, shown: int) -> None:
        ladder = self.ranked[order.sign]
        if price not in ladder.levels:
            ladder.insert(price, Level())
        order.price, order.shown_at = price, shown_at
        self._resize(order, 0, shown, 0, order.leaves - shown)

    def resize(self, order: LiveOrder, shown: int, hidden: int) -> None:
        """Leave a resting order with these sizes. The caller brings `order.leaves` into line."""
        self._resize(order, order.shown, shown, order.leaves - order.shown, hidden)

    def refill(self, order: LiveOrder, shown: int) -> None:
        """The displayed part goes to the back of its class. The reserve stays where it is."""
        hidden = order.leaves - order.shown
        self._resize(order, order.shown, 0, hidden, hidden)
        self._resize(order, 0, shown, hidden, order.leaves - shown)

    def rank_at_display(self, order: LiveOrder) -> None:
        """Move a slid order back to its displayed price, with its timestamp."""
        shown_at, shown = order.shown_at, order.shown
        assert shown_at is not None
        self.remove(order)
        self.add(order, shown_at, shown_at, shown)
        self.ranked[order.sign].levels[shown_at].restore_time_order()

    def shrink(self, ledger: Ledger, order: LiveOrder, leaves: int) -> None:
        """Cut a resting order without moving it. Hidden size goes first."""
        was_shown = order.shown
        shown = min(was_shown, leaves)
        self.resize(order, shown, leaves - shown)
        order.leaves = leaves
        if shown != was_shown and order.shown_at is not None:
            ledger.show(order, order.shown_at, kept_priority=True)

    def remove(self, order: LiveOrder) -> None:
        """From wherever it is."""
        if order.price is not None:
            self.resize(order, 0, 0)
        elif order in self.waiting:
            del self.waiting[order]
        elif order.awaits_stop:
            self.stops.remove(order)
        else:
            self.watchlist.remove(order)

    def working(self) -> list[LiveOrder]:
        """Oldest first: all that rests, and midpoint pegs that are waiting for an NBBO."""
        levels = (level for ladder in self.ranked.values() for level in ladder.levels.values())
        orders = {order for level in levels for order, _, _ in level}
        return sorted(orders | self.watchlist.entries.keys(), key=priority_of)

    def _resize(
        self, order: LiveOrder, old_shown: int, shown: int, old_hidden: int, hidden: int
    ) -> None:
        assert order.price is not None
        ladder = self.ranked[order.sign]
        level = ladder.levels[order.price]
        if shown != old_shown:
            assert order.shown_at is not None
            level.resize(DISPLAYED, order, shown)
            is_peg = order.terms.how.peg is not None
            self.display[order.sign].change(order.shown_at, shown - old_shown, is_peg)
        if hidden != old_hidden:
            level.resize(hidden_class(order), order, hidden)
        order.shown = shown
        if not shown and not hidden:
            if not level:
                ladder.delete(order.price)
            order.price = order.shown_at = None
            self.watchlist.remove(order)


def _signed(sign: int, price: int | None, missing: int) -> int:
    return missing if price is None else sign * price
