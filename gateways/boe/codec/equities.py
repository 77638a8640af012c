"""The equities dialect: version 2.3, sections 4 to 6. Its messages have the fixed fields of the
options ones, and other optional fields."""

from dataclasses import replace

from gateways.boe.codec import fields, options, session_messages
from gateways.boe.codec.fields import only, returns
from gateways.boe.codec.layout import Block, Dialect, reserved

_PRICING = "PegDifference Price ExecInst OrdType TimeInForce MinQty MaxRemovePct"
_NAME = "Symbol SymbolSfx Capacity"
_HANDLING = """Account ClearingFirm ClearingAccount DisplayIndicator MaxFloor DiscretionAmount
    PreventMatch AttributedQuote ExtExecInst EchoText StopPx RoutingInst RoutStrategy
    RouteDeliveryMethod ExDestination"""
_TERMS = f"Side OrderQty {_PRICING} {_HANDLING}"
_STATE = """OrigClOrdID LeavesQty LastShares LastPx DisplayPrice WorkingPrice BaseLiquidityIndicator
    ExpireTime SecondaryOrderID"""

_NEW_ORDER_BITS = only(
    fields.NEW_ORDER_ROWS,
    _PRICING,
    _NAME,
    _HANDLING,
    "LocateReqd ExpireTime RiskReset DisplayRange CustomGroupID",
)
_MODIFY_ORDER_BITS = only(
    fields.MODIFY_ORDER_ROWS,
    "ClearingFirm OrderQty Price OrdType CancelOrigOnReject ExecInst Side MaxFloor StopPx",
)
_PURGE_ORDERS_BITS = only(
    fields.PURGE_ORDERS_ROWS, "ClearingFirm MassCancelInst MassCancelID Symbol SymbolSfx"
)
_RETURNS = {
    options.ORDER_ACKNOWLEDGMENT: returns(_TERMS, _NAME, _STATE, "SubLiquidityIndicator"),
    options.ORDER_REJECTED: returns(_TERMS, _NAME, "SecondaryOrderID"),
    options.ORDER_MODIFIED: returns(_TERMS, _STATE),
    options.ORDER_RESTATED: returns(_TERMS, _NAME, _STATE),
    options.USER_MODIFY_REJECTED: returns(),
    options.ORDER_CANCELLED: returns(_TERMS, _NAME, _STATE),
    options.CANCEL_REJECTED: returns(_PRICING, _NAME, "Side EchoText StopPx"),
    options.ORDER_EXECUTION: returns(_TERMS, _NAME, "FeeCode"),
    options.TRADE_CANCEL_OR_CORRECT: returns(_NAME, "SubLiquidityIndicator"),
}

EQUITIES = Dialect(
    inbound=(
        *session_messages.INBOUND,
        replace(options.NEW_ORDER, bitfields=_NEW_ORDER_BITS),
        replace(options.CANCEL_ORDER, bitfields=only(fields.CANCEL_ORDER_ROWS, "ClearingFirm")),
        replace(options.MODIFY_ORDER, bitfields=_MODIFY_ORDER_BITS),
        replace(options.PURGE_ORDERS, fixed=Block(reserved(1)), bitfields=_PURGE_ORDERS_BITS),
    ),
    outbound=(
        *session_messages.OUTBOUND,
        *(replace(layout, bitfields=bits) for layout, bits in _RETURNS.items()),
        options.MASS_CANCEL_ACKNOWLEDGMENT,
        options.PURGE_REJECTED,
    ),
    names_only=options.OPTIONS.names,
)
