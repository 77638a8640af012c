"""What an auction needs of the book in which it runs, so that AIM and C-AIM are the same code."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from exchange.book.ledger import Ledger
from exchange.book.order import LiveOrder
from exchange.model import rules
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.pricing import price_legs
from exchange.options.complex.trades import trade_packages
from exchange.options.matching import execute
from exchange.options.series_book import SeriesBook, Top


class Piece(NamedTuple):
    """Some of an order at a price: on offer to an auction, or allotted by it."""

    order: LiveOrder
    qty: int
    price: int
    is_reserve: bool = False


class SeriesMarket:
    eligibility_rule = rules.AIM_ELIGIBILITY
    response_rule = rules.AIM_RESPONSES
    allocation_rule = rules.AIM_ALLOCATION
    customer_cross_rule = rules.AIM_CUSTOMER_CROSS
    smallest_leg = 1

    def __init__(self, book: SeriesBook) -> None:
        self.book = book

    def tops(self, sign: int) -> list[Top]:
        return [self.book.top(sign)]

    def resting_against(self, sign: int, limit: int) -> Iterator[Piece]:
        for price, level in self.book.facing(sign):
            if sign * price > sign * limit:
                return
            for order in level:
                yield Piece(order, order.shown, price)
                if order.leaves > order.shown:
                    yield Piece(order, order.leaves - order.shown, price, is_reserve=True)

    def can_trade(self, order: LiveOrder, piece: Piece) -> bool:
        return True

    def trade(self, ledger: Ledger, order: LiveOrder, pieces: list[Piece], rule: str) -> None:
        for price, group in groupby(pieces, key=lambda piece: piece.price):
            at_price = list(group)
            booked = [(each, qty, rule) for each, qty, _, _ in at_price if each.price is not None]
            others = [piece for piece in at_price if piece.order.price is None]
            execute(ledger, self.book, order, price, booked)
            for other, qty, _, _ in others:
                ledger.trade(other, order, qty, price, rule, displayed=False)
            self.book.stops.note_trade(price)


class StrategyMarket:
    eligibility_rule = rules.C_AIM_ELIGIBILITY
    response_rule = rules.C_AIM_RESPONSES
    allocation_rule = rules.C_AIM_ALLOCATION
    customer_cross_rule = rules.C_AIM_CUSTOMER_CROSS

    def __init__(self, book: ComplexBook) -> None:
        self.book = book
        self.smallest_leg = min(abs(ratio) for _, ratio in book.legs)

    def tops(self, sign: int) -> list[Top]:
        return [self.book.synthetic(sign), self.book.top(sign)]

    def resting_against(self, sign: int, limit: int) -> Iterator[Piece]:
        """The complex book only: an Agency Order never legs."""
        for price, order in self.book.reached_by(sign, limit):
            yield Piece(order, order.leaves, price)

    def can_trade(self, order: LiveOrder, piece: Piece) -> bool:
        return self._leg_prices(order, piece) is not None

    def trade(self, ledger: Ledger, order: LiveOrder, pieces: list[Piece], rule: str) -> None:
        for piece in pieces:
            prices = self._leg_prices(order, piece)
            assert prices is not None, "can_trade comes first"
            trade_packages(
                ledger, self.book, piece.order, order, piece.qty, piece.price, prices, rule
            )

    def _leg_prices(self, order: LiveOrder, piece: Piece) -> list[int] | None:
        return price_legs(self.book, order, piece.order, min(piece.qty, order.leaves), piece.price)


AuctionMarket = SeriesMarket | StrategyMarket
