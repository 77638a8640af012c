"""Turns parsed TOML or JSON into typed values, guided only by their msgspec types.

msgspec's own conversion is not used because people write these values: prices must stay exact,
harmless spellings are accepted, and an error has to say what to write instead.
"""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

from msgspec import inspect

from exchange.model.prices import PriceError, format_price, parse_price
from exchange.model.times import EASTERN
from exchange.settings.fields import Band

FIRST_YEAR, LAST_YEAR = 2000, 2099  # an OSI symbol has two digits for the year

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_MAX_EXPONENT = 40
_MAX_SHOWN = 40
_BOOLEANS = {"true": True, "false": False}

_Value = TypeVar("_Value")


class SettingsError(ValueError):
    """Names the key, such as `classes.XYZ.strikes[2]`, and says what to change."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}" if key else problem)


def convert(raw: object, kind: type[_Value]) -> _Value:
    """`raw` holds Decimals where its source had numbers with a fraction."""
    value: _Value = _walk(raw, _type_info(kind), "")
    return value


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    by_folded = {name.lower(): name for name in known}
    if nearest := get_close_matches(word[:_MAX_SHOWN].lower(), by_folded, n=1):
        return f"did you mean {by_folded[nearest[0]]}?"
    return f"use one of {', '.join(by_folded.values())}" if by_folded else "remove it"


def shown(raw: object) -> str:
    """A user's value as one short line."""
    if isinstance(raw, dict | list):
        return "a table" if isinstance(raw, dict) else "a list"
    if isinstance(raw, int) and not isinstance(raw, bool):
        raw = Decimal(raw)  # str() refuses a huge int
    text = json.dumps(raw) if isinstance(raw, str | bool | None) else str(raw)
    return text if len(text) <= _MAX_SHOWN else f"{text[:_MAX_SHOWN]}..."


_type_info: Callable[[Any], inspect.Type] = cache(inspect.type_info)


def _walk(raw: object, kind: inspect.Type, key: str) -> Any:
    if isinstance(kind, inspect.Metadata):
        if spelling := (kind.extra or {}).get("spelling"):
            return _SPELLINGS[spelling](raw, kind.type, key)
        if isinstance(kind.type, inspect.StrType):
            return _text(raw, kind.type, key, (kind.extra_json_schema or {}).get("description"))
        return _walk(raw, kind.type, key)
    return _READERS[type(kind)](raw, kind, key)


def _expected(what: str, raw: object, key: str) -> SettingsError:
    return SettingsError(key, f"expected {what}, not {shown(raw)}")


def _inside(key: str, name: str) -> str:
    name = name if re.fullmatch(r"[\w-]{1,40}", name, re.ASCII) else shown(name)
    return f"{key}.{name}" if key else name


def _struct(raw: object, kind: inspect.StructType, key: str) -> Any:
    if not isinstance(raw, dict):
        raise _expected("a table of keys and values", raw, key)
    fields = {field.encode_name: field for field in kind.fields}
    values = {}
    for name, value in raw.items():
        if name not in fields:
            raise SettingsError(_inside(key, name), f"unknown key; {suggest(name, fields)}")
        if value is not None:  # JSON's null is the same as leaving the key out
            values[fields[name].name] = _walk(value, fields[name].type, _inside(key, name))
    for name, field in fields.items():
        if field.required and field.name not in values:
            raise SettingsError(_inside(key, name), "missing; add it")
    return kind.cls(**values)


def _mapping(raw: object, kind: inspect.DictType, key: str) -> dict[Any, Any]:
    if not isinstance(raw, dict):
        raise _expected(f"a table by name, such as [{key}.XYZ]", raw, key)
    values = {}
    for name, value in raw.items():
        where = _inside(key, name)
        if (typed_name := _walk(name, kind.key_type, where)) in values:
            raise SettingsError(where, "given twice; remove one")
        values[typed_name] = _walk(value, kind.value_type, where)
    return values


