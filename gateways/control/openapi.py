"""`GET /openapi.json`, made from the route table.

msgspec describes the answers, which it encodes. Requests are read by the settings walker, which
takes more spellings than msgspec knows of, so their schemas are made here from the same types.
"""

import re
from collections.abc import Iterable
from typing import Any

from msgspec import NODEFAULT, inspect, json

from exchange.model.prices import DOLLAR, format_price
from exchange.settings.walker import FIRST_YEAR, LAST_YEAR
from gateways.control.access import is_public
from gateways.control.desk import Shape
from gateways.control.routes import Route
from gateways.release import release

_Schema = dict[str, Any]

_REF = "#/components/schemas/{name}"
_PATH_PART = re.compile(r"\{(\w+)[^}]*\}")
_NUMBER_TEXT = r"^\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?\s*$"
_DATE_TEXT = r"^\s*20[0-9]{2}-?[0-9W]"  # ISO 8601 has too many forms to spell out
_ABOUT = (
    "Stages the market around a client under test. Not affiliated with Cboe. In a request, "
    "numbers and booleans may be quoted, words may be in any letter case, and null is the same "
    "as leaving a field out. WebSockets, such as /api/feeds/{name}, are not described here."
)
_ERRORS = {
    "400": "Bad JSON, or a field that is missing, unknown, out of range or at odds with another",
    "401": "The token is missing or wrong",
    "403": "The request has a foreign Host, or comes from a page of another origin",
    "404": "Something that the request names does not exist",
    "408": "The body came too slowly",
    "409": "It cannot take effect as things stand. Nothing was changed",
    "413": "The body is too large",
    "503": "The journal cannot be written or read, or a limit has been reached",
}


class Error(Shape, kw_only=True):
    error: str


def document(routes: Iterable[Route], has_token: bool) -> _Schema:
    routes = list(routes)
    answers = [Error, *(route.response for route in routes)]
    (error, *answer_refs), schemas = json.schema_components(
        answers, ref_template=_REF, schema_hook=lambda _: {"description": "Any JSON value"}
    )
    requests = _Requests(schemas)
    paths: dict[str, _Schema] = {}
    for route, answer in zip(routes, answer_refs, strict=True):
        path = _PATH_PART.sub(r"{\1}", route.path)
        paths.setdefault(path, {})[route.method.lower()] = _operation(route, answer, requests)
    for path, summary, media_type, kind in (
        ("/metrics", "Metrics for Prometheus", "text/plain", "string"),
        ("/openapi.json", "This document", "application/json", "object"),
    ):
        content = {media_type: {"schema": {"type": kind}}}
        responses = {"200": {"description": summary, "content": content}} | _errors("401", "403")
        paths[path] = {
            "get": {"operationId": _id("GET", path), "summary": summary, "responses": responses}
        }
    return {
        "openapi": "3.1.0",
        "info": {"title": "edgx-sim control API", "version": release(), "description": _ABOUT},
        "security": [{"token": []}] if has_token else [],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "responses": {
                f"Error{status}": {"description": text, "content": _as_json(error)}
                for status, text in _ERRORS.items()
            },
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(route: Route, answer: _Schema, requests: "_Requests") -> _Schema:
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": {"type": "string", "minLength": 1}}
        for name in _PATH_PART.findall(route.path)
    ]
    if route.query:
        parameters += requests.parameters(route.query)
    statuses = ["403", "503"]
    if not is_public(route.path):
        statuses += ["401", "409"]
    if parameters or route.body:
        statuses += ["400", "404"]
    operation: _Schema = {
        "operationId": _id(route.method, route.path),
        "tags": [route.path.removeprefix("/api").split("/")[1]],
        "parameters": parameters,
    }
    if route.handler.__doc__:
        operation["description"] = " ".join(route.handler.__doc__.split())
    if is_public(route.path):
        operation["security"] = []
    if route.body:
        statuses += ["408", "413"]
        body = requests.schema(inspect.type_info(route.body))
        operation["requestBody"] = {"required": route.needs_body, "content": _as_json(body)}
    done = {"description": "Done", "content": _as_json(answer)}
    return operation | {"responses": {"200": done} | _errors(*sorted(statuses))}


def _id(method: str, path: str) -> str:
    words = re.findall(r"\w+", _PATH_PART.sub(r"by_\1", path.removeprefix("/api")))
    return "_".join([method.lower(), *words])


def _errors(*statuses: str) -> _Schema:
    return {status: {"$ref": f"#/components/responses/Error{status}"} for status in statuses}


def _as_json(schema: _Schema) -> _Schema:
    return {"application/json": {"schema": schema}}


