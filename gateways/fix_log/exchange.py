"""The real hub and FIX gateway, driven by calls in place of sockets."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import cast

from msgspec import structs

from exchange.journal.file import JournalReader
from exchange.journal.records import Traffic
from exchange.model.commands import Command
from exchange.model.events import Event
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from gateways.fix import dialect
from gateways.fix.connection import Connection
from gateways.fix.framing import bodies, frame
from gateways.fix.gateway import FixGateway
from gateways.fix.values import format_timestamp
from gateways.fix_log.entries import Entry, Pairs, parse_entry
from gateways.run.hub import Hub

_REWRITTEN_TAGS = frozenset((8, 9, 35, 49, 50, 56, 57, 34, 52, 10))


class _Wire(asyncio.Transport):
    """Goes nowhere. Reports are read as they are journaled, so undelivered ones count too."""

    def write(self, data: object) -> None:
        pass

    def write_eof(self) -> None:
        pass

    def abort(self) -> None:
        pass

    def is_closing(self) -> bool:
        return False

    def get_write_buffer_size(self) -> int:
        return 0


class _TappedGateway(FixGateway):
    def __init__(self, hub: Hub, log_path: Path, hear: Callable[[str, Entry], None]) -> None:
        super().__init__(hub, log_path)
        self._hear = hear

    def collect(self) -> list[Traffic]:
        traffic = super().collect()
        for each in traffic:
            for body in bodies(each.sent):
                if message := parse_entry(body):
                    self._hear(each.session, message)
        return traffic


class Exchange:
    """`hear` is called with a session's key and each message that the exchange sends it."""

    def __init__(
        self,
        settings: Settings,
        journal: JournalReader,
        log_path: Path,
        hear: Callable[[str, Entry], None],
    ) -> None:
        self._hub = Hub(_unhurried(settings), journal)
        self.venue = self._hub.venue
        self._gateway = _TappedGateway(self._hub, log_path, hear)
        self._hub.gateways.append(self._gateway)
        self._links: dict[str, Connection] = {}
        self._next_seq: dict[str, int] = {}
        self._hub.start()

    @property
    def now_ns(self) -> int:
        return self._hub.clock.now_ns()

    def move_clock(self, to_ns: int) -> None:
        if to_ns >= self.venue.timers.next_ns:
            self._hub.move_clock(max(to_ns, self._hub.clock.now_ns()))
        elif to_ns > self._hub.clock.now_ns():
            self._hub.clock.set(to_ns)

    def send(self, session: SessionSettings, kind: str, pairs: Pairs) -> None:
        """Under a header of our own, since a log may begin anywhere in a sequence and have gaps."""
        if session.key in self._links and self._links[session.key].is_closing:
            self.disconnect(session)  # the day has ended
        if session.key not in self._links:
            link = cast(Connection, self._gateway.protocol_factory(session.market)())
            link.connection_made(_Wire())
            self._links[session.key], self._next_seq[session.key] = link, 1
            self._write(session, dialect.LOGON, [(98, "0"), (108, "0"), (141, "Y")])
        self._write(session, kind, pairs)

    def disconnect(self, session: SessionSettings) -> None:
        if link := self._links.pop(session.key, None):
            link.connection_lost(None)

    def submit(self, command: Command) -> list[Event]:
        events = self._hub.submit(command)
        self._hub.commit()
        return events

    def check(self) -> None:
        """Raises JournalError if the journal could not be written."""
        if self._hub.failure.done():
            raise self._hub.failure.result()

    def close(self) -> None:
        for link in self._links.values():
            link.connection_lost(None)
        self._gateway.close()
        self._hub.stop()

    def _write(self, session: SessionSettings, kind: str, pairs: Pairs) -> None:
        seq = self._next_seq[session.key]
        self._next_seq[session.key] += 1
        header = [
            *((35, kind), (49, session.name), (50, session.sub_id), (56, dialect.EXCHANGE_ID)),
            *((57, dialect.ENVIRONMENTS[0]), (34, seq)),
            (52, format_timestamp(self._hub.clock.now_ns())),
        ]
        fields = header + [each for each in pairs if each[0] not in _REWRITTEN_TAGS]
        data = frame("".join(f"{tag}={value}\x01" for tag, value in fields))
        self._links[session.key].received(data)


def _unhurried(settings: Settings) -> Settings:
    """Without the checks that read the wall clock. The journal keeps the settings as given."""
    sessions = tuple(
        structs.replace(each, rate_limit=0, max_clock_skew_s=0, strict_session=False)
        for each in settings.sessions
    )
    clock = structs.replace(settings.clock, mode="manual")
    return structs.replace(settings, sessions=sessions, clock=clock)
