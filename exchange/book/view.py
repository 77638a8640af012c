"""A book as outsiders see it."""

from msgspec import Struct

from exchange.model.instruments import Status


class LevelView(Struct, frozen=True):
    price: int
    qty: int  # displayed


class Hold(Struct, frozen=True):
    """What keeps a book from opening."""

    condition: str
    text: str
    rule: str
    order_ids: tuple[int, ...] = ()  # the orders at fault


class BookView(Struct, frozen=True):
    symbol: str
    cboe_symbol: str
    status: Status
    bids: list[LevelView]  # best first
    asks: list[LevelView]
    away_bid: int | None
    away_ask: int | None
    hold: Hold | None = None
    # For a strategy: bid and offer made of its legs' quotes here, and of their NBBOs.
    synthetic: tuple[int | None, int | None] = (None, None)
    national_synthetic: tuple[int | None, int | None] = (None, None)
