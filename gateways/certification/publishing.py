"""Tells the exchange how a run stands, for the web console and for scripted clients."""

from contextlib import suppress
from typing import Literal

from msgspec import json

from gateways.certification.control_client import ControlClient
from gateways.certification.results import StepResult
from gateways.certification.runner import Progress
from gateways.certification.suites.model import Table
from gateways.certification.suites.values import as_text
from gateways.control.certification import (
    MAX_STATE_BYTES,
    MAX_STEPS,
    MAX_TEXT,
    CertificationState,
    StepState,
)
from gateways.errors import UserError

_MAX_WHY = 200


def publish(api: ControlClient, progress: Progress) -> None:
    """The verdicts do not depend on it, so it never stops a run."""
    certification = progress.certification
    steps = [(suite.name, step) for suite in certification.suites for step in suite.steps]
    rows = [
        StepState(
            suite=name,
            id=step.id,
            title=step.title,
            status=step.verdict if index < len(progress.ended) else _unfinished(step, progress),
            why=step.why[:_MAX_WHY],
        )
        for index, (name, step) in enumerate(steps)
    ]
    example = {key: value for key, value in progress.example.items() if key != "legs"}
    state = CertificationState(
        status=("passed" if certification.passed else "failed") if progress.is_over else "running",
        session=certification.session,
        suite=progress.suite.name if progress.suite and progress.step else "",
        step=progress.step.id if progress.step else "",
        prompt=progress.prompts,
        instruction=progress.instruction[:MAX_TEXT],
        example=_as_texts(example),
        example_legs=tuple(map(_as_texts, progress.example.get("legs", ()))),
        findings=len(certification.findings),
        steps=tuple(rows[:MAX_STEPS]),
    )
    # Drop the steps far from the one under way.
    while state.steps and len(json.encode(state)) > MAX_STATE_BYTES:
        is_past_half = len(progress.ended) > len(rows) // 2
        cut = len(state.steps) // 4 + 1
        state.steps = state.steps[cut:] if is_past_half else state.steps[:-cut]
    with suppress(UserError):
        api.call("PUT", "/api/certification", state)


def _unfinished(step: StepResult, progress: Progress) -> Literal["running", "waiting"]:
    return "running" if step is progress.step else "waiting"


def _as_texts(table: Table) -> dict[str, str]:
    return {key: as_text(value)[:MAX_TEXT] for key, value in table.items()}
