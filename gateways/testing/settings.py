"""A test's settings: the fixture's own, with the project's and the markers' laid over them."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from exchange.settings.parse import SettingsError, parse_toml
from gateways.errors import InputError
from gateways.inputs.settings_file import MAX_SETTINGS_BYTES
from gateways.inputs.text_files import read_text
from gateways.testing.server import as_text

Tables = dict[str, Any]

_DEFAULTS = Path(__file__).with_name("defaults.toml")
_LISTINGS = ("classes", "equities")


class BadSettingsError(Exception):
    pass


class LayeredSettings:
    def __init__(self) -> None:
        self._tables = _parsed(_DEFAULTS.read_text("utf-8"), "")
        self._listen = self._tables["listen"]

    @property
    def feeds(self) -> object:
        """A reset cannot change these."""
        return self._tables.get("feeds")

    def apply(self, layer: object, base: Path) -> None:
        """`layer` is TOML text, a path from `base`, a mapping of overrides, or None."""
        if isinstance(layer, Mapping):
            self._tables = _merged(self._tables, layer)
        elif layer is not None:
            given = _read(layer, base)
            # As with `serve --config`, a file's classes are all the classes.
            replaced = {name: None for name in _LISTINGS if name in given}
            self._tables = _merged(_merged(self._tables, replaced), given)

    def toml(self) -> str:
        """Always with free ports, so that workers cannot collide."""
        tables = self._tables | {"listen": self._listen}
        try:
            return "".join(f"{_pair(*each)}\n" for each in tables.items())
        except TypeError as error:
            raise BadSettingsError(f"settings: {error}") from None


def _read(layer: object, base: Path) -> Tables:
    if isinstance(layer, str) and ("\n" in layer or "=" in layer or layer[:1] in ("", "[")):
        return _parsed(layer, "settings")
    if not isinstance(layer, str | os.PathLike):
        raise BadSettingsError(f"settings: expected TOML text, a path or a dict, not {layer!r}")
    path = base / layer
    try:
        return _parsed(read_text(path, MAX_SETTINGS_BYTES), str(path))
    except InputError as error:
        raise BadSettingsError(str(error)) from None


def _parsed(text: str, source: str) -> Tables:
    try:
        return parse_toml(text)
    except SettingsError as error:
        raise BadSettingsError(f"{source}: {error}") from None


def _merged(old: object, new: Mapping[str, Any]) -> Tables:
    """Tables merge, anything else replaces, and None removes."""
    tables = dict(old) if isinstance(old, dict) else {}
    for key, value in new.items():
        if value is None:
            tables.pop(key, None)
        else:
            tables[key] = _merged(tables.get(key), value) if isinstance(value, Mapping) else value
    return tables


def _pair(key: object, value: object) -> str:
    return f"{_inline(str(key))} = {_inline(value)}"


def _inline(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (_pair(key, each) for key, each in value.items() if each is not None)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(_inline, value))}]"
    return json.dumps(value, default=as_text, ensure_ascii=False)
