"""QuickFIX listens on every interface, so the benchmark moves to where loopback is the only one."""

import os
import socket
import subprocess
import sys
from contextlib import suppress

_NAMESPACE = ["unshare", "--map-root-user", "--net", "sh", "-c"]
_LOOPBACK_UP = "PATH=$PATH:/usr/sbin:/sbin ip link set lo up"
_MARK = "BENCH_IS_ISOLATED"  # a new namespace may have idle tunnel devices too


def is_isolated() -> bool:
    return _MARK in os.environ or [name for _, name in socket.if_nameindex()] == ["lo"]


def isolate() -> None:
    """Starts this command again in a new network namespace. Returns only if none can be made."""
    with suppress(OSError, subprocess.CalledProcessError):
        subprocess.run([*_NAMESPACE, _LOOPBACK_UP], check=True, capture_output=True)
        again = ["sh", sys.executable, *sys.orig_argv[1:]]
        command = [*_NAMESPACE, f'{_LOOPBACK_UP} && exec "$@"', *again]
        os.execvpe(command[0], command, os.environ | {_MARK: "1"})
