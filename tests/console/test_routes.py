"""What the page is served and told, without a browser."""

import json
import zipfile
from contextlib import ExitStack, suppress
from socket import create_connection
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.support.server import CALL, ROOT, SETTINGS, TIMEOUT_S, run_cli

STATIC = ROOT / "gateways/console/static"
MARKET = "underlyings,chain,strategies,depth,chart,tape,orders,openings,auctions"


def screen(port, query):
    with urlopen(f"http://127.0.0.1:{port}/api/console/screen?{query}") as response:
        return json.load(response)


def test_the_page_may_load_nothing_from_elsewhere_and_only_its_files_are_served(serve):
    server = serve()
    with urlopen(f"http://127.0.0.1:{server.ports['control']}/") as response:
        policy = response.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert "unsafe" not in policy
    for name in ("missing.js", "..%2Fsite.py", "views"):
        assert server.request("GET", f"/console/{name}")[0] == 404


def test_the_wheel_has_every_file(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    files = {path.relative_to(ROOT).as_posix() for path in STATIC.rglob("*.*")}
    with zipfile.ZipFile(wheel) as archive:
        assert "gateways/console/static/index.html" in files <= set(archive.namelist())


def test_a_refresh_stays_small_on_a_large_listing_and_a_deep_book(serve):
    server = serve(SETTINGS.replace("[10, 55]", str(list(range(1, 1_501)))))
    server.post("/api/away", symbol="XYZ", bid="700", bid_size=1, ask="700.10", ask_size=1)
    client = server.fix()
    client.logon()
    for cents in range(1, 201):
        client.order(f"A{cents}", "buy", 1, f"{cents // 100}.{cents % 100:02}")
    client.drain()
    port = server.ports["control"]

    shown = screen(port, f"panels={MARKET}&symbol={CALL}")
    assert [row["strike"] for row in shown["chain"]["rows"]] == list(map(str, range(686, 716)))
    assert [row["price"] for row in shown["depth"]["bids"]][::11] == ["2.00", "1.89"]
    assert (len(shown["orders"]["open"]), shown["orders"]["open_total"]) == (50, 200)
    assert screen(port, "panels=chain&strike_page=-1")["chain"]["rows"][-1]["strike"] == "685"

    last = "XYZ270115P01500000"
    server.post(f"/api/symbols/{last}", halted=True)
    first_page = screen(port, "panels=openings")["openings"]
    assert first_page == {"rows": [], "next": 2_000}
    second_page = screen(port, "panels=openings&waiting_after=2000")["openings"]
    assert ([row["symbol"] for row in second_page["rows"]], second_page["next"]) == ([last], None)


def test_stocks_strategies_and_busts(serve):
    server = serve(SETTINGS + "[equities.XYZ]\n")
    server.order("buy", 300, "10.00", symbol="XYZ", max_floor=100)
    server.order("buy", 500, "10.01", symbol="XYZ", hidden=True)
    server.order("sell", 100, "10.01", symbol="XYZ")
    legs = [{"symbol": "XYZ270115C00010000", "side": "buy"}, {"symbol": CALL, "side": "sell"}]
    strategy = server.order("buy", 2, "5.00", symbol=None, legs=legs, capacity="C")["symbol"]
    server.post(f"/api/trades/{server.get('/api/trades')['trades'][0]['exec_id']}/bust")
    port = server.ports["control"]

    shown = screen(port, f"panels={MARKET}&symbol=XYZ")
    assert shown["depth"]["bids"] == [
        {"price": "10.01", "hidden": 400},
        {"price": "10.00", "shown": 100, "hidden": 200},
    ]
    assert [row["is_busted"] for row in shown["tape"]["rows"]] == [True]
    assert [row["label"] for row in shown["strategies"]["rows"]] == ["XYZ Jan15 +10C \u221255C"]
    book = screen(port, f"panels=depth&symbol={strategy}")["depth"]
    assert book["bids"] == [{"price": "5.00", "shown": 2, "customer": 2}]


def test_an_explanation_offers_a_choice_or_says_that_there_is_no_such_order(serve):
    server = serve()
    client = server.fix()
    client.logon()
    for qty in (1, 2):
        client.order("--pick", "buy", qty, "1.00", {59: 3})
    client.drain()
    assert len(server.get("/api/console/story?order=--pick")["candidates"]) == 2
    assert server.get("/api/console/story?order=--pick&pick=2")["qty"] == 2
    status, answer = server.request("GET", "/api/console/story?order=NONE")
    assert status == 404 and "has the ID NONE" in answer["error"]


def test_a_recording_looks_the_same_however_a_place_is_reached(serve, recorded):
    server = serve(SETTINGS + "[liquidity]\nenabled = true\n[equities.XYZ]\nstart_price = 55\n")
    client = server.fix()
    client.logon()
    for number in range(400):  # past two of the places from which it goes back
        client.order(f"A{number}", ("buy", "sell")[number % 2], 1, f"1.{number % 7}0")
        if number % 100 == 99:
            client.drain()
            server.post("/api/clock", advance_ms=1_000)
    at_the_end = screen(server.ports["control"], f"panels={MARKET}&symbol={CALL}")
    server.stop()
    port = recorded(server.data_dir)

    def at(seq):
        query = f"panels={MARKET}&symbol={CALL}&seq={seq}"
        while not (shown := screen(port, query))["replay"]["has_arrived"]:
            pass
        return shown

    on_the_way = [at(seq) for seq in (10, 200, 300)]
    end = at(10**9)
    assert end["replay"]["seq"] > 400 and not end["replay"]["differs"]
    assert all(end[name] == at_the_end[name] for name in ("chain", "depth", "underlyings"))
    assert [at(seq) for seq in (300, 200, 10)] == on_the_way[::-1]
    assert at(10**9) == end

    with pytest.raises(HTTPError, match="404"):
        urlopen(Request(f"http://127.0.0.1:{port}/api/orders", b"{}"))


def test_a_folder_that_is_no_run_or_a_busy_port_is_named(serve, tmp_path):
    result = run_cli("console", tmp_path)
    assert result.returncode == 2 and "is not a run folder" in result.stderr
    server = serve()
    result = run_cli("console", server.data_dir, "--port", server.ports["control"])
    assert result.returncode == 1 and "change --port" in result.stderr


def test_idle_connections_to_a_recording_make_way(serve, recorded):
    address = ("127.0.0.1", recorded(serve().data_dir))
    with ExitStack() as stack:
        links = [stack.enter_context(create_connection(address, TIMEOUT_S)) for _ in range(257)]
        with suppress(ConnectionResetError):
            assert links[0].recv(1) == b""
        assert screen(address[1], "panels=")
