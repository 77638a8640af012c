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
    return Group("Quotes", number("QuoteCnt", 1), _block(*parts))


def _allocations(always: str, optional: str) -> Group:
    count = number("GroupCnt", 2)
    return Group("Allocations", count, _block(always, optional), tuple(optional.split()))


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
    Group("CustomGroupIDs", number("CustomGroupIDCnt", 1), _block("CustomGroupID")),
)
RESET_RISK = Layout(
    "ResetRisk",
    0x56,
    _block("RiskStatusID RiskReset", reserved(4), "ClearingFirm RiskRoot CustomGroupID"),
)

_NO_LEGS = number("NoLegs", 1)
OSI_LEG_FIELDS = ("LegCFICode", "LegMaturityDate", "LegStrikePrice")
_LEGS = Group(
    "Legs", _NO_LEGS, _block("LegSymbol", *OSI_LEG_FIELDS, "LegRatioQty LegSide"), OSI_LEG_FIELDS
)
_CROSS = _block("CrossID CrossType CrossPrioritization Price OrderQty")

NEW_COMPLEX_INSTRUMENT = Layout(
    "NewComplexInstrument", 0x4C, _block("ClOrdID"), bits.NEW_COMPLEX_INSTRUMENT_BITS, _LEGS
)
NEW_COMPLEX_ORDER = Layout(
    "NewComplexOrder",
    0x4B,
    NEW_ORDER.fixed,
    bits.NEW_COMPLEX_ORDER_BITS,
    Group("Legs", _NO_LEGS, _block("LegPositionEffect")),
)
NEW_ORDER_CROSS = Layout(
    "NewOrderCross",
    0x41,
    _CROSS,
    bits.NEW_ORDER_CROSS_BITS,
    _allocations(
        "Side AllocQty ClOrdID Capacity OpenClose GiveUpFirmID",
        "Account CMTANumber ClearingAccount FrequentTraderID",
    ),
)
NEW_ORDER_CROSS_MULTILEG = Layout(
    "NewOrderCrossMultileg",
    0x5A,
    _CROSS,
    bits.NEW_ORDER_CROSS_MULTILEG_BITS,
    _allocations(
        "Side AllocQty ClOrdID Capacity GiveUpFirmID LegPositionEffects",
        """Account CMTANumber ClearingAccount ClearingOptionalData EquityPartyID EquityLegShortSell
        FrequentTraderID""",
    ),
)

_CROSS_ORDERS = _allocations(
    "ClOrdID OrderID",
    "Side AllocQty Capacity OpenClose GiveUpFirmID Account CMTANumber ClearingAccount",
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
CROSS_ORDER_ACKNOWLEDGMENT = Layout(
    "CrossOrderAcknowledgment",
    0x43,
    _block("TransactionTime CrossID AuctionID", _INTERNAL),
    bits.CROSS_ACKNOWLEDGMENT_BITS,
    _CROSS_ORDERS,
)
CROSS_ORDER_CANCELLED = Layout(
    "CrossOrderCancelled",
    0x46,
    _block("TransactionTime CrossID CancelReason", _INTERNAL),
    bits.CROSS_CANCELLED_BITS,
    _CROSS_ORDERS,
)
CROSS_ORDER_REJECTED = Layout(
    "CrossOrderRejected", 0x44, _rejection("CrossID OrderRejectReason"), bits.CROSS_REJECTED_BITS
)
PURGE_REJECTED = Layout(
    "PurgeRejected", 0x48, _rejection("PurgeRejectReason"), bits.PURGE_REJECTED_BITS
)
COMPLEX_INSTRUMENT_ACCEPTED = Layout(
    "ComplexInstrumentAccepted",
    0x4D,
    _block("TransactionTime ClOrdID Symbol RevisedLegs NoOfSecurities", _INTERNAL),
    bits.INSTRUMENT_ACCEPTED_BITS,
    _LEGS,
)
COMPLEX_INSTRUMENT_REJECTED = Layout(
    "ComplexInstrumentRejected",
    0x4E,
    _block("TransactionTime ClOrdID OrderRejectReason Text NoOfSecurities", _INTERNAL),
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
        QUOTE_UPDATE_SHORT, PURGE_ORDERS, RESET_RISK, NEW_COMPLEX_INSTRUMENT, NEW_COMPLEX_ORDER,
        NEW_ORDER_CROSS, NEW_ORDER_CROSS_MULTILEG,
    ),
    outbound=(
        *session_messages.OUTBOUND, ORDER_ACKNOWLEDGMENT, ORDER_REJECTED, ORDER_MODIFIED,
        ORDER_RESTATED, USER_MODIFY_REJECTED, ORDER_CANCELLED, CANCEL_REJECTED, ORDER_EXECUTION,
        TRADE_CANCEL_OR_CORRECT, MASS_CANCEL_ACKNOWLEDGMENT, CROSS_ORDER_REJECTED, PURGE_REJECTED,
        COMPLEX_INSTRUMENT_REJECTED, QUOTE_UPDATE_ACKNOWLEDGMENT, QUOTE_RESTATED, QUOTE_CANCELLED,
        QUOTE_EXECUTION, RESET_RISK_ACKNOWLEDGMENT, QUOTE_UPDATE_REJECTED,
        CROSS_ORDER_ACKNOWLEDGMENT, CROSS_ORDER_CANCELLED, COMPLEX_INSTRUMENT_ACCEPTED,
    ),
    names_only={
        0x5B: "FloorTradeConfirmation",
        0x5C: "AddFloorTrade",
        0x5D: "DeleteFloorTrade",
    },
)  # fmt: skip
