"""The optional fields of each options message: version 2.10.11, sections 5 and 6."""

from gateways.boe.codec import fields
from gateways.boe.codec.fields import all_but, returns

NEW_ORDER_BITS = all_but(
    fields.NEW_ORDER_ROWS, "SymbolSfx DiscretionAmount PegDifference LocateReqd ExtExecInst"
)
CANCEL_ORDER_BITS = all_but(fields.CANCEL_ORDER_ROWS, "Symbol SymbolSfx")
MODIFY_ORDER_BITS = all_but(fields.MODIFY_ORDER_ROWS, "Side")
PURGE_ORDERS_BITS = all_but(fields.PURGE_ORDERS_ROWS, "Symbol SymbolSfx")
_CROSS_ROWS = (
    "AutoMatch AutoMatchPrice LastPriority Account CMTANumber ClearingAccount RoutingFirmID "
    "ClearingOptionalData",
    "ClientIDAttr EquityTradePrice EquityTradeSize EquityTradeVenue EquityTransactTime "
    "EquityBuyClearingFirm EquitySellClearingFirm SessionEligibility",
)
NEW_ORDER_CROSS_BITS = all_but(
    (
        "Symbol MaturityDate StrikePrice PutOrCall ExecInst AttributedQuote TargetPartyID "
        "PreventMatch",
        *_CROSS_ROWS,
        "Compression ORS FrequentTraderID",
    )
)
NEW_ORDER_CROSS_MULTILEG_BITS = all_but(
    (
        "Symbol - - - ExecInst AttributedQuote TargetPartyID PreventMatch",
        *_CROSS_ROWS,
        "EquityPartyID EquityLegShortSell - - DrillThruProtection PriceType EquityExDestination "
        "Compression",
        "ORS FrequentTraderID",
    ),
    "PriceType",
)
NEW_COMPLEX_ORDER_BITS = all_but(
    (
        "ClearingFirm ClearingAccount Price OrdType TimeInForce Symbol Capacity RoutingInst",
        "Account PreventMatch ExpireTime CMTANumber TargetPartyID AttributedQuote EchoText "
        "AuctionID",
        "RoutingFirmID DrillThruProtection RiskReset CustomGroupID LegSide EquityPartyID - "
        "ClearingOptionalData",
        "ClientIDAttr FrequentTraderID SessionEligibility MaxFloor DisplayRange ComboOrder "
        "Compression EquityExDestination",
        "EquityLegShortSell FloorDestination FloorRoutingInst MultiClassSprd OrderOrigin ORS "
        "PriceType StrategyID",
        "- ExecInst TiedHedge",
    ),
    "LegSide",
)
NEW_COMPLEX_INSTRUMENT_BITS = all_but(("LegCFICode LegMaturityDate LegStrikePrice ClearingFirm",))

_TERMS = "Side Price ExecInst OrdType TimeInForce MinQty MaxRemovePct Symbol EchoText StopPx"
_SERIES = "MaturityDate StrikePrice PutOrCall"
_POSITION = f"{_SERIES} Capacity OpenClose CorrectedSize"
_PARTIES = "MarketingFeeCode TargetPartyID AuctionID CMTANumber"
_CROSS = "CrossID GiveUpFirmID RoutingFirmID CrossExclusionIndicator"
_FLOOR = """FrequentTraderID ComboOrder Compression FloorDestination FloorRoutingInst MultiClassSprd
    OrderOrigin PriceType StrategyID"""
_ORDER = f"""{_TERMS} {_PARTIES} {_CROSS} {_FLOOR} AllocQty Account ClearingFirm ClearingAccount
    DisplayIndicator MaxFloor OrderQty PreventMatch ContraCapacity AttributedQuote RoutingInst
    RoutStrategy RouteDeliveryMethod ExDestination"""
_STATE = """OrigClOrdID LeavesQty LastShares LastPx DisplayPrice WorkingPrice BaseLiquidityIndicator
    ExpireTime SecondaryOrderID"""
_CROSS_TERMS = f"""{_SERIES} Price ExecInst Symbol OrderQty PreventMatch AttributedQuote
    TargetPartyID CrossType CrossPrioritization CrossID RoutingFirmID EquityPartyID FrequentTraderID
    Compression"""
_CROSS_PARTY = "Side Capacity Account OpenClose AuctionID CMTANumber AllocQty GiveUpFirmID"

ACKNOWLEDGMENT_BITS = returns(
    _ORDER,
    _POSITION,
    _STATE,
    "SubLiquidityIndicator ClearingOptionalData DrillThruProtection EquityPartyID ClientIDAttr",
    "SessionEligibility",
)
REJECTED_BITS = returns(
    _ORDER, _POSITION, "SecondaryOrderID EquityPartyID ClientIDAttr SessionEligibility"
)
MODIFIED_BITS = returns(_ORDER, _STATE)
RESTATED_BITS = returns(_ORDER, _POSITION, _STATE, "ClientIDAttr")
MODIFY_REJECTED_BITS = returns(_CROSS, "AllocQty")
CANCELLED_BITS = returns(_ORDER, _POSITION, _STATE, "EquityPartyID")
CANCEL_REJECTED_BITS = returns(_TERMS, _POSITION, _PARTIES, _CROSS, "AllocQty MassCancelID")
EXECUTION_BITS = returns(
    _ORDER,
    _POSITION,
    "ContraTrader FeeCode CrossType CrossPrioritization ClearingOptionalData CumQty DayOrderQty",
    "DayCumQty AvgPx DayAvgPx DrillThruProtection MultilegReportingType SecondaryExecID",
    "EquityPartyID ClientIDAttr TradeThroughAlertType SenderLocationID FloorTraderAcronym",
)
TRADE_CANCEL_BITS = returns(_POSITION, _PARTIES, _CROSS, "Symbol SubLiquidityIndicator")
PURGE_REJECTED_BITS = returns("MassCancelID")
CROSS_ACKNOWLEDGMENT_BITS = returns(
    _CROSS_TERMS, _CROSS_PARTY, "ClearingAccount ClearingOptionalData ClientIDAttr"
)
CROSS_REJECTED_BITS = returns(_CROSS_TERMS)
CROSS_CANCELLED_BITS = returns(_CROSS_TERMS, _CROSS_PARTY, "ClearingFirm")
INSTRUMENT_ACCEPTED_BITS = returns("LegCFICode LegMaturityDate LegStrikePrice")
INSTRUMENT_REJECTED_BITS = returns()
