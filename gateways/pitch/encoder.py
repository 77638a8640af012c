"""From the model's terms to messages, each in the shortest form that can say it."""

from collections.abc import Iterable, Iterator
from datetime import date

from msgspec import Struct

from exchange.model.events import Opened, OpeningUpdate, Shown, WidthChanged
from exchange.model.prices import CENT
from exchange.model.times import to_eastern
from gateways.pitch.layout import Table
from gateways.pitch.messages import DISPLAYED, KEEPS_PRIORITY

_MAX_SHORT = 2**16 - 1
_MAX_SHORT_PRICE = _MAX_SHORT * CENT
_MAX_LONG = 2**32 - 1
_SIDES = {"buy": b"B", "sell": b"S"}
_OPENING_CONDITIONS = {"would_open": b"O", "needs_quote": b"Q", "crossed": b"C"}
_BLANK = b"    "
_SPACE = ord(" ")
_OSI_TAIL = len("270115C00055000")


class Instrument(Struct, eq=False, gc=False):
    """What a feed knows of something listed."""

    name: str  # as events have it
    symbol: bytes  # as the feed has it, padded to eight
    unit: int
    underlying: str = ""
    expiration: date = date.max


class Encoder:
    def __init__(self, table: Table, instruments: dict[str, Instrument]) -> None:
        self._table = table
        self._instruments = instruments
        self._add_short = table.get("add_order", "short").pack
        self._add_long = table.get("add_order", "long").pack
        self._add_expanded = table.get("add_order", "expanded").pack
        self._modify_short = table.get("modify_order", "short").pack
        self._modify_long = table.get("modify_order", "long").pack
        self._status = table.get("trading_status").pack
        self._brackets = [
            table.get(name).pack
            for name in ("transaction_begin", "transaction_end")
            if table.has(name)
        ]
        self.has_mappings = table.has("symbol_mapping")
        # These take the offset, then their fields as the table has them.
        self.delete = table.get("delete_order").pack
        self.executed = table.get("order_executed").pack
        self.executed_at_price = table.get("order_executed_at_price").pack
        self.trade_break = table.get("trade_break").pack
        self.unit_clear = table.get("unit_clear").pack
        self.end_of_session = table.get("end_of_session").pack

    def time(self, time_ns: int) -> bytes:
        moment = to_eastern(time_ns)
        return self._table.get("time").pack((moment.hour * 60 + moment.minute) * 60 + moment.second)

    def transaction(self, offset: int, messages: list[bytes]) -> list[bytes]:
        if not self._brackets:
            return messages
        begin, end = self._brackets
        return [begin(offset), *messages, end(offset)]

    def add(self, offset: int, order: Shown) -> bytes:
        symbol = self._instruments[order.symbol].symbol
        side, qty, price = _SIDES[order.side], order.qty, order.price
        if order.is_customer or symbol[6] != _SPACE:
            customer = b"C" if order.is_customer else b" "
            return self._add_expanded(
                offset, order.feed_id, side, qty, symbol, price, DISPLAYED, _BLANK, customer, _BLANK
            )
        if _is_short(qty, price):
            return self._add_short(
                offset, order.feed_id, side, qty, symbol, price // CENT, DISPLAYED
            )
        return self._add_long(offset, order.feed_id, side, qty, symbol, price, DISPLAYED)

    def modify(self, offset: int, order: Shown) -> bytes:
        flags = DISPLAYED | KEEPS_PRIORITY if order.kept_priority else DISPLAYED
        if _is_short(order.qty, order.price):
            return self._modify_short(offset, order.feed_id, order.qty, order.price // CENT, flags)
        return self._modify_long(offset, order.feed_id, order.qty, order.price, flags)

    def reduce(self, offset: int, feed_id: int, qty: int) -> bytes:
        form = "short" if qty <= _MAX_SHORT else "long"
        return self._table.get("reduce_size", form).pack(offset, feed_id, qty)

    def trade(
        self,
        offset: int,
        order_id: int,
        symbol: bytes,
        qty: int,
        price: int,
        exec_id: int,
        condition: bytes,
    ) -> bytes:
        """The side is always B, whichever rested."""
        form = "expanded" if symbol[6] != _SPACE else "short" if _is_short(qty, price) else "long"
        if form == "short":
            price //= CENT
        pack = self._table.get("trade", form).pack
        return pack(offset, order_id, b"B", qty, symbol, price, exec_id, condition)

    def status(self, offset: int, instrument: Instrument, code: bytes) -> bytes:
        """A second letter in `code` is the Reg SHO Action."""
        action = code[1:] or _BLANK
        return self._status(offset, instrument.symbol, _BLANK, code, action, _BLANK, _BLANK)

    def mappings(self, instruments: Iterable[Instrument]) -> Iterator[bytes]:
        if not self.has_mappings:
            return
        pack = self._table.get("symbol_mapping").pack
        for each in instruments:
            osi = each.name[:-_OSI_TAIL].ljust(6) + each.name[-_OSI_TAIL:]
            yield pack(each.symbol, osi.encode(), b"N", each.underlying.ljust(8).encode())

    def auction_update(self, offset: int, update: OpeningUpdate) -> bytes:
        """With no overnight session, the Indicative Price is the Reference Price."""
        price = update.reference_price or 0
        return self._table.get("auction_update").pack(
            offset, self._instruments[update.symbol].symbol, b"H" if update.is_reopening else b"O",
            price, min(update.buy_qty, _MAX_LONG), min(update.sell_qty, _MAX_LONG), price,
            update.auction_only_price or 0, _OPENING_CONDITIONS[update.condition],
            update.composite_bid or 0, update.composite_ask or 0,
        )  # fmt: skip

    def auction_summary(self, offset: int, opened: Opened) -> bytes:
        return self._table.get("auction_summary").pack(
            offset, self._instruments[opened.symbol].symbol, b"H" if opened.is_reopening else b"O",
            opened.price or 0, min(opened.qty, _MAX_LONG),
        )  # fmt: skip

    def width_update(self, offset: int, change: WidthChanged) -> bytes:
        underlying, tenths = change.underlying.ljust(8).encode(), change.announced_tenths
        return self._table.get("width_update").pack(
            offset, underlying, b"R", min(tenths, _MAX_LONG)
        )


def _is_short(qty: int, price: int) -> bool:
    return qty <= _MAX_SHORT and price <= _MAX_SHORT_PRICE and not price % CENT
