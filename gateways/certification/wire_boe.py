"""Reads a BOE message for certification."""

from exchange.model.instruments import Market
from gateways.capture.decoders import BoeDecoder, Record
from gateways.certification.wire_words import Reading, neutral_fields
from gateways.recorded.entries import leaves_of

_KINDS = {
    "LoginRequest": "logon",
    "LoginResponse": "logon",
    "LogoutRequest": "logout",
    "Logout": "logout",
    "ClientHeartbeat": "heartbeat",
    "ServerHeartbeat": "heartbeat",
    "ReplayComplete": "replay_complete",
    "NewOrder": "new_order",
    "NewComplexOrder": "complex_order",
    "NewOrderCross": "cross",
    "NewOrderCrossMultileg": "cross",
    "NewComplexInstrument": "define_strategy",
    "CancelOrder": "cancel",
    "ModifyOrder": "replace",
    "PurgeOrders": "mass_cancel",
    "QuoteUpdate": "quote",
    "QuoteUpdateShort": "quote",
    "ResetRisk": "reset_risk",
    "OrderAcknowledgment": "accepted",
    "CrossOrderAcknowledgment": "accepted",
    "OrderRejected": "rejected",
    "CrossOrderRejected": "rejected",
    "ComplexInstrumentRejected": "rejected",
    "OrderExecution": "fill",
    "OrderCancelled": "cancelled",
    "CrossOrderCancelled": "cancelled",
    "OrderModified": "replaced",
    "OrderRestated": "restated",
    "CancelRejected": "cancel_rejected",
    "UserModifyRejected": "cancel_rejected",
    "PurgeRejected": "cancel_rejected",
    "TradeCancelOrCorrect": "trade_adjusted",
    "MassCancelAcknowledgment": "mass_cancelled",
    "ComplexInstrumentAccepted": "strategy_defined",
    "QuoteUpdateAcknowledgment": "quote_accepted",
    "QuoteUpdateRejected": "quote_rejected",
    "QuoteExecution": "quote_fill",
    "QuoteRestated": "quote_restated",
    "QuoteCancelled": "quote_cancelled",
}
_TEXTS = ("LoginResponseText", "LogoutReasonText")


def read_boe(raw: bytes, market: Market) -> Reading:
    decoder = BoeDecoder(market)
    records = [*decoder.feed(raw), *decoder.finish()]
    record = next((each for each in records if "error" in each), records[0])
    name = record.pop("type")
    if "error" in record and "ClOrdID" not in record:  # a bad bit is rejected like a bad value
        return Reading("garbled", "Garbled", {"text": record["error"]})
    detail = [(path, str(value)) for path, value in leaves_of(record)]
    native = dict(detail)
    kind = _kind(name, native)
    allocations = record.get("Allocations") or [{}]
    agency = {key: str(value) for key, value in allocations[0].items()}
    fields = neutral_fields(kind, agency | native, market) | _own_fields(name, record)
    return Reading(kind, name, fields, native, detail)


def _kind(name: str, native: dict[str, str]) -> str:
    if name == "LoginResponse" and native["LoginResponseStatus"] != "A":
        return "logout"  # as a refused logon is in FIX
    if name == "CancelOrder" and (native.get("MassCancel") or native.get("MassCancelInst")):
        return "mass_cancel"
    if name == "OrderAcknowledgment" and native.get("SubLiquidityIndicator") in ("C", "D"):
        return "restated"
    return _KINDS.get(name, "other")


def _own_fields(name: str, record: Record) -> dict[str, str]:
    """What BOE spells in a way that FIX does not."""
    fields = {}
    for key, value in record.items():
        if value and key.endswith(("Reason", "ResponseStatus")):
            fields["reason"] = value
        elif value and key in (*_TEXTS, "error"):
            fields["text"] = value
    if record.get("MatchingUnit"):
        fields["unit"] = str(record["MatchingUnit"])
    if "Legs" in record:
        fields["legs"] = str(len(record["Legs"]))
        fields["stock_leg"] = str(
            any(leg.get("LegCFICode") == "E" for leg in record["Legs"])
        ).lower()
    if "Allocations" in record:
        fields["cl_ord_ids"] = ",".join(each["ClOrdID"] for each in record["Allocations"])
    if _KINDS.get(name) == "cancel_rejected":
        fields["request"] = "replace" if name == "UserModifyRejected" else "cancel"
    return fields
