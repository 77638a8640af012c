"""`edgx-sim log`."""

import csv
import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gateways.cli.output import printable
from gateways.errors import InputError, UserError

if TYPE_CHECKING:
    from exchange.journal.file import JournalReader
    from gateways.recorded import Entry, Kind

RunDir = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder. It may be in use.")]
SessionFlag = Annotated[
    str | None,
    typer.Option(help="A CompID or username, with :SubID if need be; or staged, or simulated."),
]

_KINDS: dict[str, tuple["Kind", ...]] = {
    "all": ("received", "command", "event", "sent"),
    "messages": ("received", "sent"),
    "events": ("event",),
    "commands": ("command",),
}
_COLUMNS = (
    "seq", "time", "wall_time", "kind", "type", "session", "symbol", "cl_ord_id", "order_id",
)  # fmt: skip
# Columns drawn from an entry's fields, with the names that each goes by. A fill's own come first.
_DRAWN = {
    "side": ("side", "order.side", "Side(54)", "Side"),
    "qty": ("qty", "order.qty", "OrderQty(38)", "OrderQty"),
    "price": ("price", "order.price", "Price(44)", "Price"),
    "rule": ("rule", "reason.rule"),
}
_FORMULA = re.compile(r"(?!-[0-9]+(\.[0-9]+)?\Z)\s*[=+\-@]")
# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_FORMULA_AFTER_SEMICOLON = re.compile(r';(?=[\s"]*[=+\-@])')


def log(
    directory: RunDir,
    session: SessionFlag = None,
    symbol: Annotated[
        str | None, typer.Option(help="An OSI symbol, a Cboe symbol, a strategy or a ticker.")
    ] = None,
    order: Annotated[
        str | None, typer.Option(help="A ClOrdID, a quote's update ID or an order ID.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", help="Eastern: 09:30:05 on the first day, or 2027-01-04T09:30:05."),
    ] = None,
    end: Annotated[str | None, typer.Option("--to", help="The same; inclusive.")] = None,
    show: Annotated[
        Literal["all", "messages", "events", "commands"], typer.Option(help="What to list.")
    ] = "all",
    form: Annotated[
        Literal["text", "jsonl", "csv"], typer.Option("--format", help="How to print each entry.")
    ] = "text",
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format jsonl.")] = False,
) -> None:
    """List a run's messages, commands and events, decoded."""
    from msgspec import structs

    from exchange.journal.explain import find_orders
    from exchange.model.times import NEVER_NS
    from gateways.recorded import Selection, read_entries, sessions_named

    if as_json and form == "csv":
        raise InputError("give --json or --format csv, not both")
    with opened(directory) as journal:
        sessions = None if session is None else sessions_named(journal, session)
        from_ns = 0 if start is None else _time_ns(journal, "--from", start)
        to_ns = NEVER_NS if end is None else _time_ns(journal, "--to", end)
        if from_ns > to_ns:
            raise InputError("--from is later than --to")
        order_ids = None
        if order is not None:
            order_ids = {c.order_id for c in find_orders(journal, order, sessions) if c.order_id}
        selection = Selection(_KINDS[show], sessions, symbol, order, order_ids, from_ns, to_ns)
        writer = csv.writer(sys.stdout, lineterminator="\n")
        if form == "csv":
            writer.writerow((*_COLUMNS, *_DRAWN, "details"))
        entry = None
        for entry in read_entries(journal, selection):
            if form == "csv":
                writer.writerow(map(_cell, _row(entry)))
            elif as_json or form == "jsonl":
                print(json.dumps(structs.asdict(entry)))
            else:
                print(line(entry))
    if entry is None:
        print("edgx-sim: nothing in the run matches", file=sys.stderr)


@contextmanager
def opened(directory: Path) -> Iterator["JournalReader"]:
    """Takes no lock, and changes nothing."""
    from exchange.journal.file import FILE_NAME, JournalError, JournalReader

    path = directory if directory.is_file() else directory / FILE_NAME
    if not path.exists():
        raise InputError(f"{directory} is not a run folder: it has no file named {FILE_NAME}")
    try:
        yield JournalReader(path)
    except JournalError as error:
        raise UserError(str(error)) from error


def line(entry: "Entry") -> str:
    words = (entry.time, f"#{entry.seq}", entry.kind, entry.session, entry.type, _details(entry))
    return printable(" ".join(filter(None, words)))


def _details(entry: "Entry") -> str:
    from gateways.recorded.entries import leaves_of

    pairs = ((name, str(v)) for name, v in leaves_of(entry.fields) if v not in ("", None))
    return " ".join(
        f"{name}={json.dumps(text, ensure_ascii=False) if ' ' in text or chr(34) in text else text}"
        for name, text in pairs
    )


def _row(entry: "Entry") -> Iterator[object]:
    from gateways.recorded.entries import leaves_of

    values = dict(leaves_of(entry.fields))
    yield from (getattr(entry, name) for name in _COLUMNS)
    for names in _DRAWN.values():
        yield next((values[name] for name in names if values.get(name) is not None), "")
    yield _details(entry)


def _cell(value: object) -> str:
    """An apostrophe keeps a spreadsheet from running text. A negative number needs none."""
    text = _FORMULA_AFTER_SEMICOLON.sub(";'", printable(str(value)))
    return f"'{text}" if _FORMULA.match(text) else text


def _time_ns(journal: "JournalReader", flag: str, text: str) -> int:
    from exchange.model.times import to_ns

    start = journal.header.settings.clock.start
    assert start is not None, "a journal's settings have it"
    try:
        if re.match(r"[0-9]{4}-", text):
            moment = datetime.fromisoformat(text)
        else:
            moment = datetime.combine(start.date(), time.fromisoformat(text))
        # `datetime` stops at microseconds, and a time copied from a listing has nine digits.
        nanoseconds = re.search(r"\.[0-9]{6}([0-9]{1,3})", text)
        return to_ns(moment) + (int(nanoseconds[1].ljust(3, "0")) if nanoseconds else 0)
    except (ValueError, OverflowError):
        raise InputError(
            f"{flag} {text[:40]} is not a time such as 09:30:05 or 2027-01-04T09:30:05"
        ) from None
