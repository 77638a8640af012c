"""BOE's session layer, with no socket and no clock: messages and the time go in, and `take`
gives what to journal and to send."""

from collections.abc import Iterable
from typing import Protocol

from exchange.journal.records import Traffic
from exchange.model.times import NEVER_NS, SECOND_NS
from exchange.settings.sessions import SessionSettings
from gateways.boe import login as logins
from gateways.boe.codec.layout import HEADER, CodecError, Dialect, Fields
from gateways.boe.codec.session_messages import (
    CLIENT_HEARTBEAT,
    LOGIN_REQUEST,
    LOGIN_RESPONSE,
    LOGOUT,
    LOGOUT_REQUEST,
    SERVER_HEARTBEAT,
)
from gateways.boe.codec.wire import read_body
from gateways.boe.login import Login, LoginRefusedError
from gateways.boe.outbox import Outbox, Output, Replay

HEARTBEAT_NS = SECOND_NS
SILENCE_LIMIT_NS = 5 * SECOND_NS

# LogoutReason
USER_REQUESTED = "U"
END_OF_DAY = "E"
ADMINISTRATIVE = "A"
PROTOCOL_VIOLATION = "!"

_ACKNOWLEDGMENT = "OrderAcknowledgment"
_RESTATEMENT_FIELDS = {"BaseLiquidityIndicator", "SubLiquidityIndicator"}


class Application(Protocol):
    def logged_on(self) -> None: ...

    def logged_off(self, why: str) -> None: ...

    def handle(self, code: int, raw: bytes) -> None:
        """Raises CodecError for a message that it cannot even reject."""


