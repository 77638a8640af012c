"""A strategy's opening trade, once its legs are open: Rule 21.20(c)."""

from exchange.book.ladder import better
from exchange.book.ledger import Ledger
from exchange.book.order import BUY, SELL, LiveOrder
from exchange.model import rules
from exchange.model.events import Opened
from exchange.model.prices import CENT, MAX_PRICE, Ticks
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.pricing import price_legs
from exchange.options.complex.trades import trade_packages
from exchange.options.opening.price import opening_price

NET_TICKS = Ticks(CENT, 0, CENT)


def trade_opening(ledger: Ledger, book: ComplexBook) -> None:
    """The most packages at one price inside the SNBBO, in price and time order."""
    low, high = (_collar_end(book, sign) for sign in (BUY, SELL))
    uncross = None
    if low is not None and high is not None:
        uncross = opening_price(book.queue, NET_TICKS, (low, high), low + high, -MAX_PRICE)
    net, volume = uncross.price if uncross else 0, 0
    if uncross is not None:
        sells = _in_line(book, SELL, net)
        for buy in _in_line(book, BUY, net):
            for sell in sells:
                qty = min(buy.leaves, sell.leaves)
                if qty and (prices := price_legs(book, buy, sell, qty, net)) is not None:
                    rule = rules.COMPLEX_OPENING
                    trade_packages(ledger, book, buy, sell, qty, net, prices, rule, in_opening=True)
                    volume += qty
                if not buy.leaves:
                    break
            sells = [sell for sell in sells if sell.leaves]
    symbol, price = book.strategy.symbol, net if volume else None
    ledger.events.append(
        Opened(symbol, book.has_opened_today, price, volume, rules.COMPLEX_OPENING)
    )


def _collar_end(book: ComplexBook, sign: int) -> int | None:
    """The SNBBO, and a cent inside a side of the SBBO that a Customer is part of."""
    local, has_customer = book.synthetic(sign)
    local = None if local is None else local + sign * CENT * has_customer
    return better(sign, book.national_synthetic(sign), local)


def _in_line(book: ComplexBook, sign: int, net: int) -> list[LiveOrder]:
    orders = [order for order in book.queue if order.sign == sign and order.reaches(net)]
    return sorted(orders, key=lambda order: -sign * order.limit)
