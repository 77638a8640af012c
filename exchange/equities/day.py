"""A stock's trading day: its sessions, halts, price bands and short sale state."""

from datetime import date
from functools import partial

from exchange.book.order import LiveOrder
from exchange.equities.hours import SPANS, Phase, phase_starts
from exchange.equities.shard import StockShard
from exchange.equities.working import reprice_beyond_bands
from exchange.model import equity_rules as rules
from exchange.model import reasons
from exchange.model.events import ShortSaleTestChanged
from exchange.model.instruments import Status
from exchange.model.reasons import Reason
from exchange.model.times import SECOND_NS

# With no NBBO by this long after the open, RHO orders are let in without a match.
OPENING_WAIT_NS = 15 * 60 * SECOND_NS

_HALTED = Reason(reasons.HALTED, "cancelled because trading is halted", rules.HALTS)
_SESSION_OVER = Reason(reasons.EXPIRED, "its last session has ended", rules.TIME_IN_FORCE)


class StockDay:
    def __init__(self, shard: StockShard) -> None:
        self._shard = shard
        self._book = shard.book
        self._ledger = shard.ledger
        self._is_halted = False
        self._bands: tuple[int, int] | None = None

    def plan(self, day: date, run_starts: bool = False) -> None:
        """Set the day's timers. A run that starts in mid-day takes the day up where it stands."""
        shard, starts = self._shard, phase_starts(self._shard.settings, day)
        shard.phase = Phase.NOT_YET
        shard.horizon_ns = starts[Phase.OVER]
        for phase, start_ns in starts.items():
            if run_starts and start_ns <= self._ledger.now_ns:
                shard.phase = phase
            else:
                self._ledger.set_timer(start_ns, partial(self._begin, phase))
        shard.awaits_opening = shard.phase < Phase.REGULAR
        shard.status = self._status()
        shard.is_closed = shard.status == "closed"
        if shard.awaits_opening:
            self._ledger.set_timer(starts[Phase.REGULAR] + OPENING_WAIT_NS, self._stop_waiting)

    def set_halt(self, halted: bool) -> None:
        shard, away = self._shard, self._book.away
        if halted == self._is_halted:
            return
        self._is_halted = halted
        shard.awaits_reopening = not halted and Phase.EARLY <= shard.phase < Phase.OVER
        shard.set_status(self._status())
        if halted:
            shard.cancel_on_halt((shard.ticker,), _HALTED)
            shard.suspend()
        elif shard.awaits_reopening and away.bids.best is None and away.asks.best is None:
            shard.open(None)  # no other market is quoting, so there is no NBBO to wait for
        shard.settle(shard.ticker)

    def force_open(self) -> None:
        if self._shard.awaits_reopening:
            self._shard.open(None)
            self._shard.settle(self._shard.ticker)
        self._stop_waiting()

    def set_bands(self, bands: tuple[int, int] | None) -> None:
        self._bands = bands
        self._apply_bands()
        self._shard.settle(self._shard.ticker)

    def set_short_sale_test(self, restricted: bool) -> None:
        if restricted != self._book.short_sale_restricted:
            self._book.short_sale_restricted = restricted
            self._ledger.events.append(ShortSaleTestChanged(self._shard.ticker, restricted))
            self._shard.settle(self._shard.ticker)

    def _begin(self, phase: Phase) -> None:
        shard = self._shard
        shard.phase = phase
        shard.is_closed = phase == Phase.OVER
        shard.awaits_reopening &= not shard.is_closed
        shard.set_status(self._status())
        # Expiry comes first, so that no order is re-priced off the others as they go.
        for order in list(self._ledger.live.values()):
            if (reason := self._why_ended(order)) is not None:
                shard.withdraw(order)
                self._ledger.cancel(order, reason)
        self._apply_bands()
        shard.release()
        shard.settle(shard.ticker)

    def _why_ended(self, order: LiveOrder) -> Reason | None:
        how, phase = order.terms.how, self._shard.phase
        if how.tif in ("gtd", "ptd") and (how.expire_ns or 0) <= self._ledger.now_ns:
            return self._shard.expiry_reason
        is_market = order.is_market and not order.awaits_stop
        last = Phase.REGULAR if is_market else SPANS[how.tif][1]
        return _SESSION_OVER if last < phase else None

    def _stop_waiting(self) -> None:
        shard = self._shard
        if shard.awaits_opening and shard.phase == Phase.REGULAR and shard.status == "open":
            shard.open(None)
            shard.settle(shard.ticker)

    def _apply_bands(self) -> None:
        self._book.bands = self._bands if self._shard.phase == Phase.REGULAR else None
        reprice_beyond_bands(self._ledger, self._book)

    def _status(self) -> Status:
        shard = self._shard
        if shard.phase in (Phase.NOT_YET, Phase.OVER):
            return "closed"
        if self._is_halted:
            return "halted"
        return "queuing" if shard.phase < Phase.EARLY or shard.awaits_reopening else "open"
