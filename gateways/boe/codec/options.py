"""The options dialect's application messages: version 2.10.11, section 4."""

from gateways.boe.codec import options_bits as bits
from gateways.boe.codec import session_messages
from gateways.boe.codec.fields import FIELDS
from gateways.boe.codec.layout import (
    Block,
    Dialect,
    Field,
    Group,
    Layout,
    number,
    price,
    reserved,
    text,
)

_INTERNAL = reserved(1)
_CBOE_SYMBOL = text("Symbol", 6)


def _block(*parts: str | Field) -> Block:
    """Names stand for the fields of the dialect's table."""
    fields: list[Field] = []
    for part in parts:
        fields += [FIELDS[name] for name in part.split()] if isinstance(part, str) else [part]
    return Block(*fields)


def _quotes(*parts: str | Field) -> Group:
    return Group("Quotes", "QuoteCnt", _block(*parts))


def _rejection(names: str) -> Block:
    return _block("TransactionTime", names, "Text", _INTERNAL)


NEW_ORDER = Layout("NewOrder", 0x38, _block("ClOrdID Side OrderQty"), bits.NEW_ORDER_BITS)
CANCEL_ORDER = Layout("CancelOrder", 0x39, _block("OrigClOrdID"), bits.CANCEL_ORDER_BITS)
MODIFY_ORDER = Layout("ModifyOrder", 0x3A, _block("ClOrdID OrigClOrdID"), bits.MODIFY_ORDER_BITS)
QUOTE_UPDATE = Layout(
    "QuoteUpdate",
    0x55,
    _block(
        "QuoteUpdateID ClearingFirm ClearingAccount CMTANumber Account CustomGroupID Capacity",
        reserved(15),
        "SendTime PostingInstruction SessionEligibility",
    ),
    group=_quotes(_CBOE_SYMBOL, "Side OpenClose Price OrderQty", reserved(12)),
)
QUOTE_UPDATE_SHORT = Layout(
    "QuoteUpdateShort",
    0x59,
    _block(
        "QuoteUpdateID ClearingFirm ClearingAccount CustomGroupID Capacity",
        reserved(3),
        "SendTime PostingInstruction SessionEligibility",
    ),
    group=_quotes(
        _CBOE_SYMBOL, "Side OpenClose", price("Price", 4), number("OrderQty", 2), reserved(2)
    ),
)
PURGE_ORDERS = Layout(
    "PurgeOrders",
    0x47,
    _block("MassCancel"),
    bits.PURGE_ORDERS_BITS,
    Group("CustomGroupIDs", "CustomGroupIDCnt", _block("CustomGroupID")),
)
RESET_RISK = Layout(
    "ResetRisk",
    0x56,
    _block("RiskStatusID RiskReset", reserved(4), "ClearingFirm RiskRoot CustomGroupID"),
)

_ORDER = "TransactionTime ClOrdID OrderID"
_QUOTE = "TransactionTime QuoteUpdateID OrderID"
_QUOTE_ANSWER = _block("TransactionTime QuoteUpdateID QuoteRejectReason", reserved(17))

