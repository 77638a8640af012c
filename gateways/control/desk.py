"""What every route works with."""

import asyncio
from dataclasses import dataclass, field
from typing import Annotated

from msgspec import Meta, Struct

from exchange.book.view import BookView
from exchange.model.commands import Command
from exchange.model.events import Event
from exchange.model.instruments import Series
from exchange.model.orders import MAX_QTY
from exchange.model.prices import format_price
from exchange.settings.walker import shown
from exchange.venue import Venue
from gateways.history import History
from gateways.hub import Hub

MAX_PAGE = 1_000

Count = Annotated[int, Meta(ge=0, le=2**53)]
PageSize = Annotated[int, Meta(ge=1, le=MAX_PAGE)]
Size = Annotated[int, Meta(ge=0, le=MAX_QTY)]
Symbol = Annotated[
    str,
    Meta(
        pattern=r"^[!-~]{1,32}\Z",
        description="an OSI symbol without spaces, a Cboe symbol or a ticker",
    ),
]


class Shape(Struct, kw_only=True):
    """A request or a response."""


class ApiError(Exception):
    def __init__(self, status: int, text: str) -> None:
        super().__init__(text)
        self.status = status


@dataclass(frozen=True)
class Desk:
    hub: Hub
    history: History
    adjusting: asyncio.Lock = field(default_factory=asyncio.Lock)  # one bust or correction at once

    @property
    def venue(self) -> Venue:
        return self.hub.venue

    def run(self, *commands: Command) -> list[Event]:
        """Returns once the effects are in the journal and on their way to clients."""
        events = [event for command in commands for event in self.hub.submit(command)]
        self.hub.commit()
        return events

    def series(self, name: str) -> Series:
        if (series := self.venue.listing.find(name)) is not None:
            return series
        if (series := self.venue.listing.expired.get(name)) is not None:
            raise ApiError(404, f"{series.symbol} expired on {series.expiration}")
        what = "only an underlying here" if name in self.venue.listing.underlyings else "not listed"
        raise ApiError(404, f"symbol {shown(name)} is {what}; GET /api/symbols lists what trades")

    def is_stock(self, name: str) -> bool:
        return name in self.venue.floor.stocks

    def view(self, name: str) -> BookView:
        """The book of a listed stock or series."""
        return self.venue.view(name if self.is_stock(name) else self.series(name).symbol)

    def symbol(self, name: str) -> str:
        """The name that events use for a series, a stock or another underlying."""
        return name if name in self.venue.listing.underlyings else self.series(name).symbol

    def past_symbol(self, name: str) -> str:
        """`symbol`, for questions about the past: the series may have expired."""
        expired = self.venue.listing.expired.get(name)
        return expired.symbol if expired else self.symbol(name)


def price_text(price: int | None) -> str | None:
    return None if price is None else format_price(price)
