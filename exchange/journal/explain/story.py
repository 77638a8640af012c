"""The records that a story is made of, ready for JSON: prices are decimals, IDs are in base 36
and times are Eastern."""

from typing import Literal

from msgspec import Struct, field

MAX_ROWS = 20  # of one table; the order's own rows are kept besides


class Candidate(Struct):
    """An order that an ID may mean."""

    order_id: str | None  # None: a refused quote, or a request that named no known order
    session: str
    seq: int  # of the first step in which the ID appears for it
    time: str
    name: str  # the ID that was asked for
    text: str
    quote_index: int | None = None  # its place in the bulk message, if found by update ID


class Row(Struct):
    """A resting order in a table."""

    order_id: str
    who: str
    price: str | None
    shown: int
    hidden: int
    is_subject: bool  # it is the order that the story is about
    got: int | None = None
    working: str = ""  # the arithmetic behind `got`


class Passage(Struct):
    text: str
    rule: str = ""
    rows: list[Row] = field(default_factory=list)
    rows_left_out: int = 0
    is_key: bool = False  # it belongs in the short answer


class Market(Struct):
    """For a strategy, the prices are the synthetic ones that its legs make."""

    status: str
    is_synthetic: bool
    national_bid: str | None
    national_ask: str | None
    bid: str | None  # displayed here
    ask: str | None


class Chapter(Struct):
    """One step of the journal."""

    seq: int
    time: str
    market: Market | None  # just before the step; None if it is not known
    passages: list[Passage]
    left_out_before: int = 0  # steps of the story between the previous chapter and this


class Story(Struct):
    order_id: str | None
    session: str
    symbol: str = ""
    cl_ord_ids: list[str] = field(default_factory=list)  # its replace chain, oldest first
    status: Literal["open", "filled", "cancelled", "rejected", "superseded"] = "rejected"
    qty: int = 0
    filled: int = 0
    leaves: int = 0
    average_price: str | None = None
    headline: str = ""
    answer: list[Passage] = field(default_factory=list)  # the key passages, without their tables
    notes: list[str] = field(default_factory=list)  # what the story leaves out, and why
    chapters: list[Chapter] = field(default_factory=list)
    now: Chapter | None = None  # where it stands at the end of the journal, if it is open
    matching_differs_at: int | None = None


def table(text: str, rule: str, rows: list[Row]) -> Passage:
    kept = rows[:MAX_ROWS] + [row for row in rows[MAX_ROWS:] if row.is_subject]
    return Passage(text, rule, kept, len(rows) - len(kept))
