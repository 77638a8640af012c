"""A shard's live orders and counters. Whatever happens to an order is written up here."""

from collections.abc import Callable

from exchange.book.away import AwaySide
from exchange.book.order import BUY, LiveOrder
from exchange.book.timers import Timers
from exchange.model.events import (
    Cancelled,
    Event,
    Filled,
    LegFill,
    Restated,
    Restatement,
    Shown,
    Traded,
)
from exchange.model.ids import ROUTED_EXECUTION, first_execution_id, first_shard_id
from exchange.model.orders import Liquidity
from exchange.model.reasons import Reason
from exchange.settings.sessions import SessionSettings


class Ledger:
    def __init__(
        self, shard_number: int, seed: int, sessions: dict[str, SessionSettings], timers: Timers
    ) -> None:
        self.shard_number = shard_number
        self.seed = seed
        self.sessions = sessions
        self._timers = timers
        self.live: dict[int, LiveOrder] = {}
        # The venue sets these two for each command.
        self.now_ns = 0
        self.events: list[Event] = []
        self._next_exec_id = first_execution_id(shard_number)
        self._next_id = first_shard_id(shard_number)
        self._next_priority = 1

    def stamp(self, order: LiveOrder) -> None:
        """Put the order behind every other in time."""
        order.priority = self._next_priority
        self._next_priority += 1

    def new_id(self) -> int:
        self._next_id += 1
        return self._next_id - 1

    def skip_ids(self, executions: int, others: int) -> None:
        self._next_exec_id += executions
        self._next_id += others

    def new_exec_id(self, sides: int = 1) -> int:
        self._next_exec_id += sides
        return self._next_exec_id - sides

    def set_timer(self, due_ns: int, action: Callable[[], None]) -> None:
        self._timers.set(due_ns, action, self.shard_number)

    def trade(
        self,
        resting: LiveOrder,
        incoming: LiveOrder,
        qty: int,
        price: int,
        rule: str,
        displayed: bool,
    ) -> None:
        """Both orders' books must already have given up `qty`."""
        exec_id = self.print_trade(resting, incoming, qty, price, rule, displayed).exec_id
        self.fill(resting, exec_id, qty, price, "added", incoming, rule)
        self.fill(incoming, exec_id + 1, qty, price, "removed", resting, rule)

    def print_trade(
        self,
        resting: LiveOrder,
        incoming: LiveOrder,
        qty: int,
        price: int,
        rule: str,
        displayed: bool,
    ) -> Traded:
        """The public half of a trade, in the resting order's instrument."""
        exec_id = self._next_exec_id
        self._next_exec_id += 2
        terms, other = resting.terms, incoming.terms.how.firm
        buyer, seller = (terms.how.firm, other) if resting.sign == BUY else (other, terms.how.firm)
        traded = Traded(resting.symbol, exec_id, qty, price, buyer, seller, rule, terms.side)
        if displayed:
            traded.feed_id = resting.feed_id
            if not resting.shown:
                resting.feed_price = None  # the execution itself takes it off the feed
        self.events.append(traded)
        return traded

    def cross(
        self, buy: LiveOrder, sell: LiveOrder, qty: int, price: int, rule: str, id_prefix: int = 0
    ) -> None:
        """A trade in an opening, between orders that are on no ladder."""
        exec_id = id_prefix + self.new_exec_id(sides=2)
        buyer, seller = buy.terms.how.firm, sell.terms.how.firm
        self.events.append(Traded(buy.symbol, exec_id, qty, price, buyer, seller, rule, None))
        self.fill(buy, exec_id, qty, price, "auction", sell, rule)
        self.fill(sell, exec_id + 1, qty, price, "auction", buy, rule)

    def route(self, order: LiveOrder, away: AwaySide, price: int, rule: str) -> None:
        """Fill what the best away quote, at `price`, can."""
        venue, qty = away.take(order.leaves)
        self.fill(order, ROUTED_EXECUTION + self.new_exec_id(), qty, price, "routed", venue, rule)

    def cancel(self, order: LiveOrder, reason: Reason, request_id: str = "") -> Cancelled:
        """The order must already be out of its book."""
        event = Cancelled(
            order.terms, order.order_id, 0, order.filled, order.notional, reason, request_id
        )
        self.events.append(event)
        self.close(order)
        return event

    def restate(self, order: LiveOrder, cause: Restatement, rule: str) -> Restated:
        event = Restated(
            order.terms, order.order_id, order.leaves, order.filled, order.notional, cause, rule
        )
        self.events.append(event)
        return event

    def show(self, order: LiveOrder, price: int, kept_priority: bool = False) -> None:
        order.feed_price = price
        terms = order.terms
        is_customer = terms.how.capacity == "C"
        self.events.append(
            Shown(
                order.symbol, order.feed_id, terms.side, price, order.shown, is_customer,
                kept_priority,
            )
        )  # fmt: skip

    def hide(self, order: LiveOrder) -> None:
        if order.feed_price is not None:
            self.events.append(
                Shown(order.symbol, order.feed_id, order.terms.side, order.feed_price, 0)
            )
            order.feed_price = None

    def close(self, order: LiveOrder) -> None:
        order.leaves = 0
        del self.live[order.order_id]
        if order.feed_price is not None:
            self.hide(order)

    def fill(
        self,
        order: LiveOrder,
        exec_id: int,
        qty: int,
        price: int,
        liquidity: Liquidity,
        contra: LiveOrder | str,
        rule: str,
        legs: tuple[LegFill, ...] = (),
    ) -> None:
        order.leaves -= qty
        order.filled += qty
        order.notional += qty * price
        if isinstance(contra, str):
            firm, capacity = contra, None
        else:
            firm, capacity = contra.terms.how.firm, contra.terms.how.capacity
        self.events.append(
            Filled(
                order.terms, order.order_id, order.leaves, order.filled, order.notional,
                exec_id, qty, price, liquidity, firm, capacity, rule, legs,
            )
        )  # fmt: skip
        if not order.leaves:
            self.close(order)
