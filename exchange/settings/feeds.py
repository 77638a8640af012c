"""`[feeds]`: each feed's UDP delivery, the gap request proxy and the spin servers."""

from collections.abc import Collection
from ipaddress import IPv4Address
from typing import Annotated

from msgspec import Meta, structs

from exchange.settings.classes import Unit
from exchange.settings.fields import Port, Section
from exchange.settings.walker import SettingsError, shown

Destination = Annotated[
    str,
    Meta(
        pattern=r"^[0-9.]{7,15}:[0-9]{1,5}\Z",
        description='an IPv4 address and a port, such as "127.0.0.1:30001"',
    ),
]
Destinations = Annotated[tuple[Destination, ...], Meta(max_length=8)]


class UnitSettings(Section, frozen=True, kw_only=True):
    unit: Unit = 1
    udp: Destinations = ()  # each gets every packet, as Cboe's A and B feeds do
    gap_udp: Destinations = ()  # where requested messages are sent again
    spin_port: Port | None = None


class FeedSettings(Section, frozen=True, kw_only=True):
    multicast_interface: str = "127.0.0.1"
    multicast_ttl: Annotated[int, Meta(ge=0, le=255)] = 1
    gap_port: Port | None = None
    gap_history: Annotated[int, Meta(ge=1, le=10_000_000)] = 1_000_000  # messages, for each unit
    units: Annotated[tuple[UnitSettings, ...], Meta(max_length=255)] = ()


class FeedsSettings(Section, frozen=True, kw_only=True):
    options: FeedSettings = FeedSettings()
    complex: FeedSettings = FeedSettings()
    equities: FeedSettings = FeedSettings()

    def by_name(self) -> dict[str, FeedSettings]:
        return structs.asdict(self)


def split_destination(destination: str) -> tuple[str, int]:
    address, _, port = destination.partition(":")
    return address, int(port)


def check_feed(feed: FeedSettings, units_in_use: Collection[int], holder: str, key: str) -> None:
    _check_address(feed.multicast_interface, f"{key}.multicast_interface")
    seen: set[int] = set()
    for index, unit in enumerate(feed.units):
        where = f"{key}.units[{index}]"
        if unit.unit not in units_in_use:
            raise SettingsError(f"{where}.unit", f"no {holder} is on unit {unit.unit}; change it")
        if unit.unit in seen:
            raise SettingsError(f"{where}.unit", f"unit {unit.unit} is listed twice; remove one")
        seen.add(unit.unit)
        for name, destinations in (("udp", unit.udp), ("gap_udp", unit.gap_udp)):
            for address, port in map(split_destination, destinations):
                _check_address(address, f"{where}.{name}")
                if not 0 < port <= 65_535:
                    raise SettingsError(f"{where}.{name}", f"{port} is no port; use 1 to 65,535")
    if feed.gap_port is not None and not any(unit.gap_udp for unit in feed.units):
        raise SettingsError(
            f"{key}.gap_port", f"gaps are filled over UDP; add gap_udp under [[{key}.units]]"
        )


def _check_address(address: str, key: str) -> None:
    try:
        IPv4Address(address)
    except ValueError:
        problem = f'{shown(address)} is not an IPv4 address; use one such as "127.0.0.1"'
        raise SettingsError(key, problem) from None
