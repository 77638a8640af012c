"""BOE messages to named fields and back, in both directions. It knows nothing of sessions."""

from exchange.model.instruments import Market
from gateways.boe.codec.equities import EQUITIES
from gateways.boe.codec.layout import BitfieldError, CodecError, Dialect
from gateways.boe.codec.options import OPTIONS
from gateways.boe.codec.wire import Framer, Message, decode, encode

DIALECTS: dict[Market, Dialect] = {"options": OPTIONS, "equities": EQUITIES}

__all__ = [
    "DIALECTS",
    "EQUITIES",
    "OPTIONS",
    "BitfieldError",
    "CodecError",
    "Dialect",
    "Framer",
    "Message",
    "decode",
    "encode",
]
