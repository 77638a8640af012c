"""Every field, and the bit that selects it. Each market numbers the bits in the same way, and
allows its own share of them."""

from collections.abc import Callable
from functools import partial

from gateways.boe.codec.layout import TEXT_SIZE, Bitfields, Field, number, price, text


def _each(make: Callable[[str], Field], names: str) -> dict[str, Field]:
    return {name: make(name) for name in names.split()}


FIELDS = {
    **_each(
        text,
        """AttributedQuote AutoMatch BaseLiquidityIndicator CancelOrigOnReject CancelReason
        CancelRejectReason Capacity ComboOrder Compression ContraCapacity CrossExclusionIndicator
        CrossPrioritization CrossType DisplayIndicator EquityExDestination EquityLegShortSell
        EquityTradeVenue ExDestination ExecInst ExtExecInst FloorRoutingInst LastPriority
        LegPositionEffect LegSide LocateReqd MassCancel MassCancelLockout ModifyRejectReason
        MultiClassSprd MultilegReportingType OpenClose OrderRejectReason OrdType ORS
        PostingInstruction PriceType PurgeRejectReason PutOrCall QuoteRejectReason QuoteResult
        RestatementReason RevisedLegs RiskResetResult SenderLocationID SessionEligibility Side
        StrategyID SubLiquidityIndicator TiedHedge TimeInForce TradeThroughAlertType""",
    ),
    **_each(partial(text, size=2), "FeeCode MarketingFeeCode"),
    **_each(
        partial(text, size=3), "FloorTraderAcronym OrderOrigin PreventMatch RouteDeliveryMethod"
    ),
    **_each(
        partial(text, size=4),
        """ClearingAccount ClearingFirm ClientIDAttr ContraBroker ContraTrader EquityBuyClearingFirm
        EquityPartyID EquitySellClearingFirm FloorDestination GiveUpFirmID RoutingFirmID RoutingInst
        TargetPartyID""",
    ),
    **_each(partial(text, size=6), "FrequentTraderID LegCFICode RiskRoot RoutStrategy"),
    **_each(partial(text, size=8), "LegSymbol RiskReset Symbol SymbolSfx"),
    **_each(partial(text, size=12), "LegPositionEffects"),
    **_each(
        partial(text, size=16),
        "Account ClearingOptionalData MassCancelInst QuoteUpdateID RiskStatusID",
    ),
    **_each(partial(text, size=20), "ClOrdID CrossID MassCancelID OrigClOrdID"),
    **_each(partial(text, size=TEXT_SIZE), "Text"),
    **_each(partial(text, size=64), "EchoText"),
    **_each(partial(number, size=1), "MaxRemovePct"),
    **_each(partial(number, size=2), "CustomGroupID DiscretionAmount"),
    **_each(
        number,
        """AllocQty CancelledOrderCount CMTANumber CorrectedSize CumQty DayCumQty DayOrderQty
        DisplayRange EquityTradeSize LastShares LeavesQty LegRatioQty MaxFloor MinQty NoOfSecurities
        OrderQty""",
    ),
    **_each(
        price,
        """AutoMatchPrice AvgPx CorrectedPrice DayAvgPx DisplayPrice DrillThruProtection
        EquityTradePrice LastPx LegStrikePrice PegDifference Price StopPx StrikePrice
        WorkingPrice""",
    ),
    **_each(partial(number, kind="date"), "LegMaturityDate MaturityDate"),
    **_each(
        partial(number, size=8, kind="time"),
        "EquityTransactTime ExpireTime OrigTime SendTime TransactionTime",
    ),
    **_each(
        partial(number, size=8, kind="id"),
        "AuctionID ExecID ExecRefID OrderID SecondaryExecID SecondaryOrderID",
    ),
}


