"""Replacing the exchange while its process and its ports stay."""

from msgspec import structs

from exchange.settings.checks import check_settings
from exchange.settings.parse import SettingsError, parse_toml
from exchange.settings.schema import Settings
from exchange.settings.walker import convert
from gateways.control.desk import ApiError, Desk, Shape

_FIXED = "cannot change while the process runs; leave it out"


class Restarted(Shape, kw_only=True):
    dropped: list[str]  # the sessions that were logged on


class ResetRequest(Shape, kw_only=True):
    settings: str | None = None  # TOML


class Reset(Restarted, kw_only=True):
    data_dir: str  # the new run's folder
    previous_data_dir: str


async def restart(desk: Desk) -> Restarted:
    dropped = desk.venue.connected_sessions()
    desk.host.restart()
    return Restarted(dropped=dropped)


async def reset(desk: Desk, request: ResetRequest) -> Reset:
    """Ends the run, and begins a clean one on the same ports, in a new folder."""
    try:
        settings = None if request.settings is None else _settings(desk, request.settings)
    except SettingsError as error:
        raise ApiError(400, f"settings: {error}") from None
    dropped, previous = desk.venue.connected_sessions(), desk.hub.journal.path.parent
    folder = desk.host.reset(settings)
    return Reset(
        dropped=dropped, data_dir=str(folder.absolute()), previous_data_dir=str(previous.absolute())
    )


def _settings(desk: Desk, text: str) -> Settings:
    """The tables that decide the sockets are the running ones. The text may only repeat them."""
    tables, running = parse_toml(text), desk.hub.settings
    given = convert(tables, Settings)
    listen = tables.get("listen")
    for name in listen if isinstance(listen, dict) else ():
        as_it_is = (getattr(running.listen, name), desk.host.ports.get(name), 0)
        if getattr(given.listen, name) not in as_it_is:
            raise SettingsError(f"listen.{name}", _FIXED)
    if "feeds" in tables and given.feeds != running.feeds:
        raise SettingsError("feeds", _FIXED)
    settings = structs.replace(given, listen=running.listen, feeds=running.feeds)
    check_settings(settings)
    return settings
