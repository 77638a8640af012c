"""The parts of an options order that seldom change: its instructions and its series. Both are
read once for each distinct set of values."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache

from msgspec import structs

from exchange.model import reasons
from exchange.model.instruments import MAX_STRIKE, Right, osi_symbol, split_osi
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from gateways.boe.codec.layout import Fields
from gateways.boe.terms import (
    Choices,
    Echo,
    Items,
    Terms,
    not_simulated,
    printable,
    read_common,
    refusal,
)
from gateways.sessions.order_entry import OPEN_CLOSE, PRICED_TYPES, SIDES, SLIDES, TIMES_IN_FORCE

CAPACITIES = tuple("CUFBJMN")
RIGHTS: dict[str, Right] = {"0": "put", "1": "call"}

# The values that EDGX takes. Those of other Cboe exchanges are left out.
CHOICES: dict[str, tuple[str, ...]] = {
    "Side": tuple(SIDES),
    "Capacity": CAPACITIES,
    "OrdType": ("1", "2", "3", "4"),
    "TimeInForce": tuple(TIMES_IN_FORCE),
    "OpenClose": tuple(OPEN_CLOSE),
    "ExecInst": ("f", "G"),
    "DisplayIndicator": ("V", *SLIDES),
    "RoutingInst": tuple(first + second for first in "BPRSX" for second in ("", "L", "S")),
    "RoutStrategy": ("ROUT", "DIRC", "SWPA"),
    "RouteDeliveryMethod": ("RTI", "RTF"),
    "AttributedQuote": ("N", "Y", "C", "Z"),
    "SessionEligibility": ("R", "A"),
    "CancelOrigOnReject": ("N", "Y"),
    "MassCancel": ("1", "2", "3", "4"),
    "MassCancelLockout": ("0", "1"),
}


@lru_cache(maxsize=4_096)
def read_terms(default_firm: str, items: Items) -> Terms:
    given, terms = read_options_common(default_firm, items, CHOICES)
    return terms._replace(refusal=terms.refusal or next(_not_simulated(given), None))


def read_options_common(default_firm: str, items: Items, choices: Choices) -> tuple[Fields, Terms]:
    """What simple orders, complex orders and crosses share, after the acceptable fields."""
    given, how, refused = read_common(default_firm, items, choices, TIMES_IN_FORCE)
    get = given.get
    how = structs.replace(
        how,
        open_close=OPEN_CLOSE.get(get("OpenClose", "")),
        slide=SLIDES.get(get("DisplayIndicator", "")),
        preferred=get("TargetPartyID", ""),
        auction_id=get("AuctionID"),
    )
    return given, Terms(how, SIDES[get("Side", "1")], get("OrdType", "2") in PRICED_TYPES, refused)


def _not_simulated(given: Fields) -> Iterator[Reason]:
    routing = given.get("RoutingInst", "R")
    for name, applies, what in (
        ("ExecInst", given.get("ExecInst") == "G", "all or none"),
        ("RoutingInst", routing[0] in "SX", "re-routing a resting order"),
        ("RoutingInst", routing in ("BS", "PS"), "the Step-Up auction"),
        ("RoutStrategy", given.get("RoutStrategy") == "DIRC", "directed routing"),
        ("ExDestination", "ExDestination" in given, "directed routing"),
    ):
        if applies:
            yield not_simulated(name, what)


@lru_cache(maxsize=16_384)
def read_series(root: str, day: int, right: str, strike: int) -> tuple[str, Echo, Reason | None]:
    """The compact OSI symbol or the Cboe symbol. If the fields spell none, then also the fields
    themselves, under their FIX names, for the rejection to return."""
    root = printable(root)

    def unknown(text: str) -> tuple[str, Echo, Reason]:
        echo = (
            ("Symbol", root),
            ("MaturityMonthYear", str(day // 100)),
            ("MaturityDay", str(day % 100)),
            ("PutOrCall", printable(right)),
            ("StrikePrice", format_price(strike)),
        )
        return root, echo, refusal(text, reasons.UNKNOWN_SYMBOL)

    if not root:
        return unknown("Symbol is required")
    if not (day or right or strike):
        return root, (), None
    if right not in RIGHTS:
        return unknown("PutOrCall must be 0 or 1 to name a series by its root")
    try:
        expiration = date(day // 10_000, day // 100 % 100, day % 100)
    except ValueError:
        return unknown("MaturityDate must be a date, as the number YYYYMMDD")
    if not 0 <= strike <= MAX_STRIKE or strike % 10:
        return unknown("StrikePrice must be from 0 to 99999.999, in thousandths")
    symbol = osi_symbol(root, expiration, RIGHTS[right], strike)
    if split_osi(symbol) != (root, expiration, RIGHTS[right], strike):
        return unknown("Symbol must be an upper-case root, expiring 2000 to 2099")
    return symbol, (), None
