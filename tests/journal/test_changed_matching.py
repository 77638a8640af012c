"""A run whose recorded allocation is not today's, resumed by the real server."""

import os
from pathlib import Path

from msgspec import structs

from exchange.journal.file import JournalReader, JournalWriter, create_journal
from exchange.journal.records import Batch
from exchange.model.commands import Rebuild
from exchange.settings.parse import parse_settings
from tests.journal.busy_day import wait_until
from tests.pitch.handler import Datagrams
from tests.support.server import SETTINGS


def relabel(path, settings_toml):
    """Keeps the batches, as if a release had matched that way under these settings."""
    journal = JournalReader(path)
    batches = [batch for _, batch in journal.read(Batch)]
    settings = structs.replace(
        journal.header.settings, classes=parse_settings(settings_toml).classes
    )
    create_journal(path, structs.replace(journal.header, release="0.0.1", settings=settings))
    writer = JournalWriter(path, JournalReader(path).end_offset, fsync=False)
    for batch in batches:
        writer.append(batch)
    writer.close()


def rebuilds(path):
    steps = (step for _, batch in JournalReader(path).read(Batch) for step in batch.steps)
    return sum(isinstance(step.command, Rebuild) for step in steps)


def holdings(server):
    """Its threads, and the kinds of file that it has open. Only Linux tells."""
    process = Path(f"/proc/{server.process.pid}")
    kinds = sorted(os.readlink(each).split(":")[0] for each in process.glob("fd/*"))
    return len(list(process.glob("task/*"))), kinds


def test_the_past_stands_and_the_future_follows_today_s_rules(serve):
    udp = Datagrams()
    today = f'[[feeds.options.units]]\nudp = ["{udp.address}"]\n{SETTINGS}'
    server = serve(today + "overlays = []\n")
    when_new = holdings(server)
    algo = server.fix()
    algo.logon()
    algo.rest("FIRM", "buy", 30, "1.00")
    customer = server.order("buy", 10, "1.00", capacity="C")["order_id"]
    server.order("sell", 8, "1.00")
    fill = algo.expect("8", {32: 6})  # pro rata. Today the Customer would get all 8
    server.kill()
    journal = server.data_dir / "journal"
    relabel(journal, today)

    server.restart(today)
    assert "resuming from the recorded events" in server.stderr
    assert "release 0.0.1" in server.stderr
    assert holdings(server) == when_new
    assert server.get(f"/api/orders/{customer}")["leaves"] == 8
    algo.connect()
    algo.logon()
    algo.send("2", {7: fill[34], 16: fill[34]})
    algo.expect("8", {43: "Y", 17: fill[17], 32: 6})
    algo.drain()
    server.order("sell", 9, "1.00")
    assert algo.expect("8", {32: 1, 14: 7, 151: 23})[17] != fill[17]

    # The run is taken over once, whether or not the snapshot of that moment is there.
    snapshot = server.data_dir / "snapshot"
    wait_until(snapshot.exists)
    server.restart()
    assert "resumed from the snapshot" in server.stderr
    snapshot.unlink()
    server.restart()
    assert "recorded events" not in server.stderr
    assert (server.book(), rebuilds(journal)) == (([("1.00", 23)], []), 1)
    udp.close()
