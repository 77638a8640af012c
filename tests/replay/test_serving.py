"""Real runs: verified in new processes, carried on from a stop, and played to a client."""

import json
import subprocess
import time

import pytest

from gateways.boe.codec import EQUITIES
from gateways.client.boe_session import BoeSession
from gateways.inputs.settings_file import packaged_file
from tests.pitch.handler import Stream
from tests.replay.recordings import contents, record, replayed, small_order_day
from tests.support.fix_client import FixClient
from tests.support.market import Market, options_settings
from tests.support.server import CALL, COMMAND, ENVIRONMENT, TIMEOUT_S, Server, run_cli, with_ports

DEMO = packaged_file("demo.toml").read_text()
DEMO += '\n[clock]\nmode = "manual"\nstart = 2027-01-04T10:00:00\n'


@pytest.fixture
def serve_replay(tmp_path):
    servers = []

    def start(source, *options):
        server = Server("", tmp_path / f"replay-{len(servers)}")
        servers.append(server)
        files = ["--data-dir", server.data_dir, "--ready-file", server.ready_file]
        server.process = subprocess.Popen(
            [*COMMAND, "replay", source, *options, *files], env=ENVIRONMENT
        )
        deadline = time.monotonic() + TIMEOUT_S
        while not server.ready_file.exists():
            assert server.process.poll() is None and time.monotonic() < deadline
            time.sleep(0.01)
        server.ports = json.loads(server.ready_file.read_text())["ports"]
        return server

    yield start
    for server in servers:
        server.close()


def trades(server):
    found = server.get("/api/trades")["trades"]
    return [(t["symbol"], t["qty"], t["price"], t["buy_firm"], t["sell_firm"]) for t in found]


def use_everything(server):
    feeds = [Stream(server.ports[f"{name}_feed"]) for name in ("options", "complex", "equities")]
    server.post("/api/clock", advance_ms=2_000)
    bid, ask = (side[0][0] for side in server.book())

    options = server.fix()
    options.logon()
    options.rest("TAKES", "buy", 3, ask, {47: "C"})
    stocks = FixClient(server.ports["equities_fix"], "ALGO", "0002")
    stocks.logon()
    stocks.request("D", {11: "S", 55: "XYZ", 54: 1, 38: 100, 40: 1, 47: "A"})
    maker = BoeSession("127.0.0.1", server.ports["options_boe"])
    maker.log_in("MM01", "secret")
    series = server.get(f"/api/books/{CALL}")["cboe_symbol"]
    terms = {"Side": "1", "OrderQty": 5, "Price": int(bid.replace(".", "")) * 100, "Capacity": "M"}
    maker.send("NewOrder", ClOrdID="M", Symbol=series, **terms)
    assert maker.receive().name == "OrderAcknowledgment"
    seller = BoeSession("127.0.0.1", server.ports["equities_boe"], EQUITIES)
    seller.log_in("EQ01", "secret")
    sale = {"Symbol": "XYZ", "Side": "2", "OrderQty": 100, "Price": 545_000, "Capacity": "P"}
    seller.send("NewOrder", ClOrdID="E", **sale)
    assert seller.receive().name == "OrderAcknowledgment"

    agency = {"firm": "INIT", "capacity": "C", "symbol": CALL, "side": "buy", "qty": 60}
    contras = [{"firm": "INIT", "capacity": "F"}]
    cents = int(server.book()[1][0][0].replace(".", "")) - 1
    assert server.post("/api/crosses", agency, price=f"{cents / 100:.2f}", contras=contras)[
        "auction_id"
    ]
    server.post("/api/clock", advance_ms=100)
    legs = [{"symbol": "XYZ270115C00050000", "side": "buy"}, {"symbol": CALL, "side": "sell"}]
    strategy = server.post("/api/strategies", legs=legs)["symbol"]
    cents = int(server.get(f"/api/books/{strategy}")["sbbo"]["ask"].replace(".", "")) - 1
    exposed = server.order("buy", 2, f"{cents / 100:.2f}", strategy, expose=True)
    assert exposed["auction_id"], exposed
    server.post("/api/clock", advance_ms=10_000)
    assert all(feed.image() for feed in feeds)
    for link in (stocks, maker, seller):
        link.close()


def test_a_run_that_uses_everything_verifies_under_any_hash_seed_and_plays_again(
    serve, serve_replay, monkeypatch
):
    monkeypatch.setitem(ENVIRONMENT, "PYTHONHASHSEED", "1")
    server = serve(DEMO)
    use_everything(server)
    assert replayed(server.data_dir, "--verify")["identical"]  # while it is still running
    recorded = trades(server)
    server.stop()

    reports = []
    for seed in ("0", "2", "4242"):
        monkeypatch.setitem(ENVIRONMENT, "PYTHONHASHSEED", seed)
        reports.append(replayed(server.data_dir, "--verify"))
    assert reports[0] == reports[1] == reports[2]
    assert reports[0]["auctions"] >= 2
    assert min(reports[0]["quotes"], *map(reports[0]["volume"].get, ("options", "equities"))) > 0
    same = replayed(server.data_dir, "--set", "seed=1")["what_if"]
    assert (same["changed_orders"], same["skipped"]) == (0, {})

    again = serve_replay(server.data_dir, "--play", "--speed", "0")
    again.post("/api/clock", advance_ms=60_000)  # a crowd would trade on past the recording's end
    assert trades(again) == recorded


