"""One client's orders and fills, from its requests and reports alone. Each report must add up."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tests.simulation.audit.units import id_of, price_of, sign_of
from tests.simulation.audit.verdict import Auditor

require = Auditor("orders")


class Fill(NamedTuple):
    exec_id: int
    symbol: str
    sign: int
    qty: int
    price: int


class Adjustment(NamedTuple):
    exec_id: int  # of the fill, or of its last correction
    qty: int
    price: int
    new_price: int | None  # None for a bust


@dataclass
class Order:
    name: str
    kind: str
    terms: dict  # as sent
    qty: int
    limit: int | None
    sign: int
    is_flipped: bool = False  # its strategy was already listed the other way round
    order_id: int | None = None
    is_answered: bool = False
    leaves: int = 0
    filled: int = 0
    notional: int = 0


@dataclass
class Package:
    fill: Fill
    legs: list = field(default_factory=list)


class Blotter:
    """A report's `stated` figures are those of qty, leaves, filled and average that it carries."""

    def __init__(self, reached):
        self.orders = {}  # by every ClOrdID that they have had
        self.live = {}  # by order ID
        self.unanswered = set()
        self.fills = {}  # by ExecID
        self.packages = []
        self.adjustments = []
        self._replaces = {}
        self._reached = reached

    def sent(self, name, kind, terms):
        sign = sign_of(terms["Side"])
        self.orders[name] = Order(name, kind, terms, terms["OrderQty"], terms.get("Price"), sign)
        self.unanswered.add(name)

    def sent_replace(self, name, order, qty, limit):
        self._replaces[name] = order, qty, limit
        self.unanswered.add(name)

    def accepted(self, name, order_id, side=None, **stated):
        order = self._answered(name)
        require(order_id not in self.live, f"{name} has the ID of another order")
        if side is not None and sign_of(side) != order.sign:
            require("Legs" in order.terms, f"{name} was accepted on the wrong side")
            order.is_flipped, order.sign = True, -order.sign
            order.limit = order.limit and -order.limit
            self._reached["order: flipped"] += 1
        order.order_id, order.leaves, self.live[order_id] = order_id, order.qty, order
        self._reached[f"accepted: {order.kind}"] += 1
        self._agree(order, stated)

    def rejected(self, name):
        self._answered(name)
        self._reached["order: rejected"] += 1

    def filled(self, name, fill, is_package=False, **stated):
        order = self._live(name)
        require(0 < fill.qty <= order.leaves, "a fill is for more than was left", order, fill)
        require(fill.sign == order.sign, "a fill is on the wrong side", order, fill)
        is_within = order.limit is None or order.sign * (order.limit - fill.price) >= 0
        is_within |= "AutoMatch" in order.terms and not order.terms.get("IsAgency")
        require(is_within, "a fill is beyond its order's limit", order, fill)
        order.leaves -= fill.qty
        order.filled += fill.qty
        order.notional += fill.qty * fill.price
        self.record(fill)
        if is_package:
            self.packages.append(Package(fill))
        self._reached[f"filled: {order.kind}"] += 1
        self._agree(order, stated)

    def leg_filled(self, fill):
        require(self.packages, "a leg was filled before any package", fill)
        self.packages[-1].legs.append(fill)
        self.record(fill)

    def record(self, fill):
        require(fill.exec_id not in self.fills, "a fill came twice", fill)
        self.fills[fill.exec_id] = fill

    def replaced(self, name, price, **stated):
        """The change in quantity is added to what is left."""
        require(name in self._replaces, f"{name} is no replace that awaits an answer")
        order, qty, limit = self._replaces.pop(name)
        self._live(order.name)
        self.unanswered.discard(name)
        self.orders[name], order.name = order, name
        order.leaves, order.qty = max(order.leaves + qty - order.qty, 0), qty
        order.limit = -limit if order.is_flipped else limit
        require(price == order.limit, f"a replace was confirmed at {price}", order)
        self._reached["order: replaced"] += 1
        self._agree(order, stated)

    def restated(self, name, is_reduced, **stated):
        order = self._live(name)
        if is_reduced:  # by match prevention, which may or may not cut OrderQty as well
            cut = order.leaves - stated["leaves"]
            is_sound = cut > 0 and stated["qty"] in (order.qty, order.qty - cut)
            require(is_sound, "a reduction does not add up", order, stated)
            order.qty, order.leaves = stated["qty"], stated["leaves"]
        self._reached["order: reduced" if is_reduced else "order: restated"] += 1
        self._agree(order, stated)

    def cancelled(self, name, **stated):
        order = self._live(name)
        order.leaves = 0
        self._reached["order: cancelled"] += 1
        self._agree(order, stated)

    def refused(self, name, order_name=None, is_live=None):
        """A cancel or a replace. `is_live` is what the refusal says of the order."""
        self.unanswered.discard(name)
        self._replaces.pop(name, None)
        order = self.orders.get(order_name)
        if order and order.name == order_name:
            require(is_live == bool(order.leaves), f"{name}'s refusal misstates its order", order)
        self._reached["order: change refused"] += 1

    def compare(self, who, open_orders):
        """With the exchange's own list, when nothing is on its way."""
        require(not self.unanswered, f"{who} had no answer to {sorted(self.unanswered)}")
        ours = {key: (o.name, o.qty, o.limit, o.leaves, o.filled) for key, o in self.live.items()}
        theirs = {
            id_of(o["order_id"]): (
                o["cl_ord_id"], o["qty"], price_of(o["limit_price"]), o["leaves"], o["filled"]
            )
            for o in open_orders
        }  # fmt: skip
        require.same(f"{who}'s open orders are not the exchange's", ours, theirs)
        self._reached["compared: open orders"] += len(ours)

    def _answered(self, name):
        order = self.orders.get(name)
        require(order and not order.is_answered, f"{name} was never sent, or answered twice")
        order.is_answered = True
        self.unanswered.discard(name)
        return order

    def _live(self, name):
        order = self.orders.get(name)
        require(order and order.leaves and order.name == name, f"{name} is not live", order)
        return order

    def _agree(self, order, stated):
        if (average := stated.pop("average", None)) is not None:
            is_near = 2 * abs(average * order.filled - order.notional) <= order.filled
            require(is_near, f"the average price is not {average}", order)
        for what, value in stated.items():
            require(getattr(order, what) == value, f"a report says that {what} is {value}", order)
        if not order.leaves:
            del self.live[order.order_id]
