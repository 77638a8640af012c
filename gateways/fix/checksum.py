"""CheckSum (10), the field that ends every message."""

from typing import Final

from zlib_ng.zlib_ng import adler32

TRAILER_BYTES: Final = 7

_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]
# Adler-32 starts with the sum of the bytes modulo 65,521, which this much ASCII cannot reach.
_ADLER_EXACT_BYTES: Final = 65_520 // 127


def trailer(data: bytes) -> bytes:
    """The CheckSum field that follows `data`."""
    return ascii_trailer(data) if data.isascii() else _TRAILERS[sum(data) & 255]


def ascii_trailer(data: bytes) -> bytes:
    """The same, for data that is known to be ASCII."""
    return _TRAILERS[(adler32(data, 0) if len(data) <= _ADLER_EXACT_BYTES else sum(data)) & 255]
