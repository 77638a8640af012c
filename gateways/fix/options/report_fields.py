"""The runs of fields that only options reports have."""

from datetime import date
from functools import lru_cache

from msgspec import structs

from exchange.model.events import LegFill
from exchange.model.ids import format_order_id
from exchange.model.instruments import split_osi
from exchange.model.orders import Instructions, Liquidity, Order, Side
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from gateways.fix.options.crosses import SAM_MARK
from gateways.fix.options.multileg import MULTILEG_MARK
from gateways.fix.options.terms import NAME_TAGS
from gateways.fix.report_fields import (
    echoed,
    instruction_fields,
    join_fields,
    optional_price,
    route_fields,
)
from gateways.fix.terms import FIELDS
from gateways.sessions.order_entry import (
    LIQUIDITY_CODES,
    OPEN_CLOSE_CODES,
    SHORT_SALE_CODES,
    SIDE_CODES,
    contra_broker,
)

SINGLE, LEG, PACKAGE = 1, 2, 3  # MultiLegReportingType

_CROSS_TYPES = {"aim": "1", "qcc": "2"}


@lru_cache(maxsize=1_024)
def reason_fields(reason: Reason) -> str:
    return join_fields(
        {58: reason, 22058: reason.sub_letter and f"{reason.sub_letter}: {reason.text}"}
    )


@lru_cache(maxsize=16_384)
def order_fields(
    how: Instructions, symbol: str, side: Side, price: int | None, with_capacity: bool
) -> tuple[str, str]:
    if MULTILEG_MARK in how.echo:
        return route_fields(how), package_fields(how, symbol, side, price, with_capacity)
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
    strike_text = format_price(strike).rstrip("0").removesuffix(".")
    return (
        f"55={root}\x01200={day.year * 100 + day.month}\x01205={day.day}\x01"
        f"201={int(right == 'call')}\x01202={strike_text}\x01"
    )


@lru_cache(maxsize=4_096)
def echo_fields(how: Instructions, with_capacity: bool) -> tuple[str, str]:
    """An order's instructions, and the client's own name for a series that no symbol spells."""
    terms = instruction_fields(how, with_capacity) | {
        77: how.open_close and OPEN_CLOSE_CODES[how.open_close],
        1462: how.preferred,
        9370: how.auction_id and format_order_id(how.auction_id),
        **echoed(how, 7933, 9324, 22017),
    }
    echo = dict(how.echo)
    return join_fields(terms), join_fields({tag: echo.get(FIELDS[tag].name) for tag in NAME_TAGS})


@lru_cache(maxsize=4_096)
def trade_fields(
    liquidity: Liquidity,
    contra: str,
    contra_capacity: str | None,
    day: date,
    reporting_type: int = SINGLE,
    mechanism: str = "",
) -> str:
    """A package that traded with the simple books has no contra. Its legs do."""
    is_local = liquidity != "routed"
    party = {382: 1, 375: contra_broker(contra, liquidity), 337: is_local and contra}
    return join_fields(
        {
            442: reporting_type,
            **(party if contra else {}),
            7694: contra_capacity,
            9730: LIQUIDITY_CODES[liquidity] + mechanism,
            75: f"{day:%Y%m%d}",
        }
    )


def cross_fields(order: Order) -> str:
    if (cross := order.cross) is None:
        return ""
    kind = SAM_MARK[1] if SAM_MARK in order.how.echo else _CROSS_TYPES[cross.kind]
    return join_fields({548: cross.cross_id, 549: kind, 550: SIDE_CODES[cross.agency_side]})


def package_fields(
    how: Instructions, symbol: str, side: Side, price: int | None, with_capacity: bool
) -> str:
    fields = {
        167: "MLEG",
        55: symbol or "[N/A]",  # spelled legs that were never listed
        54: SIDE_CODES[side],
        44: optional_price(price),
        18: how.all_or_none and not how.iso and "G",
        6253: optional_price(how.drill_through),
    }
    return join_fields(fields) + echo_fields(how, with_capacity)[0]


def leg_fields(order: Order, leg: LegFill, with_capacity: bool) -> str:
    how = order.how
    fields = {167: "EQ" if leg.is_stock else "OPT", 654: leg.ref_id, 54: SIDE_CODES[leg.side]}
    if leg.is_stock:
        fields[22016] = echoed(how, 22016)[22016] or "C"
        fields[22624] = SHORT_SALE_CODES[how.short] if how.short else ""
    terms = echo_fields(structs.replace(how, open_close=leg.open_close), with_capacity)[0]
    return join_fields(fields) + series_fields(leg.symbol) + terms
