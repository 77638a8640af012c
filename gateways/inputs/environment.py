"""Settings from `EDGX_SIM_*` variables: `clock.mode` is EDGX_SIM_CLOCK_MODE."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from msgspec import Struct, inspect, structs

from exchange.settings.checks import check_settings
from exchange.settings.schema import Settings
from exchange.settings.walker import SettingsError, convert, suggest
from gateways.errors import InputError

PREFIX = "EDGX_SIM_"

# These stand for flags of `serve`, and are read where the flags are.
_FLAGS = ("CONFIG", "DATA_DIR", "READY_FILE", "LOG_FORMAT", "LOG_LEVEL")
_ALIASES = {"TOKEN": "LISTEN_TOKEN"}
# What Kubernetes and Docker's links add for a service whose name begins with edgx-sim.
_INJECTED_NAME = re.compile(
    r"PORT|NAME|ENV_.+|[0-9]+_.+|(.+_)?(SERVICE_HOST|SERVICE_PORT(_.+)?|PORT_[0-9]+_[A-Z_]+)"
)
_INJECTED_VALUE = re.compile(r"(tcp|udp|sctp)://")

_Path = tuple[str | int, ...]


class _Key(NamedTuple):
    path: _Path
    annotation: Any


def with_environment(settings: Settings, environ: Mapping[str, str] = os.environ) -> Settings:
    """Each variable replaces one key, and the result is checked like a file."""
    return _applied(settings, _variables(environ))


def with_listen_environment(
    settings: Settings, environ: Mapping[str, str] = os.environ
) -> Settings:
    """For commands that decide the market themselves, but must be reachable from a container."""
    variables = _variables(environ)
    return _applied(settings, {n: variables[n] for n in variables if n.startswith("LISTEN_")})


def _variables(environ: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """By the key's name: the variable as it was spelled, and its value. Empty is unset."""
    found: dict[str, tuple[str, str]] = {}
    for variable, text in sorted(environ.items()):
        name = variable.removeprefix(PREFIX)
        if name == variable or name in _FLAGS or not text.strip():
            continue
        if _INJECTED_NAME.fullmatch(name) or _INJECTED_VALUE.match(text):
            continue
        name = _ALIASES.get(name, name).replace("__", "_")
        if (first := found.setdefault(name, (variable, text)))[1] != text:
            raise InputError(f"{first[0]} and {variable} set the same key; unset one")
    return found


def _applied(base: Settings, variables: dict[str, tuple[str, str]]) -> Settings:
    if not variables:
        return base
    keys = dict(_keys(base, (), lambda start: any(name.startswith(start) for name in variables)))
    settings = base
    for name, (variable, text) in variables.items():
        if name not in keys:
            raise InputError(f"{variable}: unknown variable; {_remedy(name, base)}")
        try:
            settings = _replaced(settings, keys[name].path, _value(text, keys[name].annotation))
        except SettingsError as error:
            raise InputError(f"{variable}: {error}") from error
    # A resumed run may mark its passwords as unknown, in a way that no file could.
    sessions = tuple(
        structs.replace(new, password="") if new.password == old.password else new
        for old, new in zip(base.sessions, settings.sessions, strict=True)
    )
    try:
        check_settings(structs.replace(settings, sessions=sessions))
    except SettingsError as error:
        named = ", ".join(variable for variable, _ in variables.values())
        raise InputError(f"{error} (with {named} applied)") from error
    return settings


def _keys(table: Any, path: _Path, wanted: Callable[[str], bool]) -> Iterator[tuple[str, _Key]]:
    """Every key that a variable can set, by name. Tables that are not `wanted` are skipped."""
    if not wanted(_name(path)):
        return
    if not isinstance(table, Struct):
        for part, inner in table.items() if isinstance(table, dict) else enumerate(table):
            yield from _keys(inner, (*path, part), wanted)
        return
    for field in structs.fields(table):
        inner_path = (*path, field.name)
        if _holds_tables(field.type):
            yield from _keys(getattr(table, field.name), inner_path, wanted)
        else:
            yield _name(inner_path), _Key(inner_path, field.type)


def _name(path: _Path) -> str:
    return "_".join(map(str, path)).upper().replace(".", "_")


def _holds_tables(annotation: Any) -> bool:
    """A price table does not count: it has a spelling of its own, which makes it Metadata."""
    kind = inspect.type_info(annotation)
    if isinstance(kind, inspect.VarTupleType):
        kind = kind.item_type
    return isinstance(kind, inspect.StructType | inspect.DictType)


def _value(text: str, annotation: Any) -> object:
    if isinstance(inspect.type_info(annotation), inspect.VarTupleType):
        items = (item.strip(" \"'") for item in text.strip("[] ").split(","))
        return convert([item for item in items if item], annotation)
    return convert(text, annotation)


def _replaced(table: Any, path: _Path, value: object) -> Any:
    if not path:
        return value
    part, rest = path[0], path[1:]
    if isinstance(part, int):
        return (*table[:part], _replaced(table[part], rest, value), *table[part + 1 :])
    if isinstance(table, dict):
        return table | {part: _replaced(table[part], rest, value)}
    return structs.replace(table, **{part: _replaced(getattr(table, part), rest, value)})


def _remedy(name: str, settings: Settings) -> str:
    known = [*_FLAGS, *_ALIASES, *(each for each, _ in _keys(settings, (), lambda _: True))]
    # A key given without its table, such as HOST, is nearer than anything spelled like it.
    if whole := next((each for each in known if each.endswith(f"_{name}")), None):
        return f"did you mean {PREFIX}{whole}?"
    if (remedy := suggest(name, known)).startswith("did you mean "):
        return remedy.replace("mean ", f"mean {PREFIX}")
    return f"name a key of the settings, as {PREFIX}CLOCK_MODE does clock.mode, or unset it"
