"""A book as outsiders see it."""

from msgspec import Struct

from exchange.model.instruments import Status


class LevelView(Struct, frozen=True):
    price: int
    qty: int  # displayed


class BookView(Struct, frozen=True):
    symbol: str
    cboe_symbol: str
    status: Status
    bids: list[LevelView]  # best first
    asks: list[LevelView]
    away_bid: int | None
    away_ask: int | None
