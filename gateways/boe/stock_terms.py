"""A stock order's instructions, read once for each distinct set of values."""

from collections.abc import Iterator
from functools import lru_cache

from msgspec import structs

from exchange.model import equity_rules as rules
from exchange.model import reasons
from exchange.model.orders import Instructions
from exchange.model.reasons import Reason
from gateways.boe.codec.layout import Fields
from gateways.boe.terms import (
    Items,
    Terms,
    echo_of,
    not_simulated,
    printable,
    read_common,
    refusal,
)
from gateways.sessions.order_entry import (
    EQUITY_SLIDES,
    EQUITY_TIMES_IN_FORCE,
    PEGGED_TYPE,
    PEGS,
    PRICED_TYPES,
    SHORT_SALES,
)

_HIDDEN = ("I", "r")
_VISIBLE_PEG = "v"

# The values that EDGX takes. Those of other Cboe exchanges are left out.
CHOICES: dict[str, tuple[str, ...]] = {
    "Side": ("1", "2", *SHORT_SALES),
    "Capacity": ("A", "P", "R"),
    "OrdType": ("1", "2", "3", "4", PEGGED_TYPE),
    "TimeInForce": tuple(EQUITY_TIMES_IN_FORCE),
    "ExecInst": ("f", *PEGS, *"QUdoca"),
    "ExtExecInst": ("N", "R", "X"),
    "DisplayIndicator": tuple("VSLMPmRrIvN"),
    "RoutingInst": tuple(first + second for first in "BPRSXKAN" for second in ("", "D", "L")),
    "RouteDeliveryMethod": ("RTI", "RTF"),
    "AttributedQuote": ("N", "Y", "R"),
    "LocateReqd": ("N", "Y"),
    "CancelOrigOnReject": ("N", "Y"),
}
_STRATEGIES = ("ROUT", "ROUX", "SWPA")  # they reach every protected quote, and post nowhere
_NOT_SIMULATED = (
    ("ExecInst", "Q", "the Market Maker Peg"),
    ("ExecInst", "U", "the Supplemental Peg"),
    ("ExecInst", "d", "midpoint discretion"),
    ("ExecInst", "oca", "the listing market's auction"),
    ("ExtExecInst", "RX", "the retail programme"),
    ("DisplayIndicator", "N", "No Rescrape at Limit"),
    ("RoutingInst", "SXK", "re-routing a resting order"),
    ("RoutingInst", "A", "Post to Away"),
    ("RoutingInst", "N", "Non-Displayed Swap"),
)


@lru_cache(maxsize=4_096)
def read_terms(default_firm: str, items: Items) -> Terms:
    given, how, refused = read_common(default_firm, items, CHOICES, EQUITY_TIMES_IN_FORCE)
    get = given.get
    side, ord_type, display = get("Side", "1"), get("OrdType", "2"), get("DisplayIndicator", "V")
    peg = PEGS.get(get("ExecInst", ""))
    how = structs.replace(
        how,
        slide=EQUITY_SLIDES.get(display),
        short=SHORT_SALES.get(side),
        hidden=display != _VISIBLE_PEG if peg else display in _HIDDEN,
        peg=peg,
        peg_offset=get("PegDifference", 0),
        echo=how.echo + echo_of(given, ("DiscretionAmount",)),
    )
    refused = refused or next(_not_simulated(given), None) or next(_conflicts(given, how), None)
    has_limit = None if ord_type == PEGGED_TYPE else ord_type in PRICED_TYPES
    return Terms(how, "buy" if side == "1" else "sell", has_limit, refused)


def _not_simulated(given: Fields) -> Iterator[Reason]:
    for name, letters, what in _NOT_SIMULATED:
        if name in given and given[name][0] in letters:
            yield not_simulated(name, what)
    if "DiscretionAmount" in given:
        yield not_simulated("DiscretionAmount", "discretion")
    if "ExDestination" in given:
        yield not_simulated("ExDestination", "directed routing")
    if given.get("RoutStrategy", "ROUT") not in _STRATEGIES:
        yield not_simulated("RoutStrategy", given["RoutStrategy"])


def _conflicts(given: Fields, how: Instructions) -> Iterator[Reason]:
    if (given.get("OrdType") == PEGGED_TYPE) != (how.peg is not None):
        text = f"A peg needs OrdType P, and ExecInst one of {' '.join(PEGS)}"
        yield refusal(text, rule=rules.PEG_TERMS)
    if given.get("DisplayIndicator") == _VISIBLE_PEG and not how.peg:
        yield refusal("DisplayIndicator v is for pegs only", rule=rules.PEG_TERMS)
    if how.short and given.get("LocateReqd") == "Y":
        text = "LocateReqd: a short sale must have its stock located"
        yield refusal(text, rule=rules.SHORT_SALE)
    if "MaxRemovePct" in given:
        yield refusal("MaxRemovePct must be 0 on EDGX", rule=rules.POST_ONLY)
    if how.risk_reset.strip("SFC"):
        yield refusal("RiskReset must be made of the letters S, F and C")


def read_ticker(root: str, suffix: str) -> tuple[str, Reason | None]:
    if not root:
        return "", refusal("Symbol is required", reasons.UNKNOWN_SYMBOL)
    return printable(f"{root}.{suffix.lstrip('./')}" if suffix else root), None
