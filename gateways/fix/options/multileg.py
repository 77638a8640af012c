"""The legs and instructions of complex orders, in the long form and the short."""

import re
from typing import NamedTuple

from msgspec import structs

from exchange.model import reasons
from exchange.model.instruments import split_osi
from exchange.model.orders import Instructions, Leg, Short, Side
from exchange.venue.listing import Listing
from gateways.fix.groups import Entry
from gateways.fix.options.terms import read_instructions, read_series
from gateways.fix.terms import FIELDS, Reading, read_qty, refusal
from gateways.sessions.order_entry import OPEN_CLOSE, SHORT_SALES, SIDES

# An order that is rejected may have no legs to show that it was complex.
MULTILEG_MARK = ("SecurityType", "MLEG")

_REF_ID = re.compile(r"[A-Za-z0-9 ]{1,5}")
_SPELLING_TAGS = (600, 608, 611, 612, 623, 624)
_EXPOSURES = {"S": True, "L": False}


class Package(NamedTuple):
    symbol: str  # empty in the long form
    side: Side  # the long form buys its legs as they are spelled
    legs: tuple[Leg, ...]
    short: Short | None  # as its stock leg is marked


def read_package(reading: Reading, entries: list[Entry], listing: Listing) -> Package:
    given = reading.given
    if 55 not in given:
        return Package("", "buy", *read_legs(reading, entries, listing))
    if any(tag in entry.given for entry in entries for tag in _SPELLING_TAGS):
        reading.refuse(
            55, "must be left out if the legs are spelled; with it a leg has 654 and 564"
        )
    if 54 not in given:
        reading.refuse(54, f"is needed with {FIELDS[55]}")
    if given[55] not in listing.strategies:
        text = f"= {given[55][:20]} is not a listed strategy; define it, or spell out its legs"
        reading.note(refusal(55, text, reasons.UNKNOWN_SYMBOL))
    legs = tuple(_leg(reading, entry.given, "", 0) for entry in entries)
    return Package(given[55], SIDES[given.get(54, "1")], legs, None)


def read_legs(
    reading: Reading, entries: list[Entry], listing: Listing
) -> tuple[tuple[Leg, ...], Short | None]:
    if not entries:
        reading.refuse(555, f"must spell out the legs, unless {FIELDS[55]} names a strategy")
    legs, short = [], None
    for given in (entry.given for entry in entries):
        own = Reading(given)
        for tag in (600, 623, 624):
            if tag not in given:
                own.refuse(tag, "is needed")
        ratio, bad_ratio = read_qty(623, given.get(623, ""))
        own.note(bad_ratio)
        if given.get(624) in SHORT_SALES:
            short = SHORT_SALES[given[624]]
            if given.get(608) != "E":
                own.refuse(624, "can be short only on the stock leg")
        symbol = _leg_symbol(own, listing)
        legs.append(_leg(reading, given, symbol, ratio if given.get(624) == "1" else -ratio))
        if (reason := own.refusal) is not None:
            reading.note(structs.replace(reason, text=f"leg {given[654][:5]}: {reason.text}"))
    return tuple(legs), short


def _leg(reading: Reading, given: dict[int, str], symbol: str, ratio: int) -> Leg:
    if not _REF_ID.fullmatch(given[654]):
        reading.refuse(654, "must be 1 to 5 letters, digits or spaces")
    return Leg(symbol, ratio, given[654][:5], OPEN_CLOSE.get(given.get(564, "")))


def _leg_symbol(reading: Reading, listing: Listing) -> str:
    """A root is often its stock's ticker too, so a leg must say which it means."""
    given = reading.given
    name, kind, day = given.get(600, ""), given.get(608), given.get(611, "")
    is_series = listing.find(name) is not None and not split_osi(name)
    if kind == "E":
        if listing.find(name) is not None:
            reading.refuse(608, f"is E, but {FIELDS[600]} names a series")
        return name
    if is_series or not (kind or day or 612 in given or name in listing.underlyings):
        return name
    if not (kind and day and 612 in given):
        reading.refuse(608, "must be E for a stock; a root needs OC or OP, with 611 and 612")
        return name
    symbol, unknown = read_series((name, day[:6], day[6:], str(int(kind == "OC")), given[612]))
    if unknown is not None:
        text = f"with {FIELDS[611]} and {FIELDS[612]} does not spell an OSI series"
        reading.note(refusal(600, text, reasons.UNKNOWN_SYMBOL))
    return symbol


def read_complex_instructions(
    reading: Reading, default_firm: str, short: Short | None
) -> Instructions:
    """`short` is how the legs mark the stock, if they do."""
    given = reading.given
    routing = given.setdefault(9303, "B")
    if routing[0] not in "BPD":
        reading.refuse(9303, "must begin with B, P or D: complex orders are not routed")
    if given.get(22016, "C") != "C" and 22026 not in given:
        reading.refuse(22026, f"is needed with 22016={given[22016]}")
    how = read_instructions(reading, default_firm)
    return structs.replace(
        how,
        routing="complex_only" if routing[0] == "D" else how.routing,
        expose=_EXPOSURES.get(routing[1:]),
        all_or_none=given.get(18) == "G",
        drill_through=reading.price(6253),
        short=short or SHORT_SALES.get(given.get(22624, "")),
        echo=(*how.echo, MULTILEG_MARK),
    )
