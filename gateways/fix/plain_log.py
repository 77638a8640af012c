"""The FIX traffic as text for grep and FIX viewers: `timestamp : message`, one message a line."""

import asyncio
import re
import time
from pathlib import Path

import structlog

from gateways.fix.values import format_timestamp

_PLAIN = b"\x01" + bytes(range(32, 127))
_NOT_PLAIN = re.compile(rb"[^\x01 -~]")

_log = structlog.get_logger()


class PlainLog:
    """A convenience beside the journal: it is written after the sockets, and may fail alone."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = path.open("ab", buffering=0)
        self._loop = asyncio.get_running_loop()
        self._waiting: list[tuple[int, list[bytes]]] = []

    def add(self, messages: list[bytes]) -> None:
        if not messages or self._file.closed:
            return
        if not self._waiting:
            self._loop.call_soon(self.flush)
        self._waiting.append((time.time_ns(), messages))

    def close(self) -> None:
        self.flush()
        self._file.close()

    def flush(self) -> None:
        """If nobody calls this, the event loop soon does."""
        waiting, self._waiting = self._waiting, []
        if not waiting:
            return
        try:
            self._file.write(b"".join([_lines(*each) for each in waiting]))
        except OSError as error:
            _log.warning("FIX log stopped", path=str(self._path), why=error.strerror)
            self._file.close()


def _lines(time_ns: int, messages: list[bytes]) -> bytes:
    if b"".join(messages).translate(None, _PLAIN):
        messages = [_NOT_PLAIN.sub(lambda byte: b"\\x%02x" % byte[0][0], each) for each in messages]
    prefix = f"{format_timestamp(time_ns)} : ".encode()
    return b"".join((prefix, (b"\n" + prefix).join(messages), b"\n"))