ORDER_ACKNOWLEDGMENT = Layout(
    "OrderAcknowledgment", 0x25, _block(_ORDER, _INTERNAL), bits.ACKNOWLEDGMENT_BITS
)
ORDER_REJECTED = Layout(
    "OrderRejected", 0x26, _rejection("ClOrdID OrderRejectReason"), bits.REJECTED_BITS
)
ORDER_MODIFIED = Layout("OrderModified", 0x27, _block(_ORDER, _INTERNAL), bits.MODIFIED_BITS)
ORDER_RESTATED = Layout(
    "OrderRestated", 0x28, _block(_ORDER, "RestatementReason", _INTERNAL), bits.RESTATED_BITS
)
USER_MODIFY_REJECTED = Layout(
    "UserModifyRejected", 0x29, _rejection("ClOrdID ModifyRejectReason"), bits.MODIFY_REJECTED_BITS
)
ORDER_CANCELLED = Layout(
    "OrderCancelled",
    0x2A,
    _block("TransactionTime ClOrdID CancelReason", _INTERNAL),
    bits.CANCELLED_BITS,
)
CANCEL_REJECTED = Layout(
    "CancelRejected", 0x2B, _rejection("ClOrdID CancelRejectReason"), bits.CANCEL_REJECTED_BITS
)
ORDER_EXECUTION = Layout(
    "OrderExecution",
    0x2C,
    _block(
        "TransactionTime ClOrdID ExecID LastShares LastPx LeavesQty BaseLiquidityIndicator",
        "SubLiquidityIndicator ContraBroker",
        _INTERNAL,
    ),
    bits.EXECUTION_BITS,
)
TRADE_CANCEL_OR_CORRECT = Layout(
    "TradeCancelOrCorrect",
    0x2D,
    _block(
        _ORDER,
        "ExecRefID Side BaseLiquidityIndicator ClearingFirm ClearingAccount LastShares LastPx",
        "CorrectedPrice OrigTime",
        _INTERNAL,
    ),
    bits.TRADE_CANCEL_BITS,
)
MASS_CANCEL_ACKNOWLEDGMENT = Layout(
    "MassCancelAcknowledgment",
    0x36,
    _block("TransactionTime MassCancelID CancelledOrderCount", _INTERNAL),
)
CROSS_ORDER_REJECTED = Layout(
    "CrossOrderRejected", 0x44, _rejection("CrossID OrderRejectReason"), bits.CROSS_REJECTED_BITS
)
PURGE_REJECTED = Layout(
    "PurgeRejected", 0x48, _rejection("PurgeRejectReason"), bits.PURGE_REJECTED_BITS
)
COMPLEX_INSTRUMENT_REJECTED = Layout(
    "ComplexInstrumentRejected",
    0x4E,
    _block("TransactionTime ClOrdID OrderRejectReason Text", number("NoOfSecurities"), _INTERNAL),
    bits.INSTRUMENT_REJECTED_BITS,
)
QUOTE_RESULTS = _quotes("OrderID QuoteResult SubLiquidityIndicator", reserved(6))
QUOTE_UPDATE_ACKNOWLEDGMENT = Layout(
    "QuoteUpdateAcknowledgment", 0x51, _QUOTE_ANSWER, group=QUOTE_RESULTS
)
QUOTE_RESTATED = Layout(
    "QuoteRestated",
    0x52,
    _block(_QUOTE, "LeavesQty WorkingPrice", _CBOE_SYMBOL, "Side RestatementReason"),
)
QUOTE_CANCELLED = Layout("QuoteCancelled", 0x53, _block(_QUOTE, _CBOE_SYMBOL, "Side CancelReason"))
QUOTE_EXECUTION = Layout(
    "QuoteExecution",
    0x54,
    _block(
        _QUOTE,
        "ExecID",
        _CBOE_SYMBOL,
        "ClearingFirm LastShares LastPx LeavesQty ContraTrader ContraCapacity Side",
        "BaseLiquidityIndicator SubLiquidityIndicator FeeCode MarketingFeeCode",
    ),
)
RESET_RISK_ACKNOWLEDGMENT = Layout(
    "ResetRiskAcknowledgment", 0x57, _block("RiskStatusID RiskResetResult")
)
QUOTE_UPDATE_REJECTED = Layout("QuoteUpdateRejected", 0x58, _QUOTE_ANSWER)

OPTIONS = Dialect(
    inbound=(
        *session_messages.INBOUND, NEW_ORDER, CANCEL_ORDER, MODIFY_ORDER, QUOTE_UPDATE,
        QUOTE_UPDATE_SHORT, PURGE_ORDERS, RESET_RISK,
    ),
    outbound=(
        *session_messages.OUTBOUND, ORDER_ACKNOWLEDGMENT, ORDER_REJECTED, ORDER_MODIFIED,
        ORDER_RESTATED, USER_MODIFY_REJECTED, ORDER_CANCELLED, CANCEL_REJECTED, ORDER_EXECUTION,
        TRADE_CANCEL_OR_CORRECT, MASS_CANCEL_ACKNOWLEDGMENT, CROSS_ORDER_REJECTED, PURGE_REJECTED,
        COMPLEX_INSTRUMENT_REJECTED, QUOTE_UPDATE_ACKNOWLEDGMENT, QUOTE_RESTATED, QUOTE_CANCELLED,
        QUOTE_EXECUTION, RESET_RISK_ACKNOWLEDGMENT, QUOTE_UPDATE_REJECTED,
    ),
    names_only={
        0x41: "NewOrderCross",
        0x43: "CrossOrderAcknowledgment",
        0x46: "CrossOrderCancelled",
        0x4B: "NewComplexOrder",
        0x4C: "NewComplexInstrument",
        0x4D: "ComplexInstrumentAccepted",
        0x5A: "NewOrderCrossMultileg",
        0x5B: "FloorTradeConfirmation",
        0x5C: "AddFloorTrade",
        0x5D: "DeleteFloorTrade",
    },
    other_returns={
        0x43: bits.CROSS_ACKNOWLEDGMENT_BITS,
        0x46: bits.CROSS_CANCELLED_BITS,
        0x4D: bits.INSTRUMENT_ACCEPTED_BITS,
    },
)  # fmt: skip

# The requests that have no layout: each begins with an ID, which its rejection returns.
UNSERVED = {
    0x41: CROSS_ORDER_REJECTED,
    0x4B: ORDER_REJECTED,
    0x4C: COMPLEX_INSTRUMENT_REJECTED,
    0x5A: CROSS_ORDER_REJECTED,
}
