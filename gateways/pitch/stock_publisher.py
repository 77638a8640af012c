"""What only the equities feed says: Unit Clear, and the Reg SHO action beside each status."""

from exchange.model.events import ShortSaleTestChanged, Traded
from exchange.model.instruments import Status
from gateways.pitch.catalogue import Catalogue
from gateways.pitch.instrument import Instrument
from gateways.pitch.publisher import Publisher
from gateways.pitch.unit import Unit

_UNRESTRICTED, _RESTRICTED = b"0", b"1"


class StockPublisher(Publisher):
    """A stock's code is two letters: its Trading Status, then its Reg SHO Action."""

    def __init__(self, catalogue: Catalogue, seed: int, start_ns: int) -> None:
        super().__init__(catalogue, seed, start_ns)
        self._handlers[ShortSaleTestChanged] = self._short_sale_test_changed

    def _begin_day(self, unit: Unit) -> None:
        unit.pending.append(self.encoder.unit_clear(self._offset))

    def _traded(self, trade: Traded) -> None:
        """The stock leg of a complex trade prints on another venue."""
        if not trade.leg_of and (unit := self._unit_of(trade.symbol)):
            self._execute(unit, trade)

    def _code(self, unit: Unit, instrument: Instrument, status: Status) -> bytes:
        action = unit.statuses.get(instrument, b"")[1:] or _UNRESTRICTED
        return super()._code(unit, instrument, status) + action

    def _short_sale_test_changed(self, change: ShortSaleTestChanged) -> None:
        if unit := self._unit_of(change.symbol):
            stock = self._instruments[change.symbol]
            action = _RESTRICTED if change.restricted else _UNRESTRICTED
            self._set_code(unit, stock, unit.statuses[stock][:1] + action)
