"""What a feed knows of something listed."""

from datetime import date

from msgspec import Struct


class Instrument(Struct, eq=False, gc=False):
    name: str  # as events have it
    symbol: bytes  # as the feed has it, padded to eight
    unit: int
    underlying: str = ""
    expiration: date = date.max
    definition: bytes = b""  # a strategy's, with a time offset of 0
