"""The opening trade: everything at one price, each side allocated by Rule 21.8."""

from collections import Counter, deque

from exchange.book.ledger import Ledger
from exchange.book.order import BUY, SELL, LiveOrder
from exchange.book.reserve import first_display
from exchange.model import rules
from exchange.options.allocation import allocate
from exchange.options.level import Level
from exchange.options.opening.price import Uncross
from exchange.options.series_book import SeriesBook


def trade_opening(ledger: Ledger, book: SeriesBook, uncross: Uncross) -> None:
    """Match trade prevention does not apply here."""
    buys, sells = _shares(book, BUY, uncross.qty), _shares(book, SELL, uncross.qty)
    while buys:
        (buy, buy_qty), (sell, sell_qty) = buys.popleft(), sells.popleft()
        qty = min(buy_qty, sell_qty)
        ledger.cross(buy, sell, qty, uncross.price, rules.OPENING_TRADE)
        if buy_qty > qty:
            buys.appendleft((buy, buy_qty - qty))
        if sell_qty > qty:
            sells.appendleft((sell, sell_qty - qty))
    book.stops.note_trade(uncross.price)


def _shares(book: SeriesBook, sign: int, qty: int) -> deque[tuple[LiveOrder, int]]:
    """Market orders, then level by level; within each, as in continuous trading but with no
    entitlement."""
    levels: dict[int, Level] = {}
    for order in book.queue:
        if order.sign == sign:
            order.shown = order.leaves if order.terms.price is None else first_display(order)
            if order.limit not in levels:
                levels[order.limit] = Level(book.options.customer_overlay)
            levels[order.limit].add(order, is_priority_quote=False)
    shares: Counter[LiveOrder] = Counter()
    for limit in sorted(levels, reverse=sign == BUY):
        for order, share, _ in allocate(levels[limit], qty):
            shares[order] += share
            qty -= share
        if not qty:
            break
    return deque(shares.items())
