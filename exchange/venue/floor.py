"""All that the venue holds: the listing, the shards, the ports and the command in hand."""

from typing import TypeVar

from exchange.book.away import AwayMarket
from exchange.book.order import LiveOrder
from exchange.book.shard import Shard
from exchange.book.timers import Timers
from exchange.model.events import Event, OrderEvent
from exchange.model.orders import SIMULATED, STAGED
from exchange.model.times import to_ns
from exchange.options.class_rules import ClassRules
from exchange.options.shard import ClassShard
from exchange.settings.rulebook import rulebook_on
from exchange.settings.schema import Settings
from exchange.venue.listing import Listing
from exchange.venue.port import UNLIMITED, Port

_Shard = TypeVar("_Shard", bound=Shard)


class Floor:
    def __init__(self, settings: Settings) -> None:
        start = settings.clock.start
        assert start is not None, "Settings.started_on fills it in"
        self.now_ns = to_ns(start)
        self.trading_date = start.date()
        self.timers = Timers()
        self.listing = Listing(settings, self.trading_date)
        self.underlyings = {ticker: AwayMarket() for ticker in self.listing.underlyings}

        rulebook = rulebook_on(settings.rules_as_of)
        self.classes: dict[str, ClassShard] = {}
        for number, (root, options) in enumerate(settings.classes.items()):
            self.classes[root] = ClassShard(
                number, settings.seed, ClassRules(root, options, rulebook),
                self.listing.by_root[root],
            )  # fmt: skip
        self.shards: list[Shard] = list(self.classes.values())

        self.ports = {session.key: Port(session) for session in settings.sessions}
        self.ports |= {STAGED: Port(UNLIMITED), SIMULATED: Port(UNLIMITED)}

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
            self.inform_ports()
        self._in_use = shard
        shard.ledger.now_ns = self.now_ns
        shard.ledger.events = self.events
        return shard

    def inform_ports(self) -> None:
        """Ports learn of their orders from events alone, as they would across a network."""
        shard = self._in_use
        if shard is not None:
            for event in self.events[self._followed :]:
                if isinstance(event, OrderEvent):
                    self.ports[event.order.session].follow(event, shard)
            self._followed = len(self.events)

    def find_order(self, order_id: int) -> tuple[Shard, LiveOrder] | None:
        for shard in self.shards:
            if (order := shard.ledger.live.get(order_id)) is not None:
                return shard, order
        return None