NEW_ORDER_ROWS = (
    "ClearingFirm ClearingAccount Price ExecInst OrdType TimeInForce MinQty MaxFloor",
    "Symbol SymbolSfx Currency IdSource SecurityId SecurityExchange Capacity RoutingInst",
    "Account DisplayIndicator MaxRemovePct DiscretionAmount PegDifference PreventMatch LocateReqd "
    "ExpireTime",
    "MaturityDate StrikePrice PutOrCall RiskReset OpenClose CMTANumber TargetPartyID",
    "SessionEligibility AttributedQuote BookingType ExtExecInst ClientID InvestorID ExecutorID "
    "OrderOrigination",
    "DisplayRange StopPx RoutStrategy RouteDeliveryMethod ExDestination EchoText AuctionID "
    "RoutingFirmID",
    "AlgorithmicIndicator CustomGroupID ClientQualifiedRole InvestorQualifiedRole "
    "ExecutorQualifiedRole CtiCode ManualOrderIndicator OperatorId",
    "- - ClearingOptionalData ClientIDAttr FrequentTraderID Compression FloorDestination "
    "FloorRoutingInst",
    "OrderOrigin ORS PriceType",
)
CANCEL_ORDER_ROWS = (
    "ClearingFirm MassCancelLockout MassCancel RiskRoot MassCancelID RoutingFirmID "
    "ManualOrderIndicator OperatorId",
    "MassCancelInst Symbol SymbolSfx",
)
MODIFY_ORDER_ROWS = (
    "ClearingFirm - OrderQty Price OrdType CancelOrigOnReject ExecInst Side",
    "MaxFloor StopPx RoutingFirmID ManualOrderIndicator OperatorId FrequentTraderID",
)
PURGE_ORDERS_ROWS = (
    "ClearingFirm MassCancelLockout MassCancelInst RiskRoot MassCancelID RoutingFirmID "
    "ManualOrderIndicator OperatorId",
    "Symbol SymbolSfx",
)
# Every message to a member numbers its bits in the same way.
_RETURN_ROWS = (
    "Side PegDifference Price ExecInst OrdType TimeInForce MinQty MaxRemovePct",
    "Symbol SymbolSfx Currency IdSource SecurityId SecurityExchange Capacity ContraTrader",
    "Account ClearingFirm ClearingAccount DisplayIndicator MaxFloor DiscretionAmount OrderQty "
    "PreventMatch",
    "MaturityDate StrikePrice PutOrCall OpenClose ClOrdIdBatch CorrectedSize PartyID AccessFee",
    "OrigClOrdID LeavesQty LastShares LastPx DisplayPrice WorkingPrice BaseLiquidityIndicator "
    "ExpireTime",
    "SecondaryOrderID CCP ContraCapacity AttributedQuote ExtExecInst BulkOrderIds "
    "BulkRejectReasons PartyRole",
    "SubLiquidityIndicator TradeReportTypeReturn TradePublishIndReturn Text Bid Offer LargeSize "
    "LastMkt",
    "FeeCode EchoText StopPx RoutingInst RoutStrategy RouteDeliveryMethod ExDestination "
    "TradeReportRefID",
    "MarketingFeeCode TargetPartyID AuctionID OrderCategory LiquidityProvision CMTANumber "
    "CrossType CrossPrioritization",
    "CrossID AllocQty GiveUpFirmID RoutingFirmID WaiverType CrossExclusionIndicator "
    "PriceFormation ClientQualifiedRole",
    "ClientID InvestorID ExecutorID OrderOrigination Algo DeferralReason InvestorQualifiedRole "
    "ExecutorQualifiedRole",
    "CtiCode ManualOrderIndicator OperatorId TradeDate ClearingPrice ClearingSize ClearingSymbol "
    "ClearingOptionalData",
    "CumQty DayOrderQty DayCumQty AvgPx DayAvgPx PendingStatus DrillThruProtection "
    "MultilegReportingType",
    "LegCFICode LegMaturityDate LegStrikePrice RoomId SecondaryExecID",
    "- EquityPartyID - MassCancelID - - - ClientIDAttr",
    "FrequentTraderID SessionEligibility ComboOrder Compression FloorDestination FloorRoutingInst "
    "MultiClassSprd OrderOrigin",
    "PriceType StrategyID - TradeThroughAlertType SenderLocationID FloorTraderAcronym",
)


def only(rows: tuple[str, ...], *lists: str) -> Bitfields:
    return Bitfields(rows, [FIELDS[name] for name in " ".join(lists).split()])


def all_but(rows: tuple[str, ...], forbidden: str = "") -> Bitfields:
    """The rows also name other exchanges' fields, which are not in FIELDS, so as to refuse them."""
    names = [name for row in rows for name in row.split() if name not in forbidden.split()]
    return Bitfields(rows, [FIELDS[name] for name in names if name in FIELDS])


def returns(*lists: str) -> Bitfields:
    return only(_RETURN_ROWS, *lists)
