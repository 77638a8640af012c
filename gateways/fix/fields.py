"""The fields of the dialects: their names, QuickFIX types and allowed values."""

from typing import NamedTuple


class Field(NamedTuple):
    tag: int
    name: str
    type: str
    values: dict[str, str]  # to their names; empty if any value of the type will do

    def __str__(self) -> str:
        return f"{self.name} ({self.tag})"


def _table(*rows: tuple[int, str, str] | tuple[int, str, str, str]) -> dict[int, Field]:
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

SESSION_FIELDS = _table(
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

OPTIONS_FIELDS = SESSION_FIELDS | _table(
    (1, "Account", "STRING"),
    (6, "AvgPx", "PRICE"),
    (11, "ClOrdID", "STRING"),
    (14, "CumQty", "QTY"),
    (17, "ExecID", "STRING"),
    (18, "ExecInst", "CHAR", "f=INTERMARKET_SWEEP G=ALL_OR_NONE"),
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
    (40, "OrdType", "CHAR", "1=MARKET 2=LIMIT 3=STOP 4=STOP_LIMIT"),
    (41, "OrigClOrdID", "STRING"),
    (42, "OrigTime", "UTCTIMESTAMP"),
    (44, "Price", "PRICE"),
    (
        47,
        "OrderCapacity",
        "CHAR",
        "C=CUSTOMER U=PROFESSIONAL_CUSTOMER F=FIRM B=BROKER_DEALER J=JOINT_BACK_OFFICE "
        "M=MARKET_MAKER N=AWAY_MARKET_MAKER",
    ),
    (54, "Side", "CHAR", "1=BUY 2=SELL"),
    (55, "Symbol", "STRING"),
    (59, "TimeInForce", "CHAR", "0=DAY 1=GTC 2=AT_THE_OPEN 3=IOC 4=FOK 6=GTD 7=AT_THE_CLOSE"),
    (60, "TransactTime", "UTCTIMESTAMP"),
    (75, "TradeDate", "LOCALMKTDATE"),
    (77, "OpenClose", "CHAR", "O=OPEN C=CLOSE N=NONE"),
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
    (109, "ClientID", "STRING"),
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
    (167, "SecurityType", "STRING", "OPT=OPTION"),
    (198, "SecondaryOrderID", "STRING"),
    (200, "MaturityMonthYear", "MONTHYEAR"),
    (201, "PutOrCall", "INT", "0=PUT 1=CALL"),
    (202, "StrikePrice", "PRICE"),
    (205, "MaturityDay", "DAYOFMONTH"),
    (337, "ContraTrader", "STRING"),
    (375, "ContraBroker", "STRING"),
    (378, "ExecRestatementReason", "INT", "1=CARRIED 5=REDUCED 6=REPRICED_OR_REFILLED"),
    (382, "NoContraBrokers", "INT"),
    (424, "DayOrderQty", "QTY"),
    (425, "DayCumQty", "QTY"),
    (426, "DayAvgPx", "PRICE"),
    (434, "CxlRejResponseTo", "CHAR", "1=CANCEL 2=REPLACE"),
    (439, "ClearingFirm", "STRING"),
    (440, "ClearingAccount", "STRING"),
    (442, "MultiLegReportingType", "CHAR", "1=SINGLE_SECURITY"),
    (1462, "TargetPartyID", "STRING"),
    (6655, "CorrectedSize", "QTY"),
    (7692, "RiskReset", "STRING"),
    (7694, "ContraCapacity", "CHAR"),
    (7695, "MassCancelID", "STRING"),
    (7696, "CancelledOrderCount", "INT"),
    (7697, "MassCancelLockOut", "BOOLEAN", "Y=YES N=NO"),
    (7698, "CustomGroupIDCnt", "INT"),
    (7699, "CustomGroupID", "INT"),
    (7700, "MassCancelInst", "STRING"),
    (7928, "PreventMatch", "STRING"),
    (7933, "RoutingFirmID", "STRING"),
    (8020, "DisplayRange", "QTY"),
    (
        9303,
        "RoutingInst",
        "STRING",
        " ".join(
            f"{first}{second}={routing}{step_up}"
            for first, routing in zip(
                "BPRSX",
                ("BOOK_ONLY", "POST_ONLY", "ROUTABLE", "SUPER_AGGRESSIVE", "AGGRESSIVE"),
                strict=True,
            )
            for second, step_up in (("", ""), ("L", "_NO_STEP_UP"), ("S", "_STEP_UP"))
        ),
    ),
    (9324, "ClearingOptionalData", "STRING"),
    (9350, "RoutDeliveryMethod", "STRING", "RTI=PRICE_FIRST RTF=SPEED_FIRST"),
    (9370, "AuctionID", "STRING"),
    (9400, "RoutStrategy", "STRING", "SWPA=SWEEP ROUT=BOOK_THEN_STREET DIRC=DIRECTED"),
    (
        9479,
        "DisplayIndicator",
        "CHAR",
        "V=DEFAULT P=PRICE_ADJUST m=MULTIPLE_PRICE_ADJUST R=CANCEL_BACK",
    ),
    (9617, "ModifySequence", "STRING"),
    (9619, "CancelOrigOnReject", "BOOLEAN", "Y=YES N=NO"),
    (9620, "CorrectedPrice", "PRICE"),
    (9688, "OrigCompID", "STRING"),
    (9689, "OrigSubID", "STRING"),
    (9690, "WorkingPrice", "PRICE"),
    (9691, "InitialDisplayPrice", "PRICE"),
    (9730, "TradeLiquidityIndicator", "STRING"),
    (9732, "AttributedQuote", "CHAR", "N=NONE Y=EFID C=CLIENT_ID Z=BOTH"),
    (22017, "SessionEligibility", "CHAR", "R=REGULAR A=ALL B=REGULAR_AND_CURB"),
    (22058, "SubreasonText", "STRING"),
    (25017, "MatchingUnit", "INT"),
    (25019, "OCCClearingNumber", "STRING"),
)
