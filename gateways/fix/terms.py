"""The parts of an options order that seldom change: its instructions and its series.

Both are read once for each distinct set of raw values. A value that is not of its field's type
raises MalformedError; one that is well formed but unacceptable gives a reason to refuse the order.
"""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple, cast

from exchange.model import reasons, rules
from exchange.model.instruments import MAX_STRIKE, Right, osi_symbol, split_osi
from exchange.model.orders import MAX_QTY, Capacity, Instructions, Side
from exchange.model.prices import DOLLAR, PriceRangeError, parse_price
from exchange.model.reasons import Reason
from exchange.model.times import NEVER_NS
from gateways.fix.dialect import NEW_ORDER, OPTIONS, SERIES_TAGS
from gateways.fix.values import check_value, parse_timestamp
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

FIELDS = OPTIONS.fields

# What goes in `Instructions.echo`, under the names that BOE has for the same fields.
ECHO_NAMES = {
    115: "ClearingFirm",
    116: "OnBehalfOfSubID",
    1: "Account",
    439: "CMTANumber",
    440: "ClearingAccount",
    9324: "ClearingOptionalData",
    7933: "RoutingFirmID",
    9732: "AttributedQuote",
    109: "ClientIDAttr",
    22017: "SessionEligibility",
}

NAME_TAGS = (55, *SERIES_TAGS)
_LAYOUT = OPTIONS.messages[NEW_ORDER]
TERM_TAGS = tuple(
    tag
    for tag in (115, 116, *_LAYOUT.required, *_LAYOUT.optional)
    if isinstance(tag, int) and tag not in (11, 38, 44, 60, *NAME_TAGS)
)

_SPELLINGS = {
    115: SPELLINGS["ClearingFirm"],
    116: SPELLINGS["ClientIDAttr"],
    1: SPELLINGS["Account"],
    109: SPELLINGS["ClientIDAttr"],
    439: SPELLINGS["ClearingAccount"],
    440: SPELLINGS["ClearingAccount"],
    **{tag: SPELLINGS[FIELDS[tag].name] for tag in (1462, 7692, 7928, 7933, 9324)},
}
MAX_GROUP_ID = 65_535


class Terms(NamedTuple):
    how: Instructions
    side: Side
    has_limit: bool
    refusal: Reason | None


def refusal(tag: int, text: str, letter: str = reasons.ADMIN) -> Reason:
    return Reason(letter, f"{FIELDS[tag]} {text}", rules.ORDER_ENTRY)


@lru_cache(maxsize=16_384)
def read_price(tag: int, text: str) -> tuple[int | None, Reason | None]:
    if not text:
        return None, None
    check_value(FIELDS[tag], text)
    try:
        return parse_price(text), None
    except PriceRangeError as error:
        return None, Reason(reasons.ADMIN, f"{FIELDS[tag]} {error}", rules.INCREMENTS)


@lru_cache(maxsize=4_096)
def read_qty(tag: int, text: str) -> tuple[int, Reason | None]:
    """FIX 4.2 quantities are decimals, so `10.00` is ten contracts. An absent one is 0."""
    scaled, unreadable = read_price(tag, text)
    qty, fraction = divmod(scaled or 0, DOLLAR)
    if unreadable or fraction or not 0 <= qty <= MAX_QTY:
        letter = reasons.ADMIN if fraction or qty < 0 else reasons.SIZE_LIMIT
        return max(qty, 0), refusal(tag, f"must be a whole number up to {MAX_QTY:,}", letter)
    return qty, None


