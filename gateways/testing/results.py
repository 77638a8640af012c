"""What the fixture's helpers return. Fields mean what the control API's do."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeVar

Side = Literal["buy", "sell"]
Json = Mapping[str, Any]

_Result = TypeVar("_Result", "Book", "Fault", "Order", "Session", "Trade")


class Level(NamedTuple):
    price: Decimal
    qty: int


@dataclass(frozen=True)
class Book:
    symbol: str
    cboe_symbol: str
    status: Literal["queuing", "open", "halted", "closed"]
    bids: list[Level]  # displayed size, best first
    asks: list[Level]
    away_bid: Decimal | None
    away_ask: Decimal | None
    hold: str | None  # why it has not opened


@dataclass(frozen=True)
class Order:
    """As it stood when it was read."""

    order_id: str
    cl_ord_id: str
    session: str
    firm: str
    symbol: str
    side: Side
    qty: int
    price: Decimal | None
    status: Literal["open", "filled", "cancelled", "rejected"]
    filled: int
    leaves: int
    average_price: Decimal | None
    reason: str | None


@dataclass(frozen=True)
class Quote:
    """The order IDs of the sides that rest."""

    bid_id: str | None
    ask_id: str | None


@dataclass(frozen=True)
class Trade:
    number: int
    time: datetime  # Eastern
    symbol: str
    price: Decimal
    qty: int
    buy_firm: str | None
    sell_firm: str | None
    buy_order_id: str | None
    sell_order_id: str | None
    exec_id: str
    rule: str
    routed: bool
    status: Literal["done", "corrected", "busted"]


@dataclass(frozen=True)
class Fill:
    """One order's side of a trade."""

    symbol: str
    side: Side
    price: Decimal
    qty: int
    order: Order
    trade: Trade


@dataclass(frozen=True)
class Session:
    id: str
    name: str
    sub_id: str
    market: Literal["options", "equities"]
    protocol: Literal["fix", "boe"]
    firm: str
    connected: bool
    next_in: int
    next_out: int


@dataclass(frozen=True)
class Fault:
    id: int
    kind: str
    status: Literal["waiting", "active", "done"]
    fired: int


def result(kind: type[_Result], answer: Json) -> _Result:
    return kind(**{each.name: _value(each.name, answer[each.name]) for each in fields(kind)})


def _value(name: str, value: Any) -> Any:
    if value is None:
        return None
    if name in ("price", "average_price", "away_bid", "away_ask"):
        return Decimal(value)
    if name in ("bids", "asks"):
        return [Level(Decimal(level["price"]), level["qty"]) for level in value]
    if name == "time":
        return datetime.fromisoformat(value)
    return value["text"] if name == "hold" else value
