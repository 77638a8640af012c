"""New Order Cross and New Order Cross Multileg. Each allocation becomes an order."""

from collections.abc import Iterator

from msgspec import structs

from exchange.model import rules
from exchange.model.commands import NewCross
from exchange.model.instruments import Strategy
from exchange.model.orders import CrossTerms, Order
from exchange.model.reasons import Reason
from gateways.boe.codec.layout import Fields
from gateways.boe.complex_terms import CHOICES, read_positions, read_terms
from gateways.boe.requests import BAD_ID, Named
from gateways.boe.terms import echo_of, first_fault, not_simulated, printable, refusal
from gateways.sessions.order_entry import CL_ORD_ID, SIDES

MAX_ALLOCATIONS = 11

_QCC, _SAM = "2", "3"
_AGENCY_ONLY = ("PreventMatch", "AttributedQuote", "ClientIDAttr", "TargetPartyID", "ExecInst")
_QCC_STOCK = (
    "EquityTradePrice", "EquityTradeSize", "EquityTradeVenue", "EquityBuyClearingFirm",
    "EquitySellClearingFirm", "EquityTransactTime",
)  # fmt: skip
_OF_THE_WHOLE = ("Allocations", "CrossID", "Price", "OrderQty", "AutoMatchPrice", *_QCC_STOCK)


def read_cross(
    session: str, default_firm: str, fields: Fields, named: Named, strategy: Strategy | None
) -> NewCross:
    symbol, name, bad_name = named
    side = fields["CrossPrioritization"]
    kind = fields["CrossType"]
    cross = CrossTerms(
        printable(fields["CrossID"]), "qcc" if kind == _QCC else "aim", SIDES.get(side, "buy")
    )
    refused = next(_faults(fields), None) or bad_name
    # The time has no use here, and FIX would spell it another way.
    echo = name + echo_of(fields, _QCC_STOCK[:-1] + ("CrossType",) * (kind == _SAM))
    shared = {key: value for key, value in fields.items() if key not in _OF_THE_WHOLE}
    # Even a cross with no allocations needs an order to carry its rejection.
    nobody = {"ClOrdID": "", "Side": side, "AllocQty": 0, "GiveUpFirmID": ""}
    orders = []
    for allocation in fields["Allocations"][:MAX_ALLOCATIONS] or [nobody]:
        given = shared | allocation
        cl_ord_id, qty = given.pop("ClOrdID"), given.pop("AllocQty")
        effects = list(given.pop("LegPositionEffects", "").rstrip())
        given["ClearingFirm"] = given.pop("GiveUpFirmID")
        how, own_side, _, bad_terms = read_terms(default_firm, tuple(given.items()))
        legs = read_positions(effects, strategy) if strategy and effects else ()
        if isinstance(legs, Reason):
            bad_terms, legs = bad_terms or legs, ()
        refused = refused or (None if CL_ORD_ID.fullmatch(cl_ord_id) else BAD_ID) or bad_terms
        how = structs.replace(how, echo=how.echo + echo)
        terms = printable(cl_ord_id), symbol, own_side, qty, fields["Price"], how
        orders.append(Order(session, *terms, legs=legs, cross=cross))
        shared = {key: value for key, value in shared.items() if key not in _AGENCY_ONLY}
    auto_match = fields.get("AutoMatch")
    return NewCross(
        orders[0],
        orders[1:],
        auto_match=auto_match in ("1", "2"),
        auto_match_limit=fields.get("AutoMatchPrice") if auto_match == "2" else None,
        last_priority=fields.get("LastPriority") == "1",
        refusal=refused,
    )


def _faults(fields: Fields) -> Iterator[Reason]:
    def ineligible(text: str) -> Reason:
        return refusal(text, rule=rules.AIM_ELIGIBILITY)

    allocations, kind = fields["Allocations"], fields["CrossType"]
    if not CL_ORD_ID.fullmatch(fields["CrossID"]):
        yield refusal(BAD_ID.text.replace("ClOrdID", "CrossID"))
    if fault := first_fault(fields, CHOICES):
        yield fault
    if not kind:
        yield refusal("CrossType is required")
    if kind == _SAM:
        yield not_simulated("CrossType", "the Solicitation Auction (SAM)")
    if fields.get("ExecInst") == "G":
        yield ineligible("ExecInst: a cross cannot be all or none")
    if not 2 <= len(allocations) <= MAX_ALLOCATIONS:
        yield ineligible(f"GroupCnt must be from 2 to {MAX_ALLOCATIONS}")
    elif allocations[0]["Side"] != fields["CrossPrioritization"]:
        yield ineligible("The first allocation's Side must be CrossPrioritization")
    elif allocations[0]["AllocQty"] != fields["OrderQty"]:
        yield ineligible("The first allocation's AllocQty must be OrderQty")
    if fields.get("AutoMatch") == "2" and "AutoMatchPrice" not in fields:
        yield ineligible("AutoMatchPrice is needed with AutoMatch 2")
    for name in _QCC_STOCK:
        if fields.get(name) and kind != _QCC:
            yield refusal(f"{name} needs CrossType 2", rule=rules.QCC)
