"""Connecting to the exchange, with an error that says what to check."""

import socket

from gateways.errors import UserError

TIMEOUT_S = 10


def connect(host: str, port: int, timeout_s: float = TIMEOUT_S) -> socket.socket:
    try:
        link = socket.create_connection((host, port), timeout_s)
    except (OSError, UnicodeError) as error:
        raise unreachable(host, port, error) from error
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return link


def unreachable(host: str, port: int, error: Exception) -> UserError:
    cause = getattr(error, "strerror", None) or error
    return UserError(
        f"cannot reach {host} port {port}: {cause}; "
        "start `edgx-sim serve`, or check --host and --port"
    )
