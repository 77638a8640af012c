"""Reads and checks the entries of `do`, `undo` and `setup`."""

from typing import Annotated, Literal

from msgspec import Meta, inspect

from exchange.model.faults import FaultKind
from exchange.settings.walker import shown, suggest
from gateways.certification.suites import checks
from gateways.certification.suites.checks import MESSAGE, Names, Shape
from gateways.certification.suites.model import (
    ALIVE,
    LOGGED_ON,
    Action,
    Expect,
    ExpectNo,
    Request,
    Table,
)
from gateways.certification.suites.tables import TableReader
from gateways.certification.wire import KINDS, REQUEST_KINDS

MAX_ACTIONS = 100
_MAX_LEGS = 12

Line = Annotated[str, Meta(max_length=400)]
_Name = Annotated[
    str, Meta(pattern=r"^[a-z][a-z0-9_]{0,39}\Z", description="small letters, digits and _")
]
_Seconds = Annotated[float, Meta(gt=0, le=3_600)]

_REQUEST_KEYS = ("with", "where", "has", "as", "optional")
_KEYS = {
    "post": _REQUEST_KEYS,
    "get": _REQUEST_KEYS[1:],
    "delete": _REQUEST_KEYS[1:],
    "fault": _REQUEST_KEYS,
    "expect": ("from", "where", "has", "as", "unless", "within_s", "optional", "say", "example"),
    "answer": ("has", "as"),
    "expect_no": ("from", "where", "for_s"),
}
_VERBS_WITHOUT_A_CLIENT = ("post", "get", "delete")
# Of the kinds that either side may send, `expect` means the client's unless it says otherwise.
_CLIENTS_KINDS = REQUEST_KINDS | {
    "quote", "reset_risk", "logon", "logout", "heartbeat", "test_request", "resend_request",
    "gap_fill", "sequence_reset", "session_reject", "business_reject", "garbled", "other",
}  # fmt: skip


def read_actions(table: TableReader, key: str, names: Names, client: bool) -> tuple[Action, ...]:
    actions: list[Action] = []
    for row in table.tables(key, MAX_ACTIONS):
        verb = _verb(row)
        if not client and verb not in _VERBS_WITHOUT_A_CLIENT:
            raise row.error(verb, "needs a client, so run this file with `edgx-sim certify`")
        if key != "do" and verb not in (*_VERBS_WITHOUT_A_CLIENT, "fault"):
            raise row.error(verb, f"{key} only calls the control API; move this to a step's do")
        if verb == "answer" and not any(each.awaits_request for each in actions):
            raise row.error(verb, "must follow an expect of an order, a cancel or the like")
        row.allow((verb, *_KEYS[verb], "only"))
        names.check_uses(row, *row.raw)
        actions.append(_READERS.get(verb, _request)(row, verb, names))
    return tuple(actions)


def read_example(row: TableReader) -> Table:
    """Plain values, and the tables of a strategy's `legs`."""
    example = row.inside("example")
    for table in (example, *example.tables("legs", _MAX_LEGS)):
        for key, value in table.raw.items():
            if isinstance(value, dict | list) and (table, key) != (example, "legs"):
                raise table.error(key, f"expected text or a number, not {shown(value)}")
    return example.raw


def _verb(row: TableReader) -> str:
    verbs = [key for key in row.raw if key in _KEYS]
    if len(verbs) > 1:
        raise row.error(verbs[1], f"cannot share an entry with {verbs[0]}; give each its own")
    if not verbs:
        first = next(iter(row.raw), "")
        raise row.error(first[:40], f"not an action; {suggest(first, _KEYS)}")
    return verbs[0]


def _request(row: TableReader, verb: str, names: Names) -> Action:
    method, path, body = verb.upper(), row.value(verb, Line), row.inside("with")
    if verb == "fault":
        path = row.value(verb, FaultKind)
        target = {} if "feed" in body.raw else {"session": "{session}"}
        body = TableReader({**target, **body.raw, "kind": path}, body.place)
        method, path = "POST", "/api/faults"
    route = checks.find_route(row, verb, method, path)
    checks.check_body(body, route, names)
    answer = inspect.type_info(route.response)
    return Request(
        only=names.only(row),
        method=method,
        path=path,
        body=body.raw,
        where=checks.check_wanted(row, "where", answer),
        has=checks.check_wanted(row, "has", answer),
        optional=row.value("optional", bool, False),
        capture=_capture(row, names, answer),
    )


def _expect(row: TableReader, verb: str, names: Names) -> Action:
    if row.raw[verb] in (LOGGED_ON, ALIVE) and verb == "expect":
        row.allow((verb, "only", "within_s", "say"))
        kinds: tuple[str, ...] = (row.raw[verb],)
    else:
        kinds = _kinds(row, verb)
    return Expect(
        only=names.only(row),
        kinds=kinds,
        sender="exchange" if verb == "answer" else _sender(row, kinds),
        is_answer=verb == "answer",
        where=checks.check_wanted(row, "where", MESSAGE),
        has=checks.check_wanted(row, "has", MESSAGE),
        unless=row.words("unless", KINDS, "a kind of message"),
        within_s=row.value("within_s", _Seconds, None),
        optional=row.value("optional", bool, False),
        say=row.value("say", Line, ""),
        example=read_example(row),
        capture=_capture(row, names, MESSAGE),
    )


def _expect_no(row: TableReader, verb: str, names: Names) -> Action:
    kinds = _kinds(row, verb)
    return ExpectNo(
        only=names.only(row),
        kinds=kinds,
        sender=_sender(row, kinds),
        where=checks.check_wanted(row, "where", MESSAGE),
        for_s=row.value("for_s", _Seconds, 1.0),
    )


_READERS = {"expect": _expect, "answer": _expect, "expect_no": _expect_no}


def _kinds(row: TableReader, verb: str) -> tuple[str, ...]:
    if not (kinds := row.words(verb, KINDS, "a kind of message")):
        raise row.error(verb, "name at least one kind of message")
    return kinds


def _sender(row: TableReader, kinds: tuple[str, ...]) -> str:
    usual = "client" if kinds[0] in (*_CLIENTS_KINDS, LOGGED_ON, ALIVE) else "exchange"
    return str(row.value("from", Literal["client", "exchange"], usual))


def _capture(row: TableReader, names: Names, shape: Shape) -> str:
    name: str = row.value("as", _Name, "")
    if name in names.fixed:
        raise row.error("as", f"{name} already has a meaning; choose another name")
    if name:
        names.shapes[name] = shape
    return name
