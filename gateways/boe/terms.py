"""An order's instructions, as far as both markets spell them alike. A zero stands for a field that
was left out."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from exchange.model import reasons, rules
from exchange.model.orders import MAX_QTY, Instructions, Side, TimeInForce
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from exchange.model.times import MICROSECOND_NS, NEVER_NS
from gateways.boe.codec.fields import FIELDS
from gateways.boe.codec.layout import Fields
from gateways.sessions.order_entry import ROUTINGS, SPELLINGS, STOP_TYPES

Echo = tuple[tuple[str, str], ...]
Items = tuple[tuple[str, Any], ...]  # fields, as the key of a cache
Choices = Mapping[str, tuple[str, ...]]  # the values that EDGX takes, by field

# The trading floor's fields, each with the value that asks for nothing.
_C1_ONLY = {
    "FrequentTraderID": "",
    "Compression": "N",
    "FloorDestination": "",
    "FloorRoutingInst": "E",
    "OrderOrigin": "",
    "ORS": "N",
    "PriceType": "2",
    "ComboOrder": "N",
    "MultiClassSprd": "N",
    "StrategyID": "",
    "TiedHedge": "N",
}
# What goes in `Instructions.echo`. Those that FIX has too come first, in its order.
_ECHOED = (
    "ClearingFirm", "Account", "CMTANumber", "ClearingAccount", "ClearingOptionalData",
    "RoutingFirmID", "AttributedQuote", "ClientIDAttr", "SessionEligibility",
    "RoutingInst", "DisplayIndicator", "RoutStrategy", "RouteDeliveryMethod", "ExDestination",
    "EchoText", "MaxRemovePct", "ExtExecInst", "EquityPartyID", "EquityExDestination",
    *_C1_ONLY,
)  # fmt: skip
_UNPRINTABLE = re.compile(r"[^ -~]")


class Terms(NamedTuple):
    how: Instructions
    side: Side
    has_limit: bool | None  # None: it may have one
    refusal: Reason | None


def refusal(text: str, letter: str = reasons.ADMIN, rule: str = rules.ORDER_ENTRY) -> Reason:
    return Reason(letter, text, rule)


def printable(text: str) -> str:
    """Safe to pass on to FIX and to logs. No valid ID has a space, so none can come of this."""
    return _UNPRINTABLE.sub(" ", text)


def faults(fields: Fields, choices: Choices) -> Iterator[tuple[str, Reason]]:
    """Each field whose value is unacceptable in any request."""
    for name, value in fields.items():
        if not value:
            continue
        if name in choices and value not in choices[name]:
            yield name, refusal(f"{name} must be one of {_in_short(choices[name])}")
        elif name in SPELLINGS and not SPELLINGS[name][0].fullmatch(value):
            yield name, refusal(f"{name} must be {SPELLINGS[name][1]}")
        elif _C1_ONLY.get(name, value) != value:
            yield name, refusal(f"{name} is for Cboe Options (C1) only")
        elif isinstance(value, str) and _UNPRINTABLE.search(value):
            yield name, refusal(f"{name} must be printable ASCII, padded with NUL")
        elif name in ("OrderQty", "MinQty", "MaxFloor", "DisplayRange") and value > MAX_QTY:
            yield name, refusal(f"{name} must be up to {MAX_QTY:,}", reasons.SIZE_LIMIT)


def _in_short(values: tuple[str, ...]) -> str:
    """RoutingInst has more pairs of letters than a Text has room for."""
    if "BL" not in values:
        return " ".join(values)
    firsts, seconds = (dict.fromkeys(value[at : at + 1] for value in values) for at in (0, 1))
    return f"{' '.join(firsts)}, then {' or '.join(filter(None, seconds))}"


def first_fault(fields: Fields, choices: Choices) -> Reason | None:
    return next((reason for _, reason in faults(fields, choices)), None)


def echo_of(given: Fields, names: tuple[str, ...] = _ECHOED) -> Echo:
    return tuple((name, _spell(name, given[name])) for name in names if given.get(name))


def _spell(name: str, value: Any) -> str:
    return format_price(value) if FIELDS[name].kind == "price" else printable(str(value))


def echoed_fields(echo: Echo) -> Fields:
    """The reverse of `echo_of` and `read_series`."""
    texts = dict(echo)
    fields: Fields = {}
    for name, text in texts.items():
        if name == "MaturityDay":
            fields["MaturityDate"] = int(texts["MaturityMonthYear"]) * 100 + int(text)
        elif name in FIELDS and FIELDS[name].kind == "price":
            fields[name] = int(Decimal(text).scaleb(4))
        elif name in FIELDS:
            fields[name] = text if FIELDS[name].kind == "text" else int(text)
    return fields


def read_common(
    default_firm: str, items: Items, choices: Choices, tifs: Mapping[str, TimeInForce]
) -> tuple[Fields, Instructions, Reason | None]:
    """The acceptable fields, the instructions that both markets take, and the first fault."""
    given = {name: value for name, value in items if value}
    wrong = dict(faults(given, choices))
    # A rejection returns even the values that the model has no place for.
    echo = echo_of(given, tuple(dict.fromkeys((*_ECHOED, *wrong))))
    good = {name: value for name, value in given.items() if name not in wrong}
    get = good.get
    tif = tifs[get("TimeInForce", "0")]
    expire_ns = get("ExpireTime", 0) // MICROSECOND_NS * MICROSECOND_NS
    how = Instructions(
        firm=get("ClearingFirm", default_firm),
        capacity=get("Capacity", "F"),
        tif=tif,
        routing=ROUTINGS.get(get("RoutingInst", "R")[0], "route"),
        iso=get("ExecInst") == "f",
        expire_ns=expire_ns if tif in ("gtd", "ptd") and 0 < expire_ns < NEVER_NS else None,
        stop_price=get("StopPx"),
        min_qty=get("MinQty", 0),
        max_floor=get("MaxFloor", 0),
        display_range=get("DisplayRange", 0),
        prevent_match=get("PreventMatch", ""),
        group_id=get("CustomGroupID", 0),
        risk_reset=get("RiskReset", ""),
        echo=echo,
    )
    return good, how, next(iter(wrong.values()), None) or next(_conflicts(given, how), None)


def _conflicts(given: Fields, how: Instructions) -> Iterator[Reason]:
    for name in ("Side", "Capacity"):
        if name not in given:
            yield refusal(f"{name} is required")
    if how.tif in ("gtd", "ptd") and how.expire_ns is None:
        yield refusal(f"ExpireTime, before the year 2262, is needed for {how.tif.upper()}")
    if ("StopPx" in given) != (given.get("OrdType") in STOP_TYPES):
        yield refusal("StopPx is needed with OrdType 3 or 4, and only with them")


def not_simulated(name: str, what: str) -> Reason:
    return refusal(f"{name}: {what} is not simulated")
