"""FIX sessions here have no password, but a client may still send its real one."""

import re

from gateways.fix.framing import trailer

# RawData, which FIX 4.2 uses for one; Password; NewPassword.
_SECRET = re.compile(rb"(\x01(?:96|554|925)=)([^\x01]*)")
_RAW_DATA = re.compile(rb"\x0195=([0-9]{1,5})\x0196=")
_TRAILER_BYTES = len(trailer(b""))


def without_passwords(messages: list[bytes]) -> list[bytes]:
    """Asterisks take their place. A message that had the right CheckSum still does."""
    joined = b"".join(messages)
    # Three plain searches cost a fraction of the pattern's, and every order pays for this.
    if (b"96=" in joined or b"554=" in joined or b"925=" in joined) and _SECRET.search(joined):
        return [_masked(raw) for raw in messages]
    return messages


def _masked(raw: bytes) -> bytes:
    masked = bytearray(_SECRET.sub(lambda found: found[1] + b"*" * len(found[2]), raw))
    for found in _RAW_DATA.finditer(raw):  # it may hold the delimiter
        data = slice(found.end(), found.end() + int(found[1]))
        masked[data] = b"*" * len(masked[data])
    if raw.endswith(trailer(raw[:-_TRAILER_BYTES])):
        masked[-_TRAILER_BYTES:] = trailer(bytes(masked[:-_TRAILER_BYTES]))
    return bytes(masked)
