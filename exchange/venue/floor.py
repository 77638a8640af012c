"""All that the venue holds: the listing, the shards, the ports and the command in hand."""

from typing import TypeVar

from exchange.book.ledger import Ledger
from exchange.book.order import LiveOrder
from exchange.book.shard import Shard
from exchange.book.timers import Timers
from exchange.equities.day import StockDay
from exchange.equities.shard import StockShard
from exchange.model.calendar import latest_trading_day
from exchange.model.events import Event, OrderEvent, Traded
from exchange.model.instruments import Market
from exchange.model.orders import SIMULATED, STAGED
from exchange.model.times import to_ns
from exchange.options.class_rules import ClassRules
from exchange.options.day import ClassDay
from exchange.options.options_shard import OptionsShard
from exchange.settings.rulebook import rulebook_on
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from exchange.venue.listing import Listing
from exchange.venue.lockouts import Lockouts
from exchange.venue.port import UNLIMITED, Port
from exchange.venue.underlying import Underlying

_Shard = TypeVar("_Shard", bound=Shard)


class Floor:
    def __init__(self, settings: Settings) -> None:
        start = settings.clock.start
        assert start is not None, "Settings.started_on fills it in"
        self.now_ns = to_ns(start)
        self.trading_date = latest_trading_day(start.date())
        self.timers = Timers()
        self.listing = Listing(settings, self.trading_date)
        self.lockouts: dict[Market, Lockouts] = {"options": Lockouts(), "equities": Lockouts()}

        sessions = {session.key: session for session in settings.sessions}
        sessions |= {STAGED: UNLIMITED, SIMULATED: UNLIMITED}
        self.sessions = sessions  # every ledger shares it
        self.added_sessions: dict[str, SessionSettings] = {}
        self.ports = {key: Port(session) for key, session in sessions.items()}

        rulebook = rulebook_on(settings.rules_as_of)
        self.classes: dict[str, OptionsShard] = {}
        for number, (root, options) in enumerate(settings.classes.items()):
            self.classes[root] = OptionsShard(
                Ledger(number, settings.seed, sessions, self.timers),
                ClassRules(root, options, rulebook),
                self.listing.by_root[root],
            )
        self.days = {root: ClassDay(shard) for root, shard in self.classes.items()}
        self.stocks: dict[str, StockShard] = {}
        for number, (ticker, stock) in enumerate(settings.equities.items(), len(self.classes)):
            ledger = Ledger(number, settings.seed, sessions, self.timers)
            self.stocks[ticker] = StockShard(ledger, ticker, stock, rulebook)
        self.stock_days = {ticker: StockDay(shard) for ticker, shard in self.stocks.items()}
        self.shards: list[Shard] = [*self.classes.values(), *self.stocks.values()]
        self.underlyings = {
            ticker: Underlying(self.stocks.get(ticker)) for ticker in self.listing.underlyings
        }

        self.events: list[Event] = []
        self._in_use: Shard | None = None
        self._followed = 0

    def begin(self) -> None:
        self.events = []
        self._in_use = None
        self._followed = 0

    def use(self, shard: _Shard) -> _Shard:
        """Every call that changes a shard goes through here, which gives it the time and a place
        for its events."""
        if self._in_use is not None:
            self.finish()
        self._in_use = shard
        shard.ledger.now_ns = self.now_ns
        shard.ledger.events = self.events
        return shard

    def day_of(self, root: str) -> ClassDay:
        """`use`, for the class's schedule."""
        self.use(self.classes[root])
        return self.days[root]

    def stock_day(self, ticker: str) -> StockDay:
        self.use(self.stocks[ticker])
        return self.stock_days[ticker]

    def finish(self) -> None:
        """Pass on what the shard in use has done. Ports learn of their orders from events alone,
        as they would across a network, and so do classes of trades in their stock."""
        shard, self._in_use = self._in_use, None
        if shard is None:
            return
        events = self.events[self._followed :]
        self._followed = len(self.events)
        for event in events:
            if isinstance(event, OrderEvent):
                self.ports[event.order.session].follow(event, shard)
        if shard.market == "equities":
            self.tell_classes(shard.underlying, traded=Traded in map(type, events))

    def tell_classes(self, ticker: str, traded: bool = False) -> None:
        roots, underlying = self.listing.underlyings[ticker], self.underlyings[ticker]
        if not roots:
            return
        if (market := underlying.market()) != underlying.last_told:
            underlying.last_told = market
            for root in roots:
                self.use(self.classes[root]).underlying_changed(market)
        if traded:
            for root in roots:
                self.day_of(root).underlying_traded()
        self.finish()

    def locate(self, symbol: str) -> tuple[Shard, str] | None:
        """The shard that trades an instrument, and its own name for it."""
        if (series := self.listing.find(symbol)) is not None:
            return self.classes[series.root], series.symbol
        if (strategy := self.listing.strategies.get(symbol)) is not None:
            return self.classes[strategy.root], symbol
        stock = self.stocks.get(symbol)
        return None if stock is None else (stock, symbol)

    def shard_of(self, symbol: str) -> Shard | None:
        """Also for a series that has expired."""
        listing = self.listing
        option = (
            listing.find_even_expired(symbol)
            or listing.strategies.get(symbol)
            or listing.expired_strategies.get(symbol)
        )
        return self.classes[option.root] if option else self.stocks.get(symbol)

    def roots_under(self, name: str) -> list[str]:
        """The classes on an underlying, or else the class with that root."""
        return self.listing.underlyings.get(name) or ([name] if name in self.classes else [])

    def find_order(self, order_id: int) -> tuple[Shard, LiveOrder] | None:
        for shard in self.shards:
            if (order := shard.ledger.live.get(order_id)) is not None:
                return shard, order
        return None
