"""What a certification found."""

from dataclasses import dataclass, field
from typing import Literal

from gateways.certification.wire import WireMessage

Verdict = Literal["passed", "failed", "not_attempted", "not_applicable"]


@dataclass
class Finding:
    """One kind of misconduct, at one moment. It fails the run whatever the steps say."""

    code: str  # stable, for scripts
    text: str
    messages: list[WireMessage] = field(default_factory=list)  # the offence comes last
    suite: str = ""  # what was running at the time
    step: str = ""


@dataclass
class StepResult:
    id: str
    title: str
    instruction: str = ""  # what the client was told to do
    verdict: Verdict = "not_attempted"
    why: str = ""
    messages: list[WireMessage] = field(default_factory=list)
    seconds: float = 0.0


@dataclass
class SuiteResult:
    name: str
    title: str = ""
    steps: list[StepResult] = field(default_factory=list)

    @property
    def verdict(self) -> Verdict:
        return _worst({step.verdict for step in self.steps})

    @property
    def passed(self) -> bool:
        return self.verdict == "passed"


@dataclass
class Certification:
    session: str  # its key
    suites: list[SuiteResult] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    run_folder: str = ""  # empty if a remote server did not name it
    protocol: str = ""
    market: str = ""
    started_ns: int = 0  # wall clock

    @property
    def steps(self) -> list[StepResult]:
        return [step for suite in self.suites for step in suite.steps]

    @property
    def verdict(self) -> Verdict:
        return "failed" if self.findings else _worst({step.verdict for step in self.steps})

    @property
    def passed(self) -> bool:
        """A run in which nothing applied has shown nothing, so it has not passed."""
        return self.verdict == "passed"


def _worst(verdicts: set[Verdict]) -> Verdict:
    order: tuple[Verdict, ...] = ("failed", "not_attempted", "passed")
    return next((verdict for verdict in order if verdict in verdicts), "not_applicable")
