"""One option class: its series, and the rules in the order in which they apply."""

from exchange.book.order import LiveOrder
from exchange.book.shard import Shard
from exchange.book.view import BookView
from exchange.model import rules
from exchange.model.commands import AwayQuote
from exchange.model.instruments import Series
from exchange.model.orders import Order
from exchange.model.reasons import Reason
from exchange.options.class_rules import ClassRules
from exchange.options.matching import is_immediate, work
from exchange.options.posting import can_move_up, cannot_post
from exchange.options.series_book import SeriesBook
from exchange.options.terms import invalid_terms


class ClassShard(Shard):
    def __init__(self, number: int, seed: int, options: ClassRules, series: list[Series]) -> None:
        super().__init__(number, seed)
        self.options = options
        self.series = {each.symbol: each for each in series}
        self.books: dict[str, SeriesBook] = {}  # made on first use: most series never trade

    def book(self, symbol: str) -> SeriesBook:
        book = self.books.get(symbol)
        if book is None:
            book = self.books[symbol] = SeriesBook(self.series[symbol], self.options, "open")
        return book

    def invalid_terms(self, order: LiveOrder) -> Reason | None:
        return invalid_terms(order.terms, self.options)

    def refusal(self, order: LiveOrder) -> Reason | None:
        if (reason := invalid_terms(order.terms, self.options)) is not None:
            return reason
        book = self.book(order.symbol)
        if order.terms.how.slide == "cancel_back" and not is_immediate(order):
            return cannot_post(book, order)
        return None

    def enter(self, order: LiveOrder) -> None:
        work(self.ledger, self.books[order.symbol], order, order.terms.how.is_quote)

    def withdraw(self, order: LiveOrder) -> None:
        self.books[order.symbol].remove(order)

    def amend_in_place(self, order: LiveOrder, terms: Order, leaves: int) -> None:
        was_shown = order.shown
        shown = min(was_shown, leaves)  # hidden size goes first
        self.books[order.symbol].reduce(order, shown, leaves - shown)
        order.terms, order.leaves = terms, leaves
        if shown != was_shown and order.price is not None:
            self.ledger.show(order, order.price, kept_priority=True)

    def settle(self, symbol: str) -> None:
        book = self.books[symbol]
        while book.adjusted and self._reprice(book):
            pass

    def away_quote(self, quote: AwayQuote, symbol: str) -> None:
        self.book(symbol).away.update(quote)
        self.settle(symbol)

    def view(self, symbol: str) -> BookView:
        book = self.books.get(symbol) or SeriesBook(self.series[symbol], self.options, "open")
        return book.view()

    def _reprice(self, book: SeriesBook) -> bool:
        """Move adjusted orders towards their limits. Says whether any moved."""
        moved = False
        for order in list(book.adjusted):
            if order.leaves and can_move_up(book, order):
                moved = True
                book.remove(order)
                restated = self.ledger.restate(order, "repriced", rules.PRICE_ADJUST)
                restated.working_price = order.limit
                work(self.ledger, book, order)
                restated.working_price = order.price or restated.working_price
        return moved
