"""Field types that say how a settings file spells them."""

from typing import Annotated

from msgspec import Meta, Struct

from exchange.model.prices import MAX_PRICE

Price = Annotated[int, Meta(ge=0, le=MAX_PRICE, extra={"spelling": "price"})]
Firm = Annotated[
    str, Meta(pattern=r"^[A-Z0-9]{1,4}\Z", description="1 to 4 capital letters or digits")
]
Root = Annotated[
    str,
    Meta(pattern=r"^[A-Z][A-Z0-9]{0,5}\Z", description="1 to 6 capitals or digits, a letter first"),
]
Ticker = Annotated[
    str,
    Meta(pattern=r"^[A-Z][A-Z0-9.]{0,7}\Z", description="1 to 8 capitals, digits or dots"),
]
Identifier = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9_.-]{1,32}\Z", description="1 to 32 letters, digits, _ . or -")
]
Port = Annotated[int, Meta(ge=0, le=65_535)]


class Section(Struct, frozen=True, kw_only=True):
    """A table of the settings file. The journal stores every field, defaults included, so a
    later change of default cannot alter a recorded run."""


class Band(Section, frozen=True):
    """One row of a table keyed on a price. It holds from `start` up to the next row's."""

    start: Price
    amount: Price = 0
    percent: Annotated[int, Meta(ge=0, le=100)] = 0  # of the price, added to `amount`


# A file gives one amount, "off" (no rows), or rows in rising order of `start`, the first at 0.
PriceTable = Annotated[tuple[Band, ...], Meta(max_length=32, extra={"spelling": "price_table"})]


def look_up(table: PriceTable, price: int) -> int | None:
    """The table's amount at `price`; None if the table is switched off."""
    for band in reversed(table):
        if price >= band.start:
            return band.amount + price * band.percent // 100
    return None
