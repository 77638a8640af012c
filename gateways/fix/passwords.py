"""FIX sessions here have no password, but a client may still send its real one."""

import re

from gateways.fix.checksum import TRAILER_BYTES, trailer

# RawData, which FIX 4.2 uses for one; Password; NewPassword.
SECRET_TAGS = ("96", "554", "925")

_SECRET = re.compile(rb"(\x01(?:%b)=)([^\x01]*)" % "|".join(SECRET_TAGS).encode())
_RAW_DATA = re.compile(rb"\x0195=([0-9]{1,5})\x0196=")


def without_passwords(raw: bytes) -> bytes:
    """Asterisks take their place. A message that had the right CheckSum still does."""
    if not _SECRET.search(raw):
        return raw
    masked = bytearray(_SECRET.sub(lambda found: found[1] + b"*" * len(found[2]), raw))
    for found in _RAW_DATA.finditer(raw):  # it may hold the delimiter
        data = slice(found.end(), found.end() + int(found[1]))
        masked[data] = b"*" * len(masked[data])
    if raw.endswith(trailer(raw[:-TRAILER_BYTES])):
        masked[-TRAILER_BYTES:] = trailer(bytes(masked[:-TRAILER_BYTES]))
    return bytes(masked)
