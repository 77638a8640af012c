"""The fields of the options dialect."""

from gateways.fix.fields import ORDER_FIELDS, table

_SIMPLE_FIELDS = table(
    (18, "ExecInst", "CHAR", "f=INTERMARKET_SWEEP G=ALL_OR_NONE s=SWEEP"),
    (40, "OrdType", "CHAR", "1=MARKET 2=LIMIT 3=STOP 4=STOP_LIMIT"),
    (
        47,
        "OrderCapacity",
        "CHAR",
        "C=CUSTOMER U=PROFESSIONAL_CUSTOMER F=FIRM B=BROKER_DEALER J=JOINT_BACK_OFFICE "
        "M=MARKET_MAKER N=AWAY_MARKET_MAKER",
    ),
    (54, "Side", "CHAR", "1=BUY 2=SELL"),
    (59, "TimeInForce", "CHAR", "0=DAY 1=GTC 2=AT_THE_OPEN 3=IOC 4=FOK 6=GTD 7=AT_THE_CLOSE"),
    (75, "TradeDate", "LOCALMKTDATE"),
    (77, "OpenClose", "CHAR", "O=OPEN C=CLOSE N=NONE"),
    (109, "ClientID", "STRING"),
    (167, "SecurityType", "STRING", "OPT=OPTION MLEG=MULTILEG EQ=STOCK"),
    (200, "MaturityMonthYear", "MONTHYEAR"),
    (201, "PutOrCall", "INT", "0=PUT 1=CALL"),
    (202, "StrikePrice", "PRICE"),
    (205, "MaturityDay", "DAYOFMONTH"),
    (337, "ContraTrader", "STRING"),
    (378, "ExecRestatementReason", "INT", "1=CARRIED 5=REDUCED 6=REPRICED_OR_REFILLED"),
    (424, "DayOrderQty", "QTY"),
    (425, "DayCumQty", "QTY"),
    (426, "DayAvgPx", "PRICE"),
    (442, "MultiLegReportingType", "CHAR", "1=SINGLE_SECURITY 2=LEG 3=PACKAGE"),
    (1462, "TargetPartyID", "STRING"),
    (7694, "ContraCapacity", "CHAR"),
    (7933, "RoutingFirmID", "STRING"),
    (
        9303,
        "RoutingInst",
        "STRING",
        " ".join(
            f"{first}{second}={routing}{step_up}"
            for first, routing in zip(
                "BPRSXD",
                (
                    "BOOK_ONLY",
                    "POST_ONLY",
                    "ROUTABLE",
                    "SUPER_AGGRESSIVE",
                    "AGGRESSIVE",
                    "COMPLEX_ONLY",
                ),
                strict=True,
            )
            for second, step_up in (("", ""), ("L", "_NO_AUCTION"), ("S", "_AUCTION"))
        ),
    ),
    (9324, "ClearingOptionalData", "STRING"),
    (9370, "AuctionID", "STRING"),
    (9400, "RoutStrategy", "STRING", "SWPA=SWEEP ROUT=BOOK_THEN_STREET DIRC=DIRECTED"),
    (
        9479,
        "DisplayIndicator",
        "CHAR",
        "V=DEFAULT P=PRICE_ADJUST m=MULTIPLE_PRICE_ADJUST R=CANCEL_BACK",
    ),
    (9732, "AttributedQuote", "CHAR", "N=NONE Y=EFID C=CLIENT_ID Z=BOTH"),
    (22017, "SessionEligibility", "CHAR", "R=REGULAR A=ALL B=REGULAR_AND_CURB"),
    (22058, "SubreasonText", "STRING"),
    (25019, "OCCClearingNumber", "STRING"),
)

_COMPLEX_FIELDS = table(
    (323, "SecurityResponseType", "INT", "1=ACCEPTED 2=ACCEPTED_WITH_CHANGES 5=REJECTED"),
    (527, "SecondaryExecID", "STRING"),
    (555, "NoLegs", "INT"),
    (564, "LegPositionEffect", "CHAR", "O=OPEN C=CLOSE N=NONE"),
    (600, "LegSymbol", "STRING"),
    (608, "LegCFICode", "STRING", "OC=CALL OP=PUT E=STOCK"),
    (611, "LegMaturityDate", "LOCALMKTDATE"),
    (612, "LegStrikePrice", "PRICE"),
    (623, "LegRatioQty", "QTY"),
    (624, "LegSide", "CHAR", "1=BUY 2=SELL 5=SELL_SHORT 6=SELL_SHORT_EXEMPT"),
    (654, "LegRefID", "STRING"),
    (6253, "DrillThruProtection", "PRICE"),
    (8641, "NoOfSecurities", "INT"),
    (22008, "EquityPartyID", "STRING"),
    (
        22016,
        "EquityExDestination",
        "CHAR",
        "C=BROKER_C P=BROKER_P F=BROKER_F L=BROKER_L S=BROKER_S",
    ),
    (22026, "CrossInitiator", "STRING"),
    (22028, "CrossOnBehalfOfID", "STRING"),
    (22624, "EquityLegShortSell", "CHAR", "5=SELL_SHORT 6=SELL_SHORT_EXEMPT"),
)

_CROSS_FIELDS = table(
    (78, "NoAllocs", "INT"),
    (80, "AllocQty", "QTY"),
    (548, "CrossID", "STRING"),
    (549, "CrossType", "INT", "1=AIM 2=QCC 3=SAM"),
    (550, "CrossPrioritization", "INT", "1=BUY 2=SELL"),
    (552, "NoSides", "INT"),
    (6438, "CrossExclusionIndicator", "BOOLEAN", "Y=YES N=NO"),
    (9040, "AutoMatch", "CHAR", "0=OFF 1=MARKET 2=LIMIT 3=MARKET_UNADJUSTED 4=LIMIT_UNADJUSTED"),
    (9044, "AutoMatchPrice", "PRICE"),
    (9849, "LastPriority", "CHAR", "0=OFF 1=ON"),
    (9946, "GiveUpFirmID", "STRING"),
    (22011, "EquityTradePrice", "PRICE"),
    (22012, "EquityTradeSize", "QTY"),
    (22013, "EquityTradeVenue", "STRING"),
    (22014, "EquityBuyClearingFirm", "STRING"),
    (22015, "EquitySellClearingFirm", "STRING"),
    (22019, "LegPositionEffects", "STRING"),
    (22060, "EquityTransactTime", "UTCTIMESTAMP"),
)

OPTIONS_FIELDS = ORDER_FIELDS | _SIMPLE_FIELDS | _COMPLEX_FIELDS | _CROSS_FIELDS
