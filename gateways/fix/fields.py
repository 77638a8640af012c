"""The fields that the dialects share: their names, QuickFIX types and allowed values."""

from typing import NamedTuple


class Field(NamedTuple):
    tag: int
    name: str
    type: str
    values: dict[str, str]  # to their names; empty if any value of the type will do

    def __str__(self) -> str:
        return f"{self.name} ({self.tag})"


def table(*rows: tuple[int, str, str] | tuple[int, str, str, str]) -> dict[int, Field]:
    """Allowed values are written `value=NAME`, with spaces between."""
    return {
        tag: Field(tag, name, kind, dict(pair.split("=") for pair in "".join(values).split()))
        for tag, name, kind, *values in rows
    }


# A length field, and the data field after it, which may hold any bytes. All of FIX 4.2's are
# here: one outside the dialect has to be stepped over before it can be ignored.
DATA_AFTER = {"90": "91", "93": "89", "95": "96", "212": "213", "445": "446"} | {
    str(tag): str(tag + 1) for tag in range(348, 365, 2)
}

SESSION_FIELDS = table(
    (7, "BeginSeqNo", "INT"),
    (8, "BeginString", "STRING"),
    (9, "BodyLength", "INT"),
    (10, "CheckSum", "STRING"),
    (16, "EndSeqNo", "INT"),
    (34, "MsgSeqNum", "INT"),
    (35, "MsgType", "STRING"),
    (36, "NewSeqNo", "INT"),
    (43, "PossDupFlag", "BOOLEAN", "Y=YES N=NO"),
    (45, "RefSeqNum", "INT"),
    (49, "SenderCompID", "STRING"),
    (50, "SenderSubID", "STRING"),
    (52, "SendingTime", "UTCTIMESTAMP"),
    (56, "TargetCompID", "STRING"),
    (57, "TargetSubID", "STRING"),
    (58, "Text", "STRING"),
    (97, "PossResend", "BOOLEAN", "Y=YES N=NO"),
    (98, "EncryptMethod", "INT", "0=NONE"),
    (108, "HeartBtInt", "INT"),
    (112, "TestReqID", "STRING"),
    (115, "OnBehalfOfCompID", "STRING"),
    (116, "OnBehalfOfSubID", "STRING"),
    (122, "OrigSendingTime", "UTCTIMESTAMP"),
    (123, "GapFillFlag", "BOOLEAN", "Y=YES N=NO"),
    (128, "DeliverToCompID", "STRING"),
    (129, "DeliverToSubID", "STRING"),
    (141, "ResetSeqNumFlag", "BOOLEAN", "Y=YES N=NO"),
    (144, "OnBehalfOfLocationID", "STRING"),
    (145, "DeliverToLocationID", "STRING"),
    (371, "RefTagID", "INT"),
    (372, "RefMsgType", "STRING"),
    (373, "SessionRejectReason", "INT"),
    (379, "BusinessRejectRefID", "STRING"),
    (380, "BusinessRejectReason", "INT", "3=UNSUPPORTED_MESSAGE_TYPE"),
)

# The same in both markets.
ORDER_FIELDS = SESSION_FIELDS | table(
    (1, "Account", "STRING"),
    (6, "AvgPx", "PRICE"),
    (11, "ClOrdID", "STRING"),
    (14, "CumQty", "QTY"),
    (17, "ExecID", "STRING"),
    (19, "ExecRefID", "STRING"),
    (20, "ExecTransType", "CHAR", "0=NEW 1=CANCEL 2=CORRECT 3=STATUS"),
    (31, "LastPx", "PRICE"),
    (32, "LastShares", "QTY"),
    (37, "OrderID", "STRING"),
    (38, "OrderQty", "QTY"),
    (
        39,
        "OrdStatus",
        "CHAR",
        "0=NEW 1=PARTIALLY_FILLED 2=FILLED 3=DONE_FOR_DAY 4=CANCELED 5=REPLACED 8=REJECTED",
    ),
    (41, "OrigClOrdID", "STRING"),
    (42, "OrigTime", "UTCTIMESTAMP"),
    (44, "Price", "PRICE"),
    (55, "Symbol", "STRING"),
    (60, "TransactTime", "UTCTIMESTAMP"),
    (99, "StopPx", "PRICE"),
    (100, "ExDestination", "STRING"),
    (102, "CxlRejReason", "INT", "0=TOO_LATE 1=UNKNOWN_ORDER 2=EXCHANGE_OPTION"),
    (
        103,
        "OrdRejReason",
        "INT",
        "0=EXCHANGE_OPTION 1=UNKNOWN_SYMBOL 2=EXCHANGE_CLOSED 3=EXCEEDS_LIMIT 5=UNKNOWN_ORDER "
        "6=DUPLICATE_ORDER 8=STALE_ORDER",
    ),
    (110, "MinQty", "QTY"),
    (111, "MaxFloor", "QTY"),
    (126, "ExpireTime", "UTCTIMESTAMP"),
    (
        150,
        "ExecType",
        "CHAR",
        "0=NEW 1=PARTIAL_FILL 2=FILL 3=DONE_FOR_DAY 4=CANCELED 5=REPLACED 8=REJECTED D=RESTATED "
        "M=MASS_CANCEL_COMPLETE P=PURGE_NOTICE",
    ),
    (151, "LeavesQty", "QTY"),
    (198, "SecondaryOrderID", "STRING"),
    (375, "ContraBroker", "STRING"),
    (382, "NoContraBrokers", "INT"),
    (434, "CxlRejResponseTo", "CHAR", "1=CANCEL 2=REPLACE"),
    (439, "ClearingFirm", "STRING"),
    (440, "ClearingAccount", "STRING"),
    (6655, "CorrectedSize", "QTY"),
    (7692, "RiskReset", "STRING"),
    (7695, "MassCancelID", "STRING"),
    (7696, "CancelledOrderCount", "INT"),
    (7697, "MassCancelLockOut", "BOOLEAN", "Y=YES N=NO"),
    (7698, "CustomGroupIDCnt", "INT"),
    (7699, "CustomGroupID", "INT"),
    (7700, "MassCancelInst", "STRING"),
    (7928, "PreventMatch", "STRING"),
    (8020, "DisplayRange", "QTY"),
    (9350, "RoutDeliveryMethod", "STRING", "RTI=PRICE_FIRST RTF=SPEED_FIRST"),
    (9617, "ModifySequence", "STRING"),
    (9619, "CancelOrigOnReject", "BOOLEAN", "Y=YES N=NO"),
    (9620, "CorrectedPrice", "PRICE"),
    (9688, "OrigCompID", "STRING"),
    (9689, "OrigSubID", "STRING"),
    (9690, "WorkingPrice", "PRICE"),
    (9691, "InitialDisplayPrice", "PRICE"),
    (9730, "TradeLiquidityIndicator", "STRING"),
    (25017, "MatchingUnit", "INT"),
)
