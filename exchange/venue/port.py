"""A session as the exchange sees it: its orders by ClOrdID, and its limits."""

from datetime import date
from typing import Final

from msgspec import structs

from exchange.book.shard import Shard
from exchange.model import equity_rules, reasons, rules
from exchange.model.events import Accepted, OrderEvent, Rejected, Replaced
from exchange.model.orders import MAX_QTY, Instructions, TimeInForce
from exchange.model.reasons import Reason
from exchange.settings.sessions import SessionSettings

# Between this many finished orders and twice as many are remembered, so that a late cancel hears
# "too late" and not "unknown order".
REMEMBERED_ORDERS: Final = 2_048

UNLIMITED = SessionSettings(
    cancel_on_disconnect="none",
    cancel_on_halt="none",
    max_order_size=MAX_QTY,
    max_open_orders=10_000_000,
)

_WITHOUT_EARLY_SESSION: dict[TimeInForce, TimeInForce] = {
    "day": "pre",
    "gtc": "pre",
    "gtx": "ptx",
    "gtd": "ptd",
}


class Port:
    def __init__(self, settings: SessionSettings) -> None:
        self.settings = settings
        self.rule = rules.ORDER_ENTRY if settings.market == "options" else equity_rules.ORDER_ENTRY
        self.has_defaults = bool(settings.prevent_match) or settings.early_session_opt_out
        self.connected = False
        self._open_order_limit = settings.open_order_limit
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
        settings = self.settings
        opts_out = settings.early_session_opt_out and settings.market == "equities"
        # A displayed offset peg may be Day but not PRE, and cannot trade early in any case.
        if opts_out and not (how.peg == "primary" and how.peg_offset and not how.hidden):
            how = structs.replace(how, tif=_WITHOUT_EARLY_SESSION.get(how.tif, how.tif))
        return structs.replace(how, prevent_match=how.prevent_match or settings.prevent_match)

    def trades_in(self, shard: Shard) -> bool:
        return shard.market == self.settings.market or not self.settings.name

    def refuses_role(self) -> Reason | None:
        if self.settings.role == "orders":
            return None
        text = f"a {self.settings.role} session takes no orders; use an order session"
        return Reason(reasons.ADMIN, text, self.rule)

    def refuses_new(self, cl_ord_id: str, qty: int) -> Reason | None:
        if len(self.live) >= self._open_order_limit:
            text = f"the session has its limit of {len(self.live)} open orders; cancel some"
            return Reason(reasons.TOO_MANY_ORDERS, text, self.rule)
        return self.refuses_role() or self.refuses_id(cl_ord_id) or self.refuses_size(qty)

    def refuses_id(self, cl_ord_id: str) -> Reason | None:
        if cl_ord_id not in self.live:
            return None
        text = f"ClOrdID {cl_ord_id} belongs to a live order; use a new one"
        return Reason(reasons.DUPLICATE, text, self.rule)

    def refuses_size(self, qty: int) -> Reason | None:
        if 0 < qty <= self.settings.max_order_size:
            return None
        text = f"the quantity must be from 1 to the session's limit, {self.settings.max_order_size}"
        return Reason(reasons.SIZE_LIMIT if qty > 0 else reasons.ADMIN, text, self.rule)
