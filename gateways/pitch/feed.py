"""One feed on the air: it observes the hub, and hands blocks to its subscribers and to UDP."""

import time
from collections.abc import Iterator
from itertools import chain, islice
from typing import Protocol

from exchange.model.events import Step
from exchange.settings.feeds import FeedSettings
from gateways.pitch.catalogue import Catalogue
from gateways.pitch.framing import UNSEQUENCED, blocks, heartbeat
from gateways.pitch.history import History
from gateways.pitch.options_publisher import SeriesPublisher, StrategyPublisher
from gateways.pitch.publisher import Publisher
from gateways.pitch.stock_publisher import StockPublisher
from gateways.pitch.udp import UdpSender
from gateways.transport.link import Replay

MAX_SUBSCRIBERS = 100
TICK_S = 0.25
# Looked at on each tick, so that no silence lasts longer than a second.
QUIET_S = 1 - TICK_S

PUBLISHERS: dict[str, type[Publisher]] = {
    "options": SeriesPublisher,
    "complex": StrategyPublisher,
    "equities": StockPublisher,
}

_MAPPINGS_PER_SECOND = 1_000  # on each unit's UDP

SavedFeed = tuple[Publisher, dict[int, History]]


class Subscriber(Protocol):
    def send(self, messages: list[bytes]) -> None:
        """Blocks. It must not wait."""


class Detour(Protocol):
    """Stands between a feed and all who hear it live."""

    @property
    def is_silent(self) -> bool: ...

    def send(self, unit: int, packets: list[bytes], is_heartbeat: bool = False) -> None: ...


class Feed:
    def __init__(
        self,
        catalogue: Catalogue,
        settings: FeedSettings,
        seed: int,
        start_ns: int,
        saved: SavedFeed | None = None,
    ) -> None:
        self.name = catalogue.name
        self.table = catalogue.table
        publisher, histories = saved or (PUBLISHERS[self.name](catalogue, seed, start_ns), {})
        self.publisher = publisher
        self.units = self.publisher.units
        self.subscribers: dict[Subscriber, None] = {}
        self.detour: Detour | None = None
        self.is_recovering = False  # what the journal holds has been sent once already
        self._settings = settings
        self._live_udp = {each.unit: each.udp for each in settings.units if each.udp}
        self._gap_udp = {each.unit: each.gap_udp for each in settings.units if each.gap_udp}
        has_udp = self._live_udp or self._gap_udp
        self._udp = UdpSender(settings, f"feeds.{self.name}") if has_udp else None
        self.histories = histories or {n: History(settings.gap_history) for n in self._gap_udp}
        self._sent_at = dict.fromkeys(self.units, 0.0)
        self._resent_at = dict.fromkeys(self._gap_udp, 0.0)
        self._unmapped: dict[int, Iterator[bytes]] = {}

    def observe(self, steps: list[Step]) -> None:
        everything: list[bytes] = []
        runs = self.publisher.publish(steps)
        if self.publisher.newly_listed:
            self._map_new_series()
        for number, sequence, messages in runs:
            if number in self.histories:
                if sequence == 1:
                    self.histories[number] = History(self._settings.gap_history)
                self.histories[number].extend(messages)
            if self.subscribers or (number in self._live_udp and not self.is_recovering):
                packets = blocks(number, sequence, messages)
                if self.detour is None:
                    everything += packets
                    self._send_udp(self._live_udp, number, packets)
                else:
                    self.detour.send(number, packets)
                self._sent_at[number] = time.monotonic()
        for number in self.histories:
            if self.units[number].next_sequence == 1:  # a new day, with nothing sent yet
                self.histories[number] = History(self._settings.gap_history)
        self._broadcast(everything)

    def subscribe(self, subscriber: Subscriber) -> Replay:
        """Returns what it must send before any live block: the image, unsequenced, then for each
        unit a heartbeat with the number of the first live message."""
        self.subscribers[subscriber] = None
        images = [unit.image() for unit in self.units.values()]
        return chain(
            *(image.mappings() for image in images),
            *(image.book() for image in images),
            [[heartbeat(image.unit, image.sequence + 1) for image in images] or [heartbeat()]],
        )

    def unsubscribe(self, subscriber: Subscriber) -> None:
        self.subscribers.pop(subscriber, None)

    def resend(self, number: int, sequence: int, messages: list[bytes]) -> None:
        self._send_udp(self._gap_udp, number, blocks(number, sequence, messages))
        self._resent_at[number] = time.monotonic()

    def keep_alive(self, now: float) -> None:
        beats = []
        for number, unit in self.units.items():
            if now - self._sent_at[number] >= QUIET_S:
                self._sent_at[number] = now
                beat = [heartbeat(number, unit.next_sequence)]
                if self.detour is None:
                    beats += beat
                    self.send_live_udp(number, beat, is_heartbeat=True)
                else:
                    self.detour.send(number, beat, is_heartbeat=True)
        for number, resent_at in self._resent_at.items():
            if now - resent_at >= QUIET_S:
                self._resent_at[number] = now
                self._send_udp(self._gap_udp, number, [heartbeat(number)])
        self._broadcast(beats if self.units else [heartbeat()])

    def repeat_mappings(self) -> None:
        """UDP has no image, so mappings and definitions go round, a second's worth at a time."""
        if self.detour is not None and self.detour.is_silent:
            return
        for number in self._live_udp:
            some = list(islice(self._unmapped.get(number, ()), _MAPPINGS_PER_SECOND))
            if not some:
                self._unmapped[number] = self.units[number].directory()
                some = list(islice(self._unmapped[number], _MAPPINGS_PER_SECOND))
            self._send_udp(self._live_udp, number, blocks(number, UNSEQUENCED, some))

    def has_udp(self, number: int) -> bool:
        return number in self._live_udp

    def send_live_udp(self, number: int, packets: list[bytes], is_heartbeat: bool) -> None:
        if is_heartbeat and not self.units[number].is_in_hours:
            packets = [heartbeat(number)]
        self._send_udp(self._live_udp, number, packets)

    def close(self) -> None:
        if self._udp is not None:
            self._udp.close()
            self._udp = None

    def _map_new_series(self) -> None:
        """Unsequenced, like every Symbol Mapping, and ahead of any message that uses it."""
        publisher = self.publisher
        listed, publisher.newly_listed = publisher.newly_listed, []
        if self.is_recovering or (self.detour is not None and self.detour.is_silent):
            return
        for each in listed:
            packets = blocks(each.unit, UNSEQUENCED, list(publisher.encoder.mappings([each])))
            self._broadcast(packets)
            self._send_udp(self._live_udp, each.unit, packets)

    def _broadcast(self, packets: list[bytes]) -> None:
        if packets:
            for subscriber in self.subscribers:
                subscriber.send(packets)

    def _send_udp(
        self, destinations: dict[int, tuple[str, ...]], number: int, packets: list[bytes]
    ) -> None:
        if self._udp is not None and number in destinations:
            self._udp.send(destinations[number], packets)
