"""One strategy: its complex order book, and the prices that its legs make."""

from collections import OrderedDict
from collections.abc import Iterator

from exchange.book.ladder import Ladder
from exchange.book.ledger import Ledger
from exchange.book.order import BUY, SELL, LiveOrder, priority_of
from exchange.book.stock_market import StockMarket
from exchange.book.view import BookView, Hold, LevelView
from exchange.model import rules
from exchange.model.instruments import Status, Strategy
from exchange.options.complex.strategy import SHARES_PER_CONTRACT
from exchange.options.series_book import SeriesBook, Top

TimeQueue = OrderedDict[LiveOrder, None]


class ComplexBook:
    def __init__(self, strategy: Strategy, legs: list[SeriesBook], stock: StockMarket) -> None:
        self.strategy = strategy
        self.legs = [(book, leg.ratio) for book, leg in zip(legs, strategy.legs, strict=False)]
        self.options = legs[0].options
        self.shares = strategy.legs[-1].ratio if strategy.has_stock else 0
        self.stock = stock
        self.is_halted = False  # in its own right
        self.status = self.status_of_legs()
        self.has_opened_today = self.status == "open"
        self.sides: dict[int, Ladder[TimeQueue]] = {sign: Ladder(sign) for sign in (BUY, SELL)}
        self.adjusted: dict[LiveOrder, None] = {}  # resting short of their limits
        self.queue: dict[LiveOrder, None] = {}

    def status_of_legs(self) -> Status:
        statuses = {book.status for book, _ in self.legs}
        if "closed" in statuses:
            return "closed"
        if self.is_halted or "halted" in statuses:
            return "halted"
        return "queuing" if "queuing" in statuses else "open"

    def top(self, sign: int) -> Top:
        """The best complex bid for BUY, the best complex offer for SELL."""
        side = self.sides[sign]
        orders = () if side.best is None else side.levels[side.best]
        return Top(side.best, any(order.is_customer for order in orders))

    def synthetic(self, sign: int, arriving: tuple[LiveOrder, int] | None = None) -> Top:
        """A side of the SBBO; or what it would be with a simple order resting at a price."""
        total, has_customer = 0, False
        for book, ratio in self.legs:
            leg_sign = sign if ratio > 0 else -sign
            price, is_customer = book.top(leg_sign)
            if arriving and (arriving[0].symbol, arriving[0].sign) == (
                book.series.symbol,
                leg_sign,
            ):
                price, is_customer = arriving[1], arriving[0].is_customer
            if price is None:
                return Top(None, False)
            total += ratio * price
            has_customer |= is_customer
        return Top(self._with_stock(sign, total), has_customer)

    def national_synthetic(self, sign: int) -> int | None:
        """A side of the SNBBO. A missing bid counts as one tick and a missing offer as a tick above
        the bid; a leg with neither gives no price to go by."""
        ticks, total = self.options.ticks, 0
        for book, ratio in self.legs:
            bid, ask = book.nbbo_facing(SELL), book.nbbo_facing(BUY)
            if bid is None and ask is None:
                return None
            bid = bid or ticks.low
            total += ratio * (bid if sign * ratio > 0 else ask or ticks.behind(bid, SELL))
        return self._with_stock(sign, total)

    def add(self, order: LiveOrder, price: int) -> None:
        side = self.sides[order.sign]
        if price not in side.levels:
            side.insert(price, TimeQueue())
        side.levels[price][order] = None
        order.price, order.shown = price, order.leaves
        if price != order.limit:
            self.adjusted[order] = None

    def remove(self, order: LiveOrder) -> None:
        """From wherever it is."""
        if order.price is None:
            self.queue.pop(order, None)
            return
        side = self.sides[order.sign]
        del side.levels[order.price][order]
        if not side.levels[order.price]:
            side.delete(order.price)
        order.price, order.shown = None, 0
        self.adjusted.pop(order, None)

    def give_up(self, order: LiveOrder, qty: int) -> None:
        """A resting order is about to trade."""
        order.shown -= qty
        if not order.shown:
            self.remove(order)

    def shrink(self, ledger: Ledger, order: LiveOrder, leaves: int) -> None:
        order.leaves = leaves
        if order.price is not None and order.shown != leaves:
            order.shown = leaves
            ledger.show(order, order.price, kept_priority=True)

    def reached_by(self, sign: int, limit: int) -> Iterator[tuple[int, LiveOrder]]:
        """The resting orders that face an order with this limit, in price and time order."""
        for price, orders in self.sides[-sign]:
            if sign * price > sign * limit:
                return
            yield from ((price, order) for order in orders)

    def resting(self) -> list[LiveOrder]:
        queues = (queue for side in self.sides.values() for queue in side.levels.values())
        return sorted((order for queue in queues for order in queue), key=priority_of)

    def view(self) -> BookView:
        bids, asks = (
            [LevelView(price, sum(order.shown for order in orders)) for price, orders in side]
            for side in self.sides.values()
        )
        symbol = self.strategy.symbol
        return BookView(
            symbol, symbol, self.status, bids, asks, None, None, self._hold(),
            (self.synthetic(BUY).price, self.synthetic(SELL).price),
            (self.national_synthetic(BUY), self.national_synthetic(SELL)),
        )  # fmt: skip

    def _hold(self) -> Hold | None:
        if self.status in ("open", "closed"):
            return None
        for book, _ in self.legs:
            if book.status != "open":
                text = f"its leg {book.series.symbol} is {book.status}"
                return Hold("leg_not_open", text, rules.COMPLEX_OPENING)
        return Hold("halted", "trading is halted", rules.HALTS)

    def _with_stock(self, sign: int, total: int) -> int | None:
        """Adds the stock at its NBBO. A fifth decimal is rounded so as to narrow the market."""
        if not self.shares:
            return total
        price = self.stock.bid if sign * self.shares > 0 else self.stock.ask
        if price is None:
            return None
        return total - sign * (-sign * self.shares * price // SHARES_PER_CONTRACT)
