"""A run's progress, for a terminal or a log."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from rich.console import Console, Group
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from gateways.certification.results import Certification, StepResult, SuiteResult
from gateways.certification.runner import Progress
from gateways.cli.output import printable

_MAX_AHEAD = 8
_LOOKS = {
    "passed": ("pass", "green"),
    "failed": ("FAIL", "bold red"),
    "not_attempted": ("NOT ATTEMPTED", "yellow"),
    "not_applicable": ("n/a", "dim"),
}


class Checklist:
    """Ended steps scroll by. On a terminal, what is under way and ahead stays beneath them."""

    def __init__(self, progress: Progress, is_quiet: bool = False) -> None:
        self._progress = progress
        self._console = Console(highlight=False, soft_wrap=not sys.stdout.isatty(), quiet=is_quiet)
        self._live: Live | None = None
        self._shown: Counter[str] = Counter()
        self._heading: SuiteResult | None = None

    @contextmanager
    def live(self) -> Iterator[None]:
        if self._console.is_terminal and not self._console.is_dumb_terminal:
            self._live = Live(console=self._console, transient=True)
            self._live.start()
        try:
            yield
        finally:
            if self._live:
                self._live.stop()
            self._live = None

    def show(self) -> None:
        progress = self._progress
        for note in self._new("notes", progress.notes):
            self.say(f"Note: {note}", "yellow")
        for finding in self._new("findings", progress.certification.findings):
            self.say(f"  MISCONDUCT  {finding.code}: {finding.text}", "bold red")
        for suite, step in self._new("ended", progress.ended):
            self._head(suite)
            word, style = _LOOKS[step.verdict]
            self.say(
                f"  {word:<4}  {step.id}: {step.title}{f'. {step.why}' * bool(step.why)}", style
            )
        if progress.suite and progress.step:
            self._head(progress.suite)
        if self._live:
            self._live.update(self._ahead())
        elif progress.step and progress.instruction and progress.prompts > self._shown["prompts"]:
            self._shown["prompts"] = progress.prompts
            self.say(f"  next  {progress.step.id}: {progress.instruction}")

    def say(self, text: str, style: str = "") -> None:
        with suppress(OSError):  # the reports matter more than a closed standard output
            self._console.print(Text(printable(text), style))

    def _new(self, what: str, items: list[Any]) -> list[Any]:
        start, self._shown[what] = self._shown[what], len(items)
        return items[start:]

    def _head(self, suite: SuiteResult) -> None:
        if suite is not self._heading:
            self._heading = suite
            self.say("")
            self.say(f"[{suite.name}] {suite.title}", "bold")

    def _ahead(self) -> Group:
        progress, steps = self._progress, self._progress.certification.steps
        waiting = [step for step in steps[len(progress.ended) :] if step is not progress.step]
        rows: list[Spinner | Text] = []
        if progress.step:
            rows.append(Spinner("dots", Text(f"      {_name(progress.step)}", "bold")))
            rows.append(Text(f"        {printable(progress.instruction)}", "cyan"))
        rows += (Text(f"        {_name(step)}", "dim") for step in waiting[:_MAX_AHEAD])
        return Group(*rows, Text(f"  {len(progress.ended)} of {len(steps)} steps", "dim"))


def tally(certification: Certification) -> str:
    counts = Counter[str](step.verdict for step in certification.steps)
    parts = [f"{counts[v]} {v.replace('_', ' ')}" for v in _LOOKS if counts[v]]
    parts += [f"misconduct: {len(certification.findings)}"] * bool(certification.findings)
    return f"{'PASSED' if certification.passed else 'NOT PASSED'}: {', '.join(parts)}"


def _name(step: StepResult) -> str:
    return printable(f"{step.id}: {step.title}")
