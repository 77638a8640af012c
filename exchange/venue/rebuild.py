"""Puts recorded orders back in a venue that has followed their run but matched nothing.

This is how a run outlives a change in matching: its past is taken as recorded, and only what comes
next is matched by the new rules.
"""

from dataclasses import dataclass, field

from exchange.book.order import LiveOrder, priority_of
from exchange.book.shard import Shard
from exchange.equities.shard import StockShard
from exchange.equities.working import reprice
from exchange.model import reasons
from exchange.model.events import AuctionEnded, AuctionStarted
from exchange.model.instruments import Status
from exchange.model.prices import CENT
from exchange.model.reasons import Reason
from exchange.options.options_shard import OptionsShard
from exchange.options.posting import can_move_up
from exchange.venue.floor import Floor


@dataclass
class RecordedState:
    """What the events say. An order's `price` is set if it was resting, but it is in no book."""

    orders: dict[int, LiveOrder] = field(default_factory=dict)
    statuses: dict[str, Status] = field(default_factory=dict)
    auctions: dict[int, AuctionStarted] = field(default_factory=dict)
    last_order_id: int = 0
    exec_ids_used: int = 0  # by the busiest shard
    shard_ids_used: int = 0


def reinstate(floor: Floor, state: RecordedState) -> None:
    for each in floor.shards:
        each.ledger.skip_ids(state.exec_ids_used, state.shard_ids_used)
    _set_statuses(floor, state.statuses)
    auctioned = {auction.order_id for auction in state.auctions.values()}
    for auction in state.auctions.values():
        floor.events.append(AuctionEnded(auction.symbol, auction.auction_id, "withdrawn", ""))

    # Resting orders go straight back. The others enter afresh, and must find them there.
    orders = sorted(state.orders.values(), key=priority_of)
    resting = [order for order in orders if order.price is not None]
    waiting = [order for order in orders if order.price is None]
    for order in resting:
        _reinstate(floor, order, auctioned)
    for order in resting:
        shard = _shard_of(floor, order)
        if order.leaves and isinstance(shard, OptionsShard):
            _hold_if_capped(shard, order)
    for order in waiting:
        _reinstate(floor, order, auctioned)
    orders = resting + waiting
    for order in orders:
        if order.leaves and order.price is not None and order.symbol in floor.stocks:
            stock = floor.use(floor.stocks[order.symbol])
            stock.book.watchlist.remove(order)
            reprice(stock.ledger, stock.book, [order])  # so that it watches the market again
    for order in {order.symbol: order for order in orders}.values():
        _shard_of(floor, order).settle(order.symbol)


def _shard_of(floor: Floor, order: LiveOrder) -> Shard:
    shard = floor.shard_of(order.symbol)
    assert shard is not None, "the run listed it"
    return floor.use(shard)


def _reinstate(floor: Floor, order: LiveOrder, auctioned: set[int]) -> None:
    shard, terms = _shard_of(floor, order), order.terms
    shard.ledger.live[order.order_id] = order
    if not terms.how.is_quote:
        floor.ports[terms.session].live[terms.cl_ord_id] = (shard, order.order_id)
    if order.order_id in auctioned or terms.cross or terms.how.auction_id:
        text = "its auction did not survive an upgrade of the exchange"
        shard.ledger.cancel(order, Reason(reasons.ADMIN, text, shard.entry_rule))
    else:
        shard.watch_expiry(order)
        _put_back(shard, order)


def _hold_if_capped(shard: OptionsShard, order: LiveOrder) -> None:
    """No event gives a drill-through cap. But an order that could move towards its limit, and has
    not, must be held at one: left alone, it would now trade through its protection."""
    if order.price is None or order.price == order.limit:
        return
    if order.terms.legs:
        strategy = shard.strategies.books[order.symbol]
        if strategy.synthetic(-order.sign).price == order.price + order.sign * CENT:
            return
        strategy.adjusted.pop(order, None)
    elif can_move_up(book := shard.book(order.symbol), order):
        book.adjusted.pop(order, None)
    else:
        return
    order.limit = order.price
    shard.hold_at_cap(order)


def _set_statuses(floor: Floor, statuses: dict[str, Status]) -> None:
    """The clock and the halts have been followed; whether a series had opened is up to orders."""
    for shard in floor.classes.values():
        for symbol in shard.series:
            status = statuses.get(symbol)
            if status is not None and (status != shard.idle_status or symbol in shard.books):
                book = shard.book(symbol)
                book.status = status
                book.has_opened_today |= status == "open"
                shard.opening.is_triggered |= status == "open"
        for strategy in shard.strategies.books.values():
            strategy.status = strategy.status_of_legs()
    for ticker, stock in floor.stocks.items():
        if statuses.get(ticker) == "open":
            stock.status, stock.awaits_reopening = "open", False


def _put_back(shard: Shard, order: LiveOrder) -> None:
    terms, price = order.terms, order.price
    if isinstance(shard, OptionsShard) and not terms.legs:
        book = shard.book(order.symbol)
        if terms.how.is_quote:
            book.quotes[terms.session, terms.how.firm, terms.side] = order
    if price is None:
        shard.enter(order)
        return
    shard.ledger.stamp(order)
    # How far a re-priced order could still move is not recorded, unless it is all the way.
    follows = terms.legs or terms.how.peg or (terms.how.slide or "").startswith("multiple")
    if not follows:
        order.limit = price
    if isinstance(shard, StockShard):
        shown, order.shown = order.shown, 0
        shard.book.add(order, price, order.feed_price, shown)
    elif isinstance(shard, OptionsShard) and terms.legs:
        shard.strategies.books[order.symbol].add(order, price)
    else:
        book.add(order, price)
