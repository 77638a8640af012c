"""Adding a series or a session while the exchange runs."""

from datetime import date
from typing import get_args

from msgspec import structs

from exchange.model.commands import AddSeries
from exchange.model.instruments import Right, Status, osi_symbol, split_osi
from exchange.model.prices import format_price
from exchange.settings.checks import check_session, check_strike
from exchange.settings.fields import Price, Root
from exchange.settings.schema import MAX_SERIES, MAX_SESSIONS
from exchange.settings.sessions import SessionSettings
from exchange.settings.walker import shown
from exchange.venue.additions import addition_of, next_close
from gateways.control import sessions
from gateways.control.desk import ApiError, Desk, Shape, Symbol
from gateways.control.market_data import Listed, check_root
from gateways.run.passwords import with_unknown_password


class SeriesRequest(Shape, kw_only=True):
    symbol: Symbol | None = None
    root: Root | None = None
    expiration: date | None = None
    strike: Price | None = None
    right: Right | None = None  # None: a call and a put


class AddedSeries(Listed, kw_only=True):
    status: Status
    is_new: bool


class SeriesList(Shape, kw_only=True):
    series: list[AddedSeries]


async def add_series(desk: Desk, request: SeriesRequest) -> SeriesList:
    """Lists a series, or a call and a put, in a class that exists."""
    root, expiration, right, strike = _terms(request)
    check_root(desk, root)
    check_strike(strike, "strike")
    desk.hub.catch_up()
    listing = desk.venue.listing
    if expiration < (earliest := next_close(desk.venue.floor, root)):
        raise ApiError(400, f"expiration: {expiration} is over; use {earliest} or later")
    rights = {
        osi_symbol(root, expiration, each, strike): each
        for each in ([right] if right else get_args(Right))
    }
    new = [symbol for symbol in rights if symbol not in listing.series]
    if len(listing.series) + len(new) > MAX_SERIES:
        raise ApiError(409, f"a run lists at most {MAX_SERIES:,} series")
    desk.run(*(AddSeries(root, expiration, rights[symbol], strike) for symbol in new))
    return SeriesList(series=[_added(desk, symbol, symbol in new) for symbol in rights])


async def add_session(desk: Desk, request: SessionSettings) -> sessions.SessionState:
    """Takes the keys of a [[sessions]] table. Posting a BOE session again gives back a password
    that a restart has forgotten."""
    check_session(request)
    if (port := desk.sessions.get(request.key)) is None:
        if len(desk.sessions) >= MAX_SESSIONS:
            raise ApiError(409, f"a run has at most {MAX_SESSIONS:,} sessions")
        desk.host.open_session(request)
        desk.run(addition_of(request))
    elif request.protocol == "boe" and port.session.settings == with_unknown_password(request):
        desk.host.open_session(request)
    else:
        raise ApiError(409, f"the session {request.key} exists already, and cannot be changed")
    return await sessions.read(desk, request.key)


def _terms(request: SeriesRequest) -> tuple[str, date, Right | None, int]:
    symbol, root, expiration, strike, right = structs.astuple(request)
    if symbol is None and root and expiration and strike is not None:
        return root, expiration, right, strike
    if symbol is None or root or expiration or right or strike is not None:
        raise ApiError(400, "give either symbol, or root, expiration and strike")
    if (terms := split_osi(symbol)) is None:
        raise ApiError(400, f"symbol: expected one like XYZ270115C00055000, not {shown(symbol)}")
    return terms


def _added(desk: Desk, symbol: str, is_new: bool) -> AddedSeries:
    series = desk.series(symbol)
    fields = structs.asdict(series)
    fields["strike"] = format_price(series.strike)
    return AddedSeries(**fields, status=desk.view(symbol).status, is_new=is_new)
