"""What `serve` prints once it is ready."""

import json
import shlex
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice

from exchange.model.instruments import Series, osi_symbol
from exchange.model.prices import CENT, format_price
from exchange.model.times import to_eastern
from exchange.settings.sessions import SessionSettings
from exchange.venue import Venue
from gateways.cli import order
from gateways.cli.invocation import own_command
from gateways.cli.output import DEFAULT_HOST, counted, printable
from gateways.logs import is_all_json
from gateways.release import is_compiled, release
from gateways.server import Running, port_name

_MAX_SESSIONS_SHOWN = 12
_MAX_STOCKS_SHOWN = 5
_MAX_SERIES_SEARCHED = 2_000
_RESTING_BID = 5 * CENT  # on every tick table
_WILDCARDS = {"0.0.0.0": DEFAULT_HOST, "::": "::1"}


def print_banner(running: Running) -> None:
    text = _as_json(running) if is_all_json() else "\n".join(map(printable, _lines(running)))
    with suppress(OSError):  # a closed standard output is no reason to stop trading
        print(text, flush=True)


def console_url(host: str, port: int, token: str) -> str:
    """One that a browser on this machine can open, even if the server listens on every address."""
    url = f"http://{_address(_WILDCARDS.get(host, host), port)}/"
    return f"{url}#token={token}" if token else url


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _as_json(running: Running) -> str:
    """In the form of a log line. It is printed at any level, as it may hold the new token."""
    settings = running.hub.settings
    return json.dumps(
        {
            "event": "ready",
            "level": "info",
            "timestamp": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%fZ}",
            "release": release(),
            "compiled": is_compiled(),
            "host": settings.listen.host,
            "ports": running.ports,
            **({"token": running.made_token} if running.made_token else {}),
            "data_dir": str(running.folder.absolute()),
            "resumed": running.resumed,
            "clock": to_eastern(running.hub.clock.now_ns()).isoformat(timespec="seconds"),
            "listed": _listed(running.hub.venue),
            "sessions": [session.key for session in settings.sessions[:_MAX_SESSIONS_SHOWN]],
        }
    )


def _lines(running: Running) -> Iterator[str]:
    hub, settings = running.hub, running.hub.settings
    speed = hub.clock.speed
    pace = "manual" if not speed else "real time" if speed == 1 else f"{speed:g} times real time"
    width = max(map(len, ["Run folder", *running.ports])) + 2

    def row(label: str, text: str) -> str:
        return f"  {label:<{width}}{text}"

    yield f"edgx-sim {release()}{' (compiled)' if is_compiled() else ''} is ready. Ctrl-C stops it."
    yield ""
    yield row("Run folder", f"{running.folder}{' (resumed)' if running.resumed else ''}")
    yield row("Clock", f"{to_eastern(hub.clock.now_ns()):%Y-%m-%d %H:%M:%S} Eastern, {pace}")
    crowd = ", with simulated liquidity" if settings.liquidity.enabled else ""
    yield row("Listed", _listed(hub.venue) + crowd)
    yield ""
    for name, port in running.ports.items():
        if name == "control":
            url = console_url(settings.listen.host, port, running.made_token)
            yield row(name, f"{url}  (the web console and the control API)")
        else:
            yield row(name, _address(settings.listen.host, port))
    if running.made_token:
        yield row("Token", f"{running.made_token} (for the control API; listen.token sets one)")
    yield ""
    for session in settings.sessions[:_MAX_SESSIONS_SHOWN]:
        yield row("Session", _describe(session))
    if (more := len(settings.sessions) - _MAX_SESSIONS_SHOWN) > 0:
        yield row("", f"and {more} more")
    if not settings.sessions:
        yield "  No [[sessions]] are set, so no client can log on."
    if command := _first_order(running):
        yield ""
        yield "Try this in another terminal:"
        yield f"  {shlex.join([*own_command(), *command])}"


def _listed(venue: Venue) -> str:
    series, tickers = (
        counted(len(venue.listing.series), "series", "series"),
        list(venue.floor.stocks),
    )
    if not tickers:
        return series
    named = tickers[:_MAX_STOCKS_SHOWN] + ["..."] * (len(tickers) > _MAX_STOCKS_SHOWN)
    stocks = f"{counted(len(tickers), 'stock', 'stocks')} ({', '.join(named)})"
    return f"{series} and {stocks}" if venue.listing.series else stocks


def _describe(session: SessionSettings) -> str:
    if session.protocol == "boe":
        return f"{port_name(session)}: Username={session.name} SessionSubID={session.sub_id}"
    return (
        f"{port_name(session)}: SenderCompID={session.name} SenderSubID={session.sub_id} "
        "TargetCompID=EDGX TargetSubID=TEST"
    )


def _first_order(running: Running) -> list[str] | None:
    """An order that fills if anything is on offer, and otherwise one that rests."""
    settings, venue = running.hub.settings, running.hub.venue
    session = next((each for each in settings.sessions if port_name(each) == "options_fix"), None)
    calls = _calls(venue)
    if session is None or not calls:
        return None
    offered = [call for call in calls if venue.view(call.symbol).asks]
    series = min(offered, key=lambda call: _off_the_money(venue, call)) if offered else calls[0]
    command = ["order", "buy", "1", series.symbol]
    if not offered:
        command += ["--price", format_price(_RESTING_BID)]
    host = _WILDCARDS.get(settings.listen.host, settings.listen.host)
    for flag, value, default in (
        ("--host", host, DEFAULT_HOST),
        ("--port", running.ports["options_fix"], order.DEFAULT_PORT),
        ("--comp-id", session.name, order.DEFAULT_COMP_ID),
        ("--sub-id", session.sub_id, order.DEFAULT_SUB_ID),
    ):
        if value != default:
            command += [flag, str(value)]
    return command


def _calls(venue: Venue) -> list[Series]:
    """Those of the first class's nearest expiration."""
    live = (
        series
        for series in venue.listing.series.values()
        if series.right == "call" and series.expiration >= venue.trading_date
    )
    if (first := next(live, None)) is None:
        return []
    rest = islice(live, _MAX_SERIES_SEARCHED)
    return [first, *(s for s in rest if (s.root, s.expiration) == (first.root, first.expiration))]


def _off_the_money(venue: Venue, call: Series) -> int:
    """At the money, a call and its put cost about the same."""
    put = venue.view(osi_symbol(call.root, call.expiration, "put", call.strike))
    return abs(venue.view(call.symbol).asks[0].price - (put.asks[0].price if put.asks else 0))
