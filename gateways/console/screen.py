"""One refresh of the page: the panels that it asks for, from one state of the exchange."""

from collections.abc import Callable
from itertools import islice

from exchange.venue import Venue
from gateways.console.panels import activity, listing, openings
from gateways.console.panels.depth import depth
from gateways.console.panels.names import own_symbol
from gateways.console.recent import MAX_AUCTIONS, Recent
from gateways.console.request import Json, ScreenQuery


def market_panels(venue: Venue, recent: Recent, query: ScreenQuery) -> Json:
    """Those that a running exchange and a recording have in common."""
    symbol = _chosen_symbol(venue, recent, query)
    makers: dict[str, Callable[[], object]] = {
        "underlyings": lambda: listing.underlyings(venue, recent, query.find),
        "chain": lambda: listing.chain(venue, recent, query),
        "strategies": lambda: listing.strategies(venue, recent, query.root),
        "depth": lambda: symbol and depth(venue, symbol),
        "chart": lambda: symbol and activity.chart(recent, symbol),
        "tape": lambda: activity.tape(venue, recent, symbol if query.only_symbol else None),
        "orders": lambda: activity.orders(venue, recent),
        "openings": lambda: openings.waiting(venue, query.waiting_after),
        "auctions": lambda: activity.auctions(venue, recent),
    }
    screen = {name: make() for name, make in makers.items() if wants(query, name)}
    counts = {
        "openings": openings.count(venue),
        "auctions": len(list(islice(venue.auctions(), MAX_AUCTIONS + 1))),
        "sessions": len(venue.connected_sessions()),
    }
    return screen | {"symbol": symbol, "counts": counts}


def wants(query: ScreenQuery, panel: str) -> bool:
    return panel in query.panels.split(",")


def _chosen_symbol(venue: Venue, recent: Recent, query: ScreenQuery) -> str | None:
    """By default the call nearest the money, or else the first underlying."""
    name = query.symbol or ""
    if venue.floor.locate(name) or name in venue.listing.underlyings:
        return own_symbol(venue.listing, name)
    chain = listing.chain(venue, recent, query)
    if chain and (rows := [row for row in chain["rows"] if "call" in row]):
        spot = float(chain["spot"] or rows[len(rows) // 2]["strike"])
        return str(min(rows, key=lambda row: abs(float(row["strike"]) - spot))["call"]["symbol"])
    return next(iter(venue.listing.underlyings), None)
