"""Waits for messages, and judges them."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from gateways.certification.control_client import ControlClient
from gateways.certification.conversation import Conversation
from gateways.certification.patience import FailedError, NotAttemptedError, Patience
from gateways.certification.suites.matching import mismatch
from gateways.certification.suites.model import Expect, ExpectNo, Table
from gateways.certification.wire import REQUEST_KINDS, WireMessage

REPLY_S = 5.0  # for what the exchange, or a live client's engine, sends at once
_POLL_MS = 200
_ANSWERS = ("accepted", "rejected", "cancel_rejected", "session_reject", "business_reject")
_PROTESTS = ("session_reject", "business_reject", "logout", "disconnected")
_SENDERS = {"in": "client", "out": "exchange"}


@dataclass
class Expecting:
    """For one step. The tables of the actions that it is given are already filled in."""

    api: ControlClient
    talk: Conversation
    patience: Patience
    _request: WireMessage | None = field(default=None, init=False)

    def message(self, wanted: Expect) -> Table | None:
        """None if an optional message did not come."""
        is_owed = wanted.within_s is not None or wanted.sender == "exchange"
        limit_s = wanted.within_s or (REPLY_S if is_owed else self.patience.step_timeout_s)
        near_miss = ""
        for message in self._coming(limit_s, consume=not (wanted.optional or wanted.is_answer)):
            if wanted.is_answer and not self._answers(message):
                continue
            if not _is_from(message, wanted.sender) or message.kind not in wanted.kinds:
                if message.kind in wanted.unless or (wanted.is_answer and message.kind in _ANSWERS):
                    self.talk.cite(message)
                    raise FailedError(f"Expected {_named(wanted)}, but {_told(message)}.")
            elif difference := mismatch(wanted.where, _fields(message)):
                near_miss = f" In the last that came, {difference}."
            else:
                return self._take(message, wanted)
        if wanted.optional:
            return None
        error = FailedError if is_owed else NotAttemptedError
        raise error(f"Expected {_named(wanted)}, but none came within {limit_s:g} s.{near_miss}")

    def nothing(self, unwanted: ExpectNo) -> None:
        for message in self._coming(unwanted.for_s, consume=False):
            if (
                message.kind in unwanted.kinds
                and _is_from(message, unwanted.sender)
                and not mismatch(unwanted.where, _fields(message))
            ):
                self.talk.cite(message)
                raise FailedError(f"Expected no such message, but {_told(message)}.")

    def logged_on(self, within_s: float | None) -> None:
        """Only the run's timeout bounds this, since a person may still be starting the client."""
        deadline = time.monotonic() + (within_s or math.inf)
        self.talk.listen()
        try:
            while not self.talk.is_logged_on:
                self.patience.check()
                if time.monotonic() >= deadline:
                    raise FailedError(f"The client did not log on within {within_s:g} s.")
                self.talk.listen(_POLL_MS)
        except NotAttemptedError:
            if (greeting := self.talk.greeting) and greeting[-1].kind == "logout":
                self.talk.cite(*greeting)
                raise FailedError(f"The logon was refused: {_told(greeting[-1])}.") from None
            raise
        self.talk.cite(*self.talk.greeting)
        if self.talk.greeting and (answer := self.talk.greeting[-1]) in self.talk.unread:
            self.talk.pass_through(answer)

    def alive(self, within_s: float | None) -> None:
        """The client has taken all that it was sent, without protest.

        A FIX engine answers a Test Request only after what came before it. BOE has none, so the
        client's next message stands in. Nothing is consumed: it may be meant for the next step.
        """
        self.talk.listen()
        earlier = {id(message) for message in self.talk.unread}
        self._ping()
        pings: set[str] = set()
        for message in self._coming(within_s or REPLY_S, consume=False):
            if message.kind in _PROTESTS:
                self.talk.cite(message)
                raise FailedError(f"The session should have carried on, but {_told(message)}.")
            if id(message) in earlier:
                continue
            ping = message.fields.get("test_req_id", "")
            if message.direction == "out" and message.kind == "test_request":
                pings.add(ping)
                self.talk.cite(message)
            elif message.direction == "out" and message.kind == "gap_fill":
                self._ping()  # the last may have been filled over, and then no answer is owed
            elif message.direction == "in" and (ping in pings or not self.talk.is_fix):
                self.talk.cite(message)
                return
        silence = "did not answer a Test Request" if self.talk.is_fix else "sent nothing"
        raise FailedError(f"The client {silence} within {within_s or REPLY_S:g} s.")

    def _ping(self) -> None:
        if self.talk.is_fix and self.talk.is_logged_on:
            fault = {"session": self.talk.session_id, "kind": "test_request"}
            self.api.call("POST", "/api/faults", fault)

    def _coming(self, limit_s: float, consume: bool) -> Iterator[WireMessage]:
        """The unread messages, then each new one until the time is up."""
        deadline = time.monotonic() + limit_s
        messages, is_last = list(self.talk.unread), False
        while True:
            for message in messages:
                self.talk.pass_over(int(consume))
                yield message
            if is_last:
                return
            self.patience.check()
            left_ms = min((deadline - time.monotonic()) * 1_000, _POLL_MS)
            is_last = left_ms <= 0  # one more look, in case it was we who were slow
            messages = self.talk.listen(max(math.ceil(left_ms), 0))

    def _take(self, message: WireMessage, wanted: Expect) -> Table:
        self.talk.cite(message)
        if wanted.optional or wanted.is_answer:
            self.talk.pass_through(message, keep_requests=wanted.is_answer)
        fields = _fields(message)
        if wanted.is_answer and self._request:
            # BOE's reports repeat an order's terms only on request.
            fields = self._request.fields | fields
        elif message.kind in REQUEST_KINDS:
            self._request = message
        if difference := mismatch(wanted.has, fields):
            sender = _SENDERS.get(message.direction, "link")
            raise FailedError(f"In the {sender}'s {_spaced(message.kind)}, {difference}.")
        return fields

    def _answers(self, message: WireMessage) -> bool:
        if self._request is None or message.direction != "out":
            return False
        asked, told = self._request.fields, message.fields
        if "ref_seq" in told:
            return told["ref_seq"] == asked.get("seq")
        if "cross_id" in asked and asked["cross_id"] == told.get("cross_id"):
            return True
        # A BOE cancel has no ID of its own.
        return told.get("cl_ord_id", "") == asked.get("cl_ord_id", asked.get("orig_cl_ord_id"))


def _fields(message: WireMessage) -> Table:
    return {**message.native, **message.fields, "kind": message.kind}


def _is_from(message: WireMessage, sender: str) -> bool:
    return _SENDERS.get(message.direction, sender) == sender


def _named(wanted: Expect) -> str:
    kinds = " or ".join(f"\u201c{_spaced(kind)}\u201d" for kind in wanted.kinds)
    return f"{kinds} from the {wanted.sender}"


def _told(message: WireMessage) -> str:
    if message.direction == "link":
        return f"the link was {message.kind}"
    return f"the {_SENDERS[message.direction]} sent: {message}"


def _spaced(kind: str) -> str:
    return kind.replace("_", " ")
