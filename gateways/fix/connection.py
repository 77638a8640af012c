"""One TCP connection: finds the session that its Logon names, then feeds it bytes and time."""

import re
import time
from collections.abc import Mapping
from functools import partial

import structlog

from exchange.model.times import NEVER_NS
from gateways.faults.session import SessionFaults
from gateways.fix.dialect import BEGIN_STRING, ENVIRONMENTS, EXCHANGE_ID, LOGON, LOGOUT, Dialect
from gateways.fix.fields import SESSION_FIELDS as FIELDS
from gateways.fix.framing import Framer, frame
from gateways.fix.message import Garbled, Message
from gateways.fix.plain_log import PlainLog
from gateways.fix.port import Port
from gateways.fix.values import format_timestamp
from gateways.run.hub import Hub
from gateways.sessions.connection import SessionConnection
from gateways.transport.link import Lobby
from gateways.transport.tap import meant

# One market's ports, by SenderCompID and then SenderSubID.
Directory = Mapping[str, Mapping[str, Port]]

_MAX_GARBLED_WARNINGS = 10
_SENDER_IDS = [re.compile(rb"\x01%d=([^\x01]*)" % tag) for tag in (49, 50)]

_log = structlog.get_logger()


class Connection(SessionConnection[Port]):
    def __init__(
        self, hub: Hub, lobby: Lobby, plain_log: PlainLog, dialect: Dialect, directory: Directory
    ) -> None:
        super().__init__(hub, lobby)
        self._plain_log = plain_log
        self._directory = directory
        self._framer = Framer(dialect)
        self._timer_ns = NEVER_NS
        self._garbled = 0

    def received(self, data: bytes) -> None:
        items = self._framer.feed(data)
        if not items:
            return
        raws = [item.raw for item in items]
        self._plain_log.add(raws)
        if self._port is None:
            self._find_tap(items[0].raw)
        elif self._port.faults is not None:
            items, raws = _heard(self._port.faults, items, raws)
        if self.tap is not None:
            self.tap.add("in", raws, sum(map(len, raws)))
        if self._port is None:
            self._greet(items.pop(0))
        if self._port is None:
            return
        session = self._port.wake()
        if Message in map(type, items):
            session.heard()
        for item in items:
            if not session.is_logged_on:
                break
            if isinstance(item, Message):
                session.receive(item)
            elif item.is_fatal:
                session.expel(item.why)
            elif self._garbled < _MAX_GARBLED_WARNINGS:
                self._garbled += 1
                _log.warning("garbled message ignored", session=self._port.key, why=item.why)
        self._commit(self._port)
        self._plain_log.flush()

    def wrote(self, messages: list[bytes]) -> None:
        self._plain_log.add(messages)

    def unread(self) -> bytes:
        return self._framer.pending

    def _find_tap(self, first: bytes) -> None:
        """By what can be made out, so that a Logon that is garbled or half right is seen too."""
        found = (pattern.search(first) for pattern in _SENDER_IDS)
        name, sub_id = (each[1].decode("latin-1") if each else "" for each in found)
        if port := meant(self._directory, name, sub_id):
            self.attach(port.tap)

    def _greet(self, first: Message | Garbled) -> None:
        if isinstance(first, Garbled):
            self.drop(f"the first message is garbled: {first.why}")
        elif why := self._unknown(first):
            self.drop(why)
        elif (port := self._directory[first.get(49)][first.get(50)]).link is not None:
            self._turn_away(port, first)
        else:
            self._hold(port)
            port.wake().log_on(first, port.faults.refusal() if port.faults else "")

    def _unknown(self, logon: Message) -> str | None:
        """Why the first message names no session, if it does not."""
        if logon.shape.msg_type != LOGON:
            return f"the first message must be a Logon, not 35={logon.shape.msg_type[:8]!a}"
        for tag, known in (
            (8, [BEGIN_STRING]),
            (49, list(self._directory)),
            (50, list(self._directory.get(logon.get(49), ()))),
            (56, [EXCHANGE_ID]),
            (57, list(ENVIRONMENTS)),
        ):
            if logon.get(tag) not in known:
                choices = ", ".join(known[:10]) or "nothing: it has no sessions"
                return f"Logon has {FIELDS[tag]} {logon.get(tag)[:40]!a}; this port takes {choices}"
        return None

    def _turn_away(self, port: Port, logon: Message) -> None:
        """This Logout uses up no number, as the sequence belongs to the other connection."""
        why = "Already logged on: this session has another connection"
        _log.warning("Logon refused", session=port.key, peer=self.peer, why=why)
        outbox = port.session.outbox
        header = f"35={LOGOUT}\x01{outbox.ids_in(logon.get(57))}34={outbox.next_seq}\x01"
        self.send([frame(f"{header}52={format_timestamp(time.time_ns())}\x0158={why}\x01")])
        self.close()

    def _commit(self, port: Port) -> None:
        self._hub.commit()
        due_ns = port.session.next_timer_ns
        if due_ns < self._timer_ns and port.link is self:
            self._timer_ns = due_ns
            self._set_timer(due_ns - time.time_ns(), partial(self._run_timers, port))

    def _run_timers(self, port: Port) -> None:
        self._timer_ns = NEVER_NS
        if port.link is self and not self._hub.failure.done():
            port.wake().run_timers()
            self._commit(port)


def _heard(
    faults: SessionFaults, items: list[Message | Garbled], raws: list[bytes]
) -> tuple[list[Message | Garbled], list[bytes]]:
    """The items that no fault loses, and all their bytes for the tap."""
    kept, tapped = [], []
    for item, raw in zip(items, raws, strict=True):
        lost = faults.hear(raw) if isinstance(item, Message) else None
        tapped.append(lost or raw)
        if lost is None:
            kept.append(item)
    return kept, tapped
