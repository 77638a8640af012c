"""A server on every address runs only in a network namespace; see tests/test_docker_files.py."""

import aiohttp
import pytest
from aiohttp import web
from aiohttp.test_utils import make_mocked_request

from exchange.settings.schema import ListenSettings
from gateways.control.access import Access, new_token
from gateways.control.desk import ApiError
from gateways.control.routes import ROUTES
from tests.support.server import CALL, ENVIRONMENT, run_cli

TOKEN = "correct-horse"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


async def status(server, path, headers=None, method="GET", **options):
    url = f"http://127.0.0.1:{server.ports['control']}{path}"
    async with aiohttp.request(method, url, headers=headers, **options) as response:
        assert response.status == 200 or (await response.json())["error"]
        assert (response.status == 401) == ("WWW-Authenticate" in response.headers)
        return response.status


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({}, 200),
        ({"Host": "LocalHost:18080"}, 200),
        ({"Host": "[::1]:8080"}, 200),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "other.test"}, 403),
        ({"Host": "localhost.other.test"}, 403),
        ({"Host": "127.0.0.1.other.test"}, 403),
        ({"Host": "["}, 403),
        ({"Host": "other.test", "Origin": "http://other.test"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
    ],
)
async def test_on_loopback_only_local_names_and_our_own_pages_pass(idle, headers, expected):
    assert await status(idle, "/api/clock", headers) == expected


async def test_a_foreign_page_changes_nothing(idle):
    before = idle.get("/api/clock")
    page = {"Origin": "http://other.test", "Content-Type": "text/plain"}
    assert await status(idle, "/api/clock", page, "POST", data='{"advance_ms": 1}') == 403
    assert idle.get("/api/clock") == before


async def test_a_token_guards_every_route_and_is_never_written_down(serve, monkeypatch):
    monkeypatch.setitem(ENVIRONMENT, "EDGX_SIM_TOKEN", TOKEN)
    monkeypatch.setitem(ENVIRONMENT, "EDGX_SIM_LISTEN_ALLOWED_HOSTS", "EDGX")
    server = serve()
    for route in ROUTES:
        expected = 200 if route.path == "/healthz" else 401
        assert await status(server, route.path, method=route.method) == expected, route.path
    for path in ("/metrics", "/openapi.json", "/nowhere", f"/api/clock?token={TOKEN}"):
        assert await status(server, path) == 401
    for wrong in (f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer", "Bearer é"):
        assert await status(server, "/api/clock", {"Authorization": wrong}) == 401
    assert await status(server, "/api/clock", BEARER | {"Host": "edgx:8080"}) == 200
    assert await status(server, "/api/clock", BEARER | {"Host": "other.test"}) == 403
    assert await status(server, "/api/clock", BEARER | {"Origin": "http://other.test"}) == 403
    assert await status(server, "/api/restart", BEARER, "POST") == 200

    feed = f"ws://127.0.0.1:{server.ports['control']}/api/feeds/options"
    async with aiohttp.ClientSession() as client:
        with pytest.raises(aiohttp.WSServerHandshakeError, match="401"):
            await client.ws_connect(f"{feed}?token=wrong")
        for url, headers in ((f"{feed}?token={TOKEN}", {}), (feed, BEARER)):
            async with client.ws_connect(url, headers=headers) as link:
                assert await link.receive_json(timeout=20)

    book = ("book", CALL, "--port", server.ports["control"])
    assert "is open" in run_cli(*book).stdout
    assert "refused the token; give the server's" in run_cli(*book, "--token=wrong").stderr

    written = server.ready_file.read_text()
    assert server.stop() == 0
    assert TOKEN not in written + server.stdout + server.stderr
    assert not [file for file in server.data_dir.iterdir() if TOKEN.encode() in file.read_bytes()]


def test_a_token_is_made_only_where_other_machines_could_connect():
    unset = ListenSettings()
    assert [new_token(unset, each) for each in ("127.0.0.1", "127.8.0.1", "::1")] == [""] * 3
    made = {new_token(unset, each) for each in ("0.0.0.0", "::", "192.0.2.1")}
    assert [len(token) for token in made] == [32] * 3
    assert new_token(ListenSettings(token=TOKEN), "0.0.0.0") == ""


@pytest.mark.parametrize(
    ("allowed", "host", "passes"),
    [
        ((), "any-service:8080", True),
        (("edgx",), "edgx:8080", True),
        (("edgx",), "localhost:49152", True),
        (("edgx",), "192.0.2.1:8080", True),
        (("edgx",), "any-service:8080", False),
    ],
)
async def test_off_loopback_the_token_admits_any_name_unless_some_are_listed(allowed, host, passes):
    async def handler(request):
        return web.Response()

    access = Access(ListenSettings(host="0.0.0.0", token=TOKEN, allowed_hosts=allowed))
    request = make_mocked_request("GET", "/api/clock", BEARER | {"Host": host})
    request.match_info.route.resource = None
    if passes:
        assert (await access.guard(request, handler)).status == 200
    else:
        with pytest.raises(ApiError, match="allowed_hosts"):
            await access.guard(request, handler)
