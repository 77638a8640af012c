"""From journaled steps to sequenced messages. It reads nothing else, so a restart that runs the
journal through it again arrives at the same sequence numbers and the same bytes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from exchange.model.chance import draw
from exchange.model.commands import AdjustTrade
from exchange.model.events import (
    DayStarted,
    Delisted,
    FillAdjusted,
    Filled,
    Shown,
    StatusChanged,
    Step,
    TradeBroken,
    Traded,
)
from exchange.model.instruments import Status
from exchange.model.times import SECOND_NS
from gateways.pitch.catalogue import Catalogue
from gateways.pitch.conditions import ELECTRONIC
from gateways.pitch.encoder import Encoder
from gateways.pitch.instrument import Instrument
from gateways.pitch.unit import Run, Unit

# In base 36 these begin with 3, as no order's ID does.
_OBFUSCATED_IDS = 36**11
_FIRST_OBFUSCATED_ID = 3 * _OBFUSCATED_IDS


class Publisher(ABC):
    """What every feed does: it keeps the book, the statuses and the day."""

    def __init__(self, catalogue: Catalogue, seed: int, start_ns: int) -> None:
        self._catalogue = catalogue
        self._seed = seed
        self._listed = {each.name: each for each in catalogue.instruments}
        self._instruments = self._listed if catalogue.trades_listed else {}  # with books here
        self.names = catalogue.names
        self.newly_listed: list[Instrument] = []  # the feed takes them, and sends their mappings
        self.encoder = Encoder(catalogue.table, self._instruments)
        numbers = sorted(set(catalogue.units.values()))
        self.units = {number: Unit(number, self.encoder, start_ns) for number in numbers}
        self._time_ns, self._offset = start_ns, start_ns % SECOND_NS
        self._day_began_ns = 0
        self._touched: dict[Unit, None] = {}  # by the command in hand
        self._unsent: dict[Unit, None] = {}
        self._runs: list[Run] = []
        self._handlers: dict[type, Callable[[Any], None]] = {
            StatusChanged: self._status_changed,
            Delisted: self._delisted,
            DayStarted: self._day_started,
        }
        if catalogue.trades_listed:
            self._handlers |= {
                Shown: self._shown,
                Traded: self._traded,
                Filled: self._filled,
                FillAdjusted: self._fill_adjusted,
                TradeBroken: self._trade_broken,
            }
        self._announce_start()

    def publish(self, steps: list[Step]) -> list[Run]:
        handlers = self._handlers
        for step in steps if self.units else ():
            self._time_ns = step.time_ns
            self._offset = step.time_ns % SECOND_NS
            command = step.command
            if type(command) is AdjustTrade and command.trade_ns < self._day_began_ns:
                continue  # today's feed never printed that trade
            for event in step.events:
                if type(event) in handlers:
                    handlers[type(event)](event)
            if self._touched:
                self._seal()
        self._number()
        runs, self._runs = self._runs, []
        return runs

    @abstractmethod
    def _traded(self, trade: Traded) -> None: ...

    def _begin_day(self, unit: Unit) -> None:  # noqa: B027
        """Say what comes first each day, if anything does."""

    def _announce_start(self) -> None:
        """No event tells of the statuses with which a run begins."""
        for unit in self.units.values():
            self._begin_day(unit)
        for instrument, status in self._catalogue.instruments.items():
            unit = self.units[instrument.unit]
            unit.listed[instrument] = status
            unit.yet_to_close = len(unit.listed)
            if self._catalogue.trades_listed:
                code = unit.statuses[instrument] = self._code(unit, instrument, status)
                if status != "closed":
                    unit.pending.append(self.encoder.status(self._offset, instrument, code))
        self._seal_beginnings()

    def _seal_beginnings(self) -> None:
        for unit in self.units.values():
            unit.seal(self._time_ns, bracket=False)
            self._unsent[unit] = None

    def _seal(self) -> None:
        for unit in self._touched:
            unit.seal(self._time_ns)
            self._unsent[unit] = None
            if unit.yet_to_close == 0:
                unit.end_session(self._time_ns)
        self._touched.clear()

    def _number(self) -> None:
        for unit in self._unsent:
            if run := unit.take():
                self._runs.append(run)
        self._unsent.clear()

    def _unit_of(self, name: str) -> Unit | None:
        """None if the instrument belongs to another feed."""
        if (instrument := self._instruments.get(name)) is None:
            return None
        unit = self.units[instrument.unit]
        self._touched[unit] = None
        return unit

    def _shown(self, order: Shown) -> None:
        if (unit := self._unit_of(order.symbol)) is None:
            return
        orders, feed_id = unit.orders, order.feed_id
        old = orders.get(feed_id)
        if old is None:
            if order.qty:
                orders[feed_id] = order
                unit.pending.append(self.encoder.add(self._offset, order))
        elif not order.qty:
            del orders[feed_id]
            unit.pending.append(self.encoder.delete(self._offset, feed_id))
        elif order.kept_priority and order.price == old.price and order.qty <= old.qty:
            orders[feed_id] = order
            if order.qty < old.qty:
                unit.pending.append(self.encoder.reduce(self._offset, feed_id, old.qty - order.qty))
        else:
            if not order.kept_priority:
                del orders[feed_id]
            orders[feed_id] = order
            unit.pending.append(self.encoder.modify(self._offset, order))

    def _execute(self, unit: Unit, trade: Traded, condition: bytes = ELECTRONIC) -> None:
        if trade.feed_id is None or (old := unit.orders.get(trade.feed_id)) is None:
            self._print(unit, trade.symbol, trade.qty, trade.price, trade.exec_id, condition)
            return
        feed_id, left = old.feed_id, old.qty - trade.qty
        if left > 0:  # a new record, since images share the old one
            unit.orders[feed_id] = Shown(
                old.symbol, feed_id, old.side, old.price, left, old.is_customer
            )
        else:
            del unit.orders[feed_id]
        if trade.price == old.price:
            message = self.encoder.executed(
                self._offset, feed_id, trade.qty, trade.exec_id, condition
            )
        else:
            message = self.encoder.executed_at_price(
                self._offset, feed_id, trade.qty, max(left, 0), trade.exec_id, trade.price,
                condition,
            )  # fmt: skip
        unit.pending.append(message)

    def _filled(self, fill: Filled) -> None:
        """Only an owner's fill tells that an order was routed."""
        if fill.liquidity == "routed":
            name = self._name_of(fill.order.symbol)
            if unit := self._unit_of(name):
                self._print(unit, name, fill.qty, fill.price, fill.exec_id, ELECTRONIC)

    def _fill_adjusted(self, change: FillAdjusted) -> None:
        if change.side.liquidity != "routed":
            return
        name = self._name_of(change.side.order.symbol)
        self._trade_broken(TradeBroken(name, change.side.exec_id))
        if (change.new_qty or change.new_price) and (unit := self._unit_of(name)):
            qty, price = change.new_qty or change.qty, change.new_price or change.price
            self._print(unit, name, qty, price, change.exec_id, ELECTRONIC)

    def _name_of(self, symbol: str) -> str:
        """An order may name its instrument as the feed does."""
        return self.names.get(symbol, symbol)

    def _print(
        self, unit: Unit, name: str, qty: int, price: int, exec_id: int, condition: bytes
    ) -> None:
        """Section 5.1: the order ID must not lead back to the order."""
        order_id = _FIRST_OBFUSCATED_ID + draw(_OBFUSCATED_IDS, self._seed, exec_id)
        symbol = self._instruments[name].symbol
        unit.pending.append(
            self.encoder.trade(self._offset, order_id, symbol, qty, price, exec_id, condition)
        )

    def _trade_broken(self, broken: TradeBroken) -> None:
        if unit := self._unit_of(broken.symbol):
            unit.pending.append(self.encoder.trade_break(self._offset, broken.exec_id))

    def _status_changed(self, change: StatusChanged) -> None:
        for name in change.symbols:
            if listed := self._listed.get(name):
                home = self.units[listed.unit]
                home.listed[listed] = change.status
                if change.status == "closed":
                    home.yet_to_close -= 1
                    self._touched[home] = None
            if unit := self._unit_of(name):
                self._set_status(unit, self._instruments[name], change.status)

    def _set_status(self, unit: Unit, instrument: Instrument, status: Status) -> None:
        self._set_code(unit, instrument, self._code(unit, instrument, status))

    def _code(self, unit: Unit, instrument: Instrument, status: Status) -> bytes:
        return self._catalogue.status_codes[status]

    def _set_code(self, unit: Unit, instrument: Instrument, code: bytes) -> None:
        if unit.statuses.get(instrument) != code:
            unit.statuses[instrument] = code
            unit.pending.append(self.encoder.status(self._offset, instrument, code))

    def _delisted(self, delisted: Delisted) -> None:
        for name in delisted.symbols:
            if instrument := self._listed.get(name) or self._instruments.get(name):
                self.units[instrument.unit].delist(instrument)

    def _day_started(self, started: DayStarted) -> None:
        self._day_began_ns = self._time_ns
        self._seal()
        for unit in self.units.values():
            unit.end_session()
            self._unsent[unit] = None
        self._number()
        for unit in self.units.values():
            # A run that begins after the close gets no Delisted for what expired that day.
            for instrument in (*unit.listed, *unit.statuses):
                if instrument.expiration < started.day:
                    unit.delist(instrument)
            unit.start_day(self._time_ns)
            self._begin_day(unit)
        self._seal_beginnings()
