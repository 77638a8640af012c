"""Finds mistakes before anything runs, from the control routes' types and the protocols' fields."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, Literal, get_args

from msgspec import Struct, inspect, structs

from exchange.model.faults import Fault
from exchange.settings.faults import checked_fault
from exchange.settings.sessions import SessionSettings
from exchange.settings.walker import SettingsError, convert, shown, suggest
from gateways.boe.codec import EQUITIES, OPTIONS
from gateways.certification.suites.matching import COMPARISON
from gateways.certification.suites.model import Table
from gateways.certification.suites.tables import SuiteError, TableReader
from gateways.certification.suites.values import (
    SIDE_WORDS,
    BadValueError,
    as_number,
    filled_in,
    names_in,
)
from gateways.certification.wire import FIELDS
from gateways.control.routes import ROUTES, Route

# What a name stands for: an answer of the control API, a message, or anything at all.
Shape = inspect.Type | str
MESSAGE, ANYTHING = "message", "anything"

_MAX_TABLES = 100
_CHOICES = {
    "protocol": ("fix", "boe"),
    "market": ("options", "equities"),
    "cancel_on_disconnect": ("all", "day", "none"),
}


class Names:
    """What a file may use in braces, as far as it has been read."""

    def __init__(self, built_in: tuple[str, ...], variants: dict[str, Table]) -> None:
        self.constants = [{**values, "variant": name} for name, values in variants.items()]
        shared = set.intersection(*map(set, self.constants))
        self.shapes: dict[str, Shape] = dict.fromkeys((*built_in, *sorted(shared)), ANYTHING)
        self.fixed = frozenset(self.shapes)
        self._choices = {**_CHOICES, "variant": tuple(variants)}

    def check_uses(self, table: TableReader, *keys: str) -> None:
        for key in keys:
            value = table.raw.get(key)
            if isinstance(value, dict):
                self.check_uses(table.inside(key), *value)
                continue
            try:
                for name in names_in(value):
                    self._check_name(table, key, name)
            except BadValueError as error:
                raise table.error(key, str(error)) from None

    def only(self, table: TableReader) -> Table:
        only = table.inside("only")
        for name in only.raw:
            self._check_name(only, name, name)
            if name in self._choices:
                only.words(name, self._choices[name], f"a {name}")
        self.check_uses(table, "only")
        return only.raw

    def _check_name(self, table: TableReader, key: str, name: str) -> None:
        first, *rest = name.split(".")
        if first not in self.shapes:
            raise table.error(key, f"unknown name {shown(first)}; {suggest(first, self.shapes)}")
        try:
            _follow(self.shapes[first], rest)
        except LookupError as error:
            raise table.error(key, f"{name}: {error.args[0]}") from None


def find_route(table: TableReader, key: str, method: str, path: str) -> Route:
    plain, _, query = re.sub(r"\{[^{}]*\}", "{}", path).partition("?")
    routes = [route for route in ROUTES if route.method == method]
    for route in routes:
        if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", route.path), plain):
            given = dict(pair.partition("=")[::2] for pair in query.split("&") if pair)
            _check_fields(TableReader(given, f"{table.place}{key}: "), route.query)
            return route
    hint = suggest(plain, (route.path for route in routes))
    raise table.error(key, f"there is no route {method} {shown(path)}; {hint}")


def check_body(body: TableReader, route: Route, names: Names) -> None:
    """With each variant's values. A value that comes from a capture waits for the run."""
    for constants in names.constants:
        known = TableReader(_as_far_as_known(body.raw, constants), body.place)
        _check_fields(known, route.body)
        if route.body is Fault:
            _check_fault(known)


def _check_fault(body: TableReader) -> None:
    """Each kind takes its own keys. Stand-ins take the place of what only the run will know."""
    raw = {key: "1" if _waits_for_the_run(value) else value for key, value in body.raw.items()}
    try:
        fault = convert(raw | ({"session": "1"} if "session" in raw else {}), Fault)
    except SettingsError:
        return  # a stand-in does not suit its key
    protocol: Literal["fix", "boe"] = "boe" if fault.request == "quote" else "fix"
    try:
        checked_fault(fault, [SessionSettings(protocol=protocol, comp_id="1")], body.place)
    except SettingsError as error:
        raise SuiteError(str(error)) from None


