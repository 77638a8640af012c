"""Reads one table of a suite file, and names the place of each mistake."""

from collections.abc import Iterable
from typing import Any

from exchange.settings.walker import SettingsError, convert, shown, suggest
from gateways.certification.suites.model import Table

MAX_DEPTH = 8


class SuiteError(ValueError):
    """Such as `step cancel: do[2].with.qty: 0 is too small; use at least 1`."""


class TableReader:
    def __init__(self, raw: object, place: str) -> None:
        """`place` goes before each key, so it ends with a dot or a space, or is empty."""
        if not isinstance(raw, dict):
            raise SuiteError(f"{place.rstrip('.: ')}: expected a table, not {shown(raw)}")
        self.raw: Table = raw
        self.place = place

    def error(self, key: str, problem: str) -> SuiteError:
        return SuiteError(f"{(self.place + key).rstrip('.: ')}: {problem}")

    def allow(self, keys: Iterable[str]) -> None:
        keys = list(keys)
        for key in self.raw:
            if key not in keys:
                raise self.error(key[:40], f"unknown key; {suggest(key, keys)}")

    def value(self, key: str, kind: Any, default: Any = ...) -> Any:
        if key not in self.raw:
            if default is ...:
                raise self.error(key, "missing; add it")
            return default
        try:
            return convert(self.raw[key], kind)
        except SettingsError as error:
            inner = str(error)  # it may begin with a key further in
            if isinstance(self.raw[key], list | dict) and not inner.startswith(("expected", "has")):
                raise SuiteError(f"{self.place}{key}{'.' * (inner[0] != '[')}{inner}") from None
            raise self.error(key, inner) from None

    def table(self, key: str) -> Table:
        table = TableReader(self.raw.get(key, {}), f"{self.place}{key}").raw
        if _deeper_than(table, MAX_DEPTH):
            raise self.error(key, f"is nested more than {MAX_DEPTH} deep")
        return table

    def inside(self, key: str) -> "TableReader":
        return TableReader(self.table(key), f"{self.place}{key}.")

    def tables(self, key: str, at_most: int) -> list["TableReader"]:
        """They are numbered from 1, as a reader counts them."""
        rows = self.raw.get(key, [])
        if not isinstance(rows, list):
            raise self.error(key, f"expected a list of tables, not {shown(rows)}")
        if len(rows) > at_most:
            raise self.error(key, f"has {len(rows):,} entries; keep at most {at_most:,}")
        return [TableReader(row, f"{self.place}{key}[{n}].") for n, row in enumerate(rows, 1)]

    def words(self, key: str, known: Iterable[str], what: str) -> tuple[str, ...]:
        """One word, or a list of them."""
        raw, known = self.raw.get(key, []), sorted(known)
        words = raw if isinstance(raw, list) else [raw]
        for word in words:
            if word not in known:
                raise self.error(key, f"{shown(word)} is not {what}; {suggest(str(word), known)}")
        return tuple(words)


def _deeper_than(raw: object, depth: int) -> bool:
    if not isinstance(raw, dict | list):
        return False
    inner = raw.values() if isinstance(raw, dict) else raw
    return depth == 0 or any(_deeper_than(each, depth - 1) for each in inner)
