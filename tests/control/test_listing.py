"""Series and sessions that are added while the exchange runs."""

import json
import socket
from base64 import b64decode
from contextlib import closing

import pytest

from exchange.journal.file import JournalReader, JournalWriter
from exchange.journal.records import Batch
from gateways.client.boe_session import BoeSession
from gateways.errors import UserError
from gateways.pitch.framing import Framer
from gateways.pitch.messages import OPTIONS
from gateways.pitch.narrator import Narrator
from tests.boe import wire
from tests.support.server import SETTINGS, TIMEOUT_S, run_cli

NEW = "XYZ270115C00050000"
IN_NEW = {202: "50"}
LATE = {"comp_id": "LATE", "cancel_on_disconnect": "none", "max_clock_skew_s": 0}
BOE = {"protocol": "boe", "username": "MM09", "password": "hunter2", "firm": "LATE"}


def feed(server):
    """The live messages, each with its block's sequence number."""
    link = socket.create_connection(("127.0.0.1", server.ports["options_feed"]), TIMEOUT_S)
    framer, narrator, is_live = Framer(), Narrator(OPTIONS), False
    with link:
        while data := link.recv(65_536):
            for block in framer.feed(data):
                told = narrator.tell(block)
                if is_live and block.messages:
                    yield from ((block.sequence, each) for each in told if each["type"] != "time")
                elif not is_live and not block.messages:
                    is_live = True
                    yield "the image is complete"


def log_in(server, password):
    with closing(BoeSession("127.0.0.1", server.ports["options_boe"])) as boe:
        replayed = boe.log_in("MM09", password, replay_after={})
        boe.log_out()
    return [each.name for each in replayed]


def test_the_feed_maps_a_new_series_before_using_it_and_ends_only_once_it_has_closed(serve):
    server = serve()
    with closing(feed(server)) as messages:
        next(messages)
        (added,) = server.post("/api/series", symbol=NEW)["series"]
        assert (added["cboe_symbol"], added["status"], added["is_new"]) == ("000005", "open", True)
        server.order("buy", 1, "1.00", symbol="000005")
        (sequence, mapping), (_, status), (_, order) = (next(messages) for _ in range(3))
        assert (sequence, mapping["type"]) == (0, "symbol_mapping")
        assert (status["type"], status["series"]) == ("trading_status", NEW)
        assert (order["type"], order["series"]) == ("add_order", NEW)
        server.post("/api/clock", set="2027-01-04T16:00:00")
        closed = []
        while (message := next(messages)[1])["type"] != "end_of_session":
            closed += [message.get("series")] * (message["type"] == "trading_status")
        assert len(closed) == 5 and NEW in closed


def test_a_new_series_follows_its_class_through_halts_days_and_expiry(serve):
    server = serve()
    server.post("/api/symbols/XYZ", halted=True)
    pair = server.post("/api/series", root="XYZ", expiration="2027-01-05", strike=52.5)["series"]
    assert [(each["symbol"], each["status"]) for each in pair] == [
        ("XYZ270105C00052500", "halted"),
        ("XYZ270105P00052500", "halted"),
    ]
    again = server.post("/api/series", symbol=pair[0]["symbol"])["series"]
    assert again == [pair[0] | {"is_new": False}]
    assert server.get("/api/symbols?root=XYZ")["symbols"][0]["symbol"] == pair[0]["symbol"]
    server.post("/api/symbols/XYZ", halted=False)
    server.post("/api/clock", set="2027-01-05T10:00:00")
    server.quote("DPMA", "1.00", 5, "1.10", 5, symbol=pair[0]["symbol"])
    order = server.order("buy", 9, "1.10", symbol=pair[0]["symbol"], tif="gtc")
    assert order["filled"] == 5
    server.post("/api/clock", set="2027-01-05T16:00:00")
    assert "expired" in server.get(f"/api/orders/{order['order_id']}")["reason"]
    assert server.request("POST", "/api/series", {"symbol": "XYZ270105C00001000"})[0] == 400
    assert server.post("/api/series", symbol=NEW)["series"][0]["cboe_symbol"] == "000007"


def test_the_crowd_quotes_a_series_in_a_class_that_began_empty(serve):
    server = serve(SETTINGS + "[classes.ABC]\nstart_price = 20\n[liquidity]\nenabled = true\n")
    server.post("/api/series", symbol="ABC270115C00020000")
    server.post("/api/clock", advance_ms=2_000)
    assert all(server.book("ABC270115C00020000"))


@pytest.mark.parametrize(
    ("path", "body", "status", "text"),
    [
        ("series", {}, 400, "give either"),
        ("series", {"symbol": NEW, "strike": 5}, 400, "give either"),
        ("series", {"symbol": "XYZ"}, 400, "expected one like"),
        ("series", {"symbol": "XYA270115C00050000"}, 404, "no class is named XYA"),
        ("series", {"symbol": "XYZ270115C00000000"}, 400, "does not fit"),
        ("series", {"symbol": "XYZ261218C00050000"}, 400, "use 2027-01-04 or later"),
        ("sessions", {}, 400, "comp_id: missing"),
        ("sessions", {"comp_id": "ALGO"}, 409, "exists already"),
        ("sessions", BOE | {"username": "TOOLONG"}, 400, "username: does not fit BOE"),
        ("sessions", BOE | {"role": "drop"}, 400, "over FIX"),
    ],
)
def test_what_cannot_be_added_is_named(idle, path, body, status, text):
    got, answer = idle.request("POST", f"/api/{path}", body)
    assert got == status and text in answer["error"], answer


