import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from gateways.client.boe_session import BoeSession
from gateways.errors import UserError
from tests.faults.rig import WITH_BOE
from tests.support.server import CALL, SETTINGS, run_cli

OTHER = f"""{WITH_BOE.replace("[10, 55]", "[20]").replace("T10:00", "T11:00")}
[[sessions]]
protocol = "boe"
username = "MM02"
password = "posted"
"""


def reset(server, **body):
    return Path(server.post("/api/reset", body)["data_dir"])


def strikes(server):
    return {each["strike"] for each in server.get("/api/symbols")["symbols"]}


def test_a_reset_leaves_nothing_of_the_run_but_its_folder(serve):
    server = serve()
    algo = server.fix()
    algo.logon()
    first_id = algo.rest("A")[37]
    server.order("sell", 4, "1.20")
    server.post("/api/clock", advance_ms=60_000)
    server.post("/api/faults", session="ALGO", kind="reject")
    server.post("/api/sessions", comp_id="LATE")
    server.post("/api/series", symbol="XYZ270115C00060000")
    algo.drain()

    _, answer = server.request("POST", "/api/reset")
    assert answer == {
        "dropped": ["options-fix:ALGO:0001"],
        "data_dir": str(server.data_dir / "resets/000001"),
        "previous_data_dir": str(server.data_dir),
    }
    assert algo.receive() is None
    assert server.book() == ([], []) and server.get("/api/trades")["trades"] == []
    assert server.get("/api/clock")["now"] == "2027-01-04T10:00:00"
    assert server.get("/api/faults")["faults"] == [] and strikes(server) == {"10.00", "55.00"}
    sessions = server.get("/api/sessions")["sessions"]
    assert [(s["name"], s["last_wire_number"]) for s in sessions] == [("ALGO", 0), ("PEER", 0)]

    algo = server.fix()
    assert algo.logon()[34] == "1"
    assert algo.rest("A")[37] == first_id
    reset(server)
    for folder, accepted in ((server.data_dir, 2), (answer["data_dir"], 1)):
        replayed = run_cli("replay", folder, "--verify", "--json")
        assert (replayed.returncode, json.loads(replayed.stdout)["accepted"]) == (0, accepted)


def test_a_mistake_loses_nothing(serve):
    server = serve()
    algo = server.fix()
    algo.logon()
    algo.rest()
    for text, expected in [
        ("[clock", "not valid TOML"),
        ("[classes.XYZ]\nstrike = [5]", "did you mean strikes"),
        ("[classes.XYZ]\nstrikes = [5]", "classes.XYZ.expirations: missing"),
        ("[listen]\noptions_fix = 1", "listen.options_fix: cannot change"),
        ('[listen]\ntoken = "new"', "listen.token: cannot change"),
        ("[feeds.options]\ngap_port = 0", "feeds: cannot change"),
    ]:
        status, answer = server.request("POST", "/api/reset", {"settings": text})
        assert status == 400 and expected in answer["error"], answer
    (server.data_dir / "resets").write_text("in the way")
    status, answer = server.request("POST", "/api/reset", {})
    assert status == 503 and "nothing was reset" in answer["error"]
    assert algo.drain() == [] and server.book() == ([("1.20", 10)], [])


def test_new_settings_hold_until_others_come_and_may_repeat_the_ports(serve):
    server = serve()
    reset(server, settings=f"{OTHER}[listen]\ncontrol = {server.ports['control']}\noptions_fix = 0")
    reset(server)
    assert strikes(server) == {"20.00"}
    assert server.get("/api/clock")["now"] == "2027-01-04T11:00:00"
    with closing(BoeSession("127.0.0.1", server.ports["options_boe"])) as boe:
        assert boe.log_in("MM02", "posted") == []
    assert not [each for each in server.data_dir.rglob("journal") if b"posted" in each.read_bytes()]


def test_the_same_command_line_resumes_the_last_run_whatever_its_settings(serve):
    server = serve(WITH_BOE)
    server.order("buy", 1, "1.00")
    deleted = reset(server)
    last = reset(server, settings=OTHER)
    shutil.rmtree(deleted)
    call = CALL.replace("55", "20")
    server.order("buy", 2, "1.00", symbol=call)
    server.post("/api/restart")
    assert "in use" in run_cli("serve", "--data-dir", last).stderr

    server.restart()
    assert server.book(call) == ([("1.00", 2)], [])
    with closing(BoeSession("127.0.0.1", server.ports["options_boe"])) as boe:
        assert boe.log_in("MM01", "hunter2") == []
    with (
        closing(BoeSession("127.0.0.1", server.ports["options_boe"])) as boe,
        pytest.raises(UserError, match="Passwords are not stored"),
    ):
        boe.log_in("MM02", "")
    assert reset(server).name == "000003"

    server.kill()
    server.config.write_text("seed = 2\n" + SETTINGS)
    refused = run_cli("serve", "--data-dir", server.data_dir, "--config", server.config)
    assert refused.returncode == 2 and "other settings for seed" in refused.stderr


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux's /proc")
def test_resets_leak_no_file_and_no_thread(serve):
    server = serve()

    def held_after(resets):
        for _ in range(resets):
            server.get("/api/trades")
            reset(server)
        process = Path(f"/proc/{server.process.pid}")
        return sum(len(list((process / kind).iterdir())) for kind in ("fd", "task"))

    few = held_after(2)
    assert held_after(40) <= few + 2  # control connections that are yet to close
