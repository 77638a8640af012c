"""The faults of one session's connection.

They act on messages that are already numbered and about to be journaled, so whatever is withheld
or garbled here can be had again by resend or replay.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from exchange.model.faults import FaultKind
from gateways.faults.messages import BoeMessages, FixMessages
from gateways.faults.trigger import Trigger, in_force, strike, total_delay_s
from gateways.transport.link import Link
from gateways.transport.tap import noted

Effect = Callable[[], None]  # stands in a port's output, for it to call in its turn

_Replay = TypeVar("_Replay")


class SessionFaults:
    """A port has one only while a fault of its session stands."""

    def __init__(
        self,
        messages: FixMessages | BoeMessages,
        triggers: list[Trigger],
        send_again: Callable[[bytes], None],
        review_soon: Callable[[], None],
    ) -> None:
        self._messages = messages
        self._triggers = triggers
        self._send_again = send_again
        self._review_soon = review_soon

    @property
    def is_silent(self) -> bool:
        return bool(in_force(self._triggers, "silence"))

    def refusal(self) -> str:
        """Why this logon is refused, if it is."""
        trigger = strike(self._triggers, "refuse_logon")
        return (trigger.fault.text or "Logon refused by a fault") if trigger else ""

    def hear(self, raw: bytes) -> bytes | None:
        """If this message of the client's is to be lost, the message with a note for the tap."""
        trigger = strike(self._triggers, "ignore_inbound")
        return noted(raw, trigger.note) if trigger else None

    def shaping(self, link: Link) -> Effect:
        """Gives the link the latency and silence that are in force now."""
        latencies = in_force(self._triggers, "latency")
        delay_s = partial(total_delay_s, latencies) if latencies else None
        return partial(link.shape, delay_s, self.is_silent)

    def tamper(
        self, link: Link, output: Sequence[list[bytes] | _Replay]
    ) -> Iterator[list[bytes] | _Replay | Effect]:
        """Comes before the commit, so that each firing is journaled with its message."""
        yield self.shaping(link)
        for item in output:
            if not isinstance(item, list):
                yield item
                continue
            passed: list[bytes] = []
            for raw in item:
                passed += self._tampered(raw)
                for trigger in self._actions_after(raw):
                    yield passed
                    passed = []
                    if trigger.kind == "drop":
                        yield partial(link.cut, trigger.note)
                        return
                    yield self.shaping(link)
            yield passed

    def _tampered(self, raw: bytes) -> list[bytes]:
        messages = self._messages
        if messages.role(raw) == "greeting" or self.is_silent:
            return [raw]
        kinds: list[FaultKind] = ["garble"]
        if messages.is_sequenced(raw):
            kinds.append("skip_sequence")
            if messages.role(raw) == "report" and not messages.is_copy(raw):
                kinds.append("duplicate")
        if (trigger := strike(self._counting(raw), *kinds)) is None:
            return [raw]
        if trigger.kind == "skip_sequence":
            return []
        if trigger.kind == "garble":
            return [noted(messages.garbled(raw), trigger.note)]
        if trigger.fault.poss_resend:
            self._send_again(raw)
            return [raw]
        return [raw, noted(messages.copy(raw), trigger.note)]

    def _actions_after(self, raw: bytes) -> Iterator[Trigger]:
        """Fires those that must part this message from the next. The rest wait for the commit."""
        for trigger in self._counting(raw):
            if trigger.is_action and trigger.picks():
                self._review_soon()
                if trigger.kind in ("drop", "silence", "latency"):
                    trigger.fire()
                    yield trigger

    def _counting(self, raw: bytes) -> list[Trigger]:
        is_report = self._messages.role(raw) == "report"
        return [each for each in self._triggers if is_report or not each.fault.reports_only]