@lru_cache(maxsize=4_096)
def read_terms(default_firm: str, values: tuple[str, ...]) -> Terms:
    """`values` are those of TERM_TAGS."""
    given = _checked(TERM_TAGS, values)
    refusals: list[Reason | None] = [*_not_simulated(given)]
    for tag, (pattern, expected) in _SPELLINGS.items():
        if tag in given and not pattern.fullmatch(given[tag]):
            refusals.append(refusal(tag, f"must be {expected}"))
            del given[tag]

    def qty(tag: int) -> int:
        number, unacceptable = read_qty(tag, given.get(tag, ""))
        refusals.append(unacceptable)
        return number

    tif = TIMES_IN_FORCE[given.get(59, "0")]
    expire_ns = parse_timestamp(given[126]) if tif == "gtd" and 126 in given else None
    if tif == "gtd" and not 0 < (expire_ns or 0) < NEVER_NS:
        refusals.append(refusal(126, "is needed with 59=6, in the years 1970 to 2261"))
        expire_ns = None
    stop_price, unreadable = read_price(99, given.get(99, ""))
    refusals.append(unreadable)
    if bool(stop_price) != (given[40] in STOP_TYPES):
        refusals.append(refusal(99, "is needed with 40=3 or 40=4, and only with them"))
    group_id = int(given.get(7699, 0))
    if 7699 in given and not 1 <= group_id <= MAX_GROUP_ID:
        refusals.append(refusal(7699, f"must be from 1 to {MAX_GROUP_ID}"))
    how = Instructions(
        firm=given.get(115, default_firm),
        capacity=cast(Capacity, given[47]),
        tif=tif,
        open_close=OPEN_CLOSE.get(given.get(77, "")),
        routing=ROUTINGS.get(given.get(9303, "R")[0], "route"),
        slide=SLIDES.get(given.get(9479, "")),
        iso=given.get(18) == "f",
        expire_ns=expire_ns,
        stop_price=stop_price or None,
        min_qty=qty(110),
        max_floor=qty(111),
        display_range=qty(8020),
        preferred=given.get(1462, ""),
        prevent_match=given.get(7928, ""),
        group_id=group_id,
        risk_reset=given.get(7692, ""),
        echo=tuple((name, given[tag]) for tag, name in ECHO_NAMES.items() if tag in given),
    )
    return Terms(
        how, SIDES[given[54]], given[40] in PRICED_TYPES, next(filter(None, refusals), None)
    )


def _not_simulated(given: dict[int, str]) -> Iterator[Reason]:
    routing = given.get(9303, "R")
    for tag, applies, name in (
        (18, given.get(18) == "G", "all or none"),
        (9370, 9370 in given, "an auction response"),
        (9303, routing[0] in "SX", "re-routing a resting order"),
        (9303, routing in ("BS", "PS"), "the Step-Up auction"),
        (9400, given.get(9400) == "DIRC", "directed routing"),
        (100, 100 in given, "directed routing"),
    ):
        if applies:
            yield refusal(tag, f"= {given[tag][:20]}: {name} is not simulated")


@lru_cache(maxsize=16_384)
def read_series(values: tuple[str, ...]) -> tuple[str, Reason | None]:
    """The compact OSI symbol or the Cboe symbol that the values of NAME_TAGS spell."""
    given = _checked(NAME_TAGS, values)
    root, month, day, right, strike = values

    def unknown(tag: int, text: str) -> tuple[str, Reason]:
        return root, refusal(tag, text, reasons.UNKNOWN_SYMBOL)

    if len(given) == 1:
        if split_osi(root):
            return unknown(55, "takes the root alone, with the series in 200, 205, 201 and 202")
        return root, None
    for tag in SERIES_TAGS:
        if tag not in given:
            return unknown(tag, "is needed to name a series by its root")
    try:
        expiration = date(int(month[:4]), int(month[4:]), int(day))
    except (ValueError, OverflowError):
        return unknown(200, f"and {FIELDS[205]} do not make a date")
    price = read_price(202, strike)[0]
    if price is None or not 0 <= price <= MAX_STRIKE or price % 10:
        return unknown(202, "must be from 0 to 99999.999, in thousandths at the finest")
    kind: Right = "call" if int(right) else "put"
    symbol = osi_symbol(root, expiration, kind, price)
    if split_osi(symbol) != (root, expiration, kind, price):
        return unknown(55, "must be an upper-case OSI root, expiring from 2000 to 2099")
    return symbol, None


def _checked(tags: tuple[int, ...], values: tuple[str, ...]) -> dict[int, str]:
    given = {tag: value for tag, value in zip(tags, values, strict=True) if value}
    for tag, value in given.items():
        check_value(FIELDS[tag], value)
    return given
