"""Binding the ports of `[listen]`."""

import errno
import os
import socket
from collections.abc import Iterable, Mapping
from contextlib import ExitStack

from exchange.settings.schema import ListenSettings
from gateways.errors import InputError, UserError

BACKLOG = 1_024


def bind_ports(
    listen: ListenSettings,
    names: Iterable[str],
    others: Mapping[str, tuple[str, int]],
    cleanup: ExitStack,
) -> dict[str, socket.socket]:
    """`others` are set outside `[listen]`: by name, the key of the setting and the port."""
    wanted = {name: (f"listen.{name}", getattr(listen, name)) for name in names} | dict(others)
    family, address = _resolve(listen.host)
    # With the protocol named, asyncio turns off Nagle's delay on each accepted link.
    sockets = {
        name: cleanup.enter_context(socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP))
        for name in wanted
    }
    # Fixed ports first, so that "any free port" cannot take one of them.
    for name in sorted(sockets, key=lambda name: wanted[name][1] == 0):
        key, port = wanted[name]
        try:
            if os.name == "posix":  # a restart need not wait for its old links to time out
                sockets[name].setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            sockets[name].bind((address, port))
            sockets[name].listen(BACKLOG)
        except OSError as error:
            key = "listen.host" if error.errno == errno.EADDRNOTAVAIL else key
            stop = "stop what is using it, or " if error.errno == errno.EADDRINUSE else ""
            raise UserError(
                f"cannot listen on {listen.host} port {port}: {error.strerror}; "
                f"{stop}change {key} in a settings file"
            ) from error
    return sockets


def _resolve(host: str) -> tuple[socket.AddressFamily, str]:
    """One address, IPv4 if the name has one, so that port 0 means one port."""
    try:
        found = socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f'listen.host: {host} has no address; try "127.0.0.1"') from error
    family, _, _, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    return family, str(address[0])
