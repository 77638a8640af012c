"""`edgx-sim import-log`."""

import json
import logging
import signal
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from msgspec import to_builtins

from gateways.cli.output import JsonFlag, counted, printable

if TYPE_CHECKING:
    from gateways.fix_log.importer import Summary
    from gateways.fix_log.verdicts import Verdict

_MAX_ORDERS_SHOWN = 20  # of each verdict
_MAX_NAMES_SHOWN = 20


def import_log(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="FIX logs, in any order.")],
    data_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new run folder. Default: one in ./edgx-runs."),
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Settings. Default: derived from the log.")
    ] = None,
    stage: Annotated[
        bool, typer.Option(help="Stage the other side of logged fills, and unsolicited cancels.")
    ] = True,
    check: Annotated[bool, typer.Option("--check", help="Exit 1 if any order differs.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Turn a FIX log into a run, and compare our answers with the logged ones."""
    import structlog

    from gateways.fix_log.importer import import_logs
    from gateways.inputs.settings_file import load_settings
    from gateways.logs import configure_logs

    configure_logs()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it cleans up as on Ctrl-C
    summary = import_logs(files, data_dir, load_settings(config) if config else None, stage)
    if as_json:
        _print_json(summary)
    else:
        for line in _lines(summary):
            print(printable(line))
    if check and summary.verdicts["differs"]:
        raise typer.Exit(1)


def _print_json(summary: "Summary") -> None:
    """One object, whose orders are never all in memory."""
    from gateways.fix_log.importer import read_verdicts

    sys.stdout.write(json.dumps(to_builtins(summary)).removesuffix("}") + ', "orders": [')
    for number, verdict in enumerate(read_verdicts(Path(summary.folder))):
        sys.stdout.write(", " * bool(number) + json.dumps(to_builtins(verdict)))
    print("]}")


def _lines(summary: "Summary") -> Iterator[str]:
    from gateways.fix_log.importer import COMPARISON_FILE, read_verdicts
    from gateways.fix_log.staging import FIRM

    folder, counts = Path(summary.folder), summary.verdicts
    yield (
        f"Imported {counted(summary.requests, 'request', 'requests')} into {folder}, and compared "
        f"with {counted(summary.reports, 'logged report', 'logged reports')}."
    )
    yield ""
    yield f"  Start       {summary.start.replace('T', ' ')} Eastern"
    for label, names in (
        ("Sessions", summary.sessions),
        ("Series", list(summary.series)),
        ("Stocks", list(summary.stocks)),
        ("Unresolved", list(summary.unresolved_symbols)),
    ):
        if names:
            more = len(names) - _MAX_NAMES_SHOWN
            rest = f" and {more:,} more (see --json)" if more > 0 else ""
            yield f"  {label:<12}{', '.join(names[:_MAX_NAMES_SHOWN])}{rest}"
    if summary.derived_settings:
        yield f"  Settings    {summary.derived_settings}"
    yield from _section("Assumed", summary.assumed)
    yield from _section(
        "In reading",
        [
            f"{each.what}: {each.count:,} (first at {', '.join(each.first)})"
            for each in summary.remarks
        ],
    )
    for outcome, title in (("differs", "Differs"), ("unknown", "Cannot be known")):
        chosen = (each for each in read_verdicts(folder) if each.verdict == outcome)
        lines = [line for each in islice(chosen, _MAX_ORDERS_SHOWN) for line in _order(each)]
        if (more := counts[outcome] - _MAX_ORDERS_SHOWN) > 0:
            lines.append(f"and {more:,} more")
        yield from _section(title, lines)
    causes = summary.cannot_be_known.most_common()
    yield from _section("Not known, by cause", [f"{count:>6,}  {why}" for why, count in causes])
    yield ""
    yield (
        f"Orders: {counts['same']:,} the same, {counts['differs']:,} different, "
        f"{counts['unknown']:,} that cannot be known. Each is in {folder / COMPARISON_FILE}."
    )
    if summary.staged_orders:
        yield (
            f"For {counted(summary.staged_orders, 'order', 'orders')}, fills or cancels were "
            f"staged from the log (firm {FIRM}), so they do not test matching. See --no-stage."
        )


def _section(title: str, lines: list[str]) -> Iterator[str]:
    if lines:
        yield from ("", title, *(f"  {line}" for line in lines))


def _order(verdict: "Verdict") -> Iterator[str]:
    yield f"{verdict.cl_ord_id}  {verdict.symbol}  {verdict.session}  {verdict.line}"
    for each in verdict.differences:
        values = f"logged {each.logged}; ours {each.ours or 'none'}"
        yield f"  {each.request or 'later'}, {each.field}: {values}"
    for gap in verdict.unknown:
        yield f"  {gap.why}{': ' if gap.detail else ''}{gap.detail}"
