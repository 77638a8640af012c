"""What a fault needs to know of each protocol's outgoing messages."""

from time import time_ns
from typing import Literal

from gateways.boe.codec.layout import HEADER
from gateways.boe.codec.session_messages import OUTBOUND, SERVER_HEARTBEAT
from gateways.fix.dialect import ADMIN_TYPES, LOGON, LOGOUT
from gateways.fix.framing import bodies, frame
from gateways.fix.values import format_timestamp

# A greeting opens or closes a session, and is never tampered with.
Role = Literal["greeting", "session", "report"]

_BOE_SESSION_CODES = {layout.code for layout in OUTBOUND}
_POSS_RESEND = "97=Y\x01"


class FixMessages:
    def role(self, raw: bytes) -> Role:
        msg_type = _split(raw)[0]
        if msg_type in (LOGON, LOGOUT):
            return "greeting"
        return "session" if msg_type in ADMIN_TYPES else "report"

    def is_sequenced(self, raw: bytes) -> bool:
        return True

    def is_copy(self, raw: bytes) -> bool:
        return _split(raw)[-1].startswith(_POSS_RESEND)

    def garbled(self, raw: bytes) -> bytes:
        """With a wrong CheckSum, so that an engine can still find the next message."""
        return b"%s%03d\x01" % (raw[:-4], (int(raw[-4:-1]) + 1) % 256)

    def copy(self, raw: bytes) -> bytes:
        _, header, stamp, fields = _split(raw)
        now = format_timestamp(time_ns())
        return frame(f"{header}\x0143=Y\x0152={now}\x01122={stamp}\x01{fields}")


class BoeMessages:
    def role(self, raw: bytes) -> Role:
        code = HEADER.unpack_from(raw)[2]
        if code not in _BOE_SESSION_CODES:
            return "report"
        return "session" if code == SERVER_HEARTBEAT.code else "greeting"

    def is_sequenced(self, raw: bytes) -> bool:
        return bool(HEADER.unpack_from(raw)[3])

    def is_copy(self, raw: bytes) -> bool:
        return False

    def garbled(self, raw: bytes) -> bytes:
        """BOE has no checksum, so it is StartOfMessage that is wrong."""
        return b"\xba\x00" + raw[2:]

    def copy(self, raw: bytes) -> bytes:
        return raw


def as_poss_resend(raw: bytes) -> tuple[str, str]:
    """The type and fields with which a FIX outbox sends it again, under a new number."""
    msg_type, _, _, fields = _split(raw)
    return msg_type, _POSS_RESEND + fields


def _split(raw: bytes) -> tuple[str, str, str, str]:
    """One of our FIX messages: its type, its header before SendingTime, that, and the rest."""
    header, _, rest = next(bodies(raw)).decode("latin-1").partition("\x0152=")
    stamp, _, fields = rest.partition("\x01")
    return header[len("35=") : header.index("\x01")], header, stamp, fields