def test_new_sessions_log_on_at_once_with_drop_copies_faults_and_the_tap(serve):
    server = serve()
    server.post("/api/sessions", comp_id="BACK", role="order_drop", member="LATE")
    assert server.post("/api/sessions", LATE)["id"] == "options-fix:LATE:0001"
    server.post("/api/sessions", BOE)
    drop, late = server.fix("BACK"), server.fix("LATE")
    drop.logon()
    late.logon()
    late.rest("A")
    with closing(wire.Client(server.ports["options_boe"])) as boe:
        boe.send(
            wire.login(username="MM09", password="hunter2"), wire.new_order("B", "buy", 1, 100)
        )
        assert [drop.expect("8").pick(11, 9688) for _ in "AB"] == [("A", "LATE"), ("B", "MM09")]
    server.post("/api/faults", session="LATE", kind="reject", text="on purpose")
    late.order("C", "buy", 1, "1.00")
    assert "on purpose" in late.expect("8", {150: 8})[58]
    entries = server.get("/api/sessions/MM09/wire")["entries"]
    tapped = b"".join(b64decode(each["data"]) for each in entries)
    assert b"MM09" in tapped and b"hunter2" not in tapped
    server.post("/api/clock", set="2027-01-05T10:00:00")
    assert "End of day" in late.expect("8", {11: "A"}).get(58, "") + late.expect("5")[58]


@pytest.mark.parametrize("way", ["journal", "snapshot", "events"])
def test_additions_survive_every_kind_of_restart(serve, way):
    server = serve(SETTINGS + f"[journal]\nsnapshot_every = {5 * (way == 'snapshot')}\n")
    server.post("/api/series", symbol=NEW)
    server.post("/api/sessions", LATE)
    late = server.fix("LATE")
    late.logon()
    late.rest("A", fields=IN_NEW)
    server.post("/api/sessions", BOE)
    with closing(wire.Client(server.ports["options_boe"])) as boe:
        boe.send(
            wire.login(username="MM09", password="hunter2"), wire.new_order("B", "buy", 1, 100)
        )
        while boe.raw()[4] != 0x25:  # Order Acknowledgment
            pass
        server.post("/api/restart")
    assert log_in(server, "hunter2") == ["OrderAcknowledgment", "OrderCancelled"]

    server.stop()
    if way == "events":
        blur_an_event(server.data_dir / "journal")
    server.start()
    said = {"snapshot": "resumed from the snapshot", "events": "from the recorded events"}
    assert [name for name, text in said.items() if text in server.stderr] == [way] * (way in said)
    assert server.book(NEW) == ([("1.20", 10)], [])
    late.connect()
    assert late.logon()[34] == "4"
    server.order("sell", 10, "1.20", symbol=NEW)
    late.expect("8", {11: "A", 150: 2})

    assert not [each for each in server.data_dir.iterdir() if b"hunter2" in each.read_bytes()]
    for password in ("hunter2", ""):
        with pytest.raises(UserError, match="Passwords are not stored"):
            log_in(server, password)
    assert server.request("POST", "/api/sessions", BOE | {"firm": "ELSE"})[0] == 409
    server.post("/api/sessions", BOE | {"password": "another"})
    assert log_in(server, "another") == ["OrderAcknowledgment", "OrderCancelled"]
    assert server.request("POST", "/api/sessions", BOE)[0] == 409


def blur_an_event(path):
    """So that running the commands again no longer gives what was recorded."""
    journal = JournalReader(path)
    batches = [batch for _, batch in journal.read(Batch)]
    batches[0].steps[0].events[0].closes_today = False
    with closing(JournalWriter(path, journal.first_offset, fsync=False)) as writer:
        for batch in batches:
            writer.append(batch)


def test_additions_are_replayed_explained_and_logged(serve):
    server = serve()
    server.post("/api/series", symbol=NEW)
    server.post("/api/sessions", LATE)
    late = server.fix("LATE")
    late.logon()
    late.rest("A", fields=IN_NEW)
    server.order("sell", 10, "1.20", symbol="000005")
    run = server.data_dir
    assert run_cli("replay", run, "--verify").returncode == 0
    what_if = run_cli("replay", run, "--set", "classes.XYZ.overlays=[]", "--json")
    assert what_if.returncode == 0 and json.loads(what_if.stdout)
    story = run_cli("explain", run, "A").stdout
    assert NEW in story and "21.8" in story
    logged = run_cli("log", run).stdout
    assert all(name in logged for name in ("AddSeries", "SeriesListed", "AddSession"))
    assert "NewOrder" in run_cli("log", run, "--symbol", "000005").stdout
    assert "Logon" in run_cli("log", run, "--session", "LATE").stdout
    assert NEW in run_cli("explain", run, "A", "--session", "LATE").stdout
    server.post("/api/away", symbol=NEW, ask="1.00", ask_size=5)
    late.order("B", "buy", 1, "1.00", {55: "000005", 200: None, 205: None, 201: None, 202: None})
    assert late.drain()[-1].pick(11, 150) == ("B", "2")
    assert server.get(f"/api/trades?symbol={NEW}&include_routed=true")["trades"][-1]["routed"]
