"""The runs of fields that reports are put together from. Most recur, so most are cached."""

from datetime import date
from functools import lru_cache
from typing import Any

from exchange.model.events import Avoided, OrderEvent
from exchange.model.ids import format_order_id
from exchange.model.instruments import split_osi
from exchange.model.orders import Carried, Instructions, Liquidity, Side
from exchange.model.prices import average_price, format_price
from exchange.model.reasons import Reason
from gateways.fix.terms import ECHO_NAMES, FIELDS, NAME_TAGS
from gateways.fix.values import as_text, format_timestamp
from gateways.order_entry import (
    LIQUIDITY_CODES,
    OPEN_CLOSE_CODES,
    SIDE_CODES,
    TIF_CODES,
    contra_broker,
)


def join_fields(fields: dict[int, Any]) -> str:
    """Leaves out the fields that have no value."""
    return "".join(f"{tag}={as_text(str(value))}\x01" for tag, value in fields.items() if value)


@lru_cache(maxsize=1_024)
def reason_fields(reason: Reason) -> str:
    return join_fields(
        {58: reason, 22058: reason.sub_letter and f"{reason.sub_letter}: {reason.text}"}
    )


def working_price_fields(price: int | None) -> str:
    """An options order is displayed at the price at which it is ranked."""
    return "" if price is None else join_fields(dict.fromkeys((9690, 9691), format_price(price)))


@lru_cache(maxsize=16_384)
def order_fields(
    how: Instructions, symbol: str, side: Side, price: int | None, with_capacity: bool
) -> tuple[str, str]:
    """The header fields and the body fields that are the same in each report of an order."""
    route, terms, given_name = echo_fields(how, with_capacity)
    limit = "" if price is None else f"44={format_price(price)}\x01"
    name = given_name or series_fields(symbol)
    return route, f"167=OPT\x01{name}54={SIDE_CODES[side]}\x01{limit}{terms}"


@lru_cache(maxsize=16_384)
def series_fields(symbol: str) -> str:
    """The series, in whichever symbology the order used."""
    series = split_osi(symbol)
    if series is None:
        return join_fields({55: symbol})
    root, day, right, strike = series
    month, is_call = f"{day:%Y%m}", "1" if right == "call" else "0"
    strike_text = format_price(strike).rstrip("0").removesuffix(".")
    return join_fields({55: root, 200: month, 205: day.day, 201: is_call, 202: strike_text})


@lru_cache(maxsize=4_096)
def echo_fields(how: Instructions, with_capacity: bool) -> tuple[str, str, str]:
    """What reports repeat of an order's instructions: header fields, body fields, and the
    client's own name for a series that no symbol spells."""
    echo = dict(how.echo)
    route = {128: echo.get(ECHO_NAMES[115]), 129: echo.get(ECHO_NAMES[116])}
    terms = {
        59: TIF_CODES[how.tif],
        77: how.open_close and OPEN_CLOSE_CODES[how.open_close],
        47: with_capacity and how.capacity,
        18: how.iso and "f",
        99: how.stop_price and format_price(how.stop_price),
        111: how.max_floor,
        8020: how.display_range,
        126: how.expire_ns and format_timestamp(how.expire_ns),
        1462: how.preferred,
    }
    passed = {tag: echo.get(ECHO_NAMES[tag]) for tag in (1, 439, 440, 7933, 9324, 22017)}
    name = {tag: echo.get(FIELDS[tag].name) for tag in NAME_TAGS}
    return join_fields(route), join_fields(terms) + join_fields(passed), join_fields(name)


@lru_cache(maxsize=4_096)
def trade_fields(liquidity: Liquidity, contra: str, contra_capacity: str | None, day: date) -> str:
    is_routed = liquidity == "routed"
    return join_fields(
        {
            442: 1,
            382: 1,
            375: contra_broker(contra, liquidity),
            337: not is_routed and contra,
            7694: contra_capacity,
            9730: LIQUIDITY_CODES[liquidity],
            75: f"{day:%Y%m%d}",
        }
    )


def avoided_fields(avoided: Avoided) -> str:
    other = format_order_id(avoided.other_order_id)
    return join_fields({32: avoided.qty, 31: format_price(avoided.price), 198: other})


def day_fields(event: OrderEvent, before: Carried) -> str:
    """Today's share of an order that has lived through a close."""
    filled = event.filled - before.filled
    notional = event.notional - before.notional
    average = format_price(average_price(notional, filled)) if filled else "0"
    return f"424={max(event.order.qty - before.filled, 0)}\x01425={filled}\x01426={average}\x01"
