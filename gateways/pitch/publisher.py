"""From journaled steps to sequenced messages. It reads nothing else, so a restart that runs the
journal through it again arrives at the same sequence numbers and the same bytes."""

from collections.abc import Callable
from typing import Any

from exchange.model.chance import draw
from exchange.model.events import (
    DayStarted,
    Delisted,
    FillAdjusted,
    Filled,
    Opened,
    OpeningUpdate,
    Shown,
    StatusChanged,
    Step,
    TradeBroken,
    Traded,
    WidthChanged,
)
from exchange.model.times import SECOND_NS
from gateways.pitch.catalogue import Catalogue
from gateways.pitch.encoder import Encoder, Instrument
from gateways.pitch.unit import Run, Unit

_ELECTRONIC, _OPENING, _SWEEP = b"I", b"O", b"S"
# In base 36 these begin with 3, as no order's ID does.
_OBFUSCATED_IDS = 36**11
_FIRST_OBFUSCATED_ID = 3 * _OBFUSCATED_IDS


class Publisher:
    def __init__(self, catalogue: Catalogue, seed: int, start_ns: int) -> None:
        self._catalogue = catalogue
        self._seed = seed
        self._instruments = {each.name: each for each in catalogue.instruments}
        self.names = {each.symbol.decode().rstrip(): each.name for each in catalogue.instruments}
        self.encoder = Encoder(catalogue.table, self._instruments)
        numbers = sorted(set(catalogue.units.values()))
        self.units = {number: Unit(number, self.encoder, start_ns) for number in numbers}
        self._time_ns, self._offset = start_ns, start_ns % SECOND_NS
        self._touched: dict[Unit, None] = {}  # by the command in hand
        self._unsent: dict[Unit, None] = {}
        self._runs: list[Run] = []
        self._last_trade: tuple[int, Unit] | None = None  # the ID of its active side's execution
        self._handlers: dict[type, Callable[[Any], None]] = {
            Shown: self._shown,
            Traded: self._traded,
            Filled: self._filled,
            FillAdjusted: self._fill_adjusted,
            TradeBroken: self._trade_broken,
            StatusChanged: self._status_changed,
            OpeningUpdate: self._opening_update,
            Opened: self._opened,
            WidthChanged: self._width_changed,
            Delisted: self._delisted,
            DayStarted: self._day_started,
        }
        self._announce_start(start_ns)

    def publish(self, steps: list[Step]) -> list[Run]:
        handlers = self._handlers
        for step in steps:
            self._time_ns = step.time_ns
            self._offset = step.time_ns % SECOND_NS
            for event in step.events:
                if (handler := handlers.get(type(event))) is not None:
                    handler(event)
            if self._touched:
                self._seal()
        self._number()
        runs, self._runs = self._runs, []
        return runs

    def _announce_start(self, start_ns: int) -> None:
        """No event tells of the statuses with which a run begins."""
        for instrument, status in self._catalogue.instruments.items():
            unit, code = self.units[instrument.unit], self._catalogue.status_codes[status]
            unit.statuses[instrument] = code
            unit.yet_to_close = len(unit.statuses)
            if status != "closed":
                unit.pending.append(self.encoder.status(self._offset, instrument, code))
        for unit in self.units.values():
            unit.seal(start_ns, bracket=False)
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

    def _traded(self, trade: Traded) -> None:
        if (unit := self._unit_of(trade.symbol)) is None:
            return
        if trade.resting_side is None:
            self._rotate(unit, self._instruments[trade.symbol])
            self._print(unit, trade.symbol, trade.qty, trade.price, trade.exec_id, _OPENING)
            return
        self._last_trade = (trade.exec_id + 1, unit)
        if trade.feed_id is None or (old := unit.orders.get(trade.feed_id)) is None:
            self._print(unit, trade.symbol, trade.qty, trade.price, trade.exec_id, _ELECTRONIC)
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
                self._offset, feed_id, trade.qty, trade.exec_id, _ELECTRONIC
            )
        else:
            message = self.encoder.executed_at_price(
                self._offset, feed_id, trade.qty, max(left, 0), trade.exec_id, trade.price,
                _ELECTRONIC,
            )  # fmt: skip
        unit.pending.append(message)

    def _filled(self, fill: Filled) -> None:
        """Only an owner's fill tells that an order was routed, or was an ISO."""
        if fill.liquidity == "routed":
            name = self._name_of(fill.order.symbol)
            if unit := self._unit_of(name):
                self._print(unit, name, fill.qty, fill.price, fill.exec_id, _ELECTRONIC)
        elif fill.order.how.iso and self._last_trade and self._last_trade[0] == fill.exec_id:
            self._mark_sweep(self._last_trade[1].pending)

    def _mark_sweep(self, pending: list[bytes]) -> None:
        """The condition is the last byte of the latest execution, on a feed that has one."""
        for index in reversed(range(len(pending))):
            last = self._catalogue.table.by_code[pending[index][1]].named[-1]
            if last.name == "condition":
                pending[index] = pending[index][:-1] + _SWEEP
                return

    def _fill_adjusted(self, change: FillAdjusted) -> None:
        if change.side.liquidity != "routed":
            return
        name = self._name_of(change.side.order.symbol)
        self._trade_broken(TradeBroken(name, change.side.exec_id))
        if (change.new_qty or change.new_price) and (unit := self._unit_of(name)):
            qty, price = change.new_qty or change.qty, change.new_price or change.price
            self._print(unit, name, qty, price, change.exec_id, _ELECTRONIC)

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
        code = self._catalogue.status_codes[change.status]
        for name in change.symbols:
            if unit := self._unit_of(name):
                instrument = self._instruments[name]
                if change.status == "open":
                    self._rotate(unit, instrument)
                elif change.status == "closed":
                    unit.yet_to_close -= 1
                self._set_status(unit, instrument, code)

    def _rotate(self, unit: Unit, instrument: Instrument) -> None:
        if code := self._catalogue.rotation_code:
            self._set_status(unit, instrument, code)

    def _set_status(self, unit: Unit, instrument: Instrument, code: bytes) -> None:
        if unit.statuses[instrument] != code:
            unit.statuses[instrument] = code
            unit.pending.append(self.encoder.status(self._offset, instrument, code))

    def _opening_update(self, update: OpeningUpdate) -> None:
        if unit := self._unit_of(update.symbol):
            unit.pending.append(self.encoder.auction_update(self._offset, update))

    def _opened(self, opened: Opened) -> None:
        if unit := self._unit_of(opened.symbol):
            self._rotate(unit, self._instruments[opened.symbol])
            unit.pending.append(self.encoder.auction_summary(self._offset, opened))

    def _width_changed(self, change: WidthChanged) -> None:
        if self._catalogue.table.has("width_update") and change.root in self._catalogue.units:
            unit = self.units[self._catalogue.units[change.root]]
            self._touched[unit] = None
            unit.pending.append(self.encoder.width_update(self._offset, change))

    def _delisted(self, delisted: Delisted) -> None:
        """The encoder keeps them: an image taken earlier may still be on its way."""
        for name in delisted.symbols:
            if instrument := self._instruments.get(name):
                self.units[instrument.unit].statuses.pop(instrument, None)

    def _day_started(self, started: DayStarted) -> None:
        self._seal()
        for unit in self.units.values():
            unit.end_session()
            self._unsent[unit] = None
        self._number()
        # A run that begins after the close gets no Delisted for what expired that day.
        expired = [
            name for name, each in self._instruments.items() if each.expiration < started.day
        ]
        self._delisted(Delisted(expired))
        for unit in self.units.values():
            unit.start_day(self._time_ns)
