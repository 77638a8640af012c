"""Datagrams to the destinations that the settings name, multicast or unicast."""

import socket
from collections.abc import Iterable

import structlog

from exchange.settings.feeds import FeedSettings, split_destination
from gateways.errors import UserError

_SEND_BUFFER_BYTES = 4 * 1024 * 1024

_log = structlog.get_logger()


class UdpSender:
    """Never waits: a packet that the system will not take is lost, as on a network."""

    def __init__(self, settings: FeedSettings, key: str) -> None:
        self._failed: set[str] = set()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, settings.multicast_ttl)
        interface = socket.inet_aton(settings.multicast_interface)
        try:
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)
        except OSError as error:
            self.close()
            raise UserError(
                f"cannot send from {settings.multicast_interface}: {error.strerror}; set "
                f"{key}.multicast_interface to an address of this machine"
            ) from error

    def send(self, destinations: Iterable[str], packets: list[bytes]) -> None:
        for destination in destinations:
            address = split_destination(destination)
            try:
                for packet in packets:
                    self._socket.sendto(packet, address)
            except OSError as error:
                if destination not in self._failed:
                    self._failed.add(destination)
                    _log.warning("feed packets were not sent", to=destination, why=error.strerror)

    def close(self) -> None:
        self._socket.close()
