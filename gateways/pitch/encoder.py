"""From the model's terms to messages, each in the shortest form that can say it."""

from collections.abc import Iterable, Iterator
from typing import Final

from exchange.model.events import AuctionStarted, Opened, OpeningUpdate, Shown, Traded, WidthChanged
from exchange.model.instruments import Strategy
from exchange.model.prices import CENT
from exchange.model.times import SECOND_NS, to_eastern
from gateways.pitch.instrument import Instrument
from gateways.pitch.layout import Table
from gateways.pitch.messages import DISPLAYED, KEEPS_PRIORITY

_MAX_SHORT: Final = 2**16 - 1
_SHORT_PRICES: Final = range(0, 2**16 * CENT, CENT)
_SIGNED_SHORT_PRICES: Final = range(-(2**15) * CENT, 2**15 * CENT, CENT)
_MAX_LONG: Final = 2**32 - 1
_SIDES: Final = {"buy": b"B", "sell": b"S"}
_OPENING_CONDITIONS: Final = {"would_open": b"O", "needs_quote": b"Q", "crossed": b"C"}
_AUCTION_TYPES: Final = {"aim": b"B", "coa": b"C", "coa_all_or_none": b"O"}
_BLANK: Final = b"    "
_SPACE: Final = ord(" ")
_OSI_TAIL: Final = len("270115C00055000")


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
        is_signed = any(each.is_signed for each in table.get("add_order", "short").fields)
        self._short_prices = _SIGNED_SHORT_PRICES if is_signed else _SHORT_PRICES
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
        self.unit_clear = table.get("unit_clear").pack
        self.end_of_session = table.get("end_of_session").pack

    def __reduce__(self) -> tuple[object, ...]:
        return Encoder, (self._table, self._instruments)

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
        if self._is_short(qty, price):
            return self._add_short(
                offset, order.feed_id, side, qty, symbol, price // CENT, DISPLAYED
            )
        return self._add_long(offset, order.feed_id, side, qty, symbol, price, DISPLAYED)

    def modify(self, offset: int, order: Shown) -> bytes:
        flags = DISPLAYED | KEEPS_PRIORITY if order.kept_priority else DISPLAYED
        if self._is_short(order.qty, order.price):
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
        form = "expanded" if symbol[6] != _SPACE else "long"
        if form == "long" and self._is_short(qty, price):
            form, price = "short", price // CENT
        pack = self._table.get("trade", form).pack
        return pack(offset, order_id, b"B", qty, symbol, price, exec_id, condition)

    def trade_break(self, offset: int, exec_id: int) -> bytes:
        return self._table.get("trade_break").pack(offset, exec_id)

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

    def definition(self, strategy: Strategy, series: list[Instrument]) -> bytes:
        legs = [
            {"symbol": each.symbol.decode(), "ratio": leg.ratio, "security_type": "O"}
            for each, leg in zip(series, strategy.legs, strict=False)
        ]
        if strategy.has_stock:
            stock = strategy.legs[-1]
            legs.append({"symbol": stock.symbol, "ratio": stock.ratio, "security_type": "E"})
        return self._table.get("complex_instrument_definition", "expanded").encode(
            time_offset=0, symbol=strategy.symbol, underlying=strategy.underlying,
            instrument_type="E" if strategy.has_stock else "O", legs=legs,
        )  # fmt: skip

    def define(self, offset: int, strategy: Instrument) -> bytes:
        """The definition as it is sequenced, with its time."""
        return strategy.definition[:2] + offset.to_bytes(4, "little") + strategy.definition[6:]

    def auction_notification(self, time_ns: int, started: AuctionStarted) -> bytes:
        """The end counts from the last Time message, and cannot be over 4.29 seconds from it."""
        offset = time_ns % SECOND_NS
        return self._table.get("auction_notification").pack(
            offset, self._instruments[started.symbol].symbol, started.auction_id,
            _AUCTION_TYPES[started.kind], _SIDES[started.side], started.price, started.qty,
            b"C" if started.is_customer else b"N", _BLANK,
            min(offset + started.ends_ns - time_ns, _MAX_LONG), _BLANK,
        )  # fmt: skip

    def auction_cancel(self, offset: int, auction_id: int) -> bytes:
        return self._table.get("auction_cancel").pack(offset, auction_id)

    def auction_trade(self, offset: int, trade: Traded) -> bytes:
        pack = self._table.get("auction_trade").pack
        return pack(offset, trade.auction_id, trade.exec_id, trade.price, trade.qty)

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

    def _is_short(self, qty: int, price: int) -> bool:
        return qty <= _MAX_SHORT and price in self._short_prices