def check_wanted(table: TableReader, key: str, shape: Shape) -> Table:
    """The keys of a `has` or a `where` must be ones that can be there."""
    for path, value in _leaves(table.table(key), ()):
        where = ".".join((key, *path))
        try:
            _follow(shape, [part for each in path for part in each.split(".")])
        except LookupError as error:
            raise table.error(where, error.args[0]) from None
        for each in value if isinstance(value, list) else [value]:
            test = COMPARISON.fullmatch(each) if isinstance(each, str) else None
            if test and test[1] != "!=" and "{" not in test[2] and as_number(test[2]) is None:
                raise table.error(where, f"{test[1]} needs a number, not {shown(test[2])}")
    return table.table(key)


def _leaves(raw: object, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], object]]:
    if isinstance(raw, dict):
        for key, value in raw.items():
            yield from _leaves(value, (*path, key))
    elif isinstance(raw, list) and any(isinstance(each, dict) for each in raw):
        for index, value in enumerate(raw):
            yield from _leaves(value, (*path, str(index)))
    else:
        yield path, raw


def _follow(shape: Shape, path: list[str]) -> None:
    """Raises LookupError, with a remedy, unless the shape has that field."""
    if not path or shape == ANYTHING:
        return
    part, *rest = path
    if shape == MESSAGE:
        known = [*sorted(FIELDS), *SIDE_WORDS, "kind"]
        if part not in known and not part.isdecimal() and part.split("[")[0] not in _boe_fields():
            hint = suggest(part, sorted(_boe_fields()) if part[:1].isupper() else known)
            raise LookupError(f"no message has a field {shown(part)}; {hint}")
    elif isinstance(shape, inspect.Metadata):
        _follow(shape.type, path)
    elif isinstance(shape, inspect.UnionType):
        _follow(next(t for t in shape.types if not isinstance(t, inspect.NoneType)), path)
    elif isinstance(shape, inspect.StructType):
        fields: dict[str, Shape] = {field.encode_name: field.type for field in shape.fields}
        fields |= dict.fromkeys(SIDE_WORDS if "side" in fields else (), ANYTHING)
        if part not in fields:
            raise LookupError(f"the answer has no field {shown(part)}; {suggest(part, fields)}")
        _follow(fields[part], rest)
    elif isinstance(shape, inspect.CollectionType):
        if part not in ("last", "any") and not part.isdecimal():
            raise LookupError(f"a list's entries are 0, 1, ..., last and any, not {shown(part)}")
        _follow(shape.item_type, rest)
    elif not isinstance(shape, inspect.DictType | inspect.AnyType):
        raise LookupError(f"a plain value has no field {shown(part)}")


@cache
def _boe_fields() -> frozenset[str]:
    names = {"MessageType", "MatchingUnit", "SequenceNumber", "ParamGroups"}
    for dialect in (OPTIONS, EQUITIES):
        for layout in dialect.by_name.values():
            bitfields = layout.bitfields or dialect.returns.get(layout.code)
            names |= {*layout.fixed.fields, *(bitfields.allowed if bitfields else ())}
            names |= {layout.group.name} if layout.group else set()
    return frozenset(names)


def _as_far_as_known(raw: Any, constants: Table) -> Any:
    if isinstance(raw, dict):
        return {key: _as_far_as_known(value, constants) for key, value in raw.items()}
    if isinstance(raw, list):
        return [_as_far_as_known(each, constants) for each in raw]
    with suppress(BadValueError):
        return filled_in(raw, constants)
    return raw


def _check_fields(table: TableReader, kind: type[Struct] | None) -> None:
    fields = structs.fields(kind) if kind else ()
    table.allow(field.encode_name for field in fields)
    for field in fields:
        key, raw = field.encode_name, table.raw.get(field.encode_name)
        inner = _struct_within(field.type)
        if not _waits_for_the_run(raw):
            table.value(key, field.type, ... if field.required else None)
        elif inner and isinstance(raw, list | dict):
            rows = table.tables(key, _MAX_TABLES) if isinstance(raw, list) else [table.inside(key)]
            for row in rows:
                _check_fields(row, inner)


def _waits_for_the_run(raw: object) -> bool:
    if isinstance(raw, dict | list):
        return any(map(_waits_for_the_run, raw.values() if isinstance(raw, dict) else raw))
    return isinstance(raw, str) and "{" in raw


def _struct_within(kind: object) -> type[Struct] | None:
    if isinstance(kind, type) and issubclass(kind, Struct):
        return kind
    return next(filter(None, map(_struct_within, get_args(kind))), None)
