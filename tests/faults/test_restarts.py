"""Faults from the settings, what survives of them, and POST /api/restart."""

import json
import os
from pathlib import Path

import pytest

from exchange.settings.parse import SettingsError, parse_settings
from gateways.errors import UserError
from tests.faults.rig import WITH_BOE, eventually
from tests.support.server import run_cli

FAULTS = """
[[faults]]
session = "ALGO"
kind = "reject"
count = 2

[[faults]]
session = "ALGO"
kind = "latency"
ms = 1

[[faults]]
session = "ALGO"
kind = "refuse_logon"
"""
TIMED = """
[[faults]]
session = "ALGO"
kind = "fill"
cl_ord_id = "A"
at = 2027-01-04T10:05:00

[[faults]]
session = "ALGO"
kind = "logout"
at = 2027-01-04T11:00:00
"""


@pytest.mark.parametrize("how", ["route", "kill", "snapshot"])
def test_standing_faults_survive_and_spent_ones_stay_spent(own, how):
    rig = own(FAULTS + "[journal]\nsnapshot_every = 1\n" * (how == "snapshot"))
    server, client = rig.server, rig.fix(log_on=False)
    client.send("A", {98: 0, 108: 30})
    client.expect("5")
    client = rig.fix()
    client.order("A", "buy", 1, "1.00")
    client.expect("8", {150: 8})
    if how == "snapshot":
        server.stop()
    server.post("/api/restart") if how == "route" else server.restart()
    assert ("resumed from the snapshot" in server.stderr) == (how == "snapshot")
    assert rig.standing() == [("reject", "active", 1), ("latency", "active", 1)]
    client = rig.fix()
    client.order("B", "buy", 1, "1.00")
    client.expect("8", {150: 8})
    client.rest("C")


def test_timed_faults_fire_on_the_simulated_clock_and_are_in_the_record(own):
    rig = own(TIMED)
    server, client = rig.server, rig.fix()
    client.rest("A")
    server.post("/api/clock", set="2027-01-04T10:04:59")
    assert client.drain() == []
    server.post("/api/clock", set="2027-01-04T12:00:00")
    assert client.expect("8", {150: 2})[60].startswith("20270104-15:05:00")
    client.expect("5")
    client.close()
    server.stop()
    run = server.data_dir
    lines = run_cli("log", run, "--show", "commands", "--session", "ALGO", "--json").stdout
    commands = [json.loads(line)["type"] for line in lines.splitlines()]
    assert (commands.count("InjectFault"), commands.count("FireFault")) == (2, 2)
    assert "forced by a fault" in run_cli("explain", run, "A").stdout
    assert run_cli("replay", run, "--verify").returncode == 0
    what_if = run_cli("replay", run, "--set", "classes.XYZ.closes_at=10:01:00").stdout
    assert "a forced fill or cancel of an order not open" in " ".join(what_if.split())


def test_a_mistake_in_the_settings_names_its_fault():
    with pytest.raises(SettingsError, match=r"faults\[1\]\.session: there is no session \"ALG\""):
        parse_settings(WITH_BOE + TIMED.replace('"ALGO"\nkind = "logout"', '"ALG"\nkind = "drop"'))
    twin = '[[sessions]]\ncomp_id = "ALGO"\nmarket = "equities"\n'
    with pytest.raises(SettingsError, match="2 sessions are named ALGO"):
        parse_settings(WITH_BOE + twin + TIMED)


def test_a_restart_drops_every_link_and_carries_on(own):
    rig = own()
    server, client, maker, peer = rig.server, rig.fix(), rig.boe(), rig.server.fix("PEER")
    peer.logon()
    client.rest("KEPT", price="1.10")
    peer.rest("CANCELLED")
    mark = rig.mark()
    assert len(server.post("/api/restart")["dropped"]) == 3
    assert client.receive() is None
    with pytest.raises(UserError, match="lost the BOE link"):
        maker.receive()
    assert server.book() == ([("1.10", 10)], [])
    client.connect()
    assert client.logon()[34] == "4"
    assert [(each["number"] - mark, each["kind"]) for each in rig.wire(mark)[:2]] == [
        (1, "disconnected"),
        (2, "connected"),
    ]
    rig.boe()
    client.close()
    assert server.stop() == 0
    assert run_cli("replay", server.data_dir, "--verify").returncode == 0


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs /proc")
def test_restarts_leak_no_file_or_thread(own):
    rig = own('[[feeds.options.units]]\nspin_port = 0\n[[faults]]\nfeed="options"\nkind="lose"\n')
    server = rig.server

    def held():
        return [len(os.listdir(f"/proc/{server.process.pid}/{kind}")) for kind in ("fd", "task")]

    before = held()
    for _ in range(10):
        rig.fix().rest(fields={59: 3})
        server.get("/api/trades")
        server.post("/api/restart")
    eventually(lambda: all(now <= then for now, then in zip(held(), before, strict=True)))
    assert "Traceback" not in server.stderr
    server.restart()
    assert "options_spin1" in server.ports