class Session:
    def __init__(
        self,
        settings: SessionSettings,
        dialect: Dialect,
        units: Iterable[int],
        application: Application,
    ) -> None:
        self.settings = settings
        self.outbox = Outbox(units)
        self.now_ns = 0  # of a clock that never steps
        self.last_in = 0
        self.unfinished = ""  # describes a message of which only the start has come
        self.dialect = dialect
        self._application = application
        self._replay: Replay | None = None
        self._heard_ns = 0
        self._spoke_ns = 0
        self._received: list[bytes] = []
        self._has_logged_in = False  # this and the next: since the last `take`
        self._has_restarted = False

    @property
    def is_logged_on(self) -> bool:
        return self.outbox.is_connected

    @property
    def is_replaying(self) -> bool:
        return self._replay is not None and not self._replay.is_done

    @property
    def takes_restatements(self) -> bool:
        """Whether the client can tell a restatement from the acknowledgment of a new order."""
        return self._marks_restatements(self.outbox.bitfields)

    @property
    def next_timer_ns(self) -> int:
        if not self.is_logged_on:
            return NEVER_NS
        return min(self._spoke_ns + HEARTBEAT_NS, self._heard_ns + SILENCE_LIMIT_NS)

    def log_in(self, login: Login, raw: bytes) -> None:
        """`login` has passed `check`."""
        outbox = self.outbox
        outbox.is_connected, outbox.bitfields = True, login.bitfields
        self._has_logged_in, self.unfinished = True, ""
        self._received.append(logins.without_password(raw))
        self._heard_ns = self._spoke_ns = self.now_ns
        fields = {
            "LoginResponseStatus": logins.ACCEPTED,
            "LoginResponseText": "Accepted",
            "NoUnspecifiedUnitReplay": login.only_named_units,
            "LastReceivedSequenceNumber": self.last_in,
            "Units": _units(outbox.sequences.items()),
        }
        outbox.send_body(LOGIN_RESPONSE, LOGIN_RESPONSE.pack(fields) + login.param_groups)
        unnamed = {} if login.only_named_units else dict.fromkeys(outbox.sequences, 0)
        self._replay = outbox.replay(unnamed | login.consumed)
        self._application.logged_on()

    def heard(self) -> None:
        self._heard_ns = self.now_ns

    def receive(self, raw: bytes) -> None:
        _, _, code, unit, sequence = HEADER.unpack_from(raw)
        self._heard_ns = self.now_ns
        if code == LOGIN_REQUEST.code:
            self.log_out(PROTOCOL_VIOLATION, "LoginRequest on a session that is logged in")
            return
        try:
            if unit:
                raise CodecError(f"MatchingUnit at offset 5 is {unit}, not 0")
            if code == CLIENT_HEARTBEAT.code:
                read_body(CLIENT_HEARTBEAT, raw)
            elif code == LOGOUT_REQUEST.code:
                read_body(LOGOUT_REQUEST, raw)
                self._received.append(raw)
                self.log_out(USER_REQUESTED, "User")
            elif 0 < sequence <= self.last_in:
                raise CodecError(f"SequenceNumber {sequence} is not above {self.last_in}")
            else:
                self._application.handle(code, raw)
                self._received.append(raw)
                if sequence and not self._has_restarted:
                    self.last_in = sequence
        except CodecError as error:
            self.log_out(PROTOCOL_VIOLATION, str(error))

    def run_timers(self) -> None:
        if not self.is_logged_on:
            return
        if self.now_ns >= self._heard_ns + SILENCE_LIMIT_NS:
            silence = f"No message or heartbeat for {SILENCE_LIMIT_NS // SECOND_NS} seconds"
            self.log_out(PROTOCOL_VIOLATION, self.unfinished or silence)
        elif self.now_ns >= self._spoke_ns + HEARTBEAT_NS:
            self.outbox.send(SERVER_HEARTBEAT, {})

    def log_out(self, reason: str, text: str) -> None:
        if self.is_logged_on:
            used = [each for each in self.outbox.sequences.items() if each[1]]
            fields = {
                "LogoutReason": reason,
                "LogoutReasonText": text,
                "LastReceivedSequenceNumber": self.last_in,
                "Units": _units(used),
            }
            self.outbox.send(LOGOUT, fields)
            self.disconnect(text)

    def disconnect(self, why: str) -> None:
        if self.is_logged_on:
            self.outbox.is_connected, self._replay = False, None
            self._application.logged_off(why)

    def start_day(self) -> None:
        self.log_out(END_OF_DAY, "End of day: sequence numbers start again")
        self.outbox.restart()
        self.last_in, self._has_restarted = 0, True

    def take(self) -> tuple[Traffic | None, Output]:
        outbox = self.outbox
        sent, output = outbox.take()
        if output:
            self._spoke_ns = self.now_ns
        if not (sent or self._received or self._has_restarted):
            return None, output
        traffic = Traffic(
            self.settings.key,
            self.last_in + 1,
            outbox.next_out,
            outbox.next_out - len(sent),
            b"".join(sent),
            b"".join(self._received),
            self._has_restarted,
            unit_sequences=dict(outbox.sequences) if sent else {},
            return_bitfields=outbox.bitfields if self._has_logged_in else None,
        )
        self._received, self._has_logged_in, self._has_restarted = [], False, False
        return traffic, output

    def restore(self, traffic: Traffic) -> None:
        self.last_in = traffic.next_in - 1
        self.outbox.restore(traffic)

    def check(self, login: Login) -> None:
        """Raises LoginRefusedError if the session cannot take this login now."""
        if self.is_logged_on:
            raise LoginRefusedError(logins.IN_USE, "The session has another connection")
        for unit, sequence in login.consumed.items():
            if (last := self.outbox.sequences.get(unit)) is None:
                raise LoginRefusedError(logins.INVALID_UNIT, f"There is no unit {unit}")
            if sequence > last:
                text = f"Unit {unit} has sent only {last} today, not {sequence}"
                raise LoginRefusedError(logins.SEQUENCE_AHEAD, text)
        settings = self.settings
        if settings.market == "equities":
            return  # no order outlives the day
        # Carried orders are restated by default, which must not lock out an unprepared client.
        insists = settings.report_done_for_day or (
            settings.report_carried_orders and settings.strict_session
        )
        if insists and not self._marks_restatements(login.bitfields):
            text = "Restatements need Base- and SubLiquidityIndicator on 0x25"
            raise LoginRefusedError(logins.INVALID_BITFIELD, text)

    def _marks_restatements(self, bitfields: dict[int, bytes]) -> bool:
        code = self.dialect.by_name[_ACKNOWLEDGMENT].code
        chosen = self.dialect.returns[code].block(bitfields.get(code, b""))
        return chosen.fields.keys() >= _RESTATEMENT_FIELDS


def _units(sequences: Iterable[tuple[int, int]]) -> list[Fields]:
    return [{"UnitNumber": unit, "UnitSequence": last} for unit, last in sequences]
