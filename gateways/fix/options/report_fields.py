"""The runs of fields that only options reports have."""

from datetime import date
from functools import lru_cache

from exchange.model.instruments import split_osi
from exchange.model.orders import Instructions, Liquidity, Side
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from gateways.fix.options.terms import NAME_TAGS
from gateways.fix.report_fields import echoed, instruction_fields, join_fields, route_fields
from gateways.fix.terms import FIELDS
from gateways.order_entry import LIQUIDITY_CODES, OPEN_CLOSE_CODES, SIDE_CODES, contra_broker


@lru_cache(maxsize=1_024)
def reason_fields(reason: Reason) -> str:
    return join_fields(
        {58: reason, 22058: reason.sub_letter and f"{reason.sub_letter}: {reason.text}"}
    )


@lru_cache(maxsize=16_384)
def order_fields(
    how: Instructions, symbol: str, side: Side, price: int | None, with_capacity: bool
) -> tuple[str, str]:
    terms, given_name = echo_fields(how, with_capacity)
    limit = "" if price is None else f"44={format_price(price)}\x01"
    name = given_name or series_fields(symbol)
    return route_fields(how), f"167=OPT\x01{name}54={SIDE_CODES[side]}\x01{limit}{terms}"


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
def echo_fields(how: Instructions, with_capacity: bool) -> tuple[str, str]:
    """An order's instructions, and the client's own name for a series that no symbol spells."""
    terms = instruction_fields(how, with_capacity) | {
        77: how.open_close and OPEN_CLOSE_CODES[how.open_close],
        1462: how.preferred,
        **echoed(how, 7933, 9324, 22017),
    }
    echo = dict(how.echo)
    return join_fields(terms), join_fields({tag: echo.get(FIELDS[tag].name) for tag in NAME_TAGS})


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
