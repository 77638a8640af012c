"""A feed with its ports, and the wall-clock tick that keeps them alive."""

import asyncio
import time
from collections.abc import Callable
from functools import partial

from exchange.settings.feeds import FeedSettings
from gateways.hub import Hub
from gateways.link import Link, Lobby
from gateways.pitch.catalogue import Catalogue
from gateways.pitch.feed import TICK_S, Feed
from gateways.pitch.gap import GapProxy
from gateways.pitch.recovery import Door
from gateways.pitch.spin import SpinLink
from gateways.pitch.tcp import FeedLink

_TICKS_PER_SECOND = round(1 / TICK_S)

Factory = Callable[[], asyncio.BaseProtocol]


def recovery_ports(name: str, settings: FeedSettings) -> dict[str, tuple[str, int]]:
    """Those that are set, by their names in the ready file: the setting, and its value."""
    ports = {f"{name}_gap": (f"feeds.{name}.gap_port", settings.gap_port)}
    for index, unit in enumerate(settings.units):
        key = f"feeds.{name}.units[{index}].spin_port"
        ports[f"{name}_spin{unit.unit}"] = (key, unit.spin_port)
    return {each: (key, port) for each, (key, port) in ports.items() if port is not None}


class PitchGateway:
    """Made before the hub starts, so that it sees the whole journal."""

    def __init__(
        self, hub: Hub, catalogue: Catalogue, settings: FeedSettings, resumed: bool
    ) -> None:
        self.feed = Feed(catalogue, settings, hub.settings.seed, hub.venue.time_ns)
        self.feed.is_recovering = resumed
        self._lobby = Lobby()
        self._timer: asyncio.TimerHandle | None = None
        sessions = [
            each
            for each in hub.settings.sessions
            if (each.market, each.protocol) == (catalogue.market, "boe")
        ]
        gaps = GapProxy(self.feed, Door(self._lobby, sessions))
        self._doors = [gaps.door]
        self.recovery_factories: dict[str, Factory] = {f"{catalogue.name}_gap": gaps.connect}
        for number, unit in self.feed.units.items():
            self._doors.append(door := Door(self._lobby, sessions))
            name = f"{catalogue.name}_spin{number}"
            self.recovery_factories[name] = partial(SpinLink, door, unit)

    def protocol_factory(self) -> Factory:
        return partial(FeedLink, self._lobby, self.feed)

    def start(self) -> None:
        """The hub has recovered."""
        self.feed.observe([])  # the statuses with which a run begins, if no step has come yet
        self.feed.is_recovering = False
        self._tick(0)

    def shut_down(self) -> None:
        """The day goes on when the run is resumed, so there is no End of Session."""
        if self._timer is not None:
            self._timer.cancel()
        self._lobby.clear()
        links = [link for door in self._doors for link in door.links.values()]
        for each in (*links, *self.feed.subscribers):
            if isinstance(each, Link):
                each.close()
                self.feed.unsubscribe(each)
        self.feed.close()

    def _tick(self, count: int) -> None:
        self._timer = asyncio.get_running_loop().call_later(TICK_S, self._tick, count + 1)
        now, is_new_second = time.monotonic(), count % _TICKS_PER_SECOND == 0
        self.feed.keep_alive(now)
        if is_new_second:
            self.feed.repeat_mappings()
        for door in self._doors:
            for link in door.links.values():
                if is_new_second and isinstance(link, SpinLink):
                    link.offer_image()
                link.keep_alive(now)
