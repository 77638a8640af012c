"""What a certification found."""

from dataclasses import dataclass, field
from typing import Literal

from gateways.certification.wire import WireMessage

Verdict = Literal["passed", "failed", "not_attempted", "not_applicable"]

# By a finding's code: its name in words, and the remedy.
MISCONDUCT = {
    "reused_cl_ord_id": (
        "Reused a live ClOrdID",
        "Give every order and replace a new ClOrdID, also after a restart.",
    ),
    "dead_order": (
        "Acted on a finished order",
        "Forget an order once it is filled, cancelled or rejected, even if you did not ask.",
    ),
    "stale_orig_cl_ord_id": (
        "Stale OrigClOrdID",
        "Name an order by the ClOrdID of its last replace that was accepted.",
    ),
    "resent_order": (
        "Resent an old order",
        "Never send an order twice. In FIX answer a Resend Request with a gap fill, and in either "
        "protocol let the replay say what became of an order.",
    ),
    "late_heartbeat": (
        "Late heartbeats",
        "Send a heartbeat whenever you have been silent for the interval, without being asked.",
    ),
    "rate_limit": (
        "Went over the rate limit",
        "Pace orders, replaces and cancels together. Past the limit, a replace cancels its order.",
    ),
}


@dataclass
class Finding:
    """One kind of misconduct, at one moment. It fails the run whatever the steps say."""

    code: str  # of MISCONDUCT; stable, for scripts
    text: str
    messages: list[WireMessage] = field(default_factory=list)  # the client's last offends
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
