"""Reads a FIX message for certification, with a parser other than the gateway's."""

import re

import simplefix
from simplefix.errors import ParsingError

from exchange.model.instruments import Market
from gateways.capture.decoders import FixDecoder
from gateways.certification.wire_words import Reading, neutral_fields
from gateways.fix.dialect import DIALECTS

_KINDS = {
    "A": "logon",
    "5": "logout",
    "0": "heartbeat",
    "1": "test_request",
    "2": "resend_request",
    "3": "session_reject",
    "4": "sequence_reset",
    "j": "business_reject",
    "D": "new_order",
    "AB": "complex_order",
    "s": "cross",
    "As": "cross",
    "c": "define_strategy",
    "d": "strategy_defined",
    "F": "cancel",
    "G": "replace",
    "9": "cancel_rejected",
    "UCC": "trade_adjusted",
}
_REPORT_KINDS = {
    "0": "accepted",
    "1": "fill",
    "2": "fill",
    "3": "restated",
    "4": "cancelled",
    "5": "replaced",
    "8": "rejected",
    "D": "restated",
    "M": "mass_cancelled",
    "P": "mass_cancelled",
}
_NAMES = {
    "7": "BeginSeqNo", "11": "ClOrdID", "14": "CumQty", "16": "EndSeqNo", "17": "ExecID",
    "18": "ExecInst", "19": "ExecRefID", "31": "LastPx", "32": "LastShares",
    "34": "SequenceNumber", "36": "NewSeqNo", "37": "OrderID", "38": "OrderQty", "40": "OrdType",
    "41": "OrigClOrdID", "44": "Price", "45": "RefSeqNum", "47": "Capacity", "54": "Side",
    "55": "Symbol", "58": "Text", "59": "TimeInForce", "65": "SymbolSfx", "77": "OpenClose",
    "99": "StopPx", "108": "HeartBtInt", "110": "MinQty", "111": "MaxFloor", "112": "TestReqID",
    "151": "LeavesQty", "201": "PutOrCall", "202": "StrikePrice", "211": "PegDifference",
    "442": "MultilegReportingType", "548": "CrossID", "549": "CrossType", "1462": "TargetPartyID",
    "7695": "MassCancelID", "7696": "CancelledOrderCount", "7700": "MassCancelInst",
    "9303": "RoutingInst", "9370": "AuctionID", "9479": "DisplayIndicator", "9690": "WorkingPrice",
    "9691": "DisplayPrice",
}  # fmt: skip
_FLAGS = {"43": "poss_dup", "97": "poss_resend", "141": "reset"}
_REASON = re.compile(r"([A-Za-z]): ")


def read_fix(raw: bytes, market: Market) -> Reading:
    try:
        pairs = _pairs(raw, market)
    except ValueError as error:
        return Reading("garbled", "Garbled", {"text": str(error)})
    native = dict(reversed(pairs))  # the first of a repeated tag
    kind = _kind(native)
    named = {name: native[tag] for tag, name in _NAMES.items() if tag in native}
    named["MaturityDate"] = native.get("200", "") + native.get("205", "").zfill(2)
    fields = neutral_fields(kind, named, market)
    fields |= {word: "true" for tag, word in _FLAGS.items() if native.get(tag) == "Y"}
    if reason := _REASON.match(native.get("58", "")):
        fields["reason"] = reason[1]
    if "555" in native:
        fields["legs"] = native["555"].lstrip("0")
        fields["stock_leg"] = str(("608", "E") in pairs).lower()
    if kind == "cross":
        fields["cl_ord_ids"] = ",".join(value for tag, value in pairs if tag == "11")
    if kind == "cancel_rejected":
        fields["request"] = "replace" if native.get("434") == "2" else "cancel"
    dialect = DIALECTS[market]
    layout = dialect.messages.get(native.get("35", ""))
    detail = [
        (f"{tag} {known.name}" if (known := dialect.fields.get(int(tag))) else tag, value)
        for tag, value in pairs
    ]
    return Reading(kind, layout.name if layout else "Unknown", fields, native, detail)


def _pairs(raw: bytes, market: Market) -> list[tuple[str, str]]:
    # simplefix checks neither the length nor the checksum.
    decoder = FixDecoder(market)
    for record in [*decoder.feed(raw), *decoder.finish()]:
        if "error" in record:
            raise ValueError(record["error"])
    parser = simplefix.FixParser(allow_empty_values=True)
    parser.append_buffer(raw)
    try:
        message = parser.get_message()
    except (ParsingError, ValueError) as error:
        raise ValueError("its tags cannot be read") from error
    if message is None:
        raise ValueError("these bytes are not a FIX message")
    return [(str(tag), value.decode("latin-1")) for tag, value in message]


def _kind(native: dict[str, str]) -> str:
    msg_type = native.get("35", "")
    if msg_type == "8":
        return _REPORT_KINDS.get(native.get("150", ""), "other")
    if msg_type == "4" and native.get("123") == "Y":
        return "gap_fill"
    if msg_type == "F" and "7700" in native:
        return "mass_cancel"
    if msg_type == "d" and native.get("323") == "5":
        return "rejected"
    return _KINDS.get(msg_type, "other")
