"""The feeds with their ports, and the wall-clock tick that keeps them alive."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from exchange.model.events import Step
from exchange.model.instruments import Market
from exchange.settings.feeds import FeedsSettings
from exchange.settings.sessions import SessionSettings
from gateways.pitch.catalogue import catalogues
from gateways.pitch.feed import TICK_S, Feed, SavedFeed
from gateways.pitch.gap import GapProxy
from gateways.pitch.recovery import Door, Login
from gateways.pitch.spin import SpinLink
from gateways.pitch.tcp import FeedLink
from gateways.run.hub import Hub
from gateways.transport.link import Link, Lobby

_TICKS_PER_SECOND = round(1 / TICK_S)

Factory = Callable[[], asyncio.BaseProtocol]


def recovery_ports(feeds: FeedsSettings) -> dict[str, tuple[str, int]]:
    """Those that are set, by their names in the ready file: the setting, and its value."""
    ports = {}
    for name, settings in feeds.by_name().items():
        ports[f"{name}_gap"] = (f"feeds.{name}.gap_port", settings.gap_port)
        for index, unit in enumerate(settings.units):
            key = f"feeds.{name}.units[{index}].spin_port"
            ports[f"{name}_spin{unit.unit}"] = (key, unit.spin_port)
    return {each: (key, port) for each, (key, port) in ports.items() if port is not None}


class PitchGateway:
    """Made before the hub starts, so that its feeds see the whole journal."""

    def __init__(self, hub: Hub, resumed: bool, saved: dict[str, SavedFeed] | None = None) -> None:
        self.feeds: dict[str, Feed] = {}
        self.recovery_factories: dict[str, Factory] = {}
        self._doors: list[Door] = []
        self._lobby = Lobby()
        self._timer: asyncio.TimerHandle | None = None
        self._passwords: dict[Market, dict[Login, str]] = defaultdict(dict)
        for session in hub.settings.sessions:
            if session.protocol == "boe":
                self.admit(session)
        for catalogue in catalogues(hub.venue):
            settings = hub.settings.feeds.by_name()[catalogue.name]
            state = saved[catalogue.name] if saved else None
            feed = Feed(catalogue, settings, hub.settings.seed, hub.venue.time_ns, state)
            feed.is_recovering = resumed
            self.feeds[feed.name] = feed
            self._add_recovery(feed, self._passwords[catalogue.market])

    def admit(self, session: SessionSettings) -> None:
        """A BOE session, to its market's gap and spin ports."""
        self._passwords[session.market][session.name, session.sub_id] = session.password

    def protocol_factory(self, name: str) -> Factory:
        return partial(FeedLink, self._lobby, self.feeds[name])

    def observe(self, steps: list[Step]) -> None:
        for feed in self.feeds.values():
            feed.observe(steps)

    def save(self) -> dict[str, SavedFeed]:
        return {name: (feed.publisher, feed.histories) for name, feed in self.feeds.items()}

    def start(self) -> None:
        """The hub has recovered."""
        self.observe([])  # the statuses with which a run begins, if no step has come yet
        for feed in self.feeds.values():
            feed.is_recovering = False
        self._tick(0)

    def drop_links(self) -> None:
        self._lobby.shut()

    def shut_down(self) -> None:
        """The day goes on when the run is resumed, so there is no End of Session."""
        if self._timer is not None:
            self._timer.cancel()
        self._lobby.clear()
        for link in [link for door in self._doors for link in door.links.values()]:
            link.close()
        for feed in self.feeds.values():
            for each in list(feed.subscribers):
                if isinstance(each, Link):
                    each.close()
                    feed.unsubscribe(each)
            feed.close()

    def _add_recovery(self, feed: Feed, passwords: dict[Login, str]) -> None:
        gaps = GapProxy(feed, Door(self._lobby, passwords))
        self._doors.append(gaps.door)
        self.recovery_factories[f"{feed.name}_gap"] = gaps.connect
        for number, unit in feed.units.items():
            self._doors.append(door := Door(self._lobby, passwords))
            self.recovery_factories[f"{feed.name}_spin{number}"] = partial(SpinLink, door, unit)

    def _tick(self, count: int) -> None:
        self._timer = asyncio.get_running_loop().call_later(TICK_S, self._tick, count + 1)
        now, is_new_second = time.monotonic(), count % _TICKS_PER_SECOND == 0
        for feed in self.feeds.values():
            feed.keep_alive(now)
            if is_new_second:
                feed.repeat_mappings()
        for door in self._doors:
            for link in door.links.values():
                if is_new_second and isinstance(link, SpinLink):
                    link.offer_image()
                link.keep_alive(now)
