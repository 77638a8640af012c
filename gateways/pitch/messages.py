"""The messages of Multicast Depth of Book (PITCH) 2.41.29, in each market's form, and of Complex
Multicast PITCH 2.1.37. Every one begins with its length and its type, which the rows leave out."""

from typing import Literal

from gateways.pitch.layout import Field, Fields, Layout, Table

FeedName = Literal["options", "complex", "equities"]

DISPLAYED = 0b01
KEEPS_PRIORITY = 0b10


def _text(name: str, size: int = 1) -> Field:
    return Field(name, size, "text")


def _price(name: str = "price") -> Field:
    """Only the complex feed signs it, but no other feed's prices come near the sign bit."""
    return Field(name, 8, "price", is_signed=True)


def _reserved(size: int = 1) -> Field:
    return Field("reserved", size, "reserved")


_OFFSET = Field("time_offset", 4)
_ORDER = (_OFFSET, Field("order_id", 8, "order_id"))
_AUCTION_ID = Field("auction_id", 8, "order_id")
_EXEC_ID = Field("exec_id", 8, "exec_id")
_QTY, _SHORT_QTY = Field("qty", 4), Field("qty", 2)
_FLAGS = Field("flags", 1)
_SEQUENCE = Field("sequence", 4)
_STATUS = _text("status")
_GAP = (Field("unit", 1), _SEQUENCE, Field("count", 2))

# What Add Order and Trade share, in each form.
_LONG = (*_ORDER, _text("side"), _QTY, _text("symbol", 6), _price())
_SHORT = (*_ORDER, _text("side"), _SHORT_QTY, _text("symbol", 6))  # and a short price
_EXPANDED = (*_ORDER, _text("side"), _QTY, _text("symbol", 8), _price())

# Sections 3 and 6: to and from the gap request proxy and the spin servers.
RECOVERY = Table([
    Layout(0x01, "login", _text("sub_id", 4), _text("username", 4), _reserved(2),
           _text("password", 10)),
    Layout(0x02, "login_response", _STATUS),
    Layout(0x03, "gap_request", *_GAP),
    Layout(0x04, "gap_response", *_GAP, _STATUS),
    Layout(0x80, "spin_image_available", _SEQUENCE),
    Layout(0x81, "spin_request", _SEQUENCE),
    Layout(0x82, "spin_response", _SEQUENCE, Field("count", 4), _STATUS),
    Layout(0x83, "spin_finished", _SEQUENCE),
    Layout(0x84, "instrument_definition_request", _SEQUENCE),
    Layout(0x85, "instrument_definition_response", _SEQUENCE, Field("count", 4), _STATUS),
    Layout(0x86, "instrument_definition_finished"),
])  # fmt: skip


def _depth(condition: Field, client_id: Field, is_signed: bool = False) -> list[Layout]:
    """Section 4, as far as all three feeds have it."""
    short_price = Field("price", 2, "price", is_signed)
    return [
        *RECOVERY.by_code.values(),
        Layout(0x20, "time", Field("seconds", 4)),
        Layout(0x97, "unit_clear", _OFFSET),
        Layout(0x21, "add_order", *_LONG, _FLAGS, form="long"),
        Layout(0x22, "add_order", *_SHORT, short_price, _FLAGS, form="short"),
        Layout(0x2F, "add_order", *_EXPANDED, _FLAGS, _text("participant_id", 4),
               _text("customer"), client_id, form="expanded"),
        Layout(0x23, "order_executed", *_ORDER, _QTY, _EXEC_ID, condition),
        Layout(0x24, "order_executed_at_price", *_ORDER, _QTY, Field("remaining", 4), _EXEC_ID,
               _price(), condition),
        Layout(0x25, "reduce_size", *_ORDER, _QTY, form="long"),
        Layout(0x26, "reduce_size", *_ORDER, _SHORT_QTY, form="short"),
        Layout(0x27, "modify_order", *_ORDER, _QTY, _price(), _FLAGS, form="long"),
        Layout(0x28, "modify_order", *_ORDER, _SHORT_QTY, short_price, _FLAGS, form="short"),
        Layout(0x29, "delete_order", *_ORDER),
        Layout(0x2A, "trade", *_LONG, _EXEC_ID, condition, form="long"),
        Layout(0x2B, "trade", *_SHORT, short_price, _EXEC_ID, condition, form="short"),
        Layout(0x2D, "end_of_session", _OFFSET),
        Layout(0x96, "auction_summary", _OFFSET, _text("symbol", 8), _text("auction_type"),
               _price(), _QTY),
    ]  # fmt: skip


def _not_complex(condition: Field) -> list[Layout]:
    return [
        Layout(0x30, "trade", *_EXPANDED, _EXEC_ID, condition, form="expanded"),
        Layout(0x2C, "trade_break", _OFFSET, _EXEC_ID),
    ]


_BOTH_OPTIONS_FEEDS = [
    Layout(0xBC, "transaction_begin", _OFFSET),
    Layout(0xBD, "transaction_end", _OFFSET),
    Layout(0x2E, "symbol_mapping", _text("symbol", 6), _text("osi_symbol", 21),
           _text("condition"), _text("underlying", 8)),
    Layout(0x31, "trading_status", _OFFSET, _text("symbol", 6), _reserved(2), _STATUS,
           _reserved(), _text("gth_status"), _reserved()),
    Layout(0xD1, "auction_update", _OFFSET, _text("symbol", 8), _text("auction_type"),
           _price("reference_price"), Field("buy_qty", 4), Field("sell_qty", 4),
           _price("indicative_price"), _price("auction_only_price"), _text("opening_condition"),
           _price("composite_bid"), _price("composite_ask")),
    Layout(0xAD, "auction_notification", _OFFSET, _text("symbol", 6), _AUCTION_ID,
           _text("auction_type"), _text("side"), _price(), _QTY, _text("customer"),
           _text("participant_id", 4), Field("end_offset", 4), _text("client_id", 4)),
    Layout(0xAE, "auction_cancel", _OFFSET, _AUCTION_ID),
    Layout(0xAF, "auction_trade", _OFFSET, _AUCTION_ID, _EXEC_ID, _price(), _QTY),
]  # fmt: skip

OPTIONS = Table([
    *_depth(_text("condition"), _text("client_id", 4)),
    *_not_complex(_text("condition")),
    *_BOTH_OPTIONS_FEEDS,
    Layout(0xD2, "width_update", _OFFSET, _text("underlying", 8), _text("width_type"),
           Field("multiplier", 4, "tenths")),
])  # fmt: skip

COMPLEX = Table([
    *_depth(_text("condition"), _text("client_id", 4), is_signed=True),
    *_BOTH_OPTIONS_FEEDS,
    Layout(0x9A, "complex_instrument_definition", _OFFSET, _text("symbol", 6),
           _text("underlying", 8), _text("instrument_type", 4), form="expanded",
           group=Fields("legs", _text("symbol", 8), Field("ratio", 4, is_signed=True),
                        _text("security_type"))),
])  # fmt: skip

EQUITIES = Table([
    *_depth(_text("condition", 0), _text("client_id", 0)),
    *_not_complex(_text("condition", 0)),
    Layout(0x31, "trading_status", _OFFSET, _text("symbol", 8), _reserved(0), _STATUS,
           _text("reg_sho_action"), _reserved(), _reserved()),
])  # fmt: skip

TABLES = {"options": OPTIONS, "equities": EQUITIES, "complex": COMPLEX}
