"""What only the options feeds say: openings, auctions and trade conditions."""

from exchange.model.events import (
    AuctionEnded,
    AuctionStarted,
    Filled,
    Opened,
    OpeningUpdate,
    SeriesListed,
    Shown,
    StrategyListed,
    Traded,
    WidthChanged,
)
from exchange.model.instruments import Status
from gateways.pitch.auctions import Auctions
from gateways.pitch.catalogue import Catalogue, series_instrument
from gateways.pitch.conditions import OPENING, SWEEPS, complex_condition, simple_condition
from gateways.pitch.instrument import Instrument
from gateways.pitch.publisher import Publisher
from gateways.pitch.unit import Unit


class _OptionsPublisher(Publisher):
    def __init__(self, catalogue: Catalogue, seed: int, start_ns: int) -> None:
        super().__init__(catalogue, seed, start_ns)
        self._auctions = Auctions(self.encoder)
        self._with_stock: set[str] = set()  # strategies
        self._handlers |= {
            SeriesListed: self._series_listed,
            StrategyListed: self._strategy_listed,
            AuctionStarted: self._auction_started,
            AuctionEnded: self._auction_ended,
            Opened: self._opened,
        }

    def _series_listed(self, listed: SeriesListed) -> None:
        series, status = listed.series, listed.status
        unit = self.units[self._catalogue.units[series.root]]
        instrument = series_instrument(series, unit.number, listed.underlying)
        self._listed[series.symbol] = instrument
        self.names[series.cboe_symbol] = series.symbol
        self.newly_listed.append(instrument)
        unit.listed[instrument] = status
        if listed.closes_today:
            unit.yet_to_close = max(unit.yet_to_close, 0) + 1
        if self._catalogue.trades_listed:
            self._touched[unit] = None
            self._set_code(unit, instrument, self._code(unit, instrument, status))

    def _strategy_listed(self, listed: StrategyListed) -> None:
        if listed.strategy.has_stock:
            self._with_stock.add(listed.strategy.symbol)

    def _auction_started(self, started: AuctionStarted) -> None:
        if unit := self._unit_of(started.symbol):
            self._auctions.started(unit.pending, self._time_ns, started)

    def _auction_ended(self, ended: AuctionEnded) -> None:
        if unit := self._unit_of(ended.symbol):
            self._auctions.ended(unit.pending, self._offset, ended)

    def _opened(self, opened: Opened) -> None:
        if unit := self._unit_of(opened.symbol):
            unit.pending.append(self.encoder.auction_summary(self._offset, opened))


class SeriesPublisher(_OptionsPublisher):
    def __init__(self, catalogue: Catalogue, seed: int, start_ns: int) -> None:
        super().__init__(catalogue, seed, start_ns)
        self._last_trade: tuple[int, Unit] | None = None  # the ID of its active side's execution
        self._handlers |= {OpeningUpdate: self._opening_update, WidthChanged: self._width_changed}

    def _traded(self, trade: Traded) -> None:
        if (unit := self._unit_of(trade.symbol)) is None:
            return
        if trade.leg_of:
            self._execute(unit, trade, complex_condition(trade, trade.leg_of in self._with_stock))
        elif trade.resting_side is None:
            self._rotate(unit, self._instruments[trade.symbol])
            self._execute(unit, trade, OPENING)
        else:
            self._last_trade = (trade.exec_id + 1, unit)
            self._execute(unit, trade, simple_condition(trade))
            if trade.auction_id is not None:
                self._auctions.traded(unit.pending, self._offset, trade)

    def _filled(self, fill: Filled) -> None:
        """Only an owner's fill tells that an order was an ISO."""
        if fill.liquidity == "routed":
            super()._filled(fill)
        elif fill.order.how.iso and self._last_trade and self._last_trade[0] == fill.exec_id:
            self._mark_sweep(self._last_trade[1].pending)

    def _mark_sweep(self, pending: list[bytes]) -> None:
        """The condition is the last byte of the latest execution."""
        for index in reversed(range(len(pending))):
            message = pending[index]
            if self._catalogue.table.by_code[message[1]].named[-1].name == "condition":
                pending[index] = message[:-1] + SWEEPS[message[-1:]]
                return

    def _set_status(self, unit: Unit, instrument: Instrument, status: Status) -> None:
        if status == "open":
            self._rotate(unit, instrument)
        super()._set_status(unit, instrument, status)

    def _rotate(self, unit: Unit, instrument: Instrument) -> None:
        self._set_code(unit, instrument, b"R")

    def _opening_update(self, update: OpeningUpdate) -> None:
        if unit := self._unit_of(update.symbol):
            unit.pending.append(self.encoder.auction_update(self._offset, update))

    def _opened(self, opened: Opened) -> None:
        if unit := self._unit_of(opened.symbol):
            self._rotate(unit, self._instruments[opened.symbol])
        super()._opened(opened)

    def _width_changed(self, change: WidthChanged) -> None:
        unit = self.units[self._catalogue.units[change.root]]
        self._touched[unit] = None
        unit.pending.append(self.encoder.width_update(self._offset, change))


class StrategyPublisher(_OptionsPublisher):
    def _strategy_listed(self, listed: StrategyListed) -> None:
        super()._strategy_listed(listed)
        # Until there is a strategy, this feed need not look at orders or trades.
        self._handlers.update({Shown: self._shown, Traded: self._traded})
        strategy = listed.strategy
        series = [self._listed[leg.symbol] for leg in strategy.legs if leg.symbol in self._listed]
        instrument = self._instruments[strategy.symbol] = Instrument(
            strategy.symbol, strategy.symbol.ljust(8).encode(), series[0].unit,
            strategy.underlying, min(each.expiration for each in series),
            self.encoder.definition(strategy, series),
        )  # fmt: skip
        unit = self.units[instrument.unit]
        self._touched[unit] = None
        unit.pending.append(self.encoder.define(self._offset, instrument))
        self._set_status(unit, instrument, listed.status)

    def _begin_day(self, unit: Unit) -> None:
        """Section 1.6: a definition holds for one day, and our strategies last longer."""
        unit.pending += (self.encoder.define(self._offset, each) for each in unit.statuses)

    def _traded(self, trade: Traded) -> None:
        if trade.is_package and (unit := self._unit_of(trade.symbol)):
            self._execute(unit, trade, complex_condition(trade, trade.symbol in self._with_stock))
            if trade.auction_id is not None:
                self._auctions.traded(unit.pending, self._offset, trade)
