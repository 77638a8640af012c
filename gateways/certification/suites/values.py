"""Values in braces: `{order.price + 0.05 * order.sign}`."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date, time
from decimal import Decimal
from typing import Any

from exchange.settings.walker import shown

MAX_EXPRESSION = 200
_MAX_EXPONENT = 30

_BRACES = re.compile(r"\{\{|\}\}|\{([^{}]*)\}|[{}]")
_TERM = re.compile(r"[A-Za-z_]\w*(?:\.\w+)*|[0-9]*\.?[0-9]+", re.ASCII)
_NUMBER = re.compile(r"[+-]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})")
_OPERATORS: dict[type[ast.AST], Callable[[Decimal, Decimal], Decimal]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
}
_ALLOWED = (ast.BinOp, ast.UnaryOp, ast.USub, ast.Name, ast.Load, *_OPERATORS)
# A capture that has a side also has these.
_OF_SIDE = {"buy": {"opposite": "sell", "sign": 1}, "sell": {"opposite": "buy", "sign": -1}}
SIDE_WORDS = ("opposite", "sign")


class BadValueError(ValueError):
    """What is in the braces is malformed, or cannot be worked out."""


def names_in(raw: object) -> Iterator[str]:
    """The dotted names that a value uses, at any depth."""
    if isinstance(raw, str):
        for found in _BRACES.finditer(raw):
            if found[0] not in ("{{", "}}"):
                yield from (term for term in _parsed(found)[1] if as_number(term) is None)
    elif isinstance(raw, dict | list):
        for each in raw.values() if isinstance(raw, dict) else raw:
            yield from names_in(each)


def filled_in(raw: Any, scope: Mapping[str, Any]) -> Any:
    """Text that is nothing but one name keeps that value's type."""
    if isinstance(raw, dict):
        return {key: filled_in(value, scope) for key, value in raw.items()}
    if isinstance(raw, list):
        return [filled_in(each, scope) for each in raw]
    if not isinstance(raw, str):
        return raw
    if (whole := _BRACES.fullmatch(raw)) and whole[1]:
        return _value(whole, scope)
    return _BRACES.sub(lambda found: as_text(_value(found, scope)), raw)


def look_up(name: str, scope: Mapping[str, Any]) -> Any:
    """None if any part of the name is missing."""
    value: Any = scope
    for part in name.split("."):
        if isinstance(value, list):
            index = len(value) - 1 if part == "last" else int(part) if part.isdecimal() else -1
            value = value[index] if 0 <= index < len(value) else None
        elif isinstance(value, Mapping):
            value = value.get(part, _OF_SIDE.get(str(value.get("side")), {}).get(part))
        else:
            return None
    return value


def as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal) and abs(value.adjusted()) <= _MAX_EXPONENT:
        return f"{value:f}"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def as_number(value: object) -> Decimal | None:
    text = as_text(value)
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def _value(found: re.Match[str], scope: Mapping[str, Any]) -> Any:
    if found[0] in ("{{", "}}"):
        return found[0][0]
    tree, terms = _parsed(found)
    values = [term if as_number(term) is not None else look_up(term, scope) for term in terms]
    for term, value in zip(terms, values, strict=True):
        if value is None:
            raise BadValueError(f"{term} has no value")
        if as_number(value) is None and not isinstance(tree, ast.Name):
            raise BadValueError(f"{term} is {shown(value)}, which is not a number")
    try:
        return values[0] if isinstance(tree, ast.Name) else _worked_out(tree, values)
    except ArithmeticError:
        raise BadValueError(f"{shown(found[0])} divides by zero or is too large") from None


def _parsed(found: re.Match[str]) -> tuple[ast.expr, list[str]]:
    """Python parses the arithmetic, with each name and number replaced by its index."""
    if found[1] is None:
        raise BadValueError("a brace has no partner; write {{ or }} for the character itself")
    if len(found[1]) > MAX_EXPRESSION:
        raise BadValueError(f"keep what is in braces to {MAX_EXPRESSION} characters")
    terms = _TERM.findall(found[1])
    indexes = iter(range(len(terms)))
    source = _TERM.sub(lambda _: f" t{next(indexes)} ", found[1]).strip()
    problem = BadValueError(f"cannot read {shown(found[0])}; use names, numbers, + - * / // and ()")
    if not re.fullmatch(r"[t0-9 ()*/+-]+", source):
        raise problem
    try:
        tree = ast.parse(source, mode="eval").body
    except SyntaxError:
        raise problem from None
    if not all(isinstance(node, _ALLOWED) for node in ast.walk(tree)):
        raise problem
    return tree, terms


def _worked_out(node: ast.expr, values: list[Any]) -> Decimal:
    if isinstance(node, ast.BinOp):
        left, right = _worked_out(node.left, values), _worked_out(node.right, values)
        return _OPERATORS[type(node.op)](left, right)
    if isinstance(node, ast.UnaryOp):
        return -_worked_out(node.operand, values)
    assert isinstance(node, ast.Name)
    return Decimal(as_text(values[int(node.id[1:])]))
