"""Follows a run by its recorded events alone, matching nothing."""

from msgspec import structs

from exchange.book.order import LiveOrder, limit_of, new_live_order
from exchange.model import commands, rules
from exchange.model.events import (
    Accepted,
    AuctionEnded,
    AuctionStarted,
    Event,
    FillAdjusted,
    Filled,
    OrderEvent,
    QuotesUpdated,
    Replaced,
    Restated,
    Shown,
    StatusChanged,
    Step,
    StrategyListed,
    Traded,
)
from exchange.model.ids import EXEC_IDS_PER_SHARD, IDS_PER_SHARD
from exchange.model.orders import STAGED, Carried, Order
from exchange.venue import Venue
from exchange.venue.rebuild import RecordedState

# Every other command only sets the scene: the clock, away markets, halts, sessions, lockouts.
_BRING_ORDERS = (
    commands.NewOrder,
    commands.CancelOrder,
    commands.ReplaceOrder,
    commands.NewCross,
    commands.DefineStrategy,
    commands.UpdateQuotes,
    commands.ForceFill,
    commands.ForceCancel,
)


class Follower:
    """Keeps an empty venue's scene in step with the recording, and the live orders in `state`."""

    def __init__(self, venue: Venue) -> None:
        self.state = RecordedState()
        # No event tells of the queue in which a run begins, and with no orders it would open.
        for shard in venue.floor.classes.values():
            if shard.idle_status == "queuing":
                self.state.statuses |= dict.fromkeys(shard.series, shard.idle_status)
        self._venue = venue
        self._displayed: dict[int, LiveOrder] = {}  # by feed ID
        self._ranked_at: dict[int, int] = {}  # of slid orders, which show at another price
        self._quotes: dict[tuple[str, str, str, str], LiveOrder] = {}
        self._stamps = 0

    def follow(self, step: Step) -> None:
        command, venue = step.command, self._venue
        venue.execute(
            commands.Tick() if isinstance(command, _BRING_ORDERS) else command, step.time_ns
        )
        for event in step.events:
            if isinstance(event, QuotesUpdated) and isinstance(command, commands.UpdateQuotes):
                self._update_quotes(command, event)
            elif isinstance(event, OrderEvent):
                self._order(event)
            else:
                self._market(event)
        venue.carry_on_from(step)

    def _order(self, event: OrderEvent) -> None:
        state, terms = self.state, event.order
        if event.leaves < 0:
            raise ValueError(f"an order has {event.leaves} left")
        state.last_order_id = max(state.last_order_id, event.order_id)
        if terms.how.risk_reset and isinstance(event, Accepted):
            self._reset_risk(terms)
        order = self._add(terms, event.order_id) if isinstance(event, Accepted) else None
        if (order := order or state.orders.get(event.order_id)) is None:
            return
        order.terms, order.leaves, order.limit = terms, event.leaves, limit_of(terms)
        order.filled, order.notional = event.filled, event.notional
        if isinstance(event, Restated) and event.rule == rules.PRICE_ADJUST:
            order.repriced |= order.price is not None  # or else it is only leaving a queue
        if isinstance(event, Filled):
            self._filled(order, event)
        elif isinstance(event, Accepted | Replaced | Restated) and event.working_price is not None:
            self._ranked_at.pop(order.order_id, None)
            if event.display_price is not None:
                self._ranked_at[order.order_id] = event.working_price
            if order.price is not None or terms.how.hidden:
                order.price = event.working_price
        if isinstance(event, Replaced):
            order.replaces += 1
            if not event.kept_priority:
                order.repriced = False
                self._stamp(order)
        elif isinstance(event, Restated):
            self._restated(order, event)
        if not order.leaves:
            self._drop(order)

    def _filled(self, order: LiveOrder, event: Filled) -> None:
        self._count_execution(max([event.exec_id, *(leg.exec_id for leg in event.legs)]))
        if event.liquidity == "routed":
            self._venue.away_market(order.symbol).facing(order.sign).take(event.qty)

    def _restated(self, order: LiveOrder, event: Restated) -> None:
        order.triggered |= event.cause == "triggered"
        if event.cause == "done_for_day":
            order.terms = structs.replace(
                order.terms, carried=Carried(order.filled, order.notional)
            )
        if event.feed_id is not None:
            self._displayed.pop(order.feed_id, None)
            order.feed_id = event.feed_id
            self._displayed[order.feed_id] = order
            self._count_shard_id(event.feed_id)

    def _update_quotes(self, update: commands.UpdateQuotes, answer: QuotesUpdated) -> None:
        port = self._venue.floor.ports[update.session]
        how = port.with_defaults(update.how)
        for quote, result in zip(update.quotes, answer.results, strict=False):
            self.state.last_order_id = max(self.state.last_order_id, result.order_id)
            terms = Order(
                update.session, update.update_id, quote.symbol, quote.side, quote.qty, quote.price,
                how,
            )  # fmt: skip
            symbol = self._venue.listing.name_of(quote.symbol)
            key = (update.session, update.how.firm, symbol, quote.side)
            old = self._quotes.get(key)
            if result.outcome in ("unchanged", "reduced") and old is not None:
                old.terms, old.leaves, old.filled, old.notional = terms, quote.qty, 0, 0
                continue
            if old is not None and self.state.orders.get(old.order_id) is old:
                self._drop(old)
            if result.outcome in ("new", "moved"):
                self._quotes[key] = self._add(terms, result.order_id)

    def _market(self, event: Event) -> None:
        state = self.state
        match event:
            case Shown() if event.feed_id in self._displayed:
                self._shown(self._displayed[event.feed_id], event)
            case Traded() if event.feed_id in self._displayed:
                self._displayed[event.feed_id].shown -= event.qty
            case FillAdjusted():
                self._count_execution(event.exec_id)
            case StatusChanged():
                state.statuses |= dict.fromkeys(event.symbols, event.status)
                if event.status == "halted" and event.symbols[0] in self._venue.settings.equities:
                    for order in state.orders.values():  # hidden ones leave the book unannounced
                        if order.symbol == event.symbols[0] and order.terms.how.hidden:
                            order.price = None
            case StrategyListed():
                listing = commands.DefineStrategy(STAGED, "", list(event.strategy.legs))
                self._venue.execute(listing, self._venue.time_ns)
            case AuctionStarted():
                state.auctions[event.auction_id] = event
                self._count_shard_id(event.auction_id)
            case AuctionEnded():
                del state.auctions[event.auction_id]

    def _shown(self, order: LiveOrder, event: Shown) -> None:
        order.shown = event.qty
        order.feed_price = event.price if event.qty else None
        order.price = self._ranked_at.get(order.order_id, event.price) if event.qty else None
        if event.qty and not event.kept_priority:
            self._stamp(order)

    def _add(self, terms: Order, order_id: int) -> LiveOrder:
        order = new_live_order(terms, order_id, self._venue.listing.name_of(terms.symbol))
        order.sweeps = False
        self.state.orders[order_id] = self._displayed[order_id] = order
        self._stamp(order)
        return order

    def _drop(self, order: LiveOrder) -> None:
        self._ranked_at.pop(order.order_id, None)
        del self.state.orders[order.order_id], self._displayed[order.feed_id]

    def _stamp(self, order: LiveOrder) -> None:
        self._stamps += 1
        order.priority = self._stamps

    def _reset_risk(self, terms: Order) -> None:
        how, shard = terms.how, self._venue.floor.shard_of(terms.symbol)
        if shard is not None:
            self._venue.floor.lockouts[shard.market].reset(how, shard.underlying)

    def _count_execution(self, exec_id: int) -> None:
        self.state.exec_ids_used = max(self.state.exec_ids_used, exec_id % EXEC_IDS_PER_SHARD)

    def _count_shard_id(self, shard_id: int) -> None:
        self.state.shard_ids_used = max(self.state.shard_ids_used, shard_id % IDS_PER_SHARD)
