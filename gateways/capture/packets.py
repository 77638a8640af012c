"""The TCP and UDP payloads of a pcap or pcapng file."""

import struct
from collections.abc import Callable, Iterator
from ipaddress import ip_address
from typing import Any, BinaryIO, NamedTuple

import dpkt

from gateways.errors import InputError

_PCAPNG = b"\x0a\x0d\x0d\x0a"
_PCAP = (b"\xa1\xb2\xc3\xd4", b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\x3c\x4d", b"\x4d\x3c\xb2\xa1")
_DAMAGE = (dpkt.Error, ValueError, IndexError, struct.error, MemoryError)


class Packet(NamedTuple):
    time_s: float
    source: str
    destination: str
    payload: bytes
    tcp_sequence: int | None  # of the payload's first byte; None for UDP
    opens: bool = False  # a SYN


def _bare_ip(frame: bytes) -> Any:
    return dpkt.ip6.IP6(frame) if frame[0] >> 4 == 6 else dpkt.ip.IP(frame)


# From a frame to its IP packet, by link type.
_LINKS: dict[int, Callable[[bytes], Any]] = {
    1: lambda frame: dpkt.ethernet.Ethernet(frame).data,
    113: lambda frame: dpkt.sll.SLL(frame).data,
    276: lambda frame: dpkt.sll2.SLL2(frame).data,
    **dict.fromkeys((0, 108), lambda frame: _bare_ip(frame[4:])),
    **dict.fromkeys((12, 101, 228, 229), _bare_ip),
}


def is_capture(start: bytes) -> bool:
    return start.startswith((_PCAPNG, *_PCAP))


def read_packets(file: BinaryIO) -> Iterator[Packet]:
    count = 0
    try:
        reader = dpkt.pcap.UniversalReader(file)
        if (to_ip := _LINKS.get(reader.datalink())) is None:
            raise InputError(f"link type {reader.datalink()} is not read; capture on Ethernet")
        for time_s, frame in reader:
            count += 1
            try:
                ip = to_ip(frame)
            except _DAMAGE:
                continue  # a TCP stream that needed it reports the hole
            if packet := _packet(float(time_s), ip):
                yield packet
    except _DAMAGE as error:
        raise InputError(f"the capture is damaged or cut short after packet {count:,}") from error


def _packet(time_s: float, ip: Any) -> Packet | None:
    if not isinstance(ip, dpkt.ip.IP | dpkt.ip6.IP6):
        return None
    inner = ip.data
    if not isinstance(inner, dpkt.tcp.TCP | dpkt.udp.UDP):
        return None
    ends = _endpoint(ip.src, inner.sport), _endpoint(ip.dst, inner.dport)
    if isinstance(inner, dpkt.udp.UDP):
        return Packet(time_s, *ends, bytes(inner.data), None)
    opens = bool(inner.flags & dpkt.tcp.TH_SYN)
    return Packet(time_s, *ends, bytes(inner.data), inner.seq + opens, opens)


def _endpoint(address: bytes, port: int) -> str:
    host = ip_address(address)
    return f"[{host}]:{port}" if host.version == 6 else f"{host}:{port}"
