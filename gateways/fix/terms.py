"""Reading the terms that orders have in both markets.

A value that is not of its field's type raises MalformedError. One that is well formed but
unacceptable gives a reason to refuse the order.
"""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Literal, NamedTuple, cast

from exchange.model import reasons, rules
from exchange.model.orders import MAX_QTY, Capacity, Instructions, Side, TimeInForce
from exchange.model.prices import DOLLAR, PriceRangeError, parse_price
from exchange.model.reasons import Reason
from exchange.model.times import NEVER_NS
from gateways.fix.dialect import EQUITIES, NEW_ORDER, OPTIONS, QCC_STOCK_TAGS, Dialect
from gateways.fix.message import Shape
from gateways.fix.values import check_value, parse_timestamp
from gateways.sessions.order_entry import ROUTINGS, SPELLINGS, STOP_TYPES, TIF_CODES

# For names and types, on which the markets agree. Their allowed values differ.
FIELDS = EQUITIES.fields | OPTIONS.fields

# What goes in `Instructions.echo`, under the names that BOE has for the same fields.
_BOE_NAMES = {115: "ClearingFirm", 439: "CMTANumber", 109: "ClientIDAttr"}
ECHO_NAMES = {
    tag: _BOE_NAMES.get(tag, FIELDS[tag].name)
    for tag in (
        *(115, 116, 1, 439, 440, 9324, 7933, 9732, 109, 22017),
        *(22008, 22016, 22026, 22028, *QCC_STOCK_TAGS),
        *(65, 5700, 9416, 9622),
    )
}

Spellings = Mapping[int, tuple[re.Pattern[str], str]]
SHARED_SPELLINGS = {
    115: SPELLINGS["ClearingFirm"],
    116: SPELLINGS["ClientIDAttr"],
    1: SPELLINGS["Account"],
    7928: SPELLINGS["PreventMatch"],
}
MAX_GROUP_ID = 65_535

Pricing = Literal["needed", "optional", "ignored", "unwanted"]


class Terms(NamedTuple):
    how: Instructions
    side: Side
    pricing: Pricing  # what its order type makes of a Price
    refusal: Reason | None


def refusal(tag: int, text: str, letter: str = reasons.ADMIN) -> Reason:
    return Reason(letter, f"{FIELDS[tag]} {text}", rules.ORDER_ENTRY)


def term_tags(dialect: Dialect, *others: int) -> tuple[int, ...]:
    """The tags of a New Order Single that seldom change from one order to the next."""
    layout = dialect.messages[NEW_ORDER]
    tags = (115, 116, *layout.required, *layout.optional)
    return tuple(t for t in tags if isinstance(t, int) and t not in (11, 38, 44, 60, *others))


class OrderPickers:
    """Where a New Order Single of one shape has its own values, its terms and its instrument."""

    def __init__(self, shape: Shape, terms: tuple[int, ...], name: tuple[int, ...]) -> None:
        self.own = shape.picker((11, 38, 44, 52, 60, 43, 97))
        self.term_tags = tuple(tag for tag in terms if tag in shape.places)
        self.terms = shape.picker(self.term_tags)
        self.name = shape.picker(name)


def order_pickers(terms: tuple[int, ...], name: tuple[int, ...]) -> Callable[[Shape], OrderPickers]:
    return lru_cache(maxsize=1_024)(partial(OrderPickers, terms=terms, name=name))


def checked(dialect: Dialect, tags: tuple[int, ...], values: tuple[str, ...]) -> dict[int, str]:
    given = {tag: value for tag, value in zip(tags, values, strict=True) if value}
    for tag, value in given.items():
        check_value(dialect.fields[tag], value)
    return given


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


@lru_cache(maxsize=16_384)
def read_limit(pricing: Pricing, text: str) -> tuple[int | None, Reason | None]:
    price, unreadable = read_price(44, text)
    if pricing == "needed":
        return price, unreadable if text else refusal(44, "is needed for a limit order")
    if pricing == "ignored":
        return None, None
    if pricing == "unwanted" and price:
        return price, refusal(44, "must be left out of a market or stop order")
    return price or None, unreadable  # engines that always send the field put 0 in it


class Reading:
    """The checked values of one request, by tag, and the first reason found to refuse it."""

    def __init__(self, given: dict[int, str]) -> None:
        self.given = given
        self.refusal: Reason | None = None

    def note(self, reason: Reason | None) -> None:
        self.refusal = self.refusal or reason

    def refuse(self, tag: int, text: str) -> None:
        self.note(refusal(tag, text))

    def refuse_unsimulated(self, *instructions: tuple[int, bool, str]) -> None:
        """Each is a tag, whether it gives the instruction, and the name of that."""
        for tag, applies, name in instructions:
            if applies:
                self.refuse(tag, f"= {self.given[tag][:20]}: {name} is not simulated")

    def check_spellings(self, spellings: Spellings) -> None:
        for tag, (pattern, expected) in spellings.items():
            if tag in self.given and not pattern.fullmatch(self.given[tag]):
                self.refuse(tag, f"must be {expected}")
                del self.given[tag]

    def price(self, tag: int) -> int | None:
        price, unreadable = read_price(tag, self.given.get(tag, ""))
        self.note(unreadable)
        return price

    def qty(self, tag: int) -> int:
        qty, unacceptable = read_qty(tag, self.given.get(tag, ""))
        self.note(unacceptable)
        return qty

    def instructions(self, default_firm: str, tif: TimeInForce) -> Instructions:
        """Those that both markets have."""
        given = self.given
        expire_ns = self._expiry(tif) if tif in ("gtd", "ptd") else None
        stop_price = self.price(99)
        if bool(stop_price) != (given.get(40) in STOP_TYPES):
            self.refuse(99, "is needed with 40=3 or 40=4, and only with them")
        group_id = int(given.get(7699, 0))
        if 7699 in given and not 1 <= group_id <= MAX_GROUP_ID:
            self.refuse(7699, f"must be from 1 to {MAX_GROUP_ID}")
        return Instructions(
            firm=given.get(115, default_firm),
            capacity=cast(Capacity, given[47]),
            tif=tif,
            routing=ROUTINGS.get(given.get(9303, "R")[0], "route"),
            iso=given.get(18) == "f",
            expire_ns=expire_ns,
            stop_price=stop_price or None,
            min_qty=self.qty(110),
            max_floor=self.qty(111),
            display_range=self.qty(8020),
            prevent_match=given.get(7928, ""),
            group_id=group_id,
            risk_reset=given.get(7692, ""),
            echo=tuple((name, given[tag]) for tag, name in ECHO_NAMES.items() if tag in given),
        )

    def _expiry(self, tif: TimeInForce) -> int | None:
        expire_ns = parse_timestamp(self.given[126]) if 126 in self.given else 0
        if 0 < expire_ns < NEVER_NS:
            return expire_ns
        self.refuse(126, f"is needed with 59={TIF_CODES[tif]}, in the years 1970 to 2261")
        return None
