"""Orders and their reports, in Cboe's FIX dialects."""

import re
from typing import Literal

from msgspec import Struct

from exchange.model.instruments import split_osi
from exchange.model.orders import Capacity, OpenClose, Peg, Routing, Short, Side
from exchange.model.prices import format_price
from gateways.client.fix_session import Fields, Message, utc_timestamp
from gateways.sessions.order_entry import (
    OPEN_CLOSE_CODES,
    PEG_CODES,
    SHORT_SALE_CODES,
    SIDE_CODES,
    TIF_CODES,
)

NEW_ORDER = "D"

Duration = Literal["day", "ioc", "fok", "gtx", "pre", "ptx", "rho"]

_TICKER = re.compile(r"[A-Za-z][A-Za-z0-9.]{0,7}")
_ROUTINGS = {"route": None, "book_only": "B", "post_only": "P", "complex_only": "D"}
_EXEC_TYPES = {
    "0": "acknowledged",
    "1": "partly filled",
    "2": "filled",
    "3": "done for the day",
    "4": "cancelled",
    "5": "replaced",
    "8": "rejected",
    "D": "restated",
}
_REJECTS = ("3", "9", "j")


def is_ticker(symbol: str) -> bool:
    """An OSI symbol is longer than any ticker, and a Cboe symbol begins with a digit."""
    return _TICKER.fullmatch(symbol) is not None


class Ticket(Struct, kw_only=True):
    cl_ord_id: str
    symbol: str  # OSI without spaces, Cboe symbol or ticker
    side: Side
    qty: int
    price: int | None = None
    capacity: Capacity | None = None  # None: a Customer, or for a stock an agent
    tif: Duration = "day"
    open_close: OpenClose = "open"
    routing: Routing = "route"
    firm: str | None = None
    min_qty: int | None = None
    max_floor: int | None = None
    preferred: str | None = None
    short: Short | None = None
    hidden: bool | None = None  # None: only a peg is
    peg: Peg | None = None
    peg_offset: int | None = None

    def fields(self) -> Fields:
        is_stock = is_ticker(self.symbol)
        return [
            (115, self.firm),  # a header tag, so it comes first
            (11, self.cl_ord_id),
            (60, utc_timestamp()),
            *(self._stock_fields() if is_stock else self._option_fields()),
            (54, SHORT_SALE_CODES[self.short] if self.short else SIDE_CODES[self.side]),
            (38, self.qty),
            (40, "P" if self.peg else "1" if self.price is None else "2"),
            (44, None if self.price is None else format_price(self.price)),
            (47, self.capacity or ("A" if is_stock else "C")),
            (59, TIF_CODES[self.tif]),
            (9303, _ROUTINGS[self.routing]),
            (110, self.min_qty),
            (111, self.max_floor),
        ]

    def _option_fields(self) -> Fields:
        position = OPEN_CLOSE_CODES[self.open_close]
        return [(167, "OPT"), *_series_fields(self.symbol), (77, position), (1462, self.preferred)]

    def _stock_fields(self) -> Fields:
        is_displayed_peg = self.peg is not None and self.hidden is False
        return [
            (55, self.symbol.upper()),
            (18, self.peg and PEG_CODES[self.peg]),
            (211, None if self.peg_offset is None else format_price(self.peg_offset)),
            (9479, "I" if self.hidden else "v" if is_displayed_peg else None),
        ]


class Report(Struct, kw_only=True):
    """A reply, with the tags that matter most given names."""

    event: str
    cl_ord_id: str | None
    order_id: str | None
    last_qty: int
    last_price: str | None
    filled: int
    leaves: int
    text: str | None
    tags: Message


def read_report(message: Message) -> Report:
    other = "rejected" if message[35] in _REJECTS else f"35={message[35]}"
    last_qty = int(message.get(32, 0))
    return Report(
        event=_EXEC_TYPES.get(message.get(150, ""), other),
        cl_ord_id=message.get(11),
        order_id=message.get(37),
        last_qty=last_qty,
        last_price=message.get(31) if last_qty else None,
        filled=int(message.get(14, 0)),
        leaves=int(message.get(151, 0)),
        text=message.get(58),
        tags=message,
    )


def _series_fields(symbol: str) -> Fields:
    if (parts := split_osi(symbol.upper())) is None:
        return [(55, symbol)]
    root, expiration, right, strike = parts
    return [
        (55, root),
        (200, f"{expiration:%Y%m}"),
        (205, f"{expiration:%d}"),
        (201, "1" if right == "call" else "0"),
        (202, format_price(strike)),
    ]
