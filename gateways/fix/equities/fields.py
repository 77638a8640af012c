"""The fields of the equities dialect."""

from gateways.fix.fields import ORDER_FIELDS, table

_ROUTINGS = {
    "B": "BOOK_ONLY",
    "P": "POST_ONLY",
    "R": "ROUTABLE",
    "S": "SUPER_AGGRESSIVE",
    "X": "AGGRESSIVE",
    "K": "SUPER_AGGRESSIVE_WHEN_ODD_LOT",
    "A": "POST_AWAY",
    "N": "NON_DISPLAYED_SWAP",
}

EQUITIES_FIELDS = ORDER_FIELDS | table(
    (18, "ExecInst", "STRING"),  # Cboe ignores the values that it does not know
    (40, "OrdType", "CHAR", "1=MARKET 2=LIMIT 3=STOP 4=STOP_LIMIT P=PEGGED"),
    (47, "OrderCapacity", "CHAR", "A=AGENCY P=PRINCIPAL R=RISKLESS_PRINCIPAL"),
    (54, "Side", "CHAR", "1=BUY 2=SELL 5=SELL_SHORT 6=SELL_SHORT_EXEMPT"),
    (59, "TimeInForce", "CHAR", "0=DAY 1=GTC 3=IOC 4=FOK 5=GTX 6=GTD E=PRE R=RHO T=PTD X=PTX"),
    (65, "SymbolSfx", "STRING"),
    (114, "LocateReqd", "BOOLEAN", "Y=YES N=NO"),
    (211, "PegDifference", "PRICE"),
    (378, "ExecRestatementReason", "INT", "3=PEG_REPRICED 5=REDUCED 6=REPRICED_OR_REFILLED"),
    (5700, "LocateBroker", "STRING"),
    (
        9303,
        "RoutingInst",
        "STRING",
        " ".join(
            f"{first}{second}={routing}{venues}"
            for first, routing in _ROUTINGS.items()
            for second, venues in (("", ""), ("D", "_DARK_TOO"), ("L", "_LIT_ONLY"))
        ),
    ),
    (
        9400,
        "RoutStrategy",
        "STRING",
        "ROUT=ROUT ROUX=ROUX ROUZ=ROUZ ROUC=ROUC ROOC=ROOC RDOT=RDOT ALLB=ALLB SWPA=SWPA DIRC=DIRC",
    ),
    (
        9416,
        "ExtendedExecInst",
        "CHAR",
        "N=NONE R=RETAIL X=RETAIL_PRIORITY P=RETAIL_IMPROVEMENT_ONLY T=RETAIL_PRICE_IMPROVING",
    ),
    (
        9479,
        "DisplayIndicator",
        "CHAR",
        "V=DEFAULT S=SLIDE L=SLIDE_UNLESS_CROSSING M=MULTIPLE_SLIDE P=PRICE_ADJUST "
        "m=MULTIPLE_PRICE_ADJUST R=CANCEL_BACK I=HIDDEN r=HIDDEN_CANCEL_BACK v=DISPLAYED_PEG "
        "N=NO_RESCRAPE",
    ),
    (9622, "DiscretionAmount", "PRICE"),
    (9732, "AttributedQuote", "CHAR", "N=NONE Y=MPID R=RETAIL"),
    (25020, "CboeMarketClose", "STRING"),
)
