"""Writing up a trade between two complex orders: the package, then each leg."""

from exchange.book.ledger import Ledger
from exchange.book.order import LiveOrder
from exchange.model.events import LegFill, Traded
from exchange.model.orders import Leg, Liquidity, Side
from exchange.options.complex.book import ComplexBook


def trade_packages(
    ledger: Ledger,
    book: ComplexBook,
    passive: LiveOrder,
    active: LiveOrder,
    qty: int,
    net: int,
    leg_prices: list[int],
    rule: str,
    in_opening: bool = False,
) -> None:
    """`passive` may be on the book. `active` is on none, or its caller puts the book right."""
    displayed = passive.price is not None
    if displayed:
        book.give_up(passive, qty)
    package = ledger.print_trade(passive, active, qty, net, rule, displayed)
    package.is_package = True
    legs: dict[LiveOrder, list[LegFill]] = {passive: [], active: []}
    for index, price in enumerate(leg_prices):
        exec_id = ledger.new_exec_id(sides=2)
        for order, other, own_id in ((passive, active, exec_id), (active, passive, exec_id + 1)):
            leg = order.terms.legs[index]
            legs[order].append(
                leg_fill(book, order, leg, other, own_id, qty * abs(leg.ratio), price)
            )
        first = legs[passive][-1]
        firms = (passive.terms.how.firm, active.terms.how.firm)
        buyer, seller = firms if first.side == "buy" else firms[::-1]
        traded = Traded(first.symbol, exec_id, first.qty, price, buyer, seller, rule, first.side)
        traded.leg_of = package.symbol
        ledger.events.append(traded)
    added: Liquidity = "auction" if in_opening else "added"
    removed: Liquidity = "auction" if in_opening else "removed"
    ledger.fill(passive, package.exec_id, qty, net, added, active, rule, tuple(legs[passive]))
    ledger.fill(active, package.exec_id + 1, qty, net, removed, passive, rule, tuple(legs[active]))


def leg_fill(
    book: ComplexBook,
    order: LiveOrder,
    leg: Leg,
    contra: LiveOrder,
    exec_id: int,
    qty: int,
    price: int,
) -> LegFill:
    is_stock = leg.symbol == book.strategy.underlying
    side: Side = "buy" if order.sign * leg.ratio > 0 else "sell"
    open_close = leg.open_close or (None if is_stock else order.terms.how.open_close)
    other = contra.terms.how
    return LegFill(
        leg.symbol, leg.ref_id, open_close, is_stock, side, exec_id, qty, price, other.firm,
        other.capacity,
    )  # fmt: skip
