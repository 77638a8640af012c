"""Faults of a connection, as FIX and BOE clients meet them."""

import pytest

from gateways.errors import UserError
from tests.faults.rig import eventually
from tests.support.fix_client import SERIES


def resent(client, first):
    client.send("2", {7: first, 16: 0})
    return [each.pick(35, 11, 43) for each in client.drain() if each[35] == "8"]


def test_latency_and_jitter_keep_order_to_the_last_message(rig):
    client = rig.fix()
    assert rig.fault("latency", ms=40, jitter_ms=60)["status"] == "active"
    mark = rig.mark()
    for number in range(20):
        client.order(f"L{number}", "buy", 1, "1.00")
        eventually(lambda sent=number: kinds_since(rig, mark).count("in") > sent)
    client.send("5")
    messages = list(iter(client.receive, None))
    assert [each.get(11) for each in messages] == [*(f"L{n}" for n in range(20)), None]
    assert messages[-1][35] == "5"
    times = [[e["wall_ns"] for e in rig.wire(mark) if e["kind"] == way] for way in ("in", "out")]
    assert min(out - came for came, out in zip(*times, strict=True)) >= 40_000_000


def kinds_since(rig, mark):
    return [each["kind"] for each in rig.wire(mark)]


def test_clearing_latency_lets_nothing_overtake(rig):
    client = rig.fix()
    rig.fault("latency", ms=150)
    mark = rig.mark()
    client.order("SLOW", "buy", 1, "1.00")
    eventually(lambda: kinds_since(rig, mark))
    rig.server.delete("/api/faults?session=ALGO")
    client.order("FAST", "buy", 1, "1.00")
    assert [each[11] for each in client.drain()] == ["SLOW", "FAST"]


def test_fix_skips_numbers_at_once_and_fills_the_gap(rig):
    client = rig.fix()
    assert rig.fault("skip_sequence", count=3)["status"] == "done"
    rig.fault("test_request", text="PING")
    client.expect("1", {34: 6, 112: "PING"})
    client.send("2", {7: 3, 16: 5})
    client.expect("4", {34: 3, 36: 6, 123: "Y"})


def test_a_skipped_or_garbled_report_comes_again_by_resend(rig):
    client = rig.fix()
    rig.fault("skip_sequence", reports_only=True)
    assert client.drain() == []
    client.order("SKIPPED", "buy", 1, "1.00")
    assert client.drain() == []
    rig.fault("garble")
    mark = rig.mark()
    client.order("GARBLED", "buy", 1, "1.00")
    client.drain()
    raw, note = next((e["data"], e["note"]) for e in rig.wire(mark) if e["kind"] == "out")
    assert int(raw[-4:-1]) != sum(raw[:-7]) % 256
    assert note.endswith("garble")
    assert resent(client, 3) == [("8", "SKIPPED", "Y"), ("8", "GARBLED", "Y")]


def test_fix_duplicates_under_the_same_number_or_a_new_one(rig):
    client = rig.fix()
    rig.fault("duplicate")
    first = client.rest("A")
    client.expect("8", {34: first[34], 43: "Y", 122: first[52], 17: first[17]})
    rig.fault("duplicate", poss_resend=True, count=2)
    first = client.rest("B")
    client.expect("8", {34: int(first[34]) + 1, 97: "Y", 43: None, 17: first[17]})
    assert client.drain() == []
    assert rig.standing() == [("duplicate", "active", 1)]


def test_a_silence_ends_with_its_connection_and_loses_nothing(rig):
    client = rig.fix()
    order_id = client.rest("QUIET")[37]
    rig.fault("silence")
    rig.fault("fill", order_id=order_id)
    rig.fault("drop")
    assert client.receive() is None
    client.connect()
    assert client.logon()[34] == "5"
    assert resent(client, 4) == [("8", "QUIET", "Y")]
    assert rig.standing() == []


def test_a_silence_ends_with_its_time(rig):
    client = rig.fix()
    rig.fault("silence", ms=30, after=1)
    client.send_raw(client.encode("1", {112: "HEARD"}) + client.encode("1", {112: "UNHEARD"}))
    client.expect("0", {112: "HEARD"})
    eventually(lambda: not rig.standing())
    assert client.rest()[34] == "5"


def test_a_drop_comes_just_after_the_nth_message(rig):
    client = rig.fix()
    rig.fault("drop", after=2)
    client.send_raw(b"".join(client.encode("1", {112: name}) for name in "ABCD"))
    assert [each.get(112) for each in iter(client.receive, None)] == ["A", "B"]


def test_a_lost_inbound_message_is_asked_for(rig):
    client = rig.fix()
    rig.fault("ignore_inbound")
    client.order("LOST", "buy", 1, "1.00")
    client.send("0")
    client.expect("2", {7: 2})
    client.send("4", {34: 2, 43: "Y", 123: "Y", 36: 4})
    assert client.drain() == []
    assert rig.server.book() == ([], [])


def test_fix_logons_are_refused_and_the_client_is_logged_out(rig):
    rig.fault("refuse_logon", count=2, text="Not yet")
    for _ in range(2):
        client = rig.fix(log_on=False)
        client.send("A", {98: 0, 108: 30, 141: "Y"})
        client.expect("5", {58: "Not yet"})
        assert client.receive() is None
    client = rig.fix()
    rig.fault("logout", text="Goodbye")
    client.expect("5", {58: "Goodbye"})
    client.send("5")
    assert client.receive() is None