def _sequence(raw: object, kind: inspect.VarTupleType, key: str) -> tuple[Any, ...]:
    if not isinstance(raw, list):
        of_tables = isinstance(kind.item_type, inspect.StructType)
        raise _expected(f"a list, each under [[{key}]]" if of_tables else "a list in [ ]", raw, key)
    if kind.max_length is not None and len(raw) > kind.max_length:
        raise SettingsError(key, f"has {len(raw):,} entries; keep at most {kind.max_length:,}")
    if kind.min_length is not None and len(raw) < kind.min_length:
        raise SettingsError(key, f"has {len(raw)} entries; give at least {kind.min_length}")
    return tuple(_walk(item, kind.item_type, f"{key}[{index}]") for index, item in enumerate(raw))


def _optional(raw: object, kind: inspect.UnionType, key: str) -> Any:
    (only,) = (each for each in kind.types if not isinstance(each, inspect.NoneType))
    return None if raw is None else _walk(raw, only, key)


def _choice(raw: object, kind: inspect.LiteralType, key: str) -> Any:
    choices = [str(value) for value in kind.values]
    word = str(raw).strip() if isinstance(raw, str) else shown(raw)
    if word in choices:
        return kind.values[choices.index(word)]
    for choice, value in zip(choices, kind.values, strict=True):
        if choice.lower() == word.lower():
            return value
    raise _expected(f"one of {', '.join(choices)}", raw, key)


def _text(raw: object, kind: inspect.StrType, key: str, description: str | None = None) -> str:
    if type(raw) is int and abs(raw) < 10**_MAX_EXPONENT:
        raw = str(raw)
    if not isinstance(raw, str):
        raise SettingsError(key, "expected text in quotes")  # not echoed: it may be a password
    if kind.max_length is not None and len(raw) > kind.max_length:
        raise SettingsError(key, f"too long; keep it to {kind.max_length} characters")
    if kind.pattern is None:
        return raw
    if not re.search(kind.pattern, raw.strip()):
        raise _expected(description or f"text that matches {kind.pattern}", raw, key)
    return raw.strip()


def _boolean(raw: object, kind: inspect.BoolType, key: str) -> bool:
    value = _BOOLEANS.get(raw.strip().lower()) if isinstance(raw, str) else raw
    if not isinstance(value, bool):
        raise _expected("true or false", raw, key)
    return value


def _decimal(raw: object, what: str, key: str) -> Decimal:
    if type(raw) is int or (isinstance(raw, str) and _NUMBER.fullmatch(raw.strip())):
        raw = Decimal(raw)
    if not isinstance(raw, Decimal) or not raw.is_finite() or abs(raw.adjusted()) > _MAX_EXPONENT:
        raise _expected(what, raw, key)
    return raw


def _check_range(
    value: Any,
    kind: inspect.IntType | inspect.FloatType,
    key: str,
    spell: Callable[[Any], str] = "{:,}".format,
) -> None:
    high = 2**63 - 1 if kind.le is None else kind.le  # what the journal can store
    low = -(2**63) if kind.ge is None else kind.ge
    if kind.gt is not None and value <= kind.gt:
        raise SettingsError(key, f"{spell(value)} is too small; use more than {spell(kind.gt)}")
    if kind.lt is not None and value >= kind.lt:
        raise SettingsError(key, f"{spell(value)} is too large; use less than {spell(kind.lt)}")
    if value < low:
        raise SettingsError(key, f"{spell(value)} is too small; use at least {spell(low)}")
    if value > high:
        raise SettingsError(key, f"{spell(value)} is too large; use at most {spell(high)}")


def _integer(raw: object, kind: inspect.IntType, key: str) -> int:
    number = _decimal(raw, "a whole number", key)
    if number != int(number):
        raise _expected("a whole number", raw, key)
    _check_range(int(number), kind, key)
    return int(number)


def _float(raw: object, kind: inspect.FloatType, key: str) -> float:
    number = _decimal(raw, "a number", key)
    _check_range(number, kind, key)
    return float(number)


def _price(raw: object, kind: inspect.IntType, key: str) -> int:
    try:
        price = parse_price(f"{_decimal(raw, 'a price such as 1.25', key):f}")
    except PriceError as error:
        raise SettingsError(key, f"{error}; use a price such as 1.25") from None
    _check_range(price, kind, key, format_price)
    return price


