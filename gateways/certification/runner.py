"""Runs suites step by step, and records the verdicts."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from gateways.certification.control_client import ControlClient, RefusedError, UnreachableError
from gateways.certification.conversation import Conversation
from gateways.certification.expecting import Expecting
from gateways.certification.facts import market_values, session_values
from gateways.certification.patience import FailedError, NotAttemptedError, Patience
from gateways.certification.results import Certification, Finding, StepResult, SuiteResult
from gateways.certification.steps import Performer
from gateways.certification.suites.matching import mismatch
from gateways.certification.suites.model import Expect, Step, Suite, Table, Variant
from gateways.certification.suites.values import BadValueError, as_text, filled_in, names_in


@dataclass
class Progress:
    """A run, as far as it has come."""

    certification: Certification
    suite: SuiteResult | None = None
    step: StepResult | None = None  # the one under way
    instruction: str = ""  # empty while the market is being staged
    example: Table = field(default_factory=dict)
    prompts: int = 0  # how many instructions there have been
    ended: list[tuple[SuiteResult, StepResult]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_over: bool = False


class Runner:
    def __init__(
        self,
        api: ControlClient,
        progress: Progress,
        patience: Patience,
        on_change: Callable[[], None],
        session: Mapping[str, Any] | None = None,
    ) -> None:
        """With no `session` there is no client, as for a scenario."""
        self._api, self._progress, self._patience = api, progress, patience
        self._on_change = on_change
        self._session = session_values(session) if session else {}
        self.talk = Conversation(api, session, self._found, self._note) if session else None

    def run(self, suites: list[tuple[Suite, Variant]]) -> None:
        """Every step gets a verdict, however the run ends."""
        results = [_blank_result(suite, variant) for suite, variant in suites]
        self._progress.certification.suites += results
        for (suite, variant), result in zip(suites, results, strict=True):
            self._progress.suite = result
            self._run_suite(suite, variant, result)
        if self.talk:
            with suppress(RefusedError, UnreachableError):
                self.talk.listen()  # misconduct counts up to the last moment
        self._progress.is_over = True
        self._on_change()

    def _run_suite(self, suite: Suite, variant: Variant, result: SuiteResult) -> None:
        known: Table = {**self._session, **variant.values, "variant": variant.name}
        obstacle = ""
        setup = Performer(self._api, known)
        if applies := not mismatch(suite.only, known):
            try:
                self._patience.check()
                known |= market_values(self._api, self._session.get("market", "options"))
                for name, value in variant.values.items():
                    known[name] = None
                    with suppress(BadValueError):
                        known[name] = filled_in(value, known)
                setup.perform(suite.setup)
                known |= setup.captured
            except (NotAttemptedError, FailedError, RefusedError, UnreachableError) as error:
                obstacle = self._patience.stopped or f"The suite's setup failed. {error}"
        for step, outcome in zip(suite.steps, result.steps, strict=True):
            self._progress.step = outcome
            if reason := _not_for(suite.only, known) or _not_for(step.only, known):
                outcome.verdict, outcome.why = "not_applicable", reason
            elif reason := self._patience.stopped or obstacle or _unmet(step, suite, result):
                outcome.why = reason
            else:
                self._run_step(step, outcome, known)
            self._progress.ended.append((result, outcome))
            self._progress.step, self._progress.instruction, self._progress.example = None, "", {}
            if not self._patience.stopped:
                self._on_change()
        if applies:
            with suppress(UnreachableError):
                setup.undo(suite.undo)

    def _run_step(self, step: Step, outcome: StepResult, known: Table) -> None:
        expecting = Expecting(self._api, self.talk, self._patience) if self.talk else None
        performer = Performer(self._api, known, expecting)
        performer.prompt = lambda action: self._prompt(step, action, performer.scope)
        started_s = time.monotonic()
        try:
            self._patience.check()
            outcome.verdict = "passed" if performer.perform(step.actions) else "not_applicable"
        except FailedError as error:
            outcome.verdict, outcome.why = "failed", str(error)
        except (NotAttemptedError, RefusedError) as error:
            outcome.why = str(error)
        except UnreachableError as error:
            outcome.why = self._patience.stopped = f"The run ended: {error}."
        outcome.seconds = time.monotonic() - started_s
        for action in step.actions:  # an earlier step's capture of that name is out of date
            known.pop(action.capture, None)
        if self.talk:
            if outcome.verdict != "passed":
                self.talk.pass_over(len(self.talk.unread))
            outcome.messages = self.talk.take_evidence()
        with suppress(UnreachableError):
            performer.undo(step.undo)
        if outcome.verdict == "passed":
            known |= performer.captured

    def _prompt(self, step: Step, action: Expect | None, scope: Mapping[str, Any]) -> None:
        """A step's own line is shown at its first wait, once the market is staged."""
        progress = self._progress
        source = action if action and action.say else step
        if progress.step is None or not source.say or (source is step and progress.instruction):
            return
        progress.instruction, progress.example = source.say, {}
        with suppress(BadValueError):  # an example may draw on a step that did not pass
            progress.instruction = as_text(filled_in(source.say, scope))
            progress.example = filled_in(source.example, scope)
        if progress.example:
            progress.instruction += f" For example: {_in_words(progress.example)}"
        progress.step.instruction = f"{progress.step.instruction}\n{progress.instruction}".strip()
        progress.prompts += 1
        self._on_change()

    def _found(self, finding: Finding) -> None:
        progress = self._progress
        finding.suite = progress.suite.name if progress.suite else ""
        finding.step = progress.step.id if progress.step else ""
        progress.certification.findings.append(finding)
        self._on_change()

    def _note(self, text: str) -> None:
        if text not in self._progress.notes:
            self._progress.notes.append(text)
            self._on_change()


def _blank_result(suite: Suite, variant: Variant) -> SuiteResult:
    name = f"{suite.name} ({variant.name})" if variant.name else suite.name
    return SuiteResult(name, suite.title, [StepResult(step.id, step.title) for step in suite.steps])


def _not_for(only: Table, known: Table) -> str:
    with suppress(BadValueError):
        only = filled_in(only, known)
    for name, wanted in only.items():
        if mismatch({name: wanted}, known):
            choices = " or ".join(map(as_text, wanted if isinstance(wanted, list) else [wanted]))
            return f"It applies only where {name} is {choices or 'absent'}."
    return ""


def _unmet(step: Step, suite: Suite, result: SuiteResult) -> str:
    """A step needs those that it lists, and those whose captures it uses."""
    makers: dict[str, str] = {}
    for earlier, outcome in zip(suite.steps, result.steps, strict=True):
        if earlier is step:
            break
        if outcome.verdict != "not_applicable":
            makers |= {action.capture: earlier.id for action in earlier.actions}
    needed = {*step.needs, *(makers.get(name) for name in _borrowed_names(step))}
    for outcome in result.steps:
        if outcome.id in needed and outcome.verdict in ("failed", "not_attempted"):
            return f"It needs the step {outcome.id}, which did not pass."
    return ""


def _borrowed_names(step: Step) -> Iterator[str]:
    own: set[str] = set()
    for action in step.actions:
        tables = [value for key, value in vars(action).items() if key not in ("say", "example")]
        yield from {name.partition(".")[0] for name in names_in(tables)} - own
        own.add(action.capture)


def _in_words(example: object) -> str:
    if isinstance(example, dict):
        return " ".join(
            _in_words(value) if key == "send" else f"{key}={_in_words(value)}"
            for key, value in example.items()
        )
    if isinstance(example, list):
        return f"[{'; '.join(map(_in_words, example))}]"
    return as_text(example)
