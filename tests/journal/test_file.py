import os
from datetime import date

import pytest

from exchange.journal.file import JournalError, JournalReader, JournalWriter, create_journal
from exchange.journal.follower import Follower
from exchange.journal.records import Batch, Header, Traffic
from exchange.journal.recovery import MatchingDiffersError, follow, recover
from exchange.model.commands import NewOrder, Tick
from exchange.model.orders import STAGED, Instructions, Order
from exchange.settings.parse import parse_settings
from exchange.venue import Venue
from tests.support.server import CALL, SETTINGS

HEADER = Header("1.2.3", parse_settings(SETTINGS).started_on(date(2027, 1, 4)))
BATCHES = [Batch(n, [], [Traffic("s", n, n, n, sent=b"x" * n)]) for n in (1, 2, 3)]


def write(path, batches):
    """Returns where each batch begins, and then where the last one ends."""
    create_journal(path, HEADER)
    writer = JournalWriter(path, JournalReader(path).end_offset, fsync=True)
    offsets = [writer.append(batch) for batch in batches]
    writer.close()
    return [*offsets, writer.end_offset]


def read(path):
    return [batch for _, batch in JournalReader(path).read(Batch)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal"


def test_a_cut_at_any_byte_loses_only_the_torn_batch(path):
    offsets = write(path, BATCHES)
    data = path.read_bytes()
    for size in range(offsets[0], len(data) + 1):
        path.write_bytes(data[:size])
        assert read(path) == BATCHES[: sum(end <= size for end in offsets[1:])]


def test_damage_to_any_byte_is_found_and_placed(path):
    offsets = write(path, BATCHES)
    data = path.read_bytes()
    for at in [*range(40), *range(offsets[0], len(data))]:
        path.write_bytes(data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :])
        frame = max((offset for offset in offsets if offset <= at), default=12)
        expected = "not an edgx-sim" if at < 8 else "upgrade" if at < 12 else f"at byte {frame}:"
        with pytest.raises(JournalError, match=expected):
            read(path)


def test_zeros_left_by_a_lost_machine_are_dropped(path):
    write(path, BATCHES[:2])
    path.write_bytes(path.read_bytes() + bytes(5_000))
    reader = JournalReader(path)
    assert len(list(reader.read(Batch))) == 2
    writer = JournalWriter(path, reader.end_offset, fsync=False)
    writer.append(BATCHES[2])
    writer.close()
    assert (writer.dropped_bytes, read(path)) == (5_000, BATCHES)


def test_a_last_frame_whose_last_sector_never_came_is_torn(path):
    end = write(path, [BATCHES[0], Batch(2, [], [Traffic("s", 1, 1, 1, sent=b"x" * 2_000)])])[-1]
    path.write_bytes(path.read_bytes()[: (end - 1) // 512 * 512].ljust(end, b"\0"))
    assert read(path) == BATCHES[:1]


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs Linux's /proc")
@pytest.mark.parametrize("fsync", [True, False])
def test_fsync_flushes_the_file_and_the_folders_that_name_it(path, monkeypatch, fsync):
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda fd: flushed.append(os.readlink(f"/proc/self/fd/{fd}")))
    create_journal(path, HEADER)
    writer = JournalWriter(path, JournalReader(path).end_offset, fsync)
    writer.append(BATCHES[0])
    writer.close()
    assert flushed == [str(each) for each in (path, *path.parents, path) if fsync]


def test_a_command_that_now_fails_counts_as_changed_matching(path, monkeypatch):
    write(path, [Batch(0, [Venue(HEADER.settings).execute(Tick(), 0)], [])])
    monkeypatch.setattr(Venue, "execute", lambda *_: 1 / 0)
    with pytest.raises(MatchingDiffersError, match="fails with ZeroDivisionError"):
        list(recover(JournalReader(path), Venue(HEADER.settings)))
    with pytest.raises(JournalError, match="cannot be resumed from its events"):
        list(follow(JournalReader(path), Follower(Venue(HEADER.settings))))


def test_recovery_refuses_a_recording_that_it_cannot_reproduce(path):
    order = Order(STAGED, "A", CALL, "buy", 5, 10_000, Instructions("FIRM", "M"))
    step = Venue(HEADER.settings).execute(NewOrder(order), 0)
    step.events[0].leaves = 4
    write(path, [Batch(0, [step], [])])
    with pytest.raises(JournalError, match=r"command 1 no longer gives .* release 1\.2\.3"):
        list(recover(JournalReader(path), Venue(HEADER.settings)))
