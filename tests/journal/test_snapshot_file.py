"""A snapshot gives back the very same exchange, or nothing."""

import os
import pickle
import struct
from zlib import crc32

import pytest

from exchange.journal.file import JournalReader, create_journal
from exchange.journal.records import Header
from exchange.journal.snapshot import Snapshot, SnapshotError, encode, read_snapshot
from exchange.venue import Venue
from gateways.pitch.catalogue import catalogues
from gateways.pitch.feed import PUBLISHERS
from gateways.pitch.saving import FEED_PARTS
from tests.journal.flows import FLOWS
from tests.support.market import Market

FINGERPRINT = bytes(32)


class Folder:
    def __init__(self, path, settings):
        create_journal(path / "journal", Header("1", settings))
        self.journal = JournalReader(path / "journal")
        self.mark = self.journal.mark_at(self.journal.end_offset)
        self.path = path / "snapshot"

    def save(self, venue, parts):
        self.path.write_bytes(encode(Snapshot(self.mark, venue, parts), FINGERPRINT))

    def save_pickle(self, data):
        body = FINGERPRINT + struct.pack("<QI", *self.mark) + data
        self.path.write_bytes(b"EDGXSIMS" + struct.pack("<I", crc32(body)) + body)

    def load(self, fingerprint=FINGERPRINT):
        return read_snapshot(self.path, self.journal, fingerprint, FEED_PARTS)


@pytest.fixture
def folder(tmp_path):
    venue = Market().venue
    folder = Folder(tmp_path, venue.settings)
    folder.save(venue, {})
    return folder


def new_feeds(settings):
    venue = Venue(settings)
    return {each.name: PUBLISHERS[each.name](each, 1, venue.time_ns) for each in catalogues(venue)}


def told(feeds, step):
    return [feed.publish([step]) for feed in feeds.values()]


def images(feeds):
    units = (unit for feed in feeds.values() for unit in feed.units.values())
    return [(unit.next_sequence, *unit.image().mappings(), *unit.image().book()) for unit in units]


@pytest.mark.parametrize("seed", range(int(os.environ.get("SNAPSHOT_FLOWS", "3"))))
@pytest.mark.parametrize("flow", FLOWS)
def test_random_flow_is_the_same_however_often_it_is_saved_and_loaded(tmp_path, flow, seed):
    settings, steps = FLOWS[flow](seed)
    folder = Folder(tmp_path, settings)
    venue, feeds, unbroken_feeds = Venue(settings), new_feeds(settings), new_feeds(settings)
    for step in steps:
        assert venue.execute(step.command, step.time_ns) == step
        assert told(feeds, step) == told(unbroken_feeds, step)
        if step.seq % 17 == 0:
            folder.save(venue, feeds)
            snapshot = folder.load()
            venue, feeds = snapshot.venue, snapshot.parts
            assert images(feeds) == images(unbroken_feeds)


def test_a_cut_or_a_changed_byte_is_found(folder):
    data = folder.path.read_bytes()
    for at in [*range(70), *range(70, len(data), 101)]:
        for bad in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            folder.path.write_bytes(bad)
            with pytest.raises(SnapshotError, match="damaged"):
                folder.load()


def test_it_belongs_to_one_release_and_one_journal(folder):
    with pytest.raises(SnapshotError, match="other code"):
        folder.load(b"x" * 32)
    data = folder.journal.path.read_bytes()
    for other in (data[:-1], data[:30] + b"?" + data[31:]):
        folder.journal.path.write_bytes(other)
        with pytest.raises(SnapshotError, match="not the one"):
            folder.load()
    folder.journal.path.write_bytes(data + b"it has grown")
    assert folder.load().mark == folder.mark


class Call:
    def __init__(self, function, *arguments):
        self.parts = function, arguments

    def __reduce__(self):
        return self.parts


def test_loading_calls_nothing_but_the_exchange_s_own_classes(folder, tmp_path):
    made, venue = tmp_path / "made", Market().venue
    for data in (
        pickle.dumps(Call(os.mkdir, str(made))),
        pickle.dumps(Call(open, str(made), "w")),
        pickle.dumps(Call(JournalReader, "ours, but it does I/O")),
        pickle.dumps(Call(getattr, venue, "__init__")),
        pickle.dumps(Call(getattr, venue, "floor")),
        pickle.dumps(Call(getattr, venue.execute, "__func__")),
        pickle.dumps(Call(getattr, Venue, "execute")),
        pickle.dumps(Call(getattr, "{}", "format")),
        b"\x80\x05cexchange.venue.venue\nVenue.execute\n.",
        b"\x80\x05cexchange.venue.venue\nIterator\n.",  # only imported there
        b"\x80\x05cexchange.venue.venue\nreinstate\n.",
    ):
        folder.save_pickle(data)
        with pytest.raises(SnapshotError, match="is not allowed"):
            folder.load()
    assert not made.exists()
    folder.save_pickle(pickle.dumps((1, 2)))
    with pytest.raises(SnapshotError, match="no exchange"):
        folder.load()
