"""From log files to a finished run folder, or to no folder at all."""

import asyncio
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
from msgspec import Struct, field

from exchange.journal.file import JournalError
from exchange.model.times import to_eastern
from exchange.settings.schema import Settings
from gateways.errors import InputError, UserError
from gateways.fix_log.assumptions import Plan, make_plan
from gateways.fix_log.player import Player
from gateways.fix_log.remarks import Remark, Remarks
from gateways.fix_log.survey import Survey, survey
from gateways.fix_log.timeline import merged
from gateways.fix_log.verdicts import Verdict
from gateways.run.run_folder import RunFolder

COMPARISON_FILE = "comparison.jsonl"
SETTINGS_FILE = "derived-settings.toml"
MAX_FILES = 200  # all are open at once


class Summary(Struct):
    folder: str
    start: str  # Eastern
    requests: int
    reports: int
    sessions: list[str]
    series: dict[str, int]  # how many requests name each
    stocks: dict[str, int]
    assumed: list[str]
    staging: bool
    derived_settings: str | None
    unresolved_symbols: dict[str, int] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    verdicts: Counter[str] = field(default_factory=lambda: Counter(same=0, differs=0, unknown=0))
    staged_orders: int = 0  # how many of the client's orders needed something staged
    cannot_be_known: Counter[str] = field(default_factory=Counter)  # orders, by cause


def import_logs(
    paths: Sequence[Path], data_dir: Path | None, given: Settings | None, stages: bool
) -> Summary:
    if len(paths) > MAX_FILES:
        raise InputError(f"at most {MAX_FILES} files can be imported at once; join some")
    if data_dir and data_dir.exists() and (not data_dir.is_dir() or any(data_dir.iterdir())):
        raise InputError(f"{data_dir} exists and was left alone; give a new or empty --data-dir")
    found = survey(paths)
    plan = make_plan(found, given)
    # The run is built aside and its journal moved in last, so even a kill leaves no part of a run.
    with closing(RunFolder(data_dir)) as folder:
        if folder.has_run:
            raise InputError(f"{folder.path} holds a run and was left alone")
        summary = _summary(folder.path, found, plan, stages)
        try:
            with TemporaryDirectory(prefix=".importing-", dir=folder.path) as name:
                with closing(RunFolder(Path(name))) as draft:
                    asyncio.run(_build(draft, paths, found, plan, summary))
                    draft.keep()
                last = draft.journal_path
                for path in sorted(draft.path.iterdir(), key=lambda each: each == last):
                    if path == last or not (folder.path / path.name).exists():
                        path.rename(folder.path / path.name)
        except (JournalError, OSError) as error:
            raise UserError(f"nothing was imported: {error}") from error
        folder.keep()
    return summary


def read_verdicts(folder: Path) -> Iterator[Verdict]:
    with (folder / COMPARISON_FILE).open("rb") as file:
        yield from map(msgspec.json.Decoder(Verdict).decode, file)


async def _build(
    draft: RunFolder, paths: Sequence[Path], found: Survey, plan: Plan, summary: Summary
) -> None:
    _, journal = draft.begin(plan.settings)
    if plan.toml:
        (draft.path / SETTINGS_FILE).write_text(plan.toml)
    entries = merged(paths, Remarks())  # the survey has counted what they skip
    player = Player(plan, entries, found.seen, journal, draft.fix_log_path, summary.staging)
    with (draft.path / COMPARISON_FILE).open("wb") as file:

        def record(verdict: Verdict) -> None:
            summary.verdicts[verdict.verdict] += 1
            summary.staged_orders += bool(verdict.staged)
            summary.cannot_be_known.update(sorted({each.why for each in verdict.unknown}))
            file.write(msgspec.json.encode(verdict) + b"\n")

        await player.play(record)
    summary.remarks = list(found.seen.values())
    summary.unresolved_symbols = dict(player.unresolved)


def _summary(folder: Path, found: Survey, plan: Plan, stages: bool) -> Summary:
    return Summary(
        folder=str(folder),
        start=to_eastern(found.start_ns).isoformat(),
        requests=found.requests,
        reports=found.reports,
        sessions=[each.key for each in plan.sessions.values()],
        series=dict(sorted(found.series.items())),
        stocks=dict(sorted(found.stocks.items())),
        assumed=plan.assumed,
        staging=stages,
        derived_settings=str(folder / SETTINGS_FILE) if plan.toml else None,
    )
