"""The FIX session layer for one client, with no sockets and no clock.

Call `set_time`, then whatever has happened, then `take` for what to journal and send. The session
outlives its connections: only the sequence numbers carry over from one to the next.
"""

from typing import Protocol

from exchange.journal.records import Traffic
from exchange.model.times import NEVER_NS, SECOND_NS
from exchange.settings.sessions import SessionSettings
from gateways.fix import dialect
from gateways.fix.fields import SESSION_FIELDS as FIELDS
from gateways.fix.gap import Gap
from gateways.fix.malformed import Flaw, MalformedError, Problem
from gateways.fix.message import ENVELOPE_TAGS, Message
from gateways.fix.outbox import Outbox, Output
from gateways.fix.pulse import Pulse
from gateways.fix.rejects import business_reject_fields, reject_fields
from gateways.fix.values import as_text, format_timestamp, parse_int, parse_timestamp

STRICT_HEARTBEAT_S = (5, 300)
STRICT_HOLD_NS = SECOND_NS
MAX_LATENCY_S = 120  # of a session message, where SendingTime is checked at all
ASK_AGAIN_NS = 10 * SECOND_NS  # when nothing has come of our Resend Request


class Application(Protocol):
    def logged_on(self) -> None: ...

    def logged_off(self, why: str) -> None:
        """Also called when a Logon is refused."""

    def handle(self, message: Message) -> None:
        """A request, in sequence. Raises MalformedError to have it rejected."""

    def commit(self) -> None:
        """Journal and send all that the session holds. Its numbers are about to start again."""


