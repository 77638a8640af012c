"""What every route works with."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Protocol

from msgspec import Meta, Struct

from exchange.book.view import BookView
from exchange.model.commands import Command
from exchange.model.events import Event
from exchange.model.instruments import Series, Strategy
from exchange.model.orders import MAX_QTY
from exchange.model.prices import MAX_PRICE, format_price
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from exchange.settings.walker import shown
from exchange.venue import Venue
from gateways.faults.injector import Injector, Port
from gateways.run.history import History
from gateways.run.hub import Hub

MAX_PAGE = 1_000

Base36 = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9]{1,12}\Z", description="an ID of up to 12 letters and digits")
]
Count = Annotated[int, Meta(ge=0, le=2**53)]
PageSize = Annotated[int, Meta(ge=1, le=MAX_PAGE)]
Qty = Annotated[int, Meta(ge=1, le=MAX_QTY)]
SignedPrice = Annotated[int, Meta(ge=-MAX_PRICE, le=MAX_PRICE, extra={"spelling": "price"})]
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


class Lifecycle(Protocol):
    ports: dict[str, int]  # as in the ready file

    def restart(self) -> None:
        """From then on, requests get another Desk."""

    def reset(self, settings: Settings | None) -> Path:
        """So they do after this, which returns the new run's folder."""

    def open_session(self, session: SessionSettings) -> None:
        """Tells the gateways, and only them, as it has the password."""


@dataclass(frozen=True)
class Desk:
    hub: Hub
    history: History
    sessions: Mapping[str, Port]  # by key
    injector: Injector
    host: Lifecycle
    adjusting: asyncio.Lock = field(default_factory=asyncio.Lock)  # one bust or correction at once
    notices: dict[str, Shape] = field(default_factory=dict)  # posted for others to read

    @property
    def venue(self) -> Venue:
        return self.hub.venue

    def run(self, *commands: Command) -> list[Event]:
        """Returns once the effects are in the journal and on their way to clients."""
        if self.hub.is_stopped:  # while this request waited for the history
            raise ApiError(503, "the exchange was restarted; ask again")
        events = [event for command in commands for event in self.hub.submit(command)]
        self.hub.commit()
        return events

    def new_cl_ord_id(self) -> str:
        """For the next command. It is unique in the run, across restarts too."""
        return f"api-{self.venue.seq + 1}"

    def series(self, name: str) -> Series:
        if (series := self.venue.listing.find(name)) is not None:
            return series
        if (series := self.venue.listing.expired.get(name)) is not None:
            raise ApiError(404, f"{series.symbol} expired on {series.expiration}")
        if self.is_strategy(name):
            raise ApiError(400, f"symbol: {name} is a strategy; its legs make its market")
        what = "only an underlying here" if name in self.venue.listing.underlyings else "not listed"
        raise ApiError(404, f"symbol {shown(name)} is {what}; GET /api/symbols lists what trades")

    def strategy(self, name: str) -> Strategy:
        if (strategy := self.venue.listing.strategies.get(name)) is not None:
            return strategy
        if self.is_strategy(name):
            raise ApiError(404, f"the strategy {name} was delisted when one of its legs expired")
        raise ApiError(404, f"no strategy is named {shown(name)}; GET /api/strategies lists them")

    def is_strategy(self, name: str) -> bool:
        """Or was one, until a leg expired."""
        listing = self.venue.listing
        return name in listing.strategies or name in listing.expired_strategies

    def is_stock(self, name: str) -> bool:
        return name in self.venue.floor.stocks

    def view(self, name: str) -> BookView:
        """The book of a listed stock, series or strategy."""
        if self.is_strategy(name):
            return self.venue.view(self.strategy(name).symbol)
        return self.venue.view(name if self.is_stock(name) else self.series(name).symbol)

    def symbol(self, name: str) -> str:
        """The name that events use for a series, a stock or another underlying."""
        return name if name in self.venue.listing.underlyings else self.series(name).symbol

    def past_symbol(self, name: str) -> str:
        """`symbol`, for questions about the past: it may be a strategy, or have expired."""
        if self.is_strategy(name):
            return name
        expired = self.venue.listing.expired.get(name)
        return expired.symbol if expired else self.symbol(name)


def price_text(price: int | None) -> str | None:
    return None if price is None else format_price(price)