class _Requests:
    """Adds the shapes of requests to `schemas`, as they are met."""

    def __init__(self, schemas: dict[str, _Schema]) -> None:
        self._schemas = schemas
        self._names: dict[type, str] = {}

    def parameters(self, query: type[Shape]) -> list[_Schema]:
        kind = inspect.type_info(query)
        assert isinstance(kind, inspect.StructType)
        return [
            {
                "name": field.encode_name,
                "in": "query",
                "required": field.required,
                "allowEmptyValue": not field.required,
                "schema": self.schema(field.type) | _default(field),
            }
            for field in kind.fields
        ]

    def schema(self, kind: inspect.Type) -> _Schema:
        match kind:
            case inspect.Metadata(extra={"spelling": "price"}, type=inspect.IntType() as price):
                return _price(price)
            case inspect.Metadata(extra={"spelling": "price_table"}):
                return self._price_table(kind.type)
            case inspect.Metadata():
                return self.schema(kind.type) | (kind.extra_json_schema or {})
            case inspect.UnionType():  # always with None, which `_struct` allows for
                return self.schema(next(t for t in kind.types if t != inspect.NoneType()))
            case inspect.StructType():
                return self._struct(kind)
            case inspect.VarTupleType():
                limits = _given(minItems=kind.min_length, maxItems=kind.max_length)
                return {"type": "array", "items": self.schema(kind.item_type), **limits}
            case inspect.DictType():
                return {"type": "object", "additionalProperties": self.schema(kind.value_type)}
        return _scalar(kind)

    def _struct(self, kind: inspect.StructType) -> _Schema:
        if kind.cls not in self._names:
            name = kind.cls.__name__
            while name in self._schemas:
                name += "Input"
            self._names[kind.cls] = name
            schema = self._schemas[name] = {"title": name, "type": "object"}
            schema["properties"] = {field.encode_name: self._field(field) for field in kind.fields}
            schema["required"] = [field.encode_name for field in kind.fields if field.required]
            schema["additionalProperties"] = False
        return {"$ref": _REF.format(name=self._names[kind.cls])}

    def _field(self, field: inspect.Field) -> _Schema:
        schema = self.schema(field.type)
        if field.required:
            return schema
        if "type" in schema:
            types = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
            return schema | {"type": [*types, "null"]} | _default(field)
        choices = schema.pop("anyOf", None) or [{"$ref": schema.pop("$ref")}]
        return schema | {"anyOf": [*choices, {"type": "null"}]} | _default(field)

    def _price_table(self, kind: inspect.Type) -> _Schema:
        assert isinstance(kind, inspect.VarTupleType)
        row = kind.item_type
        assert isinstance(row, inspect.StructType)
        amount = next(self.schema(field.type) for field in row.fields if field.name == "amount")
        terms = {"anyOf": [amount, {"type": "object"}]}
        pair = {"type": "array", "prefixItems": [amount, terms], "minItems": 2, "maxItems": 2}
        rows = {"anyOf": [self.schema(row), pair]}
        return {
            "description": 'One amount, "off", or amounts by starting price, the first at 0',
            "anyOf": [
                amount,
                {"type": "string", "pattern": _any_case(["off"])},
                {"const": False},
                {"type": "object", "additionalProperties": terms, "minProperties": 1},
                {"type": "array", "items": rows, "minItems": 1, "maxItems": kind.max_length},
            ],
        }


def _scalar(kind: inspect.Type) -> _Schema:
    match kind:
        case inspect.BoolType():
            return {"type": ["boolean", "string"], "pattern": _any_case(["true", "false"])}
        case inspect.IntType() | inspect.FloatType():
            number = "integer" if isinstance(kind, inspect.IntType) else "number"
            limits = _given(
                minimum=kind.ge, maximum=kind.le, exclusiveMinimum=kind.gt, exclusiveMaximum=kind.lt
            )
            return {"type": [number, "string"], "pattern": _NUMBER_TEXT, **limits}
        case inspect.LiteralType():
            spelled = {"type": "string", "pattern": _any_case(map(str, kind.values))}
            return {"anyOf": [{"enum": list(kind.values)}, spelled]}
        case inspect.StrType():
            # The walker strips blanks first, and reads a whole number as its digits.
            pattern = kind.pattern and re.sub(r"^\^(.*)\\Z$", r"^\\s*(\1)\\s*$", kind.pattern)
            limits = _given(pattern=pattern, maxLength=kind.max_length)
            return {"type": ["string", "integer"], **limits}
        case inspect.DateTimeType() | inspect.DateType():
            example = "2027-01-04" + "T10:00:00" * isinstance(kind, inspect.DateTimeType)
            text = f"ISO 8601, from {FIRST_YEAR} to {LAST_YEAR}. Eastern, unless it has an offset"
            return {
                "type": "string", "pattern": _DATE_TEXT, "description": text, "examples": [example]
            }  # fmt: skip
        case inspect.TimeType():
            return {"type": "string", "description": "Eastern", "examples": ["09:30:00"]}
    raise TypeError(f"no schema is known for {kind}")


def _price(limits: inspect.IntType) -> _Schema:
    low, high = (None if limit is None else limit / DOLLAR for limit in (limits.ge, limits.le))
    return {
        "type": ["string", "number"],
        "description": "Dollars, with at most four decimals. A number is read exactly too",
        "pattern": _NUMBER_TEXT,
        "examples": ["1.25"],
        **_given(minimum=low, maximum=high),
    }


def _default(field: inspect.Field) -> _Schema:
    default = field.default
    if default is NODEFAULT or not isinstance(default, str | int | float):
        return {}
    if isinstance(field.type, inspect.Metadata) and isinstance(default, int) and field.type.extra:
        return {"default": format_price(default)}
    return {"default": default}


def _any_case(words: Iterable[str]) -> str:
    """JSON Schema's patterns have no flags."""
    spelled = (
        re.sub("[A-Za-z]", lambda letter: f"[{letter[0].upper()}{letter[0].lower()}]", word)
        for word in words
    )
    return rf"^\s*({'|'.join(spelled)})\s*$"


def _given(**limits: object) -> _Schema:
    return {name: limit for name, limit in limits.items() if limit is not None}
