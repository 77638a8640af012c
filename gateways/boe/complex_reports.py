"""The fields of the reports on instruments, complex fills and crosses."""

from collections.abc import Iterator, Sequence

from exchange.model.events import Filled, OrderEvent, Step
from exchange.model.orders import Leg
from exchange.venue.listing import Listing
from gateways.boe.codec.layout import Fields
from gateways.boe.report_fields import event_fields
from gateways.sessions.order_entry import (
    OPEN_CLOSE_CODES,
    SHORT_SALE_CODES,
    SIDE_CODES,
    contra_broker,
)

# They describe the package, and would mislead on a leg.
_NOT_ON_LEGS = ("AvgPx", "DayOrderQty", "DayCumQty", "DayAvgPx")


def instrument_leg(leg: Leg, listing: Listing, by_root: bool) -> Fields:
    fields: Fields = {"LegRatioQty": abs(leg.ratio), "LegSide": "1" if leg.ratio > 0 else "2"}
    if (series := listing.find(leg.symbol)) is None:
        return fields | {"LegSymbol": leg.symbol, "LegCFICode": "E"}
    return fields | {
        "LegSymbol": series.root if by_root else series.cboe_symbol,
        "LegCFICode": "OC" if series.right == "call" else "OP",
        "LegMaturityDate": int(f"{series.expiration:%Y%m%d}"),
        "LegStrikePrice": series.strike,
    }


def package_and_legs(event: Filled, package: Fields, listing: Listing) -> Iterator[Fields]:
    """`package` has the fields of an ordinary fill. A leg counts in its own contracts or shares."""
    order = event.order
    package = package | {"SecondaryExecID": event.exec_id, "MultilegReportingType": "3"}
    yield package if event.contra_firm else package | {"ContraBroker": ""}
    common = {name: value for name, value in package.items() if name not in _NOT_ON_LEGS}
    ratios = {leg.symbol: abs(leg.ratio) for leg in order.legs}
    unreported = {symbol: ratio * event.qty for symbol, ratio in ratios.items()}
    for fill in event.legs:
        # An auction that the close ends trades in the very step that delists an expiring leg.
        series = listing.find_even_expired(fill.symbol)
        ratio = ratios[fill.symbol]
        unreported[fill.symbol] -= fill.qty
        short = order.how.short if fill.is_stock else None
        yield common | {
            "MultilegReportingType": "2",
            "Symbol": series.cboe_symbol if series else fill.symbol,
            "Side": SHORT_SALE_CODES[short] if short else SIDE_CODES[fill.side],
            "OpenClose": OPEN_CLOSE_CODES[fill.open_close] if fill.open_close else "",
            "ExecID": fill.exec_id,
            "LastShares": _capped(fill.qty),
            "LastPx": fill.price,
            "OrderQty": _capped(order.qty * ratio),
            "LeavesQty": _capped(event.leaves * ratio + unreported[fill.symbol]),
            "CumQty": _capped(event.filled * ratio - unreported[fill.symbol]),
            "ContraBroker": contra_broker(fill.contra_firm, event.liquidity),
            "ContraTrader": fill.contra_firm,
            "ContraCapacity": fill.contra_capacity,
        }


def _capped(qty: int) -> int:
    """The largest ratio times the largest order is more than a field holds."""
    return min(qty, 2**32 - 1)


def same_cross(event: OrderEvent, step: Step) -> list[OrderEvent]:
    """The step's events of this kind for the orders of this cross, the Agency Order's first."""
    order = event.order
    events = [
        each
        for each in step.events
        if isinstance(each, OrderEvent)
        and type(each) is type(event)
        and (each.order.session, each.order.cross) == (order.session, order.cross)
    ]
    return sorted(events, key=lambda each: each.order_id)


def cross_fields(events: Sequence[OrderEvent], step: Step) -> Fields:
    allocations = [event_fields(each, step) for each in events]
    return allocations[0] | {"Allocations": allocations}
