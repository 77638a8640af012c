"""Options orders and their reports, in Cboe's FIX dialect."""

from typing import Literal

from msgspec import Struct

from exchange.model.instruments import split_osi
from exchange.model.orders import Capacity, OpenClose, Routing, Side
from exchange.model.prices import format_price
from gateways.client.fix_session import Fields, Message, utc_timestamp

NEW_ORDER = "D"

Duration = Literal["day", "ioc", "fok"]

_SIDES = {"buy": "1", "sell": "2"}
_DURATIONS = {"day": "0", "ioc": "3", "fok": "4"}
_POSITIONS = {"open": "O", "close": "C", "none": "N"}
_ROUTINGS = {"route": None, "book_only": "B", "post_only": "P"}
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


class Ticket(Struct, kw_only=True):
    cl_ord_id: str
    symbol: str  # OSI without spaces, or Cboe symbol
    side: Side
    qty: int
    price: int | None = None
    capacity: Capacity = "C"
    tif: Duration = "day"
    open_close: OpenClose = "open"
    routing: Routing = "route"
    firm: str | None = None
    min_qty: int | None = None
    max_floor: int | None = None
    preferred: str | None = None

    def fields(self) -> Fields:
        return [
            (115, self.firm),  # a header tag, so it comes first
            (11, self.cl_ord_id),
            (60, utc_timestamp()),
            (167, "OPT"),
            *_series_fields(self.symbol),
            (54, _SIDES[self.side]),
            (38, self.qty),
            (40, "1" if self.price is None else "2"),
            (44, None if self.price is None else format_price(self.price)),
            (47, self.capacity),
            (77, _POSITIONS[self.open_close]),
            (59, _DURATIONS[self.tif]),
            (9303, _ROUTINGS[self.routing]),
            (110, self.min_qty),
            (111, self.max_floor),
            (1462, self.preferred),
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
