"""The life of an order, the same in every market: accept, replace, cancel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container
from functools import partial
from typing import ClassVar

from exchange.book.amendment import keeps_priority
from exchange.book.ledger import Ledger
from exchange.book.order import LiveOrder, limit_of, new_live_order
from exchange.book.view import BookView
from exchange.model.commands import AwayQuote
from exchange.model.events import Accepted, Cancelled, Rejected, Replaced
from exchange.model.instruments import Market
from exchange.model.orders import Order
from exchange.model.reasons import Reason


class Shard(ABC):
    """Owns some books and every order in them. Subclasses supply a market's rules."""

    market: ClassVar[Market]
    entry_rule: ClassVar[str]  # cited where no narrower paragraph applies
    adjustment_rule: ClassVar[str]
    expiry_reason: ClassVar[Reason]
    max_replaces: ClassVar[int]

    def __init__(self, ledger: Ledger, underlying: str) -> None:
        self.ledger = ledger
        self.underlying = underlying  # Cboe's risk root: what mass cancels and lockouts go by
        self.is_closed = True
        # Orders that expire later than this get their timers on a later day.
        self.horizon_ns = 0

    def new_order(self, terms: Order, order_id: int, symbol: str) -> None:
        ledger = self.ledger
        order = new_live_order(terms, order_id, symbol)
        if (reason := self.refusal(order)) is not None:
            ledger.events.append(Rejected(terms, order_id, 0, 0, 0, reason))
            return
        ledger.live[order_id] = order
        accepted = Accepted(terms, order_id, terms.qty, 0, 0)
        ledger.events.append(accepted)
        if terms.how.expire_ns is not None:
            self.watch_expiry(order)
        self.enter(order)
        accepted.working_price = order.price
        if order.shown_at is not None:
            accepted.display_price = order.slid_display
        if order.filled:
            accepted.liquidity = "removed"
        elif order.price is None and order.leaves and self.market == "equities":
            accepted.liquidity = "waiting"
        self.settle(symbol)

    def replace(self, order: LiveOrder, terms: Order) -> Reason | None:
        """Returns why not, if the new terms are refused; the order is then unchanged."""
        old = order.terms
        leaves = max(0, order.leaves + terms.qty - old.qty)
        kept = self.keeps_priority(order, terms)
        if leaves:
            candidate = new_live_order(terms, order.order_id, order.symbol)
            candidate.triggered = order.triggered
            reason = self.invalid_terms(candidate) if kept else self.refusal(candidate)
            if reason is not None:
                return reason
        replaced = Replaced(
            terms, order.order_id, leaves, order.filled, order.notional, old.cl_ord_id, kept
        )
        self.ledger.events.append(replaced)
        order.replaces += 1
        if not leaves:
            self.withdraw(order)
            self.ledger.close(order)
        elif kept:
            self.amend_in_place(order, terms, leaves)
        else:
            self.withdraw(order)
            order.terms, order.leaves, order.limit = terms, leaves, limit_of(terms)
            order.sweeps, order.repriced = terms.how.iso, False
            self.enter(order)
        replaced.working_price, replaced.display_price = order.price, order.slid_display
        self.settle(order.symbol)
        return None

    def cancel(self, order: LiveOrder, reason: Reason, request_id: str = "") -> None:
        self.withdraw(order)
        self.ledger.cancel(order, reason, request_id)
        self.settle(order.symbol)

    def cancel_where(self, chosen: Callable[[LiveOrder], bool], reason: Reason) -> list[Cancelled]:
        """All of them go before any book settles, so that none trades on its way out."""
        live = self.ledger.live.values()
        orders = [order for order in live if chosen(order) and not order.is_committed]
        events = []
        for order in orders:
            self.withdraw(order)
            events.append(self.ledger.cancel(order, reason))
        for symbol in dict.fromkeys(order.symbol for order in orders):
            self.settle(symbol)
        return events

    def cancel_on_halt(self, symbols: Container[str], reason: Reason) -> None:
        sessions = self.ledger.sessions
        self.cancel_where(
            lambda order: (
                order.symbol in symbols
                and order.is_within(sessions[order.terms.session].halt_scope)
            ),
            reason,
        )

    def keeps_priority(self, order: LiveOrder, terms: Order) -> bool:
        return keeps_priority(order.terms, terms)

    def watch_expiry(self, order: LiveOrder) -> None:
        tif, expire_ns = order.terms.how.tif, order.terms.how.expire_ns
        if tif in ("gtd", "ptd") and expire_ns is not None and expire_ns < self.horizon_ns:
            self.ledger.set_timer(expire_ns, partial(self._expire, order.order_id))

    def _expire(self, order_id: int) -> None:
        if (order := self.ledger.live.get(order_id)) is not None:
            self.cancel(order, self.expiry_reason)

    @abstractmethod
    def invalid_terms(self, order: LiveOrder) -> Reason | None:
        """What is wrong with the order, whatever the state of the market."""

    @abstractmethod
    def refusal(self, order: LiveOrder) -> Reason | None:
        """Why the order cannot be accepted now, invalid terms included."""

    @abstractmethod
    def enter(self, order: LiveOrder) -> None:
        """Handle an order that is in no book as newly arrived: trade, then rest or cancel."""

    @abstractmethod
    def withdraw(self, order: LiveOrder) -> None:
        """Take the order out of its book, telling nobody."""

    @abstractmethod
    def amend_in_place(self, order: LiveOrder, terms: Order, leaves: int) -> None:
        """Change the order without moving it. `leaves` is no more than before."""

    @abstractmethod
    def settle(self, symbol: str) -> None:
        """A book or its market has changed: do whatever follows from that."""

    @abstractmethod
    def away_quote(self, quote: AwayQuote, symbol: str) -> None:
        """Another exchange's quote has changed."""

    @abstractmethod
    def away_trade(self, symbol: str, price: int) -> None:
        """Another exchange has printed a trade."""

    @abstractmethod
    def view(self, symbol: str) -> BookView:
        """The displayed book."""
