"""The sessions, and what has crossed their sockets."""

from itertools import islice
from typing import Annotated

from msgspec import Meta

from exchange.model.instruments import Market
from exchange.settings.faults import session_called, sessions_called
from exchange.settings.sessions import CancelScope
from exchange.settings.walker import SettingsError
from gateways.boe.codec.layout import TYPE_OFFSET
from gateways.boe.codec.session_messages import LOGIN_REQUEST
from gateways.boe.login import without_password
from gateways.boe.port import Port as BoePort
from gateways.control.desk import MAX_PAGE, ApiError, Count, Desk, PageSize, Shape
from gateways.control.faults import FaultState, standing
from gateways.faults.injector import Port
from gateways.transport.tap import Entry, EntryKind

MAX_WAIT_MS = 60_000

_BOE_LOGIN = bytes([LOGIN_REQUEST.code])


class SessionState(Shape, kw_only=True):
    id: str
    name: str
    sub_id: str
    market: Market
    protocol: str
    firm: str
    role: str
    rate_limit: int
    cancel_on_disconnect: CancelScope
    connected: bool
    peer: str | None
    next_in: int
    next_out: int  # for BOE, one more than the sequenced messages of all units
    unit_sequences: dict[int, int]  # BOE: each unit's last
    last_wire_number: int
    faults: list[FaultState]


class SessionList(Shape, kw_only=True):
    sessions: list[SessionState]


class WireQuery(Shape, kw_only=True):
    after: Count = 0
    wait_ms: Annotated[int, Meta(ge=0, le=MAX_WAIT_MS)] = 0
    limit: PageSize = MAX_PAGE


class WireEntry(Shape, kw_only=True):
    number: int
    wall_ns: int
    kind: EntryKind
    data: bytes  # base64 in JSON
    note: str


class WirePage(Shape, kw_only=True):
    entries: list[WireEntry]
    missed: int  # between `after` and the first of them: the tap no longer has those


async def list_all(desk: Desk) -> SessionList:
    ports = (desk.sessions[each.key] for each in desk.hub.settings.sessions)
    return SessionList(sessions=[_state(desk, port) for port in ports])


async def read(desk: Desk, session: str) -> SessionState:
    return _state(desk, _port(desk, session))


async def wire(desk: Desk, query: WireQuery, session: str) -> WirePage:
    port = _port(desk, session)
    tap, is_boe = port.tap, isinstance(port, BoePort)
    del desk, port  # a restart during the wait must be able to free them
    if query.after > tap.last_number:
        text = f"the tap has only reached {tap.last_number}; a new process or a reset starts at 1"
        raise ApiError(400, f"after: {text}")
    await tap.wait(query.after, query.wait_ms / 1_000)
    entries = [_entry(each, is_boe) for each in islice(tap.entries(query.after), query.limit)]
    return WirePage(entries=entries, missed=entries[0].number - query.after - 1 if entries else 0)


def _port(desk: Desk, name: str) -> Port:
    sessions = desk.hub.settings.sessions
    try:
        return desk.sessions[session_called(sessions, name, "").key]
    except SettingsError as error:
        raise ApiError(400 if sessions_called(sessions, name) else 404, str(error)) from None


def _entry(entry: Entry, is_boe: bool) -> WireEntry:
    """FIX passwords are blanked as they are read, for the plain log."""
    data = bytes(entry.data)
    if is_boe and entry.kind == "in" and data[TYPE_OFFSET : TYPE_OFFSET + 1] == _BOE_LOGIN:
        data = without_password(data)
    return WireEntry(**entry._replace(data=data)._asdict())


def _state(desk: Desk, port: Port) -> SessionState:
    settings = port.session.settings
    if isinstance(port, BoePort):
        outbox = port.session.outbox
        next_in, next_out, units = port.session.last_in + 1, outbox.next_out, outbox.sequences
    else:
        next_in, next_out, units = port.session.next_in, port.session.outbox.next_seq, {}
    return SessionState(
        id=settings.key,
        name=settings.name,
        sub_id=settings.sub_id,
        market=settings.market,
        protocol=settings.protocol,
        firm=settings.default_firm,
        role=settings.role,
        rate_limit=settings.rate_limit,
        cancel_on_disconnect=settings.cancel_on_disconnect,
        connected=port.session.is_logged_on,
        peer=port.link.peer if port.link else None,
        next_in=next_in,
        next_out=next_out,
        unit_sequences=units,
        last_wire_number=port.tap.last_number,
        faults=standing(desk, settings.key),
    )
