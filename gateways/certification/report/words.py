"""What the three reports say alike."""

import re
import shlex
from collections import Counter
from datetime import UTC, datetime

from exchange.model.times import SECOND_NS
from gateways.certification.results import MISCONDUCT, Certification, Finding, Verdict
from gateways.certification.wire import WireMessage

DISCLAIMER = (
    "This is not Cboe's certification, and does not replace it. "
    "edgx-sim is a simulator, and is not affiliated with Cboe."
)
VERDICTS: dict[Verdict, str] = {
    "failed": "Failed",
    "not_attempted": "Not attempted",
    "passed": "Passed",
    "not_applicable": "Not applicable",
}
MAX_MESSAGES = 200  # of one step or finding in the page and the XML; the JSON has them all

# What XML 1.0 forbids or UTF-8 cannot hold, and what would hide or reorder text on a page.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def counts(certification: Certification) -> dict[Verdict, int]:
    found = Counter(step.verdict for step in certification.steps)
    return {verdict: found[verdict] for verdict in VERDICTS}


def title_of(finding: Finding) -> str:
    return MISCONDUCT.get(finding.code, (finding.code, ""))[0]


def remedy_for(finding: Finding) -> str:
    return MISCONDUCT.get(finding.code, ("", ""))[1]


def replay_command(certification: Certification) -> str:
    folder = certification.run_folder
    return f"edgx-sim replay {shlex.quote(str(folder))} --verify" if folder else ""


def utc(wall_ns: int) -> datetime:
    return datetime.fromtimestamp(wall_ns / SECOND_NS, UTC)


def time_of_day(wall_ns: int) -> str:
    return f"{utc(wall_ns):%H:%M:%S.%f}"[:-3]


def abridged(messages: list[WireMessage]) -> list[WireMessage | int]:
    """The first and the last, with the number left out between them."""
    if (extra := len(messages) - MAX_MESSAGES) <= 0:
        return [*messages]
    return [*messages[: MAX_MESSAGES // 2], extra, *messages[-MAX_MESSAGES // 2 :]]
