import json
import resource

import pytest

from tests.journal import kills
from tests.journal.busy_day import wait_until
from tests.support.server import SETTINGS, run_cli, with_ports

needs_prlimit = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")


def serve_again(server, settings=SETTINGS):
    """A start that is expected to fail."""
    server.config.write_text(with_ports(settings))
    result = run_cli("serve", "--config", server.config, "--data-dir", server.data_dir)
    assert result.stderr.count("\n") == 1
    return result


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "lock"}


def test_kill_9_loses_nothing(serve):
    server = serve()
    keeps, loses = server.fix("ALGO"), server.fix("PEER")
    for client, price in ((keeps, "1.00"), (loses, "0.90")):
        client.logon()
        client.order("A", "buy", 5, price)
        client.expect("8", {150: 0})
    server.quote("DPMA", None, 0, "1.20", 10)
    server.post("/api/clock", advance_ms=60_000)
    taker = server.order("sell", 2, "1.00")
    fill = keeps.expect("8", {32: 2})
    trades = server.get("/api/trades")

    server.restart()
    assert "(resumed)" in server.stdout
    assert server.book() == ([("1.00", 3)], [("1.20", 10)])  # PEER cancels on disconnect
    assert server.get("/api/clock")["now"] == "2027-01-04T10:01:00"
    assert server.get("/api/trades") == trades
    assert server.get(f"/api/orders/{taker['order_id']}") == taker
    assert server.order("buy", 1, "0.50")["order_id"] > taker["order_id"]

    keeps.connect()
    assert int(keeps.logon()[34]) == int(fill[34]) + 1
    keeps.send("2", {7: fill[34], 16: fill[34]})
    keeps.expect("8", {43: "Y", 17: fill[17], 32: 2})


def test_a_torn_last_record_is_dropped_with_a_warning(serve):
    server = serve()
    server.order("buy", 1, "1.00")
    server.order("buy", 1, "1.01")
    server.kill()
    journal = server.data_dir / "journal"
    journal.write_bytes(journal.read_bytes()[:-5])
    server.restart()
    assert server.book() == ([("1.00", 1)], [])
    assert "torn" in json.loads(server.stderr.splitlines()[0])["event"]
    server.order("buy", 1, "1.02")
    server.restart()
    assert server.book() == ([("1.02", 1), ("1.00", 1)], [])


def test_damage_stops_the_start_and_nothing_is_overwritten(serve):
    server = serve()
    journal = server.data_dir / "journal"
    first_batch = journal.stat().st_size
    server.order("buy", 1, "1.00")
    server.order("buy", 1, "1.01")
    server.kill()
    data = bytearray(journal.read_bytes())
    data[first_batch + 20] ^= 1
    journal.write_bytes(data)
    before = contents(server.data_dir)
    result = serve_again(server)
    assert result.returncode == 1
    assert f"{journal} is damaged at byte {first_batch}" in result.stderr
    assert contents(server.data_dir) == before


def test_a_folder_serves_one_process(serve):
    server = serve()
    result = serve_again(server)
    assert result.returncode == 1
    assert f"{server.data_dir} is in use" in result.stderr
    assert server.order("buy", 1, "1.00")["status"] == "open"


def test_resuming_refuses_only_settings_that_would_change_the_record(serve):
    boe = '[[sessions]]\nprotocol = "boe"\nusername = "MM01"\npassword = "hunter2"\n'
    server = serve(SETTINGS + boe)
    server.order("buy", 1, "1.00")
    assert server.stop() == 0
    assert not any(b"hunter2" in data for data in contents(server.data_dir).values())

    result = serve_again(server, "seed = 2\n" + SETTINGS.replace("[10, 55]", "[55]"))
    assert result.returncode == 2
    assert "seed, sessions.options-boe:MM01:0001, classes.XYZ.strikes." in result.stderr

    running = SETTINGS.replace('"manual"', '"real"').replace("start =", "# start =")
    server.restart(running + boe.replace("hunter2", "changed") + "[journal]\nfsync = true\n")
    assert server.get("/api/clock")["mode"] == "real"
    changes = json.loads(server.stderr.splitlines()[0])["changes"]
    assert {key: how for key, how in changes.items() if not key.startswith("listen.")} == {
        "clock.mode": '"manual" to "real"',
        "journal.fsync": "false to true",
    }
    assert server.book() == ([("1.00", 1)], [])


def test_with_no_settings_file_a_run_resumes_with_its_own(serve):
    server = serve()
    server.order("buy", 1, "1.00")
    server.kill()
    server.start(with_config=False)
    assert server.book() == ([("1.00", 1)], [])


@needs_prlimit
def test_the_fix_log_and_snapshots_may_fail_alone(serve):
    server = serve(SETTINGS + "[journal]\nsnapshot_every = 1\n")
    client = server.fix()
    client.logon()
    snapshot = server.data_dir / "snapshot"
    wait_until(snapshot.exists)
    server.kill()
    limit = snapshot.stat().st_size  # enough for the journal, but the next snapshot is larger
    (server.data_dir / "fix.log").write_bytes(b"\n" * limit)
    server.settings_toml = SETTINGS + "[journal]\nsnapshot_every = 5\n"
    server.start()
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (limit, limit))
    client.connect()
    client.logon()
    for number in range(4):
        client.rest(number, "buy", 1, "1.00")
    wait_until(lambda: "no snapshot was written" in server.stderr)
    assert "FIX log stopped" in server.stderr
    client.rest("after", "buy", 1, "1.00")
    client.close()
    assert server.stop() == 0
    assert contents(server.data_dir).keys() == {"journal", "fix.log", "snapshot"}
    server.start()
    assert server.book() == ([("1.00", 5)], [])


def test_a_few_seeded_kills_under_load(tmp_path):
    counts = kills.run(tmp_path / "server", seed=1, kills=3)
    assert counts["fills"] and counts["kills"] == 3


@needs_prlimit
def test_a_full_disk_stops_the_exchange_before_anything_unrecorded_is_acknowledged(serve):
    server = serve()
    client = server.fix()
    client.logon()
    for number in range(5):
        client.order(number, "buy", 1, "1.00")
        client.expect("8", {150: 0})
    limit = (server.data_dir / "journal").stat().st_size + 50
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (limit, limit))
    client.order("lost", "buy", 1, "1.00")
    assert [message for message in iter(client.receive, None) if message[35] == "8"] == []
    assert server.process.wait(10) == 1
    assert "cannot write" in server.stderr.splitlines()[-1]
    assert "Traceback" not in server.stderr
    server.restart()
    assert server.book() == ([("1.00", 5)], [])
