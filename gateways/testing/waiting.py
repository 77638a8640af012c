"""Waiting, on the wall clock, for something that the client under test brings about."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

from gateways.testing.results import Fill, Json, Order
from gateways.testing.server import Server

# Set when the coroutine that a wait runs for is cancelled, so that its thread ends too.
abandoned: ContextVar[Event] = ContextVar("abandoned")

_POLL_S = 0.005
_MAX_SHOWN = 8  # of each kind of thing

_Found = TypeVar("_Found")


class WaitTimeoutError(AssertionError):
    """Its text says what was seen instead."""


def wait(
    what: str, look: Callable[[], _Found | None], seen: Callable[[], list[str]], timeout_s: float
) -> _Found:
    __tracebackhide__ = True
    deadline, is_abandoned = time.monotonic() + timeout_s, abandoned.get(Event())
    while (found := look()) is None:
        if is_abandoned.wait(_POLL_S):
            raise asyncio.CancelledError
        if time.monotonic() > deadline:
            lines = [f"no {what} within {timeout_s:g} s", *seen(), *_blocked_loop()]
            raise WaitTimeoutError("\n".join(lines))
    return found


def listed(title: str, lines: list[str]) -> list[str]:
    shown = [f"  {line}" for line in lines[-_MAX_SHOWN:]]
    count = f" (the last {len(shown)} of {len(lines)})" if len(shown) < len(lines) else ""
    return [f"{title}{count}:", *shown] if lines else [f"{title}: none"]


def order_text(order: Order) -> str:
    terms = f"{order.side} {order.leaves} {order.symbol} at {order.price or 'market'}"
    return f"{order.cl_ord_id} of {order.firm}: {terms}"


def fill_text(fill: Fill) -> str:
    terms = f"{fill.side} {fill.qty} {fill.symbol} at {fill.price}"
    return f"{fill.order.cl_ord_id} of {fill.order.firm}: {terms}"


def conversations(server: Server) -> Iterator[str]:
    """The last messages of each session that has had any, where a reject would show."""
    sessions = server.request("GET", "/api/sessions")["sessions"]
    if not (used := [each for each in sessions if each["last_wire_number"]]):
        yield "No client has sent a logon for a known session"
    for session in used[:_MAX_SHOWN]:
        state = "logged on" if session["connected"] else "not logged on"
        yield from listed(f"{session['id']} is {state}; lately", _messages(server, session))


def _messages(server: Server, session: Json) -> list[str]:
    from gateways.certification.wire import WireReader  # every codec: only for a failure

    after = max(0, session["last_wire_number"] - _MAX_SHOWN)
    page = server.request("GET", f"/api/sessions/{session['id']}/wire?after={after}")
    reader = WireReader(session["protocol"], session["market"])
    return [
        " ".join(filter(None, (message.direction, message.summary, message.note)))
        for entry in page["entries"]
        for message in reader.read(entry)
    ]


def _blocked_loop() -> list[str]:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return []
    return ["This wait blocked the event loop. If the client runs on it, use `await edgx.aio...`"]
