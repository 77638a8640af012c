"""Fills and cancels that a fault forces. They skip the rules of priority and price."""

from exchange.book.order import LiveOrder, new_live_order
from exchange.book.shard import Shard
from exchange.model import rules
from exchange.model.commands import ForceCancel, ForceFill
from exchange.model.events import Accepted
from exchange.model.orders import STAGED, Instructions, Leg, Order
from exchange.model.prices import format_price
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.pricing import any_leg_prices, price_legs
from exchange.options.complex.trades import trade_packages
from exchange.options.options_shard import OptionsShard
from exchange.venue.floor import Floor

CONTRA_FIRM = "FALT"


def why_not_cancel(order: LiveOrder) -> str | None:
    return "it is part of a cross whose auction is running" if order.is_committed else None


def why_not_fill(shard: Shard, order: LiveOrder, price: int | None) -> str | None:
    if shard.is_closed:
        return "its market is closed"
    if (net := _fill_price(order, price)) is None:
        return "it has no price of its own; give price"
    if not order.reaches(net) and net not in (order.price, order.terms.price):
        return f"{format_price(net)} is beyond its limit"
    if (book := _complex_book(shard, order)) is None:
        if net <= 0:
            return "the price must be above zero"
    elif any_leg_prices(book, net) is None:
        return f"no prices of its legs add up to {format_price(net)}"
    return why_not_cancel(order)


def force_cancel(floor: Floor, command: ForceCancel) -> None:
    found = floor.find_order(command.order_id)
    if found is not None and not why_not_cancel(found[1]):
        floor.use(found[0]).cancel(found[1], command.reason)


def force_fill(floor: Floor, command: ForceFill, contra_id: int) -> None:
    found = floor.find_order(command.order_id)
    if found is None or why_not_fill(*found, command.price):
        return
    shard, order = floor.use(found[0]), found[1]
    qty = min(command.qty or order.leaves, order.leaves)
    price = _fill_price(order, command.price)
    assert price is not None, "why_not_fill has looked"
    contra = _enter_contra(shard, order, contra_id, qty, price)
    if (book := _complex_book(shard, order)) is None:
        is_displayed = _give_up(shard, order, qty, price)
        shard.ledger.trade(order, contra, qty, price, rules.FORCED, is_displayed)
    else:
        prices = price_legs(book, order, contra, qty, price) or any_leg_prices(book, price)
        assert prices is not None, "why_not_fill has looked"
        if order.price is None and qty == order.leaves:
            shard.withdraw(order)
        trade_packages(shard.ledger, book, order, contra, qty, price, prices, rules.FORCED)
    shard.settle(order.symbol)


def _fill_price(order: LiveOrder, given: int | None) -> int | None:
    terms = order.terms
    if given is not None and terms.is_flipped:  # signed as its sender spelled the legs
        return -given
    prices = (given, order.price, terms.price, terms.how.stop_price)
    return next((price for price in prices if price is not None), None)


def _complex_book(shard: Shard, order: LiveOrder) -> ComplexBook | None:
    return shard.strategies.books.get(order.symbol) if isinstance(shard, OptionsShard) else None


def _enter_contra(shard: Shard, order: LiveOrder, order_id: int, qty: int, price: int) -> LiveOrder:
    """A real order, so that the trade has two sides to list, bust or correct."""
    terms = Order(
        STAGED,
        f"forced-{order.order_id % 10**6}-{order.filled}",
        order.symbol,
        "sell" if order.terms.side == "buy" else "buy",
        qty,
        price,
        Instructions(CONTRA_FIRM, "F" if shard.market == "options" else "P", "ioc"),
        legs=tuple(Leg(leg.symbol, leg.ratio) for leg in order.terms.legs),
    )
    contra = shard.ledger.live[order_id] = new_live_order(terms, order_id, order.symbol)
    shard.ledger.events.append(Accepted(terms, order_id, qty, 0, 0, liquidity="removed"))
    return contra


def _give_up(shard: Shard, order: LiveOrder, qty: int, price: int) -> bool:
    """Takes `qty` out of the book, hidden size first. True if the feed showed just that size at
    that price: the execution then tells the feed, in place of a reduction."""
    events, leaves, shown = shard.ledger.events, order.leaves, order.shown
    told = len(events)
    if qty == leaves:
        shard.withdraw(order)
    else:
        shard.amend_in_place(order, order.terms, leaves - qty)
        order.leaves = leaves
    is_displayed = order.feed_price == price and shown - order.shown == qty
    if is_displayed:
        del events[told:]
    return is_displayed
