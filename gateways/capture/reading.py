"""Works out what kind of input it has, and which protocol is in it."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import BinaryIO

from gateways.capture.decoders import (
    FIX_START,
    Decoder,
    ProtocolName,
    Record,
    bare_pitch_messages,
    decoder_for,
    detect,
    failure,
    pitch_narrator,
)
from gateways.capture.hex_text import parse_hex
from gateways.capture.packets import Packet, is_capture, read_packets
from gateways.capture.reassembly import Piece, Reassembly
from gateways.errors import InputError
from gateways.inputs.text_files import decode_text
from gateways.pitch.messages import FeedName

MAX_PLAIN_BYTES = 256 * 1024 * 1024  # a capture is read as it goes, and has no limit

# How much of a stream to gather in the hope of recognising it: the longest PITCH block.
_MAX_UNRECOGNISED_BYTES = 2**16
_MAX_UNRECOGNISED_PIECES = 64
_LAST_SECOND = 2**32


def read_records(
    file: BinaryIO, protocol: ProtocolName | None, market: FeedName
) -> Iterator[Record]:
    """`file` must be able to seek."""
    start = file.read(4)
    file.seek(0)
    if is_capture(start):
        return _from_capture(file, protocol, market)
    data = file.read(MAX_PLAIN_BYTES + 1)
    if len(data) > MAX_PLAIN_BYTES:
        raise InputError(f"only a capture may be larger than {MAX_PLAIN_BYTES:,} bytes; split it")
    return _from_bytes(_wire_bytes(data), protocol, market)


def _wire_bytes(data: bytes) -> bytes:
    """The bytes themselves, unless they are text that spells them."""
    if detect(data) or FIX_START.search(data):
        return data
    try:
        text = decode_text(data)
    except UnicodeError:
        return data
    if FIX_START.search(text.encode()):
        return text.encode()
    if data.count(0) and bare_pitch_messages(data):
        return data
    is_text = "".join(text.split()).replace("\u200b", "").isprintable()
    return parse_hex(text) if is_text else data


def _from_bytes(data: bytes, protocol: ProtocolName | None, market: FeedName) -> Iterator[Record]:
    if not data:
        return
    protocol = protocol or detect(data) or ("fix" if FIX_START.search(data) else None)
    if protocol in (None, "pitch") and (messages := bare_pitch_messages(data)):
        narrator = pitch_narrator(market)
        yield from ({"protocol": "pitch"} | narrator.tell_message(each) for each in messages)
        return
    if protocol is None:
        raise InputError(
            f"bytes that begin {data[:8].hex(' ')} are not whole FIX, BOE or PITCH; "
            "name one with --protocol to see what is wrong"
        )
    decoder = decoder_for(protocol, market)
    yield from ({"protocol": protocol} | each for each in decoder.feed(data))
    yield from ({"protocol": protocol} | each for each in decoder.finish())


class _Flow:
    """All that one address sent to another. Other people's traffic is passed over in silence."""

    def __init__(self, first: Packet, protocol: ProtocolName | None, market: FeedName) -> None:
        self.tcp = None if first.tcp_sequence is None else Reassembly(first.tcp_sequence)
        self._packet = first
        self._market = market
        self._protocol = protocol
        self._decoder: Decoder | None = decoder_for(protocol, market) if protocol else None
        self._unrecognised: list[bytes] = []

    def add(self, packet: Packet) -> Iterator[Record]:
        self._packet = packet
        if self.tcp is None or packet.tcp_sequence is None:
            yield from self._decode(Piece(0, packet.payload))
            yield from self.finish()  # a datagram stands alone
        elif packet.payload:
            for piece in self.tcp.add(packet.tcp_sequence, packet.payload):
                yield from self._decode(piece)

    def finish(self) -> Iterator[Record]:
        for piece in self.tcp.finish() if self.tcp else ():
            yield from self._decode(piece)
        self._unrecognised.clear()
        if self._decoder:
            yield from map(self._placed, self._decoder.finish())

    def _decode(self, piece: Piece) -> Iterator[Record]:
        if piece.missing:
            self._unrecognised.clear()
            if self._decoder:
                yield from map(self._placed, self._decoder.finish())
                yield self._placed(failure(f"{piece.missing:,} bytes are not in the capture"))
        data = piece.data if self._decoder else self._recognise(piece.data)
        if self._decoder:
            yield from map(self._placed, self._decoder.feed(data))

    def _recognise(self, data: bytes) -> bytes:
        """A capture may begin in mid-message, so each piece is tried as the start."""
        starts = [each + data for each in self._unrecognised] + [data]
        for start in starts:
            if protocol := detect(start):
                self._protocol, self._decoder = protocol, decoder_for(protocol, self._market)
                self._unrecognised = []
                return start
        short = [each for each in starts if len(each) < _MAX_UNRECOGNISED_BYTES]
        self._unrecognised = short[-_MAX_UNRECOGNISED_PIECES:]
        return b""

    def _placed(self, record: Record) -> Record:
        packet = self._packet
        moment = datetime.fromtimestamp(min(max(packet.time_s, 0), _LAST_SECOND), UTC)
        return {
            "captured": f"{moment:%Y-%m-%dT%H:%M:%S.%fZ}",
            "source": packet.source,
            "destination": packet.destination,
            "protocol": self._protocol,
        } | record


def _from_capture(
    file: BinaryIO, protocol: ProtocolName | None, market: FeedName
) -> Iterator[Record]:
    flows: dict[tuple[str, str, bool], _Flow] = {}
    for packet in read_packets(file):
        key = (packet.source, packet.destination, packet.tcp_sequence is None)
        flow = flows.get(key)
        if flow and flow.tcp and packet.opens and flow.tcp.first_sequence != packet.tcp_sequence:
            yield from flow.finish()  # the ports are in use again
            flow = None
        if flow is None:
            flow = flows[key] = _Flow(packet, protocol, market)
        yield from flow.add(packet)
    for flow in flows.values():
        yield from flow.finish()
