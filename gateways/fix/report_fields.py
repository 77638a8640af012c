"""The runs of fields that reports are put together from. Most recur, so most are cached."""

from functools import lru_cache
from typing import Any

from exchange.model.events import Avoided, OrderEvent
from exchange.model.ids import format_order_id
from exchange.model.orders import Carried, Instructions
from exchange.model.prices import average_price, format_price
from gateways.fix.terms import ECHO_NAMES
from gateways.fix.values import as_text, format_timestamp
from gateways.sessions.order_entry import (
    TIF_CODES,
)


def join_fields(fields: dict[int, Any]) -> str:
    """Leaves out the fields that have no value."""
    return "".join(f"{tag}={as_text(str(value))}\x01" for tag, value in fields.items() if value)


def optional_price(price: int | None) -> str | None:
    return None if price is None else format_price(price)


def echoed(how: Instructions, *tags: int) -> dict[int, str | None]:
    echo = dict(how.echo)
    return {tag: echo.get(ECHO_NAMES[tag]) for tag in tags}


@lru_cache(maxsize=4_096)
def route_fields(how: Instructions) -> str:
    """The header fields that return 115 and 116."""
    return join_fields(dict(zip((128, 129), echoed(how, 115, 116).values(), strict=True)))


def instruction_fields(how: Instructions, with_capacity: bool) -> dict[int, Any]:
    """What reports repeat of an order's instructions in both markets."""
    return {
        59: TIF_CODES[how.tif],
        47: with_capacity and how.capacity,
        18: how.iso and "f",
        99: optional_price(how.stop_price),
        111: how.max_floor,
        8020: how.display_range,
        126: how.expire_ns and format_timestamp(how.expire_ns),
        **echoed(how, 1, 439, 440),
    }


def avoided_fields(avoided: Avoided) -> str:
    other = format_order_id(avoided.other_order_id)
    return join_fields({32: avoided.qty, 31: format_price(avoided.price), 198: other})


def day_fields(event: OrderEvent, before: Carried) -> str:
    """Today's share of an order that has lived through a close."""
    filled = event.filled - before.filled
    notional = event.notional - before.notional
    average = format_price(average_price(notional, filled)) if filled else "0"
    return f"424={max(event.order.qty - before.filled, 0)}\x01425={filled}\x01426={average}\x01"