def test_rejects_strike_only_their_kind_of_request(rig):
    client = rig.fix()
    rig.fault("reject", after=1, letter="m", text="Too dear")
    rig.fault("reject", request="cancel")
    client.rest("A")
    client.order("B", "buy", 1, "1.00")
    assert client.expect("8", {11: "B", 150: 8})[58].startswith("m: Too dear")
    client.rest("C")
    for name, answer in (("X", "9"), ("Y", "8")):
        (report,) = client.request("F", {11: name, 41: "A", 54: 1, **SERIES})
        assert report[35] == answer


def test_a_fill_comes_just_before_a_replace_and_a_cancel(rig):
    client = rig.fix()
    client.rest("A", qty=10)
    client.rest("OTHER")
    rig.fault("fill", cl_ord_id="A", qty=4, when="on_change")
    assert len(client.request("F", {11: "X", 41: "OTHER", 54: 1, **SERIES})) == 1
    terms = {11: "B", 41: "A", 54: 1, 38: 8, 40: 2, 44: "1.20", **SERIES}
    fill, replaced = client.request("G", terms)
    assert fill.pick(150, 32, 58) == ("1", "4", "forced by a fault")
    assert replaced.pick(150, 151) == ("5", "4")
    rig.fault("fill", when="on_change")
    fill, refusal = client.request("F", {11: "C", 41: "B", 54: 1, **SERIES})
    assert (fill.pick(150, 32), refusal.pick(35, 102)) == (("2", "4"), ("9", "0"))


def test_a_forced_trade_is_listed_and_can_be_busted(rig):
    client = rig.fix()
    client.rest("A")
    rig.fault("fill", cl_ord_id="A", qty=3)
    exec_id = client.expect("8", {31: "1.20", 151: 7})[17]
    trade = rig.server.post(f"/api/trades/{exec_id}/bust")
    assert (trade["buy_firm"], trade["sell_firm"], trade["status"]) == ("ALGO", "FALT", "busted")
    rig.fault("cancel", cl_ord_id="A")
    assert client.drain()[-1].pick(150, 14) == ("4", "3")


@pytest.mark.parametrize("kind", ["skip_sequence", "garble", "silence"])
def test_boe_replays_what_a_fault_kept_from_the_client(rig, kind):
    client = rig.boe()
    rig.boe_order(client, "A")
    assert client.receive().name == "OrderAcknowledgment"
    rig.fault(kind, "MM01", reports_only=True)
    rig.fault("fill", "MM01", cl_ord_id="A")
    rig.fault("drop", "MM01")
    with pytest.raises(UserError, match="StartOfMessage" if kind == "garble" else "lost the BOE"):
        client.receive()
    replayed = rig.boe(log_in=False).log_in("MM01", "hunter2", replay_after=client.sequences)
    assert [(each.name, each["LastShares"]) for each in replayed] == [("OrderExecution", 10)]


def test_boe_refusal_loss_reject_duplicate_and_logout(rig):
    rig.fault("refuse_logon", "MM01", text="Not yet")
    with pytest.raises(UserError, match="Not yet"):
        rig.boe()
    client = rig.boe()
    rig.fault("ignore_inbound", "MM01")
    rig.fault("reject", "MM01", letter="H")
    rig.fault("duplicate", "MM01")
    rig.fault("latency", "MM01", ms=20)
    for name in ("LOST", "REJECTED", "TWICE"):
        rig.boe_order(client, name)
    rejected, first, second = (client.receive() for _ in range(3))
    assert (rejected["ClOrdID"], rejected["OrderRejectReason"]) == ("REJECTED", "H")
    assert (first["ClOrdID"], first) == ("TWICE", second)
    rig.fault("logout", "MM01")
    assert client.receive()["LogoutReason"] == "A"


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        ({"kind": "test_request", "session": "MM01"}, 400, "BOE has no Test Request"),
        ({"kind": "duplicate", "session": "MM01", "poss_resend": True}, 400, "no PossResend"),
        ({"kind": "lose", "session": "ALGO"}, 400, "a fault of a feed"),
        ({"kind": "reject", "feed": "options"}, 400, "a feed has no reject"),
        ({"kind": "drop"}, 400, "give a session or a feed"),
        ({"kind": "drop", "session": "NONE"}, 400, "there is no session"),
        ({"kind": "drop", "session": "ALGO", "ms": 5}, 400, "ms: drop does not take it"),
        ({"kind": "drop", "session": "ALGO"}, 409, "not logged on"),
        ({"kind": "drop", "feed": "equities"}, 409, "no TCP subscriber"),
        ({"kind": "drop", "session": "ALGO", "at": "2020-01-02T10:00:00"}, 400, "already"),
        ({"kind": "latency", "session": "ALGO"}, 400, "needs ms"),
        ({"kind": "latency", "session": "ALGO", "ms": 60_001}, 400, "at most 60,000"),
        ({"kind": "reject", "session": "ALGO", "text": "a\x0158=b"}, 400, "printable"),
        ({"kind": "fill", "session": "ALGO"}, 400, "name the order"),
        ({"kind": "fill", "order_id": "1"}, 404, "no live order"),
    ],
)
def test_a_fault_that_cannot_be_is_refused_by_name(rig, fault, status, words):
    answer = rig.server.request("POST", "/api/faults", fault)
    assert answer[0] == status
    assert words in answer[1]["error"]
    assert rig.standing() == []
