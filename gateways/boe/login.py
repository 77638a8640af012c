"""Reads a Login Request, and says why it cannot be accepted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from hmac import compare_digest

from exchange.settings.sessions import SessionSettings
from gateways.boe.codec.layout import HEADER, CodecError, Dialect, Fields
from gateways.boe.codec.session_messages import (
    LOGIN_REQUEST,
    LOGIN_RESPONSE,
    PASSWORD_BYTES,
    RETURN_BITFIELDS,
    UNIT_SEQUENCES,
)
from gateways.boe.codec.wire import read_body
from gateways.run.passwords import UNKNOWN_PASSWORD

ACCEPTED = "A"
NOT_AUTHORIZED = "N"
DISABLED = "D"
IN_USE = "B"
INVALID_SESSION = "S"
SEQUENCE_AHEAD = "Q"
INVALID_UNIT = "I"
INVALID_BITFIELD = "F"
MALFORMED = "M"

_WRONG_CREDENTIALS = "Wrong Username or Password"
_PASSWORD_FORGOTTEN = "Passwords are not stored: use --config or POST /api/sessions"


class LoginRefusedError(Exception):
    def __init__(self, status: str, text: str) -> None:
        super().__init__(text)
        self.status = status

    def response(self) -> bytes:
        fields = {"LoginResponseStatus": self.status, "LoginResponseText": str(self)}
        return LOGIN_RESPONSE.frame(LOGIN_RESPONSE.pack(fields) + b"\0")


@dataclass
class Login:
    username: str
    sub_id: str
    password: str = field(repr=False)
    param_groups: bytes  # with their count, as the response repeats them
    only_named_units: int = 0
    consumed: dict[int, int] = field(default_factory=dict)  # last sequence number, by unit
    bitfields: dict[int, bytes] = field(default_factory=dict)  # by message type


def read_login(raw: bytes, dialect: Dialect) -> Login:
    try:
        fields = read_body(LOGIN_REQUEST, raw)
    except CodecError as error:
        raise LoginRefusedError(MALFORMED, str(error)) from error
    echo = raw[HEADER.size + LOGIN_REQUEST.fixed.size :]
    login = Login(fields["Username"], fields["SessionSubID"], fields["Password"], echo)
    groups = fields["ParamGroups"]
    if [group["ParamGroupType"] for group in groups].count(UNIT_SEQUENCES) > 1:
        raise LoginRefusedError(MALFORMED, "Only one Unit Sequences group is allowed")
    for group in groups:
        if group["ParamGroupType"] == UNIT_SEQUENCES:
            _add_units(login, group)
        elif group["ParamGroupType"] == RETURN_BITFIELDS:
            _add_bitfields(login, group["MessageType"], group["Bitfields"], dialect)
    return login


def _add_units(login: Login, group: Fields) -> None:
    login.only_named_units = group["NoUnspecifiedUnitReplay"]
    if login.only_named_units > 1:
        raise LoginRefusedError(MALFORMED, "NoUnspecifiedUnitReplay must be 0 or 1")
    for entry in group["Units"]:
        if (unit := entry["UnitNumber"]) in login.consumed:
            raise LoginRefusedError(MALFORMED, f"UnitNumber {unit} is given twice")
        login.consumed[unit] = entry["UnitSequence"]


def _add_bitfields(login: Login, code: int, bits: bytes, dialect: Dialect) -> None:
    if code in login.bitfields:
        raise LoginRefusedError(MALFORMED, f"Return bitfields for 0x{code:02X} are given twice")
    if code not in dialect.returns:
        # Real clients list other markets' messages too, with no bit set.
        if any(bits):
            raise LoginRefusedError(INVALID_BITFIELD, f"0x{code:02X} takes no return bitfields")
        return
    try:
        dialect.returns[code].block(bits)
    except CodecError as error:
        raise LoginRefusedError(INVALID_BITFIELD, f"0x{code:02X}: {error}") from error
    login.bitfields[code] = bits


def authenticate(login: Login, sessions: Mapping[str, SessionSettings]) -> SessionSettings:
    """`sessions` are those with the login's username, by sub ID."""
    if not sessions:
        raise LoginRefusedError(NOT_AUTHORIZED, _WRONG_CREDENTIALS)
    if (settings := sessions.get(login.sub_id)) is None:
        raise LoginRefusedError(INVALID_SESSION, "This Username has no such SessionSubID")
    if settings.password == UNKNOWN_PASSWORD:
        raise LoginRefusedError(DISABLED, _PASSWORD_FORGOTTEN)
    if not compare_digest(login.password.encode(), settings.password.encode()):
        raise LoginRefusedError(NOT_AUTHORIZED, _WRONG_CREDENTIALS)
    if settings.role not in ("orders", "purge"):
        raise LoginRefusedError(DISABLED, "Drop copies are served over FIX only")
    return settings


def without_password(raw: bytes) -> bytes:
    blanked = bytearray(raw)
    blanked[PASSWORD_BYTES] = bytes(len(raw[PASSWORD_BYTES]))
    return bytes(blanked)
