"""The session routes and the wire tap."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from gateways.errors import UserError
from gateways.transport.tap import MAX_BYTES, Tap
from tests.faults.rig import eventually


def kinds(entries):
    return [each["kind"] for each in entries]


def test_sessions_are_listed_and_found_by_any_of_their_names(rig):
    rig.fix().rest()
    algo, peer, maker = rig.sessions()
    assert (algo["id"], algo["connected"]) == ("options-fix:ALGO:0001", True)
    assert (algo["next_in"], algo["next_out"], algo["cancel_on_disconnect"]) == (3, 4, "none")
    assert (peer["connected"], maker["protocol"], maker["rate_limit"]) == (False, "boe", 5_000)
    for name in ("ALGO", "ALGO:0001", algo["id"]):
        assert rig.server.get(f"/api/sessions/{name}") == algo
    assert rig.server.request("GET", "/api/sessions/NOBODY/wire")[0] == 404
    assert rig.server.request("GET", "/api/sessions/ALGO/wire?after=999999999")[0] == 400


def test_fix_is_one_message_an_entry_with_resends_junk_and_no_password(rig):
    mark, client = rig.mark(), rig.fix(log_on=False)
    client.send("A", {98: 0, 108: 30, 141: "Y", 554: "hunter2"})
    client.expect("A"), client.expect("0")
    asking = client.encode("2", {7: 1, 16: 0})
    client.send_raw(b"junk" + asking + b"8=FIX.4.2\x019=70\x01554=hunter2")
    client.expect("4"), client.expect("0")
    client.close()
    eventually(lambda: rig.wire(mark)[-1]["kind"] == "disconnected")
    entries = rig.wire(mark)
    assert kinds(entries) == [
        "connected", "in", "out", "out", "in", "in", "out", "out", "in", "disconnected",
    ]  # fmt: skip
    assert [each["number"] for each in entries] == list(range(mark + 1, mark + 11))
    assert [each["data"] for each in entries[4:6]] == [b"junk", asking]
    assert b"\x01123=Y\x01" in entries[6]["data"]
    assert not any(b"hunter2" in each["data"] for each in entries)


def test_logons_that_are_refused_are_seen_too(rig):
    mark, client = rig.mark(), rig.fix(log_on=False)
    client.send("A", {56: "BATS", 98: 0, 108: 30})
    assert client.receive() is None
    assert kinds(rig.wire(mark)) == ["connected", "in", "disconnected"]
    assert "BATS" in rig.wire(mark)[-1]["note"]

    mark = rig.mark("MM01")
    with pytest.raises(UserError, match="Wrong Username or Password"):
        rig.boe(log_in=False).log_in("MM01", "hunter3")
    entries = rig.wire(mark, "MM01")
    assert kinds(entries) == ["connected", "in", "out", "disconnected"]
    assert entries[1]["data"][10:28] == b"0001MM01" + bytes(10)


def test_a_poll_waits_for_the_next_entry(rig):
    client = rig.fix()
    path = f"/api/sessions/ALGO/wire?after={rig.mark()}"
    assert rig.server.get(f"{path}&wait_ms=1") == {"entries": [], "missed": 0}
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(rig.server.get, f"{path}&wait_ms=60000")
        rig.sessions()
        client.send("0")
        assert kinds(poll.result()["entries"]) == ["in"]


def test_the_tap_forgets_the_oldest():
    tap, message = Tap(), bytes(1_000)
    for _ in range(5_000):
        tap.add("out", [message, message], 2_000)
    held = [entry.number for entry in tap.entries(0)]
    assert MAX_BYTES / 2 < len(held) * len(message) < MAX_BYTES
    assert held == list(range(10_001 - len(held), 10_001))
    assert [entry.number for entry in tap.entries(9_997)] == [9_998, 9_999, 10_000]
