"""`edgx-sim explain`."""

import shutil
import sys
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from gateways.cli.log import RunDir, SessionFlag, line, opened
from gateways.cli.output import JsonFlag, print_json, printable
from gateways.errors import InputError, UserError

if TYPE_CHECKING:
    from exchange.journal.explain import Candidate, Chapter, Passage, Story

_CANDIDATES_LISTED = 30
_WIDEST = 100


def explain(
    directory: RunDir,
    name: Annotated[
        str,
        typer.Argument(
            metavar="CLORDID", help="Any ClOrdID of the order, a quote's update ID or an order ID."
        ),
    ],
    session: SessionFlag = None,
    pick: Annotated[
        int | None, typer.Option(min=1, help="Which of several orders with the ID, oldest first.")
    ] = None,
    steps: Annotated[
        int, typer.Option(min=2, max=10_000, help="The most steps to tell: the first and the last.")
    ] = 40,
    as_json: JsonFlag = False,
) -> None:
    """Tell one order's story: what it met, what it got, and the rule behind each step."""
    from msgspec import to_builtins

    from exchange.journal.explain import find_orders, tell
    from gateways.recorded import sessions_named
    from gateways.recorded.order_messages import messages_of

    with opened(directory) as journal:
        sessions = None if session is None else sessions_named(journal, session)
        candidates = find_orders(journal, name, sessions)
        if not candidates:
            raise UserError(
                f"no order in {directory} has the ID {name}. A message refused before it became "
                f"an order is listed by: edgx-sim log {directory} --show messages"
            )
        story = tell(journal, _choose(candidates, pick, as_json), steps)
        messages, left_out = messages_of(journal, story, name)
    if left_out:
        story.notes.append(f"{left_out:,} messages are left out; `edgx-sim log --order` has all.")
    if "-boe:" in story.session:
        story.notes.append("BOE's unsequenced replies, such as rejects, are not in the journal.")
    if as_json:
        print_json(to_builtins(story) | {"messages": to_builtins(messages)})
        return
    for text in _story(story):
        print(printable(text))
    if messages:
        print("\nMessages")
    for message in messages:
        print(f"  {line(message)}")


def _choose(candidates: list["Candidate"], pick: int | None, as_json: bool) -> "Candidate":
    from msgspec import to_builtins

    from exchange.journal.explain.search import MAX_CANDIDATES

    count, name = len(candidates), candidates[0].name
    if pick is None and count > 1:
        if as_json:
            print_json({"candidates": to_builtins(candidates)})
        else:
            for number, each in enumerate(candidates[:_CANDIDATES_LISTED], 1):
                text = f"{number:>3}  {each.time}  {each.session}  {each.order_id or '-'}"
                print(printable(f"{text}  {each.text}"), file=sys.stderr)
            if count > _CANDIDATES_LISTED:
                print(f"     and {count - _CANDIDATES_LISTED:,} more (--json)", file=sys.stderr)
        if as_json or not (sys.stdin.isatty() and sys.stderr.isatty()):
            many = f"{count:,}{' or more' if count == MAX_CANDIDATES else ''}"
            raise InputError(f"{name} names {many} orders; choose with --pick N or --session")
        print(f"Which one (1 to {count})? ", end="", file=sys.stderr, flush=True)
        answer = sys.stdin.readline(20).strip()
        pick = int(answer) if answer.isdecimal() else 0
    if pick is not None and not 1 <= pick <= count:
        raise InputError(f"{name} names {count:,}; give --pick from 1 to {count}")
    return candidates[(pick or 1) - 1]


def _story(story: "Story") -> Iterator[str]:
    yield from _wrapped(story.headline, "")
    for passage in story.answer:
        yield from _wrapped(_cited(passage), "  - ")
    yield ""
    yield f"Order ID {story.order_id or 'none'}, session {story.session}"
    if len(story.cl_ord_ids) > 1:
        yield from _wrapped(" > ".join(story.cl_ord_ids), "Chain: ")
    for note in story.notes:
        yield from _wrapped(note, "Note: ")
    for chapter in story.chapters:
        if chapter.left_out_before:
            yield from ("", f"({chapter.left_out_before:,} steps left out; raise --steps)")
        yield from _chapter(f"Step {chapter.seq}", chapter)
    if story.now is not None:
        yield from _chapter("Now", story.now)


def _chapter(title: str, chapter: "Chapter") -> Iterator[str]:
    heading = f"{title}, {chapter.time.replace('T', ' ')}"
    if (market := chapter.market) is not None:
        national, local = ("SNBBO", "SBBO") if market.is_synthetic else ("NBBO", "here")
        heading += (
            f"  {national} {market.national_bid or '-'} x {market.national_ask or '-'}, "
            f"{local} {market.bid or '-'} x {market.ask or '-'}, {market.status}"
        )
    yield from ("", heading)
    for passage in chapter.passages:
        yield from _wrapped(_cited(passage), "  - ")
        yield from _table(passage)


def _table(passage: "Passage") -> Iterator[str]:
    if not passage.rows:
        return
    width = max(len(row.who) for row in passage.rows)
    got = "Got" if passage.rows[0].got is not None else ""
    yield f"      {'Order':<12}  {'Who':<{width}} {'Price':>8}   Shown  Hidden {got:>6}".rstrip()
    for row in passage.rows:
        cells = (
            f"    {'>' if row.is_subject else ' '} {row.order_id}  {row.who:<{width}} "
            f"{row.price or 'market':>8} {row.shown:>7,} {row.hidden:>7,} "
            f"{'' if row.got is None else format(row.got, ','):>6}  "
        )
        if len(cells) + len(row.working) <= _WIDEST + 10:
            yield f"{cells}{row.working}".rstrip()
        else:
            yield cells.rstrip()
            yield from _wrapped(row.working, " " * 10)
    if passage.rows_left_out:
        yield f"      and {passage.rows_left_out:,} more"


def _cited(passage: "Passage") -> str:
    return f"{passage.text} [{passage.rule}]" if passage.rule else passage.text


def _wrapped(text: str, lead: str) -> list[str]:
    width = max(40, min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST))
    return textwrap.wrap(
        printable(text),
        width,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_on_hyphens=False,
    )
