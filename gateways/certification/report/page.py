"""report.html: one file, with no script and nothing to fetch."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from gateways.certification.report import words
from gateways.certification.results import MISCONDUCT, Certification
from gateways.release import release

_HEADLINES = {
    "passed": "Passed",
    "failed": "Failed",
    "not_attempted": "Not passed: incomplete",
    "not_applicable": "Not passed: no step applies",
}


def as_page(certification: Certification) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html").render(
        run=certification,
        headline=_HEADLINES[certification.verdict],
        counts=words.counts(certification),
        misconduct=MISCONDUCT,
        release=release(),
        words=words,
    )
    return words.printable(page)
