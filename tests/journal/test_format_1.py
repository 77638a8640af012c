"""Every release must read and resume `format_1/`, though it may match those orders differently.

Release 0.1.0 recorded it with `python -m tests.journal.busy_day`. Never record it again: a new
format gets a folder of its own.
"""

import shutil
from contextlib import closing
from pathlib import Path

import pytest
from msgspec import structs

from exchange.journal.file import JournalReader, JournalWriter, create_journal
from exchange.journal.records import Batch
from exchange.model.events import AuctionEnded, Filled, QuotesUpdated, Traded
from gateways.boe.codec import EQUITIES, decode
from tests.boe import wire
from tests.support.fix_client import FixClient
from tests.support.market import of_type
from tests.support.server import CALL, PUT

FOLDER = Path(__file__).with_name("format_1")


def test_it_reads_whole():
    journal = JournalReader(FOLDER / "journal")
    batches = [batch for _, batch in journal.read(Batch)]
    assert (journal.header.release, journal.end_offset) == ("0.1.0", journal.path.stat().st_size)
    steps = [step for batch in batches for step in batch.steps]
    assert [step.seq for step in steps] == list(range(1, len(steps) + 1))
    events = [event for step in steps for event in step.events]
    assert [(t.symbol, t.qty, t.price) for t in of_type(events, Traded) if not t.is_package] == [
        (CALL, 3, 12_000),
        (CALL, 2, 12_000),
        (PUT, 2, 22_000),
        (CALL, 25, 11_400),
        (CALL, 35, 11_500),
        ("XYZ", 200, 500_000),
    ]
    assert len(of_type(events, QuotesUpdated)) == 1
    assert of_type(events, AuctionEnded) and any(fill.legs for fill in of_type(events, Filled))
    sessions = {traffic.session for batch in batches for traffic in batch.traffic}
    assert sessions == {session.key for session in journal.header.settings.sessions}


def as_if_matching_had_changed(path):
    journal = JournalReader(FOLDER / "journal")
    create_journal(path, journal.header)
    writer = JournalWriter(path, JournalReader(path).end_offset, fsync=False)
    for _, batch in journal.read(Batch):
        for trade in of_type([e for step in batch.steps for e in step.events], Traded):
            structs.force_setattr(trade, "rule", "since repealed")
        writer.append(batch)
    writer.close()


@pytest.mark.parametrize("matching_changed", [False, True])
def test_it_resumes_with_its_books_sequences_and_resends(serve, tmp_path, matching_changed):
    folder = shutil.copytree(FOLDER, tmp_path / "run")
    if matching_changed:
        as_if_matching_had_changed(folder / "journal")
    server = serve(FOLDER.joinpath("settings.toml").read_text(), folder)
    if matching_changed:
        assert "resuming from the recorded events" in server.stderr
    assert server.book() == ([("1.00", 20), ("0.95", 10)], [("1.20", 15), ("1.30", 7)])
    assert server.book(PUT) == ([("2.00", 20)], [("2.20", 18)])
    assert server.book("XYZ") == ([("50.00", 300)], [])
    (straddle,) = server.get("/api/strategies")["strategies"]
    assert server.book(straddle["symbol"]) == ([("3.05", 4)], [])

    algo = server.fix(next_out=7)
    assert algo.logon()[34] == "9"
    algo.send("2", {7: 1, 16: 0})
    resent = [each.pick(34, 43, 11, 150) for each in algo.drain() if each[35] == "8"]
    assert resent == [
        ("3", "Y", "GTC", "0"),
        ("4", "Y", "GTC2", "5"),
        ("6", "Y", "TAKE", "0"),
        ("7", "Y", "TAKE", "2"),
    ]
    with closing(FixClient(server.ports["equities_fix"], "STOK", next_out=4)) as stock:
        assert stock.logon()[34] == "6"
    with closing(wire.Client(server.ports["options_boe"])) as maker:
        names = [decode(raw).name for raw in maker.log_in()]
        assert names == ["OrderAcknowledgment", *["QuoteExecution"] * 3]
        assert maker.response["LastReceivedSequenceNumber"] == 1
    with closing(wire.Client(server.ports["equities_boe"], EQUITIES)) as seller:
        assert decode(seller.log_in(username="EQ01")[-1], EQUITIES)["LastShares"] == 200

    server.post("/api/clock", set="2027-01-05T10:00:00")
    live = {(each["price"], each["leaves"]) for each in server.get("/api/orders")["orders"]}
    assert live == {("0.95", 10), ("1.30", 7), ("3.05", 4)}
