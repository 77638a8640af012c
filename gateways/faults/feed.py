"""The faults of one feed's live packets. UDP and every TCP subscriber suffer alike. The history
for gap requests, spins, images and the WebSocket are left whole."""

from collections.abc import Callable
from functools import partial

from exchange.model.faults import FaultKind
from gateways.faults.trigger import Trigger, in_force, strike, total_delay_s
from gateways.pitch.feed import Feed
from gateways.run.hub import Hub
from gateways.transport.delay_line import DelayLine
from gateways.transport.link import MAX_BACKLOG_BYTES, Link

_Delivery = tuple[bytes, list[Link]]  # a later subscriber's image already holds the packet's news


class FeedFaults:
    """The feed sends through it while a fault stands, or a packet is held back."""

    def __init__(self, hub: Hub, feed: Feed, review_soon: Callable[[], None]) -> None:
        self.triggers: list[Trigger] = []
        self._hub = hub
        self._feed = feed
        self._review_soon = review_soon
        self._line = DelayLine()
        self._overtaken: dict[int, _Delivery] = {}  # by unit

    @property
    def is_silent(self) -> bool:
        return bool(in_force(self.triggers, "silence"))

    @property
    def links(self) -> list[Link]:
        return [each for each in self._feed.subscribers if isinstance(each, Link)]

    def take(self, triggers: list[Trigger]) -> None:
        self.triggers = triggers
        self._feed.detour = self if triggers or self._line.size or self._overtaken else None

    def send(self, unit: int, packets: list[bytes], is_heartbeat: bool = False) -> None:
        links = self.links
        for packet in packets:
            if is_heartbeat:
                self._release(unit)
                self._deliver(unit, (packet, links), is_heartbeat)
            elif links or self._feed.has_udp(unit):
                self._tamper(unit, (packet, links))
        for subscriber in self._feed.subscribers:
            if not isinstance(subscriber, Link):
                subscriber.send(packets)
        self.take(self.triggers)

    def drop(self, trigger: Trigger) -> None:
        for link in self.links:
            link.cut(trigger.note)

    def close(self) -> None:
        self._line.clear()

    def _tamper(self, unit: int, delivery: _Delivery) -> None:
        kinds: list[FaultKind] = ["lose", "duplicate"]
        if unit not in self._overtaken:
            kinds.append("reorder")
        trigger = None if self.is_silent else strike(self.triggers, *kinds)
        kind = trigger.kind if trigger else None
        if trigger:
            self._hub.write_notes()
            self._review_soon()
        if kind == "reorder":
            self._overtaken[unit] = delivery
        elif kind != "lose":
            for _ in range(2 if kind == "duplicate" else 1):
                self._deliver(unit, delivery)
            self._release(unit)
        for each in self.triggers:
            if each.is_action and each.picks():
                each.fire()
                self._hub.write_notes()
                self._review_soon()
                if each.kind == "drop":
                    self.drop(each)

    def _release(self, unit: int) -> None:
        if delivery := self._overtaken.pop(unit, None):
            self._deliver(unit, delivery)

    def _deliver(self, unit: int, delivery: _Delivery, is_heartbeat: bool = False) -> None:
        if self.is_silent:
            return
        transmit = partial(self._transmit, unit, *delivery, is_heartbeat)
        latencies = in_force(self.triggers, "latency")
        if not (latencies or self._line.size):
            transmit()
        elif self._line.size <= MAX_BACKLOG_BYTES:  # past it, packets are lost, as in a switch
            self._line.add(total_delay_s(latencies), len(delivery[0]), transmit)

    def _transmit(self, unit: int, packet: bytes, links: list[Link], is_heartbeat: bool) -> None:
        self._feed.send_live_udp(unit, [packet], is_heartbeat)
        for link in links:
            link.send([packet])
