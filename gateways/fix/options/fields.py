"""The fields of the options dialect."""

from gateways.fix.fields import ORDER_FIELDS, table

OPTIONS_FIELDS = ORDER_FIELDS | table(
    (18, "ExecInst", "CHAR", "f=INTERMARKET_SWEEP G=ALL_OR_NONE"),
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
    (167, "SecurityType", "STRING", "OPT=OPTION"),
    (200, "MaturityMonthYear", "MONTHYEAR"),
    (201, "PutOrCall", "INT", "0=PUT 1=CALL"),
    (202, "StrikePrice", "PRICE"),
    (205, "MaturityDay", "DAYOFMONTH"),
    (337, "ContraTrader", "STRING"),
    (378, "ExecRestatementReason", "INT", "1=CARRIED 5=REDUCED 6=REPRICED_OR_REFILLED"),
    (424, "DayOrderQty", "QTY"),
    (425, "DayCumQty", "QTY"),
    (426, "DayAvgPx", "PRICE"),
    (442, "MultiLegReportingType", "CHAR", "1=SINGLE_SECURITY"),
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
                "BPRSX",
                ("BOOK_ONLY", "POST_ONLY", "ROUTABLE", "SUPER_AGGRESSIVE", "AGGRESSIVE"),
                strict=True,
            )
            for second, step_up in (("", ""), ("L", "_NO_STEP_UP"), ("S", "_STEP_UP"))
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
