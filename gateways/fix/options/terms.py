"""An options order's instructions and its series, each read once for a set of raw values."""

from datetime import date
from functools import lru_cache

from msgspec import structs

from exchange.model import reasons
from exchange.model.ids import parse_id
from exchange.model.instruments import MAX_STRIKE, Right, osi_symbol, split_osi
from exchange.model.orders import Instructions
from exchange.model.reasons import Reason
from gateways.fix.dialect import OPTIONS, SERIES_TAGS
from gateways.fix.malformed import Flaw, MalformedError
from gateways.fix.terms import (
    FIELDS,
    SHARED_SPELLINGS,
    Pricing,
    Reading,
    Terms,
    checked,
    read_price,
    refusal,
    term_tags,
)
from gateways.sessions.order_entry import (
    OPEN_CLOSE,
    PRICED_TYPES,
    SIDES,
    SLIDES,
    SPELLINGS,
    TIMES_IN_FORCE,
)

NAME_TAGS = (55, *SERIES_TAGS)
TERM_TAGS = term_tags(OPTIONS, *NAME_TAGS)

_SPELLINGS = SHARED_SPELLINGS | {
    22008: SPELLINGS["ClearingFirm"],
    22026: SPELLINGS["ClearingFirm"],
    22028: SPELLINGS["Account"],
    109: SPELLINGS["ClientIDAttr"],
    439: SPELLINGS["ClearingAccount"],
    440: SPELLINGS["ClearingAccount"],
    **{tag: SPELLINGS[FIELDS[tag].name] for tag in (1462, 7692, 7933, 9324)},
}


@lru_cache(maxsize=4_096)
def read_terms(default_firm: str, tags: tuple[int, ...], values: tuple[str, ...]) -> Terms:
    """`tags` are some of TERM_TAGS."""
    given = checked(OPTIONS, tags, values)
    check_security_type(given, "OPT")
    reading = Reading(given)
    if given.get(9303, "").startswith("D"):
        reading.refuse(9303, "= D is for complex orders")
    reading.refuse_unsimulated(
        (18, given.get(18) == "G", "all or none"),
        (9303, given.get(9303) in ("BS", "PS"), "the Step-Up auction"),
    )
    how = read_instructions(reading, default_firm)
    return Terms(how, SIDES[given[54]], pricing_of(given[40]), reading.refusal)


def check_security_type(given: dict[int, str], expected: str) -> None:
    if given.get(167, expected) != expected:
        raise MalformedError(Flaw.OUT_OF_RANGE, FIELDS[167], f"must be {expected} in this message")


def pricing_of(ord_type: str) -> Pricing:
    return "needed" if ord_type in PRICED_TYPES else "unwanted"


def read_instructions(reading: Reading, default_firm: str) -> Instructions:
    given = reading.given
    reading.refuse_unsimulated(
        (9303, given.get(9303, "R")[0] in "SX", "re-routing a resting order"),
        (18, given.get(18) == "s", "an AIM sweep"),
        (9400, given.get(9400) == "DIRC", "directed routing"),
        (100, 100 in given, "directed routing"),
    )
    reading.check_spellings(_SPELLINGS)
    auction_id = parse_id(given.get(9370, "")) or None
    if 9370 in given and auction_id is None:
        reading.refuse(9370, "must be the auction's ID in base 36, as an OrderID is written")
    return structs.replace(
        reading.instructions(default_firm, TIMES_IN_FORCE[given.get(59, "0")]),
        open_close=OPEN_CLOSE.get(given.get(77, "")),
        slide=SLIDES.get(given.get(9479, "")),
        preferred=given.get(1462, ""),
        auction_id=auction_id,
    )


@lru_cache(maxsize=16_384)
def read_series(values: tuple[str, ...]) -> tuple[str, Reason | None]:
    """The compact OSI symbol or the Cboe symbol that the values of NAME_TAGS spell."""
    given = checked(OPTIONS, NAME_TAGS, values)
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
