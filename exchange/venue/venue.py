"""The sequencer: numbers and times each command, runs it, and answers questions about state."""

from collections.abc import Iterator
from datetime import date

from exchange.book.away import AwayMarket
from exchange.book.order import LiveOrder
from exchange.book.view import BookView
from exchange.model.commands import (
    AddSeries,
    AddSession,
    AdjustTrade,
    AwayQuote,
    AwayTrade,
    CancelOrder,
    ClearFault,
    Command,
    DefineStrategy,
    FireFault,
    ForceCancel,
    ForceFill,
    ForceOpen,
    InjectFault,
    MassCancel,
    NewCross,
    NewOrder,
    Rebuild,
    ReplaceOrder,
    ResetRisk,
    SessionDown,
    SessionUp,
    SetBands,
    SetHalt,
    SetOpeningWidth,
    SetShortSaleTest,
    UpdateQuotes,
)
from exchange.model.events import Step
from exchange.model.orders import Side
from exchange.options.auctions.auction import Auction
from exchange.settings.schema import Settings
from exchange.venue.additions import add_series, add_session
from exchange.venue.adjustments import adjust_trade
from exchange.venue.change_desk import ChangeDesk
from exchange.venue.floor import Floor
from exchange.venue.forcing import force_cancel, force_fill
from exchange.venue.market_desk import MarketDesk
from exchange.venue.order_desk import OrderDesk
from exchange.venue.rebuild import RecordedState, reinstate
from exchange.venue.schedule import Schedule
from exchange.venue.session_desk import SessionDesk
from exchange.venue.standing_faults import StandingFaults


class Venue:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.floor = Floor(settings)
        self.listing = self.floor.listing
        self.timers = self.floor.timers
        self.faults = StandingFaults()
        self.seq = 0
        self._event_count = 0
        self._orders = OrderDesk(self.floor)
        self._changes = ChangeDesk(self.floor)
        self._sessions = SessionDesk(self.floor)
        self._market = MarketDesk(self.floor)
        Schedule(self.floor).start()

    @property
    def time_ns(self) -> int:
        return self.floor.now_ns

    @property
    def trading_date(self) -> date:
        return self.floor.trading_date

    def execute(self, command: Command, time_ns: int) -> Step:
        """Fire the timers due by `time_ns`, then run the command. Time never goes backwards."""
        floor = self.floor
        floor.begin()
        # A fault may fire in the middle of a commit, where there must be no events.
        while self.timers.next_ns <= time_ns and type(command) is not FireFault:
            floor.now_ns = max(floor.now_ns, self.timers.next_ns)
            action, shard_number = self.timers.pop()
            if shard_number is not None:
                floor.use(floor.shards[shard_number])
            action()
            floor.finish()
        if time_ns > floor.now_ns:
            floor.now_ns = time_ns
        self._run(command)
        return self._stamp(command)

    def carry_on_from(self, step: Step) -> None:
        """Number the next command and event as if `step` had been the last."""
        self.seq, self._event_count = step.seq, step.first_event + len(step.events)

    def rebuild(self, state: RecordedState, release: str) -> Step:
        """For a venue that has only followed its run."""
        self.floor.begin()
        self._orders.skip_to_order_id(state.last_order_id + 1)
        reinstate(self.floor, state)
        return self._stamp(Rebuild(release))

    def view(self, symbol: str) -> BookView:
        """For a listed stock or strategy, or a listed series by either of its names."""
        found = self.floor.locate(symbol)
        if found is None:
            raise KeyError(symbol)
        shard, name = found
        return shard.view(name)

    def away_market(self, symbol: str) -> AwayMarket:
        """Of a listed series or an underlying."""
        if (underlying := self.floor.underlyings.get(symbol)) is not None:
            return underlying.away
        series = self.listing.series[symbol]
        return self.floor.classes[series.root].book(symbol).away

    def away_best(self, symbol: str) -> tuple[int | None, int | None]:
        """The best away bid and offer in a series or an underlying."""
        if (underlying := self.floor.underlyings.get(symbol)) is not None:
            return underlying.away.bids.best, underlying.away.asks.best
        view = self.view(symbol)
        return view.away_bid, view.away_ask

    def live_order(self, order_id: int) -> LiveOrder | None:
        found = self.floor.find_order(order_id)
        return found[1] if found else None

    def live_orders(self) -> Iterator[LiveOrder]:
        """Quotes included."""
        for shard in self.floor.shards:
            yield from shard.ledger.live.values()

    def auctions(self) -> Iterator[Auction]:
        """Those running now."""
        for shard in self.floor.classes.values():
            yield from shard.auctions.running.values()

    def has_live_order(self, session: str, cl_ord_id: str) -> bool:
        return cl_ord_id in self.floor.ports[session].live

    def order_of(self, session: str, cl_ord_id: str) -> LiveOrder | None:
        """The live order that the session now knows by this name."""
        if (place := self.floor.ports[session].live.get(cl_ord_id)) is None:
            return None
        shard, order_id = place
        return shard.ledger.live[order_id]

    def quote_of(self, session: str, firm: str, symbol: str, side: Side) -> LiveOrder | None:
        series = self.listing.find(symbol)
        book = self.floor.classes[series.root].books.get(series.symbol) if series else None
        return book.quote(session, firm, side) if book else None

    def connected_sessions(self) -> list[str]:
        return [key for key, port in self.floor.ports.items() if port.connected]

    def _stamp(self, command: Command) -> Step:
        floor = self.floor
        floor.finish()
        self.seq += 1
        step = Step(self.seq, floor.now_ns, self._event_count, command, floor.events)
        self._event_count += len(floor.events)
        return step

    def _run(self, command: Command) -> None:
        match command:
            case NewOrder():
                self._orders.new_order(command)
            case CancelOrder():
                self._changes.cancel(command)
            case ReplaceOrder():
                self._changes.replace(command)
            case UpdateQuotes():
                self._orders.update_quotes(command)
            case NewCross():
                self._orders.new_cross(command)
            case DefineStrategy():
                self._orders.strategies.define(command)
            case AwayQuote():
                self._market.away_quote(command)
            case AwayTrade():
                self._market.away_trade(command)
            case SetHalt():
                self._market.set_halt(command)
            case SetBands():
                self._market.set_bands(command)
            case SetShortSaleTest():
                self._market.set_short_sale_test(command)
            case ForceOpen():
                self._market.force_open(command)
            case SetOpeningWidth():
                self.floor.day_of(command.root).set_width(command)
            case AdjustTrade():
                adjust_trade(self.floor, command)
            case MassCancel():
                self._sessions.mass_cancel(command)
            case ResetRisk():
                self._sessions.reset_risk(command)
            case SessionUp():
                self._sessions.connect(command.session)
            case SessionDown():
                self._sessions.disconnect(command.session)
            case InjectFault() | FireFault() | ClearFault():
                self.faults.run(command)
            case ForceFill():
                force_fill(self.floor, command, self._orders.take_order_id())
            case ForceCancel():
                force_cancel(self.floor, command)
            case AddSeries():
                add_series(self.floor, command)
            case AddSession():
                add_session(self.floor, command)
