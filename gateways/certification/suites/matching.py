"""Compares what was seen with what `where`, `has` or `only` asks for."""

import operator
import re
from collections.abc import Mapping
from typing import Any

from exchange.settings.walker import shown
from gateways.certification.suites.values import as_number, as_text, look_up

COMPARISON = re.compile(r"(<=|>=|<|>|!=)\s*(.*)", re.DOTALL)

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_IN_WORDS = {"": "absent", "*": "present"}


def mismatch(wanted: Any, seen: Any, key: str = "") -> str | None:
    """The first difference, in words. Keys that `wanted` leaves out do not count."""
    if isinstance(wanted, dict) and isinstance(seen, list) and "any" in wanted:
        if all(differences := [mismatch(wanted["any"], each) for each in seen]):
            return f"no entry of {key} fits" + "".join(f": {each}" for each in differences[-1:])
        return mismatch({name: each for name, each in wanted.items() if name != "any"}, seen, key)
    if isinstance(wanted, dict):
        parts = [
            (each, _field(seen, name), f"{key}.{name}".lstrip(".")) for name, each in wanted.items()
        ]
    elif isinstance(wanted, list) and isinstance(seen, list):
        if len(wanted) != len(seen):
            return f"{key} has {len(seen)} entries, but should have {len(wanted)}"
        parts = [(each, seen[index], f"{key}.{index}") for index, each in enumerate(wanted)]
    else:
        choices = [as_text(each) for each in (wanted if isinstance(wanted, list) else [wanted])]
        if any(_fits(choice, seen) for choice in choices):
            return None
        was = shown(seen) if isinstance(seen, dict | list) else as_text(seen) or "absent"
        should = " or ".join(_IN_WORDS.get(choice, choice) for choice in choices)
        return f"{'tag ' * key.isdecimal()}{key} is {was}, but should be {should}"
    return next(filter(None, (mismatch(*part) for part in parts)), None)


def _field(seen: Any, name: str) -> Any:
    """BOE's names for the fields of groups have dots of their own."""
    if isinstance(seen, Mapping) and name in seen:
        return seen[name]
    return look_up(f"seen.{name}", {"seen": seen})


def _fits(wanted: str, seen: object) -> bool:
    if wanted == "*":
        return as_text(seen) != ""
    if comparison := COMPARISON.fullmatch(wanted):
        if comparison[1] == "!=":
            return not _fits(comparison[2], seen)
        number, limit = as_number(seen), as_number(comparison[2])
        return number is not None and limit is not None and _ORDERINGS[comparison[1]](number, limit)
    if (number := as_number(wanted)) is not None:
        return number == as_number(seen)
    return wanted == as_text(seen) or (wanted == "false" and seen is None)