class Session:
    def __init__(self, settings: SessionSettings, application: Application) -> None:
        self.settings = settings
        self.outbox = Outbox(settings)
        self.next_in = 1
        self.now_ns = 0
        self.is_logged_on = False
        self.is_holding = False  # the strict second after Logon, when orders are refused
        self.received: list[bytes] = []  # for the journal
        skew_s = settings.max_clock_skew_s
        self.max_skew_s = int(settings.market == "options") if skew_s is None else skew_s
        self._application = application
        self._key = settings.key
        self._restarted = False
        self._stale_in = 0  # what a client that missed the change of day would log on with
        self._envelope: tuple[str, ...] = ()
        self._pulse = Pulse(0, 0)
        self._gap: Gap | None = None
        self._ask_again_ns = NEVER_NS
        self._hold_until_ns = NEVER_NS
        self._owes_ready = False  # the Heartbeat that invites orders has yet to be sent
        self._is_fresh = False  # the client has done nothing but log on and recover
        self._is_leaving = False  # we have sent a Logout and wait for the answer

    def set_time(self, now_ns: int) -> None:
        self.now_ns = now_ns
        self.outbox.stamp = format_timestamp(now_ns)

    def restore(self, traffic: Traffic) -> None:
        self.next_in = traffic.next_in
        self.outbox.next_seq = traffic.next_out
        self._restarted = False

    def save(self) -> tuple[int, int, int, bool]:
        return self.next_in, self.outbox.next_seq, self._stale_in, self._restarted

    def load(self, saved: tuple[int, int, int, bool]) -> None:
        self.next_in, self.outbox.next_seq, self._stale_in, self._restarted = saved

    def start_day(self) -> None:
        """The client must be gone, and all that the session held must have been taken."""
        if self.next_in > 1:
            self._stale_in = self.next_in
        self._restart()

    def _restart(self) -> None:
        self.next_in = self.outbox.next_seq = 1
        self._restarted = True
        self._close_gap()

    def take(self) -> tuple[Traffic | None, Output]:
        sent, output = self.outbox.take()
        if output:
            self._pulse.sent_ns = self.now_ns
        if not (sent or self.received):
            return None, output
        next_out = self.outbox.next_seq
        traffic = Traffic(
            self._key,
            self.next_in,
            next_out,
            next_out - len(sent),
            b"".join(sent),
            b"".join(self.received),
            self._restarted,
        )
        self.received.clear()
        self._restarted = False
        return traffic, output

    # Coming and going

    def log_on(self, logon: Message, refusal: str = "") -> None:
        """The first message of a connection: a Logon whose IDs name this session."""
        self.received.append(logon.raw)
        self.outbox.connect(logon.get(57))
        self._envelope = (*logon.shape.envelope(logon.values)[:-2], "", "")
        if refusal:
            self.expel(refusal)
        else:
            self._accept_logon(logon)

    def log_out(self, why: str) -> None:
        """Ask the client to leave. The session lasts until it answers or `disconnect` is called."""
        self._is_leaving = True
        self.outbox.send(dialect.LOGOUT, f"58={why}\x01")

    def expel(self, why: str) -> None:
        """Say why in a Logout, and wait for no answer."""
        self.outbox.send(dialect.LOGOUT, f"58={as_text(why)}\x01")
        self.disconnect(why)

    def disconnect(self, why: str) -> None:
        self.is_logged_on = self._is_leaving = self._owes_ready = False
        self._close_gap()
        self.outbox.disconnect()
        self._application.logged_off(why)

    def _accept_logon(self, logon: Message) -> None:
        try:
            logon.check()
            self._check_latency(logon)
            seq, interval_s = _at_least(1, logon, 34), _at_least(0, logon, 108)
        except MalformedError as error:
            self.expel(str(error.problem))
            return
        resets = logon.get(141) == "Y"
        if resets:
            if self.is_logged_on:
                self._application.commit()
            self._restart()
            self._stale_in = 0
        elif seq < self.next_in:
            self._expel_for_low(seq)
            return
        elif self.next_in == 1 < self._stale_in <= seq:
            # Asking for the gap would bring yesterday's cancels again, and only a Logout has Text.
            self.expel(
                f"MsgSeqNum {seq} carries on from an earlier trading day: start both sequences "
                "at 1, or log on with ResetSeqNumFlag (141) = Y"
            )
            return
        self.is_holding = self.settings.strict_session
        if self.is_holding:
            interval_s = min(max(interval_s, STRICT_HEARTBEAT_S[0]), STRICT_HEARTBEAT_S[1])
        self._hold_until_ns = self.now_ns + STRICT_HOLD_NS if self.is_holding else NEVER_NS
        self._pulse = Pulse(interval_s, self.now_ns)
        self._owes_ready = self._is_fresh = True
        reset = "141=Y\x01" if resets else ""
        self.outbox.send(dialect.LOGON, f"98=0\x01108={interval_s}\x01{reset}")
        if seq == self.next_in:
            self.next_in += 1
        else:
            self._hold(seq, logon)
        self._settle()
        if not self.is_logged_on:
            self.is_logged_on = True
            self._application.logged_on()

    # Timers

    @property
    def next_timer_ns(self) -> int:
        if not self.is_logged_on:
            return NEVER_NS
        return min(self._pulse.next_duty()[0], self._hold_until_ns, self._ask_again_ns)

    def run_timers(self) -> None:
        if not self.is_logged_on:
            return
        next_out = self.outbox.next_seq
        if self.now_ns >= self._hold_until_ns:
            self._hold_until_ns = NEVER_NS
        if self._gap is not None and self.now_ns >= self._ask_again_ns:
            self._gap.asked_up_to = 0
        self._settle()
        due_ns, duty = self._pulse.next_duty()
        if self.now_ns < due_ns:
            return
        if duty == "disconnect":
            self.disconnect("no answer to a Test Request")
        elif duty == "test_request":
            self.outbox.send(dialect.TEST_REQUEST, "112=TEST\x01")
            self._pulse.tested(self.now_ns)
        elif self.outbox.next_seq == next_out:
            self.outbox.send(dialect.HEARTBEAT)

    # Receiving

    def heard(self) -> None:
        """Called once for each read that held a message."""
        self._pulse.heard(self.now_ns)

    def receive(self, message: Message) -> None:
        self.received.append(message.raw)
        shape, values = message.shape, message.values
        if (
            shape.is_request
            and self._gap is None
            and message.problem is None
            and values[shape.seq_place] == str(self.next_in)
            and shape.envelope(values) == self._envelope
        ):
            # The usual case. The application checks the values as it reads them.
            self.next_in += 1
            self._is_fresh = False
            try:
                self._application.handle(message)
            except MalformedError as error:
                self._reject(message, self.next_in - 1, error.problem)
        else:
            self._sequence(message)
            if self.is_logged_on:
                self._settle()

    def _sequence(self, message: Message) -> None:
        """Act on the message now, later or never, as its number says."""
        msg_type = message.shape.msg_type
        if message.get(8) != dialect.BEGIN_STRING:
            self.expel(f"Incorrect BeginString: it must be {dialect.BEGIN_STRING}")
            return
        try:
            seq = parse_int(message.get(34))
        except ValueError:
            self.expel(f"{FIELDS[34]} is missing or is not a whole number of up to 10 digits")
            return
        if problem := self._wrong_id(message):
            self.next_in += seq == self.next_in
            self._reject(message, seq, problem)
        elif msg_type == dialect.LOGON:
            if message.get(141) == "Y":
                self._accept_logon(message)
            else:
                self.expel("Already logged on: a second Logon needs ResetSeqNumFlag (141) = Y")
        elif msg_type == dialect.LOGOUT:
            self.next_in += seq == self.next_in
            if not self._is_leaving:
                self.outbox.send(dialect.LOGOUT)
            self.disconnect("Logout")
        elif msg_type == dialect.SEQUENCE_RESET and message.get(123) != "Y":
            self._act(message, seq)
        elif seq == self.next_in:
            self.next_in += 1
            self._ask_again_ns = NEVER_NS if self._gap is None else self.now_ns + ASK_AGAIN_NS
            self._act(message, seq)
        elif seq > self.next_in:
            self._hold(seq, message)
            if msg_type == dialect.RESEND_REQUEST:  # or each side could wait for the other
                self._act(message, seq)
        elif message.get(43) == "Y":
            self._check_duplicate(message, seq)
        else:
            self._expel_for_low(seq)

    def _act(self, message: Message, seq: int) -> None:
        shape = message.shape
        try:
            message.check()
            if shape.msg_type not in (dialect.RESEND_REQUEST, dialect.SEQUENCE_RESET):
                self._is_fresh = False
            if shape.is_request:
                self._application.handle(message)
            elif shape.layout is not None:
                self._check_latency(message)
                self._act_on_admin(message)
            elif (
                shape.msg_type in dialect.FIX_42_TYPES or shape.msg_type in dialect.OPTIONS.messages
            ):
                if shape.msg_type != dialect.BUSINESS_REJECT:  # two engines could trade them
                    self.outbox.send(dialect.BUSINESS_REJECT, business_reject_fields(message, seq))
            else:
                raise MalformedError(Flaw.INVALID_TYPE, FIELDS[35], "is not a type of FIX 4.2")
        except MalformedError as error:
            self._reject(message, seq, error.problem)

    def _act_on_admin(self, message: Message) -> None:
        match message.shape.msg_type:
            case dialect.TEST_REQUEST:
                self.outbox.send(dialect.HEARTBEAT, f"112={message.get(112)}\x01")
            case dialect.SEQUENCE_RESET:
                self.next_in = _at_least(self.next_in, message, 36)
            case dialect.RESEND_REQUEST:
                first, newest = _at_least(1, message, 7), self.outbox.next_seq - 1
                if first > newest:
                    advice = f"is past our last message, {newest}"
                    raise MalformedError(Flaw.OUT_OF_RANGE, FIELDS[7], advice)
                last = _at_least(first, message, 16) if int(message.get(16)) else newest
                self.outbox.resend(first, min(last, newest))
                # The Heartbeat waits behind the replay, and so marks its end.
                self._owes_ready = self._owes_ready or self._is_fresh

    def _hold(self, seq: int, message: Message) -> None:
        self._gap = self._gap or Gap()
        self._gap.hold(seq, message)

    def _settle(self) -> None:
        """Act on held messages whose turn has come, ask for the rest, and say when we are ready."""
        while self._gap is not None and (held := self._gap.take(self.next_in)):
            self.next_in += 1
            if held.shape.msg_type not in (dialect.LOGON, dialect.RESEND_REQUEST):  # already done
                self._act(held, self.next_in - 1)
        if self._gap is not None:
            if self.next_in <= self._gap.highest:
                if last := self._gap.ask_from(self.next_in):
                    self.outbox.send(dialect.RESEND_REQUEST, f"7={self.next_in}\x0116={last}\x01")
                    self._ask_again_ns = self.now_ns + ASK_AGAIN_NS
                return
            self._close_gap()
        if self._owes_ready and self._hold_until_ns == NEVER_NS:
            self._owes_ready = self.is_holding = False
            self.outbox.send(dialect.HEARTBEAT)

    def _close_gap(self) -> None:
        self._gap = None
        self._ask_again_ns = NEVER_NS

    # Refusing

    def _wrong_id(self, message: Message) -> Problem | None:
        for tag, expected in zip(ENVELOPE_TAGS, self._envelope, strict=True):
            if expected and message.get(tag) not in ("", expected):
                return Problem(Flaw.WRONG_ID, FIELDS[tag], f"must be {expected}")
        return None

    def _check_latency(self, message: Message) -> None:
        limit_s = max(self.max_skew_s, MAX_LATENCY_S)
        off_ns = abs(parse_timestamp(message.get(52)) - self.now_ns)
        if self.max_skew_s and off_ns > limit_s * SECOND_NS:
            advice = f"is over {limit_s} seconds from {self.outbox.stamp} UTC"
            raise MalformedError(Flaw.WRONG_TIME, FIELDS[52], advice)

    def _check_duplicate(self, message: Message, seq: int) -> None:
        """One that we have already had is ignored, if it is a believable copy."""
        try:
            message.check()
            if message.shape.msg_type == dialect.SEQUENCE_RESET:
                return
            if not message.get(122):
                raise MalformedError(Flaw.MISSING, FIELDS[122], "must come with 43=Y")
            if parse_timestamp(message.get(122)) > parse_timestamp(message.get(52)):
                raise MalformedError(Flaw.WRONG_TIME, FIELDS[122], "is after SendingTime")
        except MalformedError as error:
            self._reject(message, seq, error.problem)

    def _reject(self, message: Message, seq: int, problem: Problem) -> None:
        self.outbox.send(dialect.REJECT, reject_fields(message, seq, problem))
        if problem.flaw in (Flaw.WRONG_ID, Flaw.WRONG_TIME):
            self.expel(str(problem))

    def _expel_for_low(self, seq: int) -> None:
        self.expel(f"MsgSeqNum too low, expecting {self.next_in} but received {seq}")


def _at_least(least: int, message: Message, tag: int) -> int:
    value = int(message.get(tag))
    if value < least:
        raise MalformedError(Flaw.OUT_OF_RANGE, FIELDS[tag], f"must be at least {least}")
    return value
