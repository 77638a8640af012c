"""What sets one feed apart from another: its messages, its instruments and its status codes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from exchange.model.instruments import Market, Series, Status
from exchange.venue import Venue
from gateways.pitch.instrument import Instrument
from gateways.pitch.layout import Table
from gateways.pitch.messages import COMPLEX, EQUITIES, OPTIONS


@dataclass(frozen=True)
class Catalogue:
    name: str  # begins the names of its ports
    market: Market
    table: Table
    units: Mapping[str, int]  # by class or ticker
    instruments: Mapping[Instrument, Status]  # as the run begins
    status_codes: Mapping[Status, bytes]
    names: dict[str, str]  # OSI symbols, by feed symbol
    trades_listed: bool = True  # False: `instruments` are only the legs of what it trades


def series_instrument(series: Series, unit: int, underlying: str) -> Instrument:
    symbol = series.cboe_symbol.ljust(8).encode()
    return Instrument(series.symbol, symbol, unit, underlying, series.expiration)


def options_catalogue(venue: Venue) -> Catalogue:
    """`venue` has run no command yet."""
    instruments: dict[Instrument, Status] = {}
    for root, unit in venue.listing.units.items():
        shard = venue.floor.classes[root]
        for series in venue.listing.by_root[root]:
            instruments[series_instrument(series, unit, shard.underlying)] = shard.idle_status
    # Section 4.12: a halted series takes orders for its reopening, so it is quote-only.
    codes: dict[Status, bytes] = {"queuing": b"Q", "halted": b"Q", "open": b"T", "closed": b"H"}
    names = {series.cboe_symbol: name for name, series in venue.listing.series.items()}
    return Catalogue("options", "options", OPTIONS, venue.listing.units, instruments, codes, names)


def equities_catalogue(venue: Venue) -> Catalogue:
    units = venue.listing.stock_units
    instruments = {
        Instrument(ticker, ticker.ljust(8).encode(), unit): venue.floor.stocks[ticker].status
        for ticker, unit in units.items()
    }
    codes: dict[Status, bytes] = {"queuing": b"A", "halted": b"H", "open": b"T", "closed": b"S"}
    return Catalogue("equities", "equities", EQUITIES, units, instruments, codes, {})


def catalogues(venue: Venue) -> list[Catalogue]:
    options = options_catalogue(venue)
    strategies = replace(options, name="complex", table=COMPLEX, trades_listed=False)
    return [options, strategies, equities_catalogue(venue)]
