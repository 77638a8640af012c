"""A session's messages, decoded."""

from collections.abc import Iterable, Mapping
from typing import Any

from exchange.model.times import MILLISECOND_NS
from exchange.settings.schema import Settings
from exchange.settings.sessions import SessionSettings
from gateways.console.request import Json

MAX_MESSAGES = 100  # in one refresh
MAX_FIELDS = 200
MAX_TEXT = 2_000


def chosen_session(settings: Settings, key: str | None) -> SessionSettings | None:
    sessions = settings.sessions
    return next((each for each in sessions if each.key == key), sessions[0] if sessions else None)


def decoded(session: SessionSettings, entries: Iterable[Mapping[str, Any]]) -> list[Json]:
    """From entries shaped as the wire tap's."""
    from gateways.certification.wire import WireReader  # slow to import, and start-up time counts

    reader = WireReader(session.protocol, session.market)
    return [
        {
            "number": message.number,
            "wall_ms": message.wall_ns // MILLISECOND_NS,
            "direction": message.direction,
            "kind": message.kind,
            "name": message.name,
            "seq": message.fields.get("seq"),
            "summary": message.summary[:MAX_TEXT],
            "note": message.note,
            "order": _order_of(message.fields) or next(iter(message.cl_ord_ids), None),
            "detail": [(name, value[:MAX_TEXT]) for name, value in message.detail[:MAX_FIELDS]],
            "text": message.text[:MAX_TEXT],
        }
        for entry in entries
        for message in reader.read(entry)
    ]


def _order_of(fields: dict[str, str]) -> str | None:
    """An order that was never given an ID is reported with zeros, or a word, in its place."""
    order_id = fields.get("order_id", "")
    return order_id if order_id.startswith("1") else fields.get("update_id")
