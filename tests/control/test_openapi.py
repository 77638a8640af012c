import json
import re

import pytest
from jsonschema import Draft202012Validator

from gateways.control.desk import Desk, Qty, Shape
from gateways.control.openapi import document
from gateways.control.routes import ROUTES, Route
from tests.support.server import CALL

ORDER = {"firm": "FIRM", "capacity": "F", "symbol": CALL, "side": "buy", "qty": 1, "price": "1.00"}


@pytest.fixture(scope="module")
def described(idle):
    return idle.get("/openapi.json")


def fits(described, part, value):
    if "$ref" in part:
        part = described["components"]["responses"][part["$ref"].rpartition("/")[2]]
    schema = part["content"]["application/json"]["schema"]
    return Draft202012Validator(schema | {"components": described["components"]}).is_valid(value)


def test_every_route_is_described_and_every_reference_resolves(described):
    operations = [each for path in described["paths"].values() for each in path.values()]
    assert len({each["operationId"] for each in operations}) == len(ROUTES) + 2
    for route in ROUTES:
        operation = described["paths"][route.path][route.method.lower()]
        assert ("requestBody" in operation) == bool(route.body)
    for section, name in re.findall(r'"#/components/(\w+)/([^"]+)"', json.dumps(described)):
        assert name in described["components"][section]
    for schema in described["components"]["schemas"].values():
        Draft202012Validator.check_schema(schema)


def test_a_new_route_appears_by_itself():
    class Wish(Shape):
        qty: Qty

    async def grant(desk: Desk, wish: Wish, name: str) -> Wish:
        """Grants it."""
        return wish

    described = document([Route("PUT", "/api/wishes/{name}", grant, Wish, body=Wish)], True)
    operation = described["paths"]["/api/wishes/{name}"]["put"]
    assert (operation["description"], described["security"]) == ("Grants it.", [{"token": []}])
    assert [each["name"] for each in operation["parameters"]] == ["name"]
    assert fits(described, operation["requestBody"], {"qty": "5"})
    assert not fits(described, operation["responses"]["200"], {"qty": "5"})


def test_the_document_and_the_server_agree_on_spellings_and_answers(described, serve):
    server = serve()
    taken = [
        {}, {"price": 1.05}, {"price": " 1.0500"}, {"price": None}, {"qty": "2"}, {"side": "BUY"},
        {"iso": "False"}, {"firm": 1234}, {"tif": "gtd", "expire_time": "2027-01-05T12:00:00"},
    ]  # fmt: skip
    refused = [
        {"price": "cheap"}, {"price": 10**7}, {"price": True}, {"qty": 0}, {"qty": 1.5},
        {"qty": None}, {"side": "hold"}, {"iso": 1}, {"firm": "firms"}, {"colour": "red"},
        {"expire_time": "soon"},
    ]  # fmt: skip
    tables = ["1.00", "OFF", False, {"0": 0.5, "2.00": "0.8"}, [[0, 1]], [{"start": 0}]]
    cases = [
        *(("/api/orders", ORDER | change, 200) for change in taken),
        *(("/api/orders", ORDER | change, 400) for change in refused),
        *(("/api/symbols/{symbol}", {"max_composite_width": each}, 200) for each in tables),
        ("/api/symbols/{symbol}", {"max_composite_width": True}, 400),
    ]
    for path, body, expected in cases:
        operation = described["paths"][path]["post"]
        status, answer = server.request("POST", path.format(symbol="XYZ"), body)
        assert status == expected, (body, answer)
        assert fits(described, operation["requestBody"], body) == (status == 200), body
        assert fits(described, operation["responses"][str(status)], answer), answer

    server.order("sell", 1, "1.00")
    for route in ROUTES:
        if route.method == "GET":
            path = re.sub(r"{\w+}", "none", route.path.replace("{symbol}", CALL))
            status, answer = server.request("GET", path)
            responses = described["paths"][route.path]["get"]["responses"]
            assert fits(described, responses[str(status)], answer), path