@pytest.fixture
def night(serve):
    """ALGO bids too low. PEER offers 5 after a second; an offer is then cancelled by ID."""
    server = serve()
    server.quote("DPMA", "1.00", 10, "1.50", 10)
    algo, peer = server.fix(), server.fix("PEER")
    algo.logon()
    peer.logon()
    algo.rest("LOW", "buy", 5, "1.05")
    algo.rest("LOWER", "buy", 5, "1.04")
    staged = server.order("sell", 7, "1.40")
    server.post("/api/clock", advance_ms=1_000)
    peer.rest("OFFER", "sell", 5, "1.20")
    server.post("/api/clock", advance_ms=1_000)
    server.delete(f"/api/orders/{staged['order_id']}")
    server.post("/api/clock", advance_ms=1_000)
    peer.close()
    algo.close()
    server.stop()
    return server


def test_a_client_carries_on_from_a_stop_in_a_new_folder(night, serve_replay):
    before = contents(night.data_dir)
    branch = serve_replay(night.data_dir, "--serve", "--at-time", "10:00:01.5")
    assert branch.get("/api/clock")["now"] == "2027-01-04T10:00:01.500000"
    assert branch.book()[1] == [("1.20", 5), ("1.40", 7), ("1.50", 10)]  # PEER's has survived
    algo = branch.fix()
    assert algo.logon()[34] == "1"
    (cancelled,) = algo.request("F", {11: "X", 41: "LOW"})
    assert cancelled[150] == "4"
    algo.rest("FIXED", "buy", 5, "1.20")
    algo.expect("8", {150: 2, 31: "1.20"})
    algo.close()
    assert branch.stop() == 0
    assert replayed(branch.data_dir, "--verify")["trades"] == 1
    assert contents(night.data_dir) == before

    result = run_cli("replay", night.data_dir, "--serve", "--data-dir", branch.data_dir)
    assert result.returncode == 2
    assert "already holds a run" in result.stderr


def test_a_fixed_algo_meets_the_same_market_in_its_old_place(night, serve_replay):
    played = serve_replay(night.data_dir, "--without", "ALGO", "--speed", "0")
    assert played.book() == ([("1.00", 10)], [("1.50", 10)])  # as at its logon
    algo = played.fix()
    algo.logon()
    algo.rest("LOW", "buy", 3, "1.20")
    played.post("/api/clock", advance_ms=999)
    assert algo.drain() == []
    played.post("/api/clock", advance_ms=1)
    algo.expect("8", {150: 2, 32: 3, 31: "1.20"})
    assert played.book()[1] == [("1.20", 2), ("1.40", 7), ("1.50", 10)]
    played.post("/api/clock", advance_ms=1_000)  # the staged order has another ID in this run
    assert played.book() == ([("1.00", 10)], [("1.20", 2), ("1.50", 10)])
    algo.close()
    played.stop()
    assert replayed(played.data_dir, "--verify")["trades"] == 1


def test_the_clock_waits_for_the_client_and_then_runs_at_the_speed(night, serve_replay):
    played = serve_replay(night.data_dir, "--without", "PEER", "--speed", "1000", "--at-seq", "3")
    assert played.get("/api/clock")["now"] == "2027-01-04T10:00:00"
    feed = Stream(played.ports["options_feed"])
    feed.image()
    played.fix("PEER").logon()
    while feed.message()[1] != 0x29:  # the Delete Order of 10:00:02
        pass
    assert played.get("/api/clock")["speed"] == 1000
    assert played.book() == ([("1.05", 5), ("1.04", 5), ("1.00", 10)], [("1.50", 10)])


def test_a_boe_client_takes_its_place_with_the_settings_file_s_password(serve, serve_replay):
    server = serve(DEMO.replace('"secret"', '"other"').replace("MMDD", "MMEE"))
    server.post("/api/clock", advance_ms=1_000)
    recorded = server.book()
    server.stop()
    played = serve_replay(server.data_dir, "--without=MM01", "--speed=0", "--config", server.config)
    maker = BoeSession("127.0.0.1", played.ports["options_boe"])
    assert maker.log_in("MM01", "other", replay_after={}) == []
    played.post("/api/clock", advance_ms=30_000)
    assert played.book() == recorded  # the file turns the crowd on, and yet it does not run
    maker.close()


def test_a_run_whose_matching_differs_is_served_from_its_events(tmp_path, serve_replay):
    market = small_order_day(options='overlays = ["customer"]')
    record(market, tmp_path / "old", Market(with_ports(options_settings())).venue.settings)
    branch = serve_replay(tmp_path / "old", "--serve", "--at-order", "LARGE")
    assert [trade[1:] for trade in trades(branch)] == [
        (2, "1.20", "SMALL", "DPMA"),
        (2, "1.20", "SMALL", "MMBB"),
    ]
    assert branch.book() == ([], [("1.20", 36)])
