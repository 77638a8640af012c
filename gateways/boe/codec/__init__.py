"""BOE messages to named fields and back, in both directions. It knows nothing of sessions."""

from gateways.boe.codec.layout import BitfieldError, CodecError, Dialect
from gateways.boe.codec.options import OPTIONS
from gateways.boe.codec.wire import Framer, Message, decode, encode

__all__ = [
    "OPTIONS",
    "BitfieldError",
    "CodecError",
    "Dialect",
    "Framer",
    "Message",
    "decode",
    "encode",
]
