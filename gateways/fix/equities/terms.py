"""A stock order's instructions and its symbol, each read once for a set of raw values."""

import re
from functools import lru_cache

from msgspec import structs

from exchange.model import reasons
from exchange.model.reasons import Reason
from gateways.fix.dialect import EQUITIES
from gateways.fix.terms import (
    FIELDS,
    SHARED_SPELLINGS,
    Pricing,
    Reading,
    Terms,
    checked,
    refusal,
    term_tags,
)
from gateways.sessions.order_entry import (
    EQUITY_SLIDES,
    EQUITY_TIMES_IN_FORCE,
    PEGS,
    SHORT_SALES,
    SIDES,
    SPELLINGS,
)

NAME_TAGS = (55, 65)
TERM_TAGS = term_tags(EQUITIES, 55, 58)

PRICINGS: dict[str, Pricing] = {
    "1": "ignored",
    "2": "needed",
    "3": "ignored",
    "4": "needed",
    "P": "optional",
}

_SUFFIX = re.compile(r"[./]?([A-Za-z]{1,6})")
_SPELLINGS = SHARED_SPELLINGS | {
    439: SPELLINGS["ClearingFirm"],
    440: SPELLINGS["ClientIDAttr"],
    7692: (re.compile(r"[SFC]{1,8}"), "made of the letters S, F and C"),
}
_UNSIMULATED_EXEC_INSTS = {
    "Q": "a Market Maker Peg",
    "U": "a Supplemental Peg",
    "r": "a late auction order",
    **dict.fromkeys("de", "a MidPoint Discretionary Order"),
    **dict.fromkeys("oca", "routing to the listing market's auctions"),
}
_UNSIMULATED_ROUTINGS = {
    **dict.fromkeys("SXK", "re-routing a resting order"),
    "A": "posting to another venue",
    "N": "Non-Displayed Swap",
}
_PLAIN_STRATEGIES = ("ROUT", "ROUX", "SWPA")  # they reach every protected quote, and post nowhere


@lru_cache(maxsize=4_096)
def read_terms(default_firm: str, tags: tuple[int, ...], values: tuple[str, ...]) -> Terms:
    """`tags` are some of TERM_TAGS."""
    given = checked(EQUITIES, tags, values)
    reading = Reading(given)
    _refuse_unsimulated(reading)
    reading.check_spellings(_SPELLINGS)
    peg, display = PEGS.get(given.get(18, "")), given.get(9479, "V")
    short = SHORT_SALES.get(given[54])
    if len(given.get(18, "")) > 1:
        reading.refuse(18, "takes one value only")
    if (given[40] == "P") != (peg is not None):
        reading.refuse(18, f"must be one of {', '.join(PEGS)} with 40=P, and only with it")
    if display == "v" and peg is None:
        reading.refuse(9479, "= v is for pegged orders")
    if short and given.get(114) == "Y":
        reading.refuse(114, "is Y, and the exchange locates no shares: find them, then send N")
    if 115 in given and given.get(439, given[115]) != given[115]:
        reading.refuse(439, f"and {FIELDS[115]} are both the MPID, and must agree")
    tif = EQUITY_TIMES_IN_FORCE[given.get(59, "0")]
    how = structs.replace(
        reading.instructions(given.get(439, default_firm), tif),
        slide=EQUITY_SLIDES.get(display),
        short=short,
        hidden=display != "v" if peg else display in "Ir",
        peg=peg,
        peg_offset=reading.price(211) or 0,
    )
    return Terms(how, SIDES.get(given[54], "sell"), PRICINGS[given[40]], reading.refusal)


def _refuse_unsimulated(reading: Reading) -> None:
    given = reading.given
    instruction = _UNSIMULATED_EXEC_INSTS.get(given.get(18, ""), "")
    routing = _UNSIMULATED_ROUTINGS.get(given.get(9303, "R")[0], "")
    reading.refuse_unsimulated(
        (18, bool(instruction), instruction),
        (9303, bool(routing), routing),
        (9400, given.get(9400, "ROUT") not in _PLAIN_STRATEGIES, "this routing strategy"),
        (100, 100 in given, "directed routing"),
        (9416, given.get(9416, "N") != "N", "a retail programme"),
        (9479, given.get(9479) == "N", "routing with no last pass over the book"),
        (9622, bool(reading.price(9622)), "discretion"),
        (7928, given.get(7928, "")[1:2] == "X", "the affiliate scope"),
        (25020, 25020 in given, "Cboe Market Close"),
    )


@lru_cache(maxsize=16_384)
def read_ticker(values: tuple[str, ...]) -> tuple[str, Reason | None]:
    """The ticker that the values of NAME_TAGS spell: BRK with B, .B or /B is BRK.B."""
    root, suffix = values
    if not suffix:
        return root, None
    if match := _SUFFIX.fullmatch(suffix):
        return f"{root}.{match[1]}", None
    return root, refusal(65, "must be a suffix such as B, .B or /B", reasons.UNKNOWN_SYMBOL)