def _price_table(raw: object, kind: inspect.VarTupleType, key: str) -> tuple[Band, ...]:
    if raw is False or (isinstance(raw, str) and raw.strip().lower() == "off"):
        return ()
    if isinstance(raw, dict):
        rows = [_row([start, amount]) for start, amount in _undotted(raw)]
        bands = sorted(_sequence(rows, kind, key), key=lambda band: band.start)
    elif isinstance(raw, list):
        bands = list(_sequence([_row(row) for row in raw], kind, key))
    else:
        _decimal(raw, 'one amount, "off", or a table such as { "0" = 0.5, "2.00" = 0.8 }', key)
        return (Band(0, _walk(raw, _amount_type(kind), key)),)
    if not bands or bands[0].start != 0:
        raise SettingsError(key, 'the first row must start at 0; for no table, write "off"')
    if any(low.start >= high.start for low, high in pairwise(bands)):
        raise SettingsError(key, "give each starting price once, in rising order")
    return tuple(bands)


def _amount_type(table: inspect.VarTupleType) -> inspect.Type:
    assert isinstance(table.item_type, inspect.StructType)
    return next(field.type for field in table.item_type.fields if field.name == "amount")


def _undotted(table: dict[str, object]) -> Iterable[tuple[str, object]]:
    """TOML reads the bare key `2.50` as a table `2` with a key `50`."""
    for whole, value in table.items():
        if isinstance(value, dict) and value and all(map(str.isdigit, value)):
            yield from ((f"{whole}.{fraction}", amount) for fraction, amount in value.items())
        else:
            yield whole, value


def _row(raw: object) -> object:
    match raw:
        case [start, dict() as rest]:
            return {**rest, "start": start}
        case [start, amount]:
            return {"start": start, "amount": amount}
    return raw


def _from_iso(raw: object, *readers: Callable[[str], object]) -> object:
    if isinstance(raw, str):
        for read in readers:
            with suppress(ValueError):
                return read(raw.strip())
    return raw


def _check_year(day: date, key: str) -> None:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise SettingsError(key, f"use a year from {FIRST_YEAR} to {LAST_YEAR}, not {day.year}")


def _date(raw: object, kind: inspect.DateType, key: str) -> date:
    day = _from_iso(raw, date.fromisoformat, datetime.fromisoformat)
    if isinstance(day, datetime) and day.time() == time():
        day = day.date()
    if type(day) is not date:
        raise _expected("a date such as 2027-01-15", raw, key)
    _check_year(day, key)
    return day


def _datetime(raw: object, kind: inspect.DateTimeType, key: str) -> datetime:
    """Eastern, with no zone attached."""
    moment = _from_iso(raw, date.fromisoformat, datetime.fromisoformat)
    if not isinstance(moment, datetime):
        raise _expected("a date and Eastern time such as 2027-01-04T10:00:00", raw, key)
    _check_year(moment, key)
    return moment.astimezone(EASTERN).replace(tzinfo=None) if moment.tzinfo else moment


def _time(raw: object, kind: inspect.TimeType, key: str) -> time:
    moment = _from_iso(raw, time.fromisoformat)
    if not isinstance(moment, time) or moment.tzinfo:
        raise _expected("an Eastern time such as 09:30:00", raw, key)
    return moment


_Reader = Callable[[object, Any, str], Any]

_READERS: dict[type[inspect.Type], _Reader] = {
    inspect.StructType: _struct,
    inspect.DictType: _mapping,
    inspect.VarTupleType: _sequence,
    inspect.UnionType: _optional,
    inspect.LiteralType: _choice,
    inspect.StrType: _text,
    inspect.BoolType: _boolean,
    inspect.IntType: _integer,
    inspect.FloatType: _float,
    inspect.DateType: _date,
    inspect.DateTimeType: _datetime,
    inspect.TimeType: _time,
}
_SPELLINGS: dict[str, _Reader] = {"price": _price, "price_table": _price_table}
