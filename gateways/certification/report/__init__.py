"""Writes a certification out: for people, for a build server and for scripts."""

import json
from pathlib import Path

from gateways.certification.report.data import as_data
from gateways.certification.report.junit import as_junit
from gateways.certification.report.page import as_page
from gateways.certification.results import Certification
from gateways.errors import InputError

__all__ = ["write_reports"]


def write_reports(certification: Certification, directory: Path) -> None:
    texts = {
        "report.html": as_page(certification),
        "junit.xml": as_junit(certification),
        "report.json": json.dumps(as_data(certification), indent=2) + "\n",
    }
    try:
        directory.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            (directory / name).write_text(text, "utf-8")
    except OSError as error:
        raise InputError(f"cannot write the report in {directory}: {error.strerror}") from error
