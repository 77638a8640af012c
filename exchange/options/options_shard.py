"""One option class, whole: its series, with its strategies and auctions laid over them."""

from collections.abc import Container

from exchange.book.ledger import Ledger
from exchange.book.order import LiveOrder, new_live_order
from exchange.book.stock_market import StockMarket
from exchange.book.view import BookView
from exchange.model import reasons, rules
from exchange.model.commands import AwayQuote, NewCross
from exchange.model.instruments import Series
from exchange.model.orders import Order
from exchange.model.reasons import Reason
from exchange.options.auctions.auctioneer import Auctioneer
from exchange.options.auctions.crosses import enter_cross, invalid_penny_terms
from exchange.options.auctions.eligibility import (
    MAX_RUNNING,
    TOO_MANY_RUNNING,
    bad_response,
    starts_coa,
)
from exchange.options.auctions.markets import AuctionMarket, SeriesMarket, StrategyMarket
from exchange.options.class_rules import ClassRules
from exchange.options.complex.checks import invalid_terms
from exchange.options.complex.strategies import NOT_IN_FULL, Strategies
from exchange.options.matching import would_rest_at
from exchange.options.series_book import SeriesBook
from exchange.options.simple_shard import SimpleShard


class OptionsShard(SimpleShard):
    def __init__(self, ledger: Ledger, options: ClassRules, series: list[Series]) -> None:
        super().__init__(ledger, options, series)
        self.strategies = Strategies(self)
        self.auctions = Auctioneer(self, self.strategies)
        self._unsettled: dict[str, None] = {}  # strategies
        self._is_settling = False

    def new_cross(self, cross: NewCross, first_id: int, symbol: str) -> Reason | None:
        market = self._market(symbol)
        terms = enumerate([cross.agency, *cross.contras], first_id)
        orders = [new_live_order(each, order_id, symbol) for order_id, each in terms]
        reason = self.why_closed(market.book.status) or enter_cross(
            self.ledger, self.auctions, market, cross, orders
        )
        if reason is None:
            self.settle(symbol)
        return reason

    def view(self, symbol: str) -> BookView:
        book = self.strategies.books.get(symbol)
        return super().view(symbol) if book is None else book.view()

    def invalid_terms(self, order: LiveOrder) -> Reason | None:
        if order.terms.how.auction_id is not None:
            return invalid_penny_terms(self._market(order.symbol), order)
        if order.terms.legs:
            return invalid_terms(self.strategies.books[order.symbol], order)
        return super().invalid_terms(order)

    def refusal(self, order: LiveOrder) -> Reason | None:
        if (auction_id := order.terms.how.auction_id) is not None:
            auction = self.auctions.running.get(auction_id)
            return bad_response(self.ledger, auction, order) or self.invalid_terms(order)
        if order.terms.legs:
            return self.strategies.refusal(order) or self._no_room_for_coa(order)
        return super().refusal(order)

    def enter(self, order: LiveOrder) -> None:
        if order.terms.how.auction_id is not None:
            self.auctions.respond(order)
        elif order.terms.legs:
            self._enter_complex(order)
        else:
            super().enter(order)

    def before_working(self, book: SeriesBook, order: LiveOrder) -> None:
        if self.auctions.running and (price := would_rest_at(book, order)) is not None:
            self.auctions.before_arrival(order, price)

    def before_posting(self, order: LiveOrder, price: int) -> None:
        self.auctions.before_arrival(order, price, spares_coas=True)

    def withdraw(self, order: LiveOrder) -> None:
        if self.auctions.running and order.price is None:
            self.auctions.withdraw(order)
        if order.terms.legs:
            self.strategies.books[order.symbol].remove(order)
            order.rests_until_ns = 0
        else:
            super().withdraw(order)

    def amend_in_place(self, order: LiveOrder, terms: Order, leaves: int) -> None:
        if terms.legs:
            self.strategies.books[order.symbol].shrink(self.ledger, order, leaves)
            order.terms = terms
        else:
            super().amend_in_place(order, terms, leaves)

    def away_quote(self, quote: AwayQuote, symbol: str) -> None:
        if symbol in self.series:  # a strategy has no away market
            super().away_quote(quote, symbol)

    def away_trade(self, symbol: str, price: int) -> None:
        if symbol in self.series:
            super().away_trade(symbol, price)

    def underlying_changed(self, stock: StockMarket) -> None:
        super().underlying_changed(stock)
        for symbol, book in self.strategies.with_stock.items():
            book.stock = stock
            self._unsettled[symbol] = None
        self._settle_strategies()

    def before_close(self) -> None:
        while self.auctions.running:
            auction = next(iter(self.auctions.running.values()))
            self.auctions.end(auction, "close")
            self.settle(auction.order.symbol)

    def after_close(self, expired: Container[str]) -> list[str]:
        self._unsettled |= dict.fromkeys(self.strategies.books)
        self._settle_strategies()
        return self.strategies.delist(expired)

    def settle(self, symbol: str) -> None:
        book = self.books.get(symbol)
        if book is None:
            if symbol not in self.series:  # a series may have no book yet
                self._unsettled[symbol] = None
        else:
            super().settle(symbol)
            if book.strategies:
                self._unsettled |= dict.fromkeys(book.strategies)
            elif not self.auctions.running and not self.strategies.legged:
                return
        self._settle_strategies()

    def _settle_strategies(self) -> None:
        """Legging moves series, which moves other strategies. A list of what is left to look at
        keeps that from becoming a deep recursion."""
        if self._is_settling:
            return
        self._is_settling = True
        legged, unsettled = self.strategies.legged, self._unsettled
        self.auctions.review()
        while legged or unsettled:
            symbols = list(legged or unsettled)
            if legged:
                legged.clear()
                for symbol in symbols:
                    self.settle(symbol)
                continue
            unsettled.clear()
            for symbol in symbols:
                self.strategies.settle(self.strategies.books[symbol])
        self.auctions.review()
        self._is_settling = False

    def _enter_complex(self, order: LiveOrder) -> None:
        book = self.strategies.books[order.symbol]
        if book.status != "open":
            self.strategies.queue(order)
            return
        self.auctions.review()  # a replace may have withdrawn it from an auction of its own
        self.strategies.protect(order)
        if self.auctions.running and (price := self.strategies.would_rest_at(order)) is not None:
            self.auctions.before_arrival(order, price, spares_coas=starts_coa(book, order))
        if starts_coa(book, order):
            self.auctions.start_coa(order)
        elif order.terms.how.all_or_none:
            self.ledger.cancel(order, NOT_IN_FULL)
        else:
            self.strategies.work(order)

    def _no_room_for_coa(self, order: LiveOrder) -> Reason | None:
        book = self.strategies.books[order.symbol]
        is_full = len(self.auctions.running) >= MAX_RUNNING
        if is_full and book.status == "open" and starts_coa(book, order):
            return Reason(reasons.ADMIN, TOO_MANY_RUNNING, rules.COA)
        return None

    def _market(self, symbol: str) -> AuctionMarket:
        book = self.strategies.books.get(symbol)
        return SeriesMarket(self.book(symbol)) if book is None else StrategyMarket(book)
