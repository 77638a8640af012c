"""Says a FIX or BOE message's fields in the control API's words.

Both protocols use Cboe's codes, so each reader only renames its fields to BOE's names.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from exchange.model.instruments import Market
from gateways.sessions import order_entry

# As they are.
_COPIED = {
    "ClOrdID": "cl_ord_id",
    "OrigClOrdID": "orig_cl_ord_id",
    "OrderID": "order_id",
    "ExecID": "exec_id",
    "ExecRefID": "exec_ref_id",
    "Symbol": "symbol",
    "Capacity": "capacity",
    "TargetPartyID": "preferred",
    "AuctionID": "auction_id",
    "CrossID": "cross_id",
    "MassCancelID": "mass_cancel_id",
    "MassCancelInst": "mass_cancel_inst",
    "QuoteUpdateID": "update_id",
    "TestReqID": "test_req_id",
    "Text": "text",
}
_COUNTS = {
    "SequenceNumber": "seq",
    "OrderQty": "qty",
    "LeavesQty": "leaves",
    "CumQty": "filled",
    "LastShares": "last_qty",
    "MaxFloor": "max_floor",
    "MinQty": "min_qty",
    "CancelledOrderCount": "count",
    "HeartBtInt": "heartbeat_s",
    "BeginSeqNo": "begin_seq",
    "EndSeqNo": "end_seq",
    "NewSeqNo": "new_seq",
    "RefSeqNum": "ref_seq",
}
_PRICES = {
    "Price": "price",
    "LastPx": "last_price",
    "StopPx": "stop_price",
    "WorkingPrice": "working_price",
    "DisplayPrice": "display_price",
    "PegDifference": "peg_offset",
}
_SIDES = order_entry.SIDES | dict.fromkeys(order_entry.SHORT_SALES, "sell")
_ORDER_TYPES = {"1": "market", "2": "limit", "3": "stop", "4": "stop_limit", "P": "pegged"}
_TIMES_IN_FORCE = order_entry.TIMES_IN_FORCE | order_entry.EQUITY_TIMES_IN_FORCE
_CODED: list[tuple[str, str, Mapping[str, str]]] = [
    ("Side", "side", _SIDES),
    ("OrdType", "type", _ORDER_TYPES),
    ("TimeInForce", "tif", _TIMES_IN_FORCE),
    ("OpenClose", "open_close", order_entry.OPEN_CLOSE),
    ("CrossType", "cross_type", {"1": "aim", "2": "qcc"}),
    ("MultilegReportingType", "part", {"1": "single", "2": "leg", "3": "package"}),
]
_ORDER_KINDS = ("new_order", "complex_order")
_NUMBER = re.compile(r"(-?)0*([0-9]{0,20})(?:\.([0-9]{0,20}?)0*)?")


@dataclass
class Reading:
    """One message, as its protocol's reader hands it on."""

    kind: str
    name: str
    fields: dict[str, str] = field(default_factory=dict)
    native: dict[str, str] = field(default_factory=dict)
    detail: list[tuple[str, str]] = field(default_factory=list)


def neutral_fields(kind: str, named: Mapping[str, str], market: Market) -> dict[str, str]:
    """An unknown code or a malformed number is kept as it was sent."""
    fields = {word: named[name] for name, word in _COPIED.items() if named.get(name)}
    fields |= {word: _number(named[name], 0) for name, word in _COUNTS.items() if name in named}
    fields |= {word: _number(named[name], 2) for name, word in _PRICES.items() if name in named}
    for name, word, codes in _CODED:
        if code := named.get(name):
            fields[word] = codes.get(code, code)
    if short := order_entry.SHORT_SALES.get(named.get("Side", "")):
        fields["short"] = short
    if fields.get("type") == "pegged" and (peg := order_entry.PEGS.get(named.get("ExecInst", ""))):
        fields["peg"] = peg
    if routing := order_entry.ROUTINGS.get(named.get("RoutingInst", "")[:1]):
        fields["routing"] = routing
    slides = order_entry.SLIDES if market == "options" else order_entry.EQUITY_SLIDES
    if slide := slides.get(named.get("DisplayIndicator", "")):
        fields["slide"] = slide
    if "symbol" in fields:
        fields["symbol"] += _symbol_ending(named)
    if kind in _ORDER_KINDS:
        fields = {"tif": "day", "type": "limit"} | fields
    if kind != "fill" and fields.get("last_qty") == "0":
        del fields["last_qty"]
        fields.pop("last_price", None)
    return fields


def _number(text: str, least_decimals: int) -> str:
    """One spelling of each number, so that `1.2` and `01.2000` compare equal."""
    if not (parts := _NUMBER.fullmatch(text)) or not text.strip("-."):
        return text
    decimals = (parts[3] or "").ljust(least_decimals, "0")
    return f"{parts[1]}{parts[2] or 0}.{decimals}".rstrip(".")


def _symbol_ending(named: Mapping[str, str]) -> str:
    """What turns a root into an OSI symbol or a ticker."""
    if suffix := named.get("SymbolSfx"):
        return f".{suffix.lstrip('./')}"
    day, right = named.get("MaturityDate", ""), {"0": "P", "1": "C"}.get(named.get("PutOrCall", ""))
    dollars, _, mills = _number(named.get("StrikePrice", ""), 3).partition(".")
    if len(day) == 8 and right and dollars.isdecimal():
        return f"{day[2:]}{right}{dollars.zfill(5)}{mills}"
    return ""
