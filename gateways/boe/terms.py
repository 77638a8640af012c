"""The parts of an options order that seldom change: its instructions and its series. Both are
read once for each distinct set of values, and a zero stands for a field that was left out."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, get_args

from exchange.model import reasons, rules
from exchange.model.instruments import MAX_STRIKE, Right, osi_symbol, split_osi
from exchange.model.orders import MAX_QTY, Capacity, Instructions, Side
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from exchange.model.times import MICROSECOND_NS, NEVER_NS
from gateways.boe.codec.layout import Fields
from gateways.boe.codec.options_fields import FIELDS
from gateways.order_entry import (
    OPEN_CLOSE,
    PRICED_TYPES,
    ROUTINGS,
    SIDES,
    SLIDES,
    SPELLINGS,
    STOP_TYPES,
    TIMES_IN_FORCE,
)

Echo = tuple[tuple[str, str], ...]

CAPACITIES = get_args(Capacity)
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
# The trading floor's fields, each with the value that asks for nothing.
_C1_ONLY = {
    "FrequentTraderID": "",
    "Compression": "N",
    "FloorDestination": "",
    "FloorRoutingInst": "E",
    "OrderOrigin": "",
    "ORS": "N",
    "PriceType": "2",
}
# What goes in `Instructions.echo`. Those that FIX has too come first, in its order.
_ECHOED = (
    "ClearingFirm", "Account", "CMTANumber", "ClearingAccount", "ClearingOptionalData",
    "RoutingFirmID", "AttributedQuote", "ClientIDAttr", "SessionEligibility",
    "RoutingInst", "DisplayIndicator", "RoutStrategy", "RouteDeliveryMethod", "ExDestination",
    "AuctionID", "EchoText", "MaxRemovePct", *_C1_ONLY,
)  # fmt: skip
_UNPRINTABLE = re.compile(r"[^ -~]")


class Terms(NamedTuple):
    how: Instructions
    side: Side
    has_limit: bool
    refusal: Reason | None


def refusal(text: str, letter: str = reasons.ADMIN) -> Reason:
    return Reason(letter, text, rules.ORDER_ENTRY)


def printable(text: str) -> str:
    """Safe to pass on to FIX and to logs. No valid ID has a space, so none can come of this."""
    return _UNPRINTABLE.sub(" ", text)


def faults(fields: Fields) -> Iterator[tuple[str, Reason]]:
    """Each field whose value is unacceptable in any request."""
    for name, value in fields.items():
        if not value:
            continue
        if name in CHOICES and value not in CHOICES[name]:
            choices = "B P R S X, then L or S" if name == "RoutingInst" else " ".join(CHOICES[name])
            yield name, refusal(f"{name} must be one of {choices}")
        elif name in SPELLINGS and not SPELLINGS[name][0].fullmatch(value):
            yield name, refusal(f"{name} must be {SPELLINGS[name][1]}")
        elif _C1_ONLY.get(name, value) != value:
            yield name, refusal(f"{name} is for Cboe Options (C1) only")
        elif isinstance(value, str) and _UNPRINTABLE.search(value):
            yield name, refusal(f"{name} must be printable ASCII, padded with NUL")
        elif name in ("OrderQty", "MinQty", "MaxFloor", "DisplayRange") and value > MAX_QTY:
            yield name, refusal(f"{name} must be up to {MAX_QTY:,}", reasons.SIZE_LIMIT)


def first_fault(fields: Fields) -> Reason | None:
    return next((reason for _, reason in faults(fields)), None)


def echo_of(given: Fields, names: tuple[str, ...] = _ECHOED) -> Echo:
    return tuple((name, printable(str(given[name]))) for name in names if given.get(name))


def echoed_fields(echo: Echo) -> Fields:
    """The reverse of `echo_of` and `read_series`."""
    texts = dict(echo)
    fields: Fields = {}
    for name, text in texts.items():
        if name == "MaturityDay":
            fields["MaturityDate"] = int(texts["MaturityMonthYear"]) * 100 + int(text)
        elif name == "StrikePrice":
            fields[name] = int(Decimal(text).scaleb(4))
        elif name in FIELDS:
            fields[name] = text if FIELDS[name].kind == "text" else int(text)
    return fields


@lru_cache(maxsize=4_096)
def read_terms(default_firm: str, items: tuple[tuple[str, Any], ...]) -> Terms:
    given = {name: value for name, value in items if value}
    wrong = dict(faults(given))
    # A rejection returns even the values that the model has no place for.
    echo = echo_of(given, tuple(dict.fromkeys((*_ECHOED, *wrong))))
    get = {name: value for name, value in given.items() if name not in wrong}.get
    tif = TIMES_IN_FORCE[get("TimeInForce", "0")]
    expire_ns = get("ExpireTime", 0) // MICROSECOND_NS * MICROSECOND_NS
    how = Instructions(
        firm=get("ClearingFirm", default_firm),
        capacity=get("Capacity", "F"),
        tif=tif,
        open_close=OPEN_CLOSE.get(get("OpenClose", "")),
        routing=ROUTINGS.get(get("RoutingInst", "R")[0], "route"),
        slide=SLIDES.get(get("DisplayIndicator", "")),
        iso=get("ExecInst") == "f",
        expire_ns=expire_ns if tif == "gtd" and 0 < expire_ns < NEVER_NS else None,
        stop_price=get("StopPx"),
        min_qty=get("MinQty", 0),
        max_floor=get("MaxFloor", 0),
        display_range=get("DisplayRange", 0),
        preferred=get("TargetPartyID", ""),
        prevent_match=get("PreventMatch", ""),
        group_id=get("CustomGroupID", 0),
        risk_reset=get("RiskReset", ""),
        echo=echo,
    )
    refused = next(iter(wrong.values()), None) or next(_conflicts(given, how), None)
    return Terms(how, SIDES[get("Side", "1")], get("OrdType", "2") in PRICED_TYPES, refused)


def _conflicts(given: Fields, how: Instructions) -> Iterator[Reason]:
    for name in ("Side", "Capacity"):
        if name not in given:
            yield refusal(f"{name} is required")
    routing = given.get("RoutingInst", "R")
    for name, applies, what in (
        ("ExecInst", given.get("ExecInst") == "G", "all or none"),
        ("AuctionID", "AuctionID" in given, "an auction response"),
        ("RoutingInst", routing[0] in "SX", "re-routing a resting order"),
        ("RoutingInst", routing in ("BS", "PS"), "the Step-Up auction"),
        ("RoutStrategy", given.get("RoutStrategy") == "DIRC", "directed routing"),
        ("ExDestination", "ExDestination" in given, "directed routing"),
    ):
        if applies:
            yield refusal(f"{name}: {what} is not simulated")
    if how.tif == "gtd" and how.expire_ns is None:
        yield refusal("ExpireTime, before the year 2262, is needed for GTD")
    if ("StopPx" in given) != (given.get("OrdType") in STOP_TYPES):
        yield refusal("StopPx is needed with OrdType 3 or 4, and only with them")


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
