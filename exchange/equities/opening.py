"""The opening and reopening match, Rule 11.7: at the NBBO's midpoint, oldest first."""

from collections import deque

from exchange.book.ledger import Ledger
from exchange.book.order import BUY, SELL, LiveOrder
from exchange.equities.book import StockBook
from exchange.equities.matching import least_fill
from exchange.equities.pegs import peg_price
from exchange.equities.placement import reach
from exchange.model import equity_rules as rules
from exchange.model.ids import EQUITY_AUCTION_EXECUTION


def opening_price(book: StockBook) -> int | None:
    """None until the NBBO is two-sided and not crossed."""
    bid, ask = book.nbbo(BUY), book.nbbo(SELL)
    return None if bid is None or ask is None or bid > ask else (bid + ask) // 2


def match_opening(ledger: Ledger, book: StockBook, orders: list[LiveOrder], price: int) -> int:
    """Returns the shares traded. Match trade prevention does not apply."""
    ready = [order for order in orders if _can_trade_at(book, order, price)]
    buys, sells = (deque(each for each in ready if each.sign == sign) for sign in (BUY, SELL))
    volume = 0
    while buys and sells:
        qty = min(buys[0].leaves, sells[0].leaves)
        ledger.cross(buys[0], sells[0], qty, price, rules.OPENING, EQUITY_AUCTION_EXECUTION)
        volume += qty
        for side in (buys, sells):
            if not side[0].leaves:
                side.popleft()
    if volume:
        book.stops.note_trade(price)
    return volume


def _can_trade_at(book: StockBook, order: LiveOrder, price: int) -> bool:
    how = order.terms.how
    wanted = order.limit if how.peg is None else peg_price(book, order)[0]
    if not isinstance(wanted, int) or how.routing == "post_only" or least_fill(order):
        return False
    return order.sign * (reach(book, order, wanted) - price) >= 0
