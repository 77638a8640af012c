"""What only the options feeds say: openings and trade conditions."""

from exchange.model.events import Filled, Opened, OpeningUpdate, Traded, WidthChanged
from exchange.model.instruments import Status
from gateways.pitch.catalogue import Catalogue
from gateways.pitch.encoder import Instrument
from gateways.pitch.publisher import ELECTRONIC, Publisher
from gateways.pitch.unit import Unit

_OPENING, _SWEEP = b"O", b"S"


class SeriesPublisher(Publisher):
    def __init__(self, catalogue: Catalogue, seed: int, start_ns: int) -> None:
        super().__init__(catalogue, seed, start_ns)
        self._last_trade: tuple[int, Unit] | None = None  # the ID of its active side's execution
        self._handlers |= {
            OpeningUpdate: self._opening_update,
            Opened: self._opened,
            WidthChanged: self._width_changed,
        }

    def _traded(self, trade: Traded) -> None:
        if (unit := self._unit_of(trade.symbol)) is None:
            return
        if trade.resting_side is None:
            self._rotate(unit, self._instruments[trade.symbol])
            self._execute(unit, trade, _OPENING)
        else:
            self._last_trade = (trade.exec_id + 1, unit)
            self._execute(unit, trade, ELECTRONIC)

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
                pending[index] = message[:-1] + _SWEEP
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
            unit.pending.append(self.encoder.auction_summary(self._offset, opened))

    def _width_changed(self, change: WidthChanged) -> None:
        unit = self.units[self._catalogue.units[change.root]]
        self._touched[unit] = None
        unit.pending.append(self.encoder.width_update(self._offset, change))
