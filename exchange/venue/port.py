"""A session as the exchange sees it: its orders by ClOrdID, and its limits."""

from datetime import date

from msgspec import structs

from exchange.book.shard import Shard
from exchange.model import reasons, rules
from exchange.model.events import Accepted, OrderEvent, Rejected, Replaced
from exchange.model.orders import MAX_QTY, Instructions
from exchange.model.reasons import Reason
from exchange.settings.sessions import SessionSettings

# Between this many finished orders and twice as many are remembered, so that a late cancel hears
# "too late" and not "unknown order".
REMEMBERED_ORDERS = 2_048

UNLIMITED = SessionSettings(
    cancel_on_disconnect="none",
    cancel_on_halt="none",
    max_order_size=MAX_QTY,
    max_open_orders=10_000_000,
)


class Port:
    def __init__(self, settings: SessionSettings) -> None:
        self.settings = settings
        self.connected = False
        self.last_logon_day: date | None = None
        self.live: dict[str, tuple[Shard, int]] = {}  # by ClOrdID: where it is, and its order ID
        self._finished: dict[str, OrderEvent] = {}
        self._finished_before: dict[str, OrderEvent] = {}

    def follow(self, event: OrderEvent, shard: Shard) -> None:
        order = event.order
        if order.how.is_quote or type(event) is Rejected:
            return
        if type(event) is Accepted:
            self.live[order.cl_ord_id] = (shard, event.order_id)
            return
        if type(event) is Replaced:
            self.live[order.cl_ord_id] = self.live.pop(event.previous_id)
        if not event.leaves:
            del self.live[order.cl_ord_id]
            if len(self._finished) >= REMEMBERED_ORDERS:
                self._finished_before, self._finished = self._finished, {}
            self._finished[order.cl_ord_id] = event

    def last_word_on(self, cl_ord_id: str, order_id: int | None) -> OrderEvent | None:
        """The event that finished a recent order, named by ClOrdID or else by order ID."""
        for finished in (self._finished, self._finished_before):
            if cl_ord_id in finished:
                return finished[cl_ord_id]
            if not cl_ord_id:
                for event in finished.values():
                    if event.order_id == order_id:
                        return event
        return None

    def with_defaults(self, how: Instructions) -> Instructions:
        default = self.settings.prevent_match
        return structs.replace(how, prevent_match=default) if not how.prevent_match else how

    def refuses_new(self, cl_ord_id: str, qty: int) -> Reason | None:
        if self.settings.role != "orders":
            text = f"a {self.settings.role} session takes no orders; use an order session"
            return Reason(reasons.ADMIN, text, rules.ORDER_ENTRY)
        if len(self.live) >= self.settings.max_open_orders:
            text = f"the session has its limit of {len(self.live)} open orders; cancel some"
            return Reason(reasons.TOO_MANY_ORDERS, text, rules.ORDER_ENTRY)
        return self.refuses_id(cl_ord_id) or self.refuses_size(qty)

    def refuses_id(self, cl_ord_id: str) -> Reason | None:
        if cl_ord_id not in self.live:
            return None
        text = f"ClOrdID {cl_ord_id} belongs to a live order; use a new one"
        return Reason(reasons.DUPLICATE, text, rules.ORDER_ENTRY)

    def refuses_size(self, qty: int) -> Reason | None:
        if 0 < qty <= self.settings.max_order_size:
            return None
        text = f"the quantity must be from 1 to the session's limit, {self.settings.max_order_size}"
        return Reason(reasons.SIZE_LIMIT if qty > 0 else reasons.ADMIN, text, rules.ORDER_ENTRY)
