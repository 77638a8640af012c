"""Puts the exchange's standing faults to work. Where none stands, nothing of it is in the way."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from exchange.model.commands import ClearFault, Command, InjectFault, SessionDown, Tick
from exchange.model.events import Step
from exchange.model.faults import Fault
from exchange.model.times import NEVER_NS
from exchange.settings.faults import checked_fault
from exchange.venue.standing_faults import StandingFault
from gateways.boe.port import Port as BoePort
from gateways.faults.feed import FeedFaults
from gateways.faults.messages import BoeMessages, FixMessages, as_poss_resend
from gateways.faults.orders import ORDER_KINDS, forcing, intercept
from gateways.faults.session import SessionFaults
from gateways.faults.trigger import Trigger, in_force
from gateways.fix.dialect import HEARTBEAT
from gateways.fix.port import Port as FixPort
from gateways.pitch.feed import Feed
from gateways.run.hub import Hub

Port = FixPort | BoePort


class Injector:
    """Also a participant of the hub, for the faults that wait for a simulated time."""

    def __init__(self, hub: Hub, ports: Mapping[str, Port], feeds: Mapping[str, Feed]) -> None:
        self.next_turn_ns = NEVER_NS
        self.triggers: dict[int, Trigger] = {}
        self._hub = hub
        self._ports = ports
        self._feeds = {name: FeedFaults(hub, each, self._soon) for name, each in feeds.items()}
        self._loop = asyncio.get_running_loop()
        self._next_review: asyncio.Handle | None = None
        self._errands: list[Callable[[], None]] = []
        self._endings: dict[int, asyncio.TimerHandle] = {}  # of silences, by fault ID

    def start(self, configured: Sequence[Fault]) -> None:
        """The hub has recovered. The settings' faults have the first IDs."""
        hub = self._hub
        for standing in list(hub.venue.faults.by_id.values()):
            if standing.fired and standing.fault.kind == "silence" and _is_passing(standing.fault):
                hub.submit(ClearFault(standing.fault_id))
        for fault_id, fault in enumerate(configured, 1):
            if fault_id > hub.venue.faults.last_id:
                hub.submit(InjectFault(fault_id, checked_fault(fault, hub.settings.sessions)))
        hub.observers.append(self._observe)
        self._review()

    def close(self) -> None:
        self._hub.observers.remove(self._observe)
        for handle in (self._next_review, *self._endings.values()):
            if handle is not None:
                handle.cancel()
        for feed in self._feeds.values():
            feed.close()

    def inject(self, fault: Fault) -> StandingFault:
        """`fault` has been checked. If it waits for nothing, it has fired on return."""
        faults = self._hub.venue.faults
        self._hub.submit(InjectFault(faults.last_id + 1, fault))
        standing = faults.by_id[faults.last_id]
        self._review()
        return standing

    def clear(self, *fault_ids: int) -> None:
        for fault_id in fault_ids:
            self._hub.submit(ClearFault(fault_id))
        self._review()

    def has_subscriber(self, feed: str) -> bool:
        return bool(self._feeds[feed].links)

    def take_turn(self, time_ns: int, until_ns: int) -> Iterator[Command]:
        """Orders are forced at that very time. Connections follow once the clock has moved."""
        yield Tick()
        self._plan_turn()
        for trigger in list(self.triggers.values()):
            if trigger.is_ripe and trigger.kind in ORDER_KINDS:
                yield from forcing(self._hub.venue, trigger)
        self._soon()

    def _observe(self, steps: list[Step]) -> None:
        """An action may be waiting for a logon or an order, and a spent fault must be removed."""
        if not (self.triggers or self._hub.venue.faults.by_id):
            return
        self._soon()
        gone = {step.command.session for step in steps if isinstance(step.command, SessionDown)}
        for trigger in in_force(self.triggers.values(), "silence"):
            if trigger.fault.session in gone:  # a silence ends with its connection
                self._errands.append(partial(self._end, trigger))

    def _end(self, trigger: Trigger) -> None:
        if trigger.stands:
            self._hub.submit(ClearFault(trigger.standing.fault_id))

    def _soon(self) -> None:
        if self._next_review is None and self._observe in self._hub.observers:
            self._next_review = self._loop.call_soon(self._review)

    def _review(self) -> None:
        if self._next_review is not None:
            self._next_review.cancel()
            self._next_review = None
        if self._hub.failure.done():
            return
        while self._errands:
            self._errands.pop(0)()
        self._follow_exchange()
        for fault_id, trigger in list(self.triggers.items()):
            if trigger.is_ripe:
                self._act(trigger)
            elif trigger.kind == "skip_sequence" and trigger.is_armed:
                self._use_up_numbers(trigger)
            if trigger.is_in_force and _is_timed(trigger.fault) and fault_id not in self._endings:
                seconds = (trigger.fault.ms or 0) / 1_000
                self._endings[fault_id] = self._loop.call_later(seconds, self.clear, fault_id)
        self._hub.commit()

    def _follow_exchange(self) -> None:
        hub, old = self._hub, self.triggers
        standing = hub.venue.faults.by_id
        if standing.keys() == old.keys():
            return
        self.triggers = {key: old.get(key) or Trigger(hub, each) for key, each in standing.items()}
        for fault_id in self._endings.keys() - standing.keys():
            self._endings.pop(fault_id).cancel()
        by_target: dict[str | None, list[Trigger]] = defaultdict(list)
        for trigger in self.triggers.values():
            by_target[trigger.fault.session or trigger.fault.feed].append(trigger)
        for key, port in self._ports.items():
            if port.faults or by_target[key]:
                self._equip(port, by_target[key])
        for name, feed in self._feeds.items():
            feed.take(by_target[name])
        of_orders = [each for each in self.triggers.values() if each.kind in ORDER_KINDS]
        hub.intercept = partial(intercept, hub, of_orders) if of_orders else None
        self._plan_turn()

    def _equip(self, port: Port, triggers: list[Trigger]) -> None:
        messages = FixMessages() if isinstance(port, FixPort) else BoeMessages()
        faults = SessionFaults(messages, triggers, partial(self._send_again, port), self._soon)
        port.faults = faults if triggers else None
        if port.link is not None:
            faults.shaping(port.link)()

    def _plan_turn(self) -> None:
        hub = self._hub
        times = (each.from_ns for each in self.triggers.values())
        self.next_turn_ns = min((t for t in times if t > hub.venue.time_ns), default=NEVER_NS)
        # A new list, as the hub may be going through the old one.
        others = [each for each in hub.participants if each is not self]
        hub.participants = others if self.next_turn_ns == NEVER_NS else [*others, self]

    def _act(self, trigger: Trigger) -> None:
        """One that needs a client goes on waiting until there is one."""
        fault = trigger.fault
        if fault.kind in ORDER_KINDS:
            for command in forcing(self._hub.venue, trigger):
                self._hub.submit(command)
        elif fault.kind == "latency" or (fault.lasts and self._can_be_silenced(fault)):
            trigger.fire()
            port = self._ports.get(fault.session or "")
            if port and port.faults and port.link:
                port.faults.shaping(port.link)()
        elif fault.feed is not None:
            if self.has_subscriber(fault.feed):
                trigger.fire()
                self._hub.commit()
                self._feeds[fault.feed].drop(trigger)
        elif (port := self._ports[fault.session or ""]).is_reachable:
            trigger.fire()
            if fault.kind == "drop":
                self._hub.commit()
                port.cut(trigger.note)
            elif fault.kind == "logout":
                port.log_out(fault.text or "Logged out by a fault")
            elif isinstance(port, FixPort):
                port.send_test_request(fault.text or f"FAULT-{trigger.standing.fault_id}")

    def _can_be_silenced(self, fault: Fault) -> bool:
        return fault.session is None or self._ports[fault.session].is_reachable

    def _use_up_numbers(self, trigger: Trigger) -> None:
        """A FIX skip that picks no message need not wait for one: Heartbeats take the numbers."""
        fault, port = trigger.fault, self._ports[trigger.fault.session or ""]
        if fault.after or fault.percent or fault.reports_only or not isinstance(port, FixPort):
            return
        if port.is_reachable and port.faults and not port.faults.is_silent:
            for _ in range((fault.count or 1) - trigger.standing.fired):
                port.wake().outbox.send(HEARTBEAT)

    def _send_again(self, port: Port, raw: bytes) -> None:
        """A new number cannot be given in the middle of a commit."""
        assert isinstance(port, FixPort), "only FIX has PossResend"
        self._errands.append(lambda: port.wake().outbox.send(*as_poss_resend(raw)))
        self._soon()


def _is_passing(silence: Fault) -> bool:
    """It ends with its connection or its time, so a restart has ended it."""
    return silence.session is not None or silence.ms is not None


def _is_timed(fault: Fault) -> bool:
    return fault.kind == "silence" and fault.ms is not None
