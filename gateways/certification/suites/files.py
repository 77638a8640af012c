"""From a suite's name or file to a checked `Suite`."""

from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from exchange.settings.checks import check_settings
from exchange.settings.parse import SettingsError, parse_toml
from exchange.settings.schema import Settings
from exchange.settings.walker import convert, shown, suggest
from gateways.certification.suites.actions import Line, read_actions, read_example
from gateways.certification.suites.checks import Names
from gateways.certification.suites.model import (
    MARKET_VALUES,
    SESSION_VALUES,
    Step,
    Suite,
    Table,
    Variant,
)
from gateways.certification.suites.tables import SuiteError, TableReader
from gateways.errors import InputError
from gateways.inputs.settings_file import packaged_file
from gateways.inputs.text_files import read_text

MAX_FILE_BYTES = 1024 * 1024
MAX_STEPS = 200
MAX_VARIANTS = 16

BUILT_IN_SUITES = ("session", "orders", "options", "complex", "equities", "recovery")

_Id = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9_-]{1,40}\Z", description="up to 40 letters, digits, _ or -")
]
_STEP_KEYS = ("id", "title", "say", "example", "only", "needs", "do", "undo")


def built_in_files(folder: str) -> dict[str, Path]:
    """`folder` is "suites" or "scenarios"."""
    paths = {path.stem: path for path in sorted(packaged_file(folder).glob("*.toml"))}
    return {name: paths[name] for name in BUILT_IN_SUITES} if folder == "suites" else paths


def find_files(given: list[str], folder: str) -> list[Path]:
    """Each is a built-in name, `all`, or a path."""
    built_in, paths = built_in_files(folder), list[Path]()
    for name in given:
        if name == "all":
            paths += built_in.values()
        elif name in built_in:
            paths.append(built_in[name])
        elif "." in name or Path(name).name != name or Path(name).is_file():
            paths.append(Path(name))
        else:
            hint = suggest(name, [*built_in, "all"])
            raise InputError(f"{shown(name)} is neither a file nor among our {folder}; {hint}")
    return list(dict.fromkeys(paths))


def load_suite(path: Path, client: bool) -> Suite:
    """With no `client` it is a scenario, which brings its own settings."""
    try:
        top = TableReader(parse_toml(read_text(path, MAX_FILE_BYTES)), "")
        return _suite(path.stem, top, client)
    except (SettingsError, SuiteError) as error:
        raise InputError(f"{path}: {error}") from error
    except RecursionError:
        raise InputError(f"{path}: tables are nested too deeply; remove some") from None


def _suite(name: str, top: TableReader, client: bool) -> Suite:
    top.allow(("title", "only", "values", "settings", "variants", "setup", "undo", "steps"))
    for key in ("settings", "variants"):
        if client and key in top.raw:
            raise top.error(key, "only a scenario has these; give certify its settings in --config")
    variants = _variants(top)
    built_in = MARKET_VALUES + (SESSION_VALUES if client else ())
    for table in (top, *top.tables("variants", MAX_VARIANTS)):
        Names(built_in, {"": {}}).check_uses(table, "values")
    shared = {
        f"{{{key}}}": value
        for key, value in top.table("values").items()
        if isinstance(value, dict | list) and all(each.values[key] is value for each in variants)
    }
    top = TableReader(_expanded(top.raw, shared), "")
    names = Names(built_in, {variant.name: variant.values for variant in variants})
    only = names.only(top)
    setup = read_actions(top, "setup", names, client)
    steps: dict[str, Step] = {}
    for row in top.tables("steps", MAX_STEPS):
        step = _step(row, steps, names, client)
        steps[step.id] = step
    if not steps:
        raise top.error("steps", "missing; add one under [[steps]]")
    return Suite(
        name=name,
        title=top.value("title", Line, name),
        only=only,
        setup=setup,
        steps=tuple(steps.values()),
        undo=read_actions(top, "undo", names, client),
        variants=variants,
    )


def _expanded(raw: Any, shared: Table) -> Any:
    """Puts each shared table or list where it is named, so that it is checked in that place."""
    if isinstance(raw, dict):
        return {key: _expanded(value, shared) for key, value in raw.items()}
    if isinstance(raw, list):
        return [_expanded(each, shared) for each in raw]
    return shared.get(raw, raw) if isinstance(raw, str) else raw


def _step(row: TableReader, earlier: dict[str, Step], names: Names, client: bool) -> Step:
    if "id" not in row.raw:
        row.allow(_STEP_KEYS)
    if (step_id := row.value("id", _Id)) in earlier:
        raise row.error("id", f"{step_id} is given twice; rename one")
    row = TableReader(row.raw, f"step {step_id}: ")
    row.allow(_STEP_KEYS)
    names.check_uses(row, "say", "example")
    only = names.only(row)
    if not (actions := read_actions(row, "do", names, client)):
        raise row.error("do", "missing; add at least one action")
    return Step(
        id=step_id,
        title=row.value("title", Line, step_id),
        say=row.value("say", Line, ""),
        example=read_example(row),
        only=only,
        needs=row.words("needs", earlier, "an earlier step"),
        actions=actions,
        undo=read_actions(row, "undo", names, client),
    )


def _variants(top: TableReader) -> tuple[Variant, ...]:
    variants: dict[str, Variant] = {}
    shared = _variant("", top, {}, {})
    for row in top.tables("variants", MAX_VARIANTS):
        row.allow(("name", "settings", "values"))
        if (name := row.value("name", _Id)) in variants:
            raise row.error("name", f"{name} is given twice; rename one")
        variants[name] = _variant(name, row, top.table("settings"), shared.values)
    return (*variants.values(),) or (shared,)


def _variant(name: str, table: TableReader, base: Table, values: Table) -> Variant:
    settings = None
    if raw := _merged(base, table.table("settings")):
        try:
            settings = convert(raw, Settings)
            check_settings(settings)
        except SettingsError as error:
            raise SuiteError(f"{table.place}settings.{error}") from None
    return Variant(name=name, settings=settings, values=values | table.table("values"))


def _merged(base: Table, changes: Table) -> Table:
    merged = base | changes
    for key in base.keys() & changes.keys():
        if isinstance(base[key], dict) and isinstance(changes[key], dict):
            merged[key] = _merged(base[key], changes[key])
    return merged
