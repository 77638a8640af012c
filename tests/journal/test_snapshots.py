"""Snapshots in the real server."""

import shutil
from contextlib import closing

import pytest

from exchange.journal.file import JournalReader
from exchange.journal.records import Batch
from tests.boe import wire
from tests.journal import busy_day
from tests.pitch.handler import Datagrams, Stream
from tests.support.server import ENVIRONMENT, SETTINGS

OFTEN = "[journal]\nsnapshot_every = 10\n"


def steps_of(folder):
    return [step for _, b in JournalReader(folder / "journal").read(Batch) for step in b.steps]


def whole_day(client):
    """Logs on, and gives every message of the day without the wall clock's times."""
    logon = client.logon()
    client.send("2", {7: 1, 16: 0})
    return [[p for p in m.pairs if p[0] not in (10, 52, 122)] for m in [logon, *client.drain()]]


def all_that_clients_can_see(server, algo_next_out, gaps):
    algo = server.fix(next_out=algo_next_out)
    seen = {"resend": whole_day(algo)}
    busy_day.replace(algo, "GTC3", "GTC2", 9, "0.95")
    server.order("buy", 30, "1.30")
    server.order("sell", 100, "50.00", "XYZ", capacity="A")
    seen["drop copy"] = whole_day(server.fix("DROP"))
    with closing(wire.Client(server.ports["options_boe"])) as maker:
        seen["replay"] = maker.log_in(), maker.response.fields
        seen["steps"] = steps_of(server.data_dir)
    for name in ("options_feed", "complex_feed", "equities_feed"):
        with closing(Stream(server.ports[name])) as feed:
            seen[name] = feed.image()
    with closing(Stream(server.ports["options_gap"])) as proxy:
        assert (proxy.log_in("MM01", "0001", "secret"), proxy.request_gap(1, 1, 20)) == ("A", "A")
        seen["gap"] = gaps.sequenced()
    return seen


@pytest.mark.parametrize("overnight", [False, True])
def test_a_restart_is_the_same_with_and_without_the_snapshot(
    serve, tmp_path, monkeypatch, overnight
):
    with closing(Datagrams()) as gaps:
        feeds = "[feeds.options]\ngap_port = 0\n[[feeds.options.units]]\n"
        settings = busy_day.SETTINGS + feeds + f'gap_udp = ["{gaps.address}"]\n'
        first = serve(settings + OFTEN)
        next_out = busy_day.trade(first).next_out
        if overnight:
            first.post("/api/clock", set="2027-01-05T10:00:00")
            next_out = 1
        first.order("buy", 1, "0.50")
        assert first.stop() == 0
        first.ports = {}
        first.restart(settings)
        first.order("sell", 1, "0.95")  # so that the journal has a tail, of which ALGO must hear
        first.kill()
        for path in first.data_dir.iterdir():
            assert b"secret" not in path.read_bytes()
            assert busy_day.FIX_PASSWORD.encode() not in path.read_bytes()

        seen = []
        for name, left_out in (("whole", "snapshot"), ("short", "nothing")):
            shutil.copytree(
                first.data_dir, tmp_path / name, ignore=shutil.ignore_patterns(left_out)
            )
            monkeypatch.setitem(ENVIRONMENT, "PYTHONHASHSEED", str(len(seen)))
            if overnight and name == "short":
                monkeypatch.setitem(ENVIRONMENT, "PYTHONOPTIMIZE", "1")
                monkeypatch.setitem(ENVIRONMENT, "PYTHONDONTWRITEBYTECODE", "1")
            server = serve(settings, tmp_path / name)
            assert ("resumed from the snapshot" in server.stderr) == (name == "short")
            assert "recorded events" not in server.stderr
            seen.append(all_that_clients_can_see(server, next_out, gaps))
            server.close()
    assert seen[0] == seen[1]


def test_a_snapshot_that_does_not_fit_is_ignored_and_hides_no_damage(serve):
    server = serve(SETTINGS + OFTEN)
    journal, snapshot = server.data_dir / "journal", server.data_dir / "snapshot"
    server.order("buy", 1, "1.00")
    shorter = journal.read_bytes()
    for _ in range(9):
        server.order("buy", 1, "1.00")
    busy_day.wait_until(snapshot.exists)
    server.restart()
    assert '"commands_after": 0' in server.stderr
    assert server.book() == ([("1.00", 10)], [])
    server.kill()

    data = journal.read_bytes()
    journal.write_bytes(shorter[:-1] + bytes([shorter[-1] ^ 1]) + data[len(shorter) :])
    with pytest.raises(AssertionError, match="is damaged at byte"):
        server.start()
    journal.write_bytes(shorter)
    server.start()
    assert "ignored the snapshot" in server.stderr
    assert server.book() == ([("1.00", 1)], [])
