"""Finds in a recording what the arguments of `replay` name."""

from datetime import datetime, time
from itertools import islice
from pathlib import Path

from exchange.journal.file import FILE_NAME, JournalReader
from exchange.journal.replay.overrides import with_overrides
from exchange.journal.replay.recording import END, Arrival, Recording, Stop
from exchange.model.ids import format_order_id
from exchange.model.times import to_ns
from exchange.settings.schema import Settings
from exchange.settings.walker import SettingsError, convert, shown, suggest
from gateways.errors import InputError

_MAX_CHOICES = 4


def open_recording(folder: Path) -> Recording:
    path = folder if folder.is_file() else folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder} holds no run; give the folder that `serve` named")
    return Recording(JournalReader(path))


def find_stop(
    recording: Recording, seq: int | None, moment: str | None, order: str | None
) -> tuple[Stop, str | None]:
    """With it, the symbol of the order, if an order was named."""
    if order is not None:
        arrival = _find_order(recording, order)
        return arrival.before, arrival.event.order.symbol
    if moment is not None:
        return Stop(time_ns=_time_ns(recording, moment)), None
    return (END if seq is None else Stop(seq)), None


def find_session(recording: Recording, name: str) -> str:
    """By its name, its name and sub ID, or its whole key."""
    sessions = list(recording.sessions())
    keys = [s.key for s in sessions if name in (s.key, s.name, f"{s.name}:{s.sub_id}")]
    if not keys:
        remedy = suggest(name, (session.name for session in sessions))
        raise InputError(f"--without: the run has no session {shown(name)}; {remedy}")
    if len(keys) > 1:
        raise InputError(f"--without: which {name}? Give {' or '.join(keys[:_MAX_CHOICES])}")
    return keys[0]


def changed_settings(recording: Recording, assignments: list[str]) -> Settings:
    try:
        return with_overrides(recording.settings, assignments)
    except SettingsError as error:
        raise InputError(f"--set {error}") from error


def _find_order(recording: Recording, name: str) -> Arrival:
    found = list(islice(recording.arrivals(name), _MAX_CHOICES + 1))
    if not found:
        raise InputError(f"--at-order: no order has the ClOrdID or order ID {shown(name)}")
    if len(found) > 1:
        choices = ", ".join(
            f"--at-seq {before.seq} (order {format_order_id(e.order_id)} of {e.order.session})"
            for before, e in found[:_MAX_CHOICES]
        )
        more = " and more" if len(found) > _MAX_CHOICES else ""
        raise InputError(f"{shown(name)} was used more than once; choose from {choices}{more}")
    return found[0]


def _time_ns(recording: Recording, text: str) -> int:
    start = recording.settings.clock.start
    assert start is not None, "a journal's settings have it"
    try:
        if "-" in text:
            moment = convert(text, datetime)
        else:
            padded = f"0{text}" if text[1:2] == ":" else text
            moment = datetime.combine(start, convert(padded, time))
    except SettingsError as error:
        raise InputError(f"--at-time: {error}") from error
    if moment < start:
        raise InputError(f"--at-time: {moment} is before the run began, at {start} Eastern")
    return to_ns(moment)
