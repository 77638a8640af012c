"""Takes new orders, crosses and quotes from the ports, checks them there, and hands them on."""

from msgspec import structs

from exchange.book.shard import Shard
from exchange.model import reasons, rules
from exchange.model.commands import (
    MAX_QUOTES,
    NewCross,
    NewOrder,
    UpdateQuotes,
)
from exchange.model.events import QuotesUpdated, Rejected
from exchange.model.ids import FIRST_ORDER_ID
from exchange.model.orders import Order
from exchange.model.reasons import Reason
from exchange.options.auctions.eligibility import malformed_cross
from exchange.options.options_shard import OptionsShard
from exchange.options.quotes import update_quotes
from exchange.venue.floor import Floor
from exchange.venue.listing import Listing
from exchange.venue.port import Port
from exchange.venue.strategy_desk import StrategyDesk


class OrderDesk:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self.strategies = StrategyDesk(floor)
        # Rejected orders use up IDs too, so that changed settings leave a replay's IDs alone.
        self._next_order_id = FIRST_ORDER_ID

    def skip_to_order_id(self, order_id: int) -> None:
        self._next_order_id = max(self._next_order_id, order_id)

    def take_order_id(self) -> int:
        self._next_order_id += 1
        return self._next_order_id - 1

    def new_order(self, command: NewOrder) -> None:
        order, order_id = command.order, self._next_order_id
        self._next_order_id += 1
        admitted = command.refusal or self._admit(order)
        if isinstance(admitted, Reason):
            self._floor.events.append(Rejected(order, order_id, 0, 0, 0, admitted))
        else:
            shard, symbol, order = admitted
            self._floor.use(shard).new_order(order, order_id, symbol)

    def new_cross(self, command: NewCross) -> None:
        """Its orders are accepted or rejected together."""
        orders, first_id = [command.agency, *command.contras], self._next_order_id
        self._next_order_id += len(orders)
        reason = command.refusal or malformed_cross(command)
        listed: list[Order] = []
        for order in orders:
            admitted = reason or self._admit(order)
            if isinstance(admitted, Reason):
                reason = admitted
            else:
                shard, symbol, order = admitted
                listed.append(order)
        if reason is None and isinstance(shard, OptionsShard):
            cross = _as_listed(command, listed)
            reason = self._floor.use(shard).new_cross(cross, first_id, symbol)
        elif reason is None:
            reason = Reason(reasons.ADMIN, "stocks take no crosses", shard.entry_rule)
        if reason is not None:
            for order_id, order in enumerate(orders, first_id):
                self._floor.events.append(Rejected(order, order_id, 0, 0, 0, reason))

    def update_quotes(self, command: UpdateQuotes) -> None:
        floor = self._floor
        port = floor.ports[command.session]
        first_id = self._next_order_id
        self._next_order_id += len(command.quotes)
        listed = [floor.listing.find(quote.symbol) for quote in command.quotes]
        roots = {series.root for series in listed if series is not None}
        if (refusal := command.refusal or port.refuses_role()) is not None:
            reason = refusal
        elif not 0 < len(listed) <= MAX_QUOTES:
            text = f"a message takes from 1 to {MAX_QUOTES} quotes"
            reason = Reason(reasons.SIZE_LIMIT, text, rules.BULK_QUOTES)
        elif not roots:
            reason = _not_listed(floor.listing, port, command.quotes[0].symbol)
        elif len(roots) > 1:
            text = "all the quotes of one message must be in one class"
            reason = Reason(reasons.ADMIN, text, rules.BULK_QUOTES)
        else:
            shard = floor.classes[roots.pop()]
            if (locked := floor.lockouts["options"].refusal(command.how, shard)) is None:
                if port.has_defaults:
                    command = structs.replace(command, how=port.with_defaults(command.how))
                symbols = [series.symbol if series else None for series in listed]
                update_quotes(floor.use(shard), command, symbols, first_id)
                return
            reason = locked
        floor.events.append(QuotesUpdated(command.session, command.update_id, [], reason))

    def _admit(self, order: Order) -> tuple[Shard, str, Order] | Reason:
        """The port's checks. Returns the shard, its name for the instrument, and the full terms."""
        floor = self._floor
        port = floor.ports[order.session]
        if reason := port.refuses_new(order.cl_ord_id, order.qty):
            return reason
        if order.legs or order.symbol in floor.listing.strategies:
            resolved = self.strategies.resolve(order)
            if isinstance(resolved, Reason):
                return resolved
            order = resolved
        found = floor.locate(order.symbol)
        if found is None or not port.trades_in(found[0]):
            return _not_listed(floor.listing, port, order.symbol)
        shard, symbol = found
        if lockouts := floor.lockouts[shard.market]:
            lockouts.reset(order.how, shard.underlying)
            if reason := lockouts.refusal(order.how, shard):
                return reason
        if port.has_defaults:
            order = structs.replace(order, how=port.with_defaults(order.how))
        return shard, symbol, order


def _as_listed(cross: NewCross, listed: list[Order]) -> NewCross:
    """The cross with its orders' full terms. If its strategy is listed flipped, so is its limit."""
    limit = cross.auto_match_limit
    if limit is not None and listed[0].side != cross.agency.side:
        limit = -limit
    return structs.replace(cross, agency=listed[0], contras=listed[1:], auto_match_limit=limit)


def _not_listed(listing: Listing, port: Port, symbol: str) -> Reason:
    if port.settings.market == "equities":
        return Reason(reasons.UNKNOWN_SYMBOL, f"{symbol} is not a listed stock", port.rule)
    text = f"{symbol} is not listed; check the root, expiration and strike"
    if symbol in listing.expired:
        text = f"{symbol} expired on {listing.expired[symbol].expiration}"
    return Reason(reasons.UNKNOWN_SYMBOL, text, rules.LISTING)
