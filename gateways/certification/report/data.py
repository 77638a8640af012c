"""report.json."""

from typing import Any

from gateways.certification.report import words
from gateways.certification.results import Certification, Finding, StepResult
from gateways.certification.wire import WireMessage
from gateways.release import release


def as_data(certification: Certification) -> dict[str, Any]:
    started_ns = certification.started_ns
    return {
        "passed": certification.passed,
        "verdict": certification.verdict,
        "counts": words.counts(certification),
        "session": certification.session,
        "protocol": certification.protocol,
        "market": certification.market,
        "started": words.utc(started_ns).isoformat(timespec="seconds") if started_ns else None,
        "run_folder": str(certification.run_folder or "") or None,
        "replay": words.replay_command(certification) or None,
        "release": release(),
        "disclaimer": words.DISCLAIMER,
        "findings": list(map(_finding, certification.findings)),
        "suites": [
            {
                "name": suite.name,
                "title": suite.title,
                "verdict": suite.verdict,
                "steps": list(map(_step, suite.steps)),
            }
            for suite in certification.suites
        ],
    }


def _finding(finding: Finding) -> dict[str, Any]:
    return {
        "code": finding.code,
        "title": words.title_of(finding),
        "text": finding.text,
        "remedy": words.remedy_for(finding),
        "suite": finding.suite,
        "step": finding.step,
        "messages": list(map(_message, finding.messages)),
    }


def _step(step: StepResult) -> dict[str, Any]:
    return {
        "id": step.id,
        "title": step.title,
        "instruction": step.instruction,
        "verdict": step.verdict,
        "why": step.why,
        "seconds": round(step.seconds, 3),
        "messages": list(map(_message, step.messages)),
    }


def _message(message: WireMessage) -> dict[str, Any]:
    names = ("number", "wall_ns", "direction", "kind", "name", "fields", "text", "note")
    return {name: getattr(message, name) for name in names}
