"""Journals whose checksums are true and whose contents cannot be."""

from datetime import date

import pytest
from msgspec import structs

from exchange.journal.file import FILE_NAME, JournalReader, JournalWriter, create_journal
from exchange.journal.records import Batch, Header
from exchange.model.commands import NewOrder
from exchange.model.events import Accepted, Shown
from exchange.model.orders import STAGED, Instructions, Order
from exchange.settings.parse import parse_settings
from exchange.venue import Venue
from tests.support.server import CALL, SETTINGS, run_cli, with_ports

SOUND = parse_settings(with_ports(SETTINGS)).started_on(date(2027, 1, 4))


def an_order():
    venue = Venue(SOUND)
    order = Order(STAGED, "A", CALL, "buy", 1, 10_000, Instructions("FIRM", "F", open_close="open"))
    return venue.execute(NewOrder(order), venue.time_ns)


def refusal(folder, *command, steps=(), settings=SOUND):
    create_journal(path := folder / FILE_NAME, Header("1.2.3", settings))
    if steps:
        writer = JournalWriter(path, JournalReader(path).end_offset, fsync=False)
        writer.append(Batch(0, list(steps), []))
        writer.close()
    before = path.read_bytes()
    result = run_cli(*command, folder)
    assert result.returncode and path.read_bytes() == before
    return result.stderr


@pytest.mark.parametrize("command", [("serve", "--data-dir"), ("replay",)])
def test_a_time_centuries_ahead_is_refused_without_running_its_timers(tmp_path, command):
    step = structs.replace(an_order(), time_ns=2**63 - 1)
    assert "the clock leaps over 400 days" in refusal(tmp_path, *command, steps=[step])


def test_settings_with_no_start(tmp_path):
    settings = structs.replace(SOUND, clock=structs.replace(SOUND.clock, start=None))
    assert "no start time" in refusal(tmp_path, "serve", "--data-dir", settings=settings)


@pytest.mark.parametrize(
    ("kind", "change", "why"),
    [
        (Shown, {"qty": -1}, "is damaged at byte"),
        (Accepted, {"leaves": -1}, "an order has -1 left"),
        (Accepted, {"leaves": 2**40}, "cannot be resumed from its events"),
    ],
)
def test_an_event_that_no_feed_could_carry(tmp_path, kind, change, why):
    step = an_order()
    events = [structs.replace(each, **change) for each in step.events if isinstance(each, kind)]
    steps = [structs.replace(step, events=events)]
    assert why in refusal(tmp_path, "serve", "--data-dir", steps=steps)


def test_a_command_whose_number_can_have_no_successor(tmp_path):
    steps = [structs.replace(an_order(), seq=2**64 - 1)]
    assert "cannot be resumed" in refusal(tmp_path, "serve", "--data-dir", steps=steps)
