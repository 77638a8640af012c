"""The three reports, from results made by hand."""

import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from gateways.certification.report import write_reports
from gateways.certification.results import Certification, Finding, StepResult, SuiteResult
from gateways.errors import InputError
from tests.certification.taps import START_NS, Tap

AWKWARD = "<script>\"&'</b>\x00\x1b\x85"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def written(folder, *verdicts, findings=(), messages=(), text="Rest an order"):
    steps = [
        StepResult(f"step-{n}", text, text, verdict, text, list(messages), 0.25)
        for n, verdict in enumerate(verdicts)
    ]
    suites = [SuiteResult("orders", text, steps)]
    run = Certification("ALGO", suites, list(findings), "runs/my run", "fix", "options", START_NS)
    write_reports(run, folder)
    return (
        Page((folder / "report.html").read_text("utf-8")),
        ElementTree.parse(folder / "junit.xml").getroot(),
        json.loads((folder / "report.json").read_text()),
    )


@pytest.mark.parametrize(
    ("verdicts", "headline", "totals"),
    [
        (("passed", "not_applicable"), "Passed", ["2", "0", "0", "1"]),
        (("passed", "failed", "not_attempted"), "Failed", ["3", "1", "1", "0"]),
        (("passed", "not_attempted"), "Not passed: incomplete", ["2", "0", "1", "0"]),
        (("not_applicable",), "Not passed: no step applies", ["2", "0", "1", "1"]),
    ],
)
def test_all_three_agree_on_the_verdict(tmp_path, verdicts, headline, totals):
    page, junit, data = written(tmp_path, *verdicts)
    assert page.text.strip().startswith(headline)
    assert [junit.get(name) for name in ("tests", "failures", "errors", "skipped")] == totals
    assert data["passed"] == (headline == "Passed")
    assert tuple(step["verdict"] for step in data["suites"][0]["steps"]) == verdicts


def test_misconduct_fails_a_run_whose_steps_all_passed(tmp_path):
    cancel = Tap().fix("in", "35=F|11=X|41=A")
    finding = Finding("dead_order", "A cancel of A came late.", [cancel])
    page, junit, data = written(tmp_path, "passed", findings=[finding])
    assert page.text.strip().startswith("Failed") and "Acted on a finished order" in page.text
    assert "client > cancel X of A" in junit.find(".//testcase[@name='dead_order']/failure").text
    assert not data["passed"] and data["findings"][0]["messages"][0]["text"] == cancel.text


def test_the_page_stands_alone_and_says_what_it_is(tmp_path):
    order = Tap().fix("in", "35=D|11=A|55=XYZ|54=1|38=10|44=1.2")
    page, _, _ = written(tmp_path, "failed", messages=[order])
    for words in (
        "not Cboe's certification",
        "edgx-sim replay 'runs/my run' --verify",
        "A, buy 10 XYZ at 1.20",
        order.text,
    ):
        assert words in page.text
    assert not {tag for tag, _ in page.tags} & {"script", "link", "img", "iframe"}
    assert "url(" not in page.text and "@import" not in page.text
    anchors = {f"#{attributes['id']}" for _, attributes in page.tags if "id" in attributes}
    assert {attributes["href"] for tag, attributes in page.tags if tag == "a"} <= anchors


def test_markup_and_control_characters_stay_text(tmp_path):
    tap = Tap()
    tap.fix("in", f"35=D|11={AWKWARD}")
    tap.add("in", bytes(range(256)), AWKWARD)
    finding = Finding("dead_order", AWKWARD, tap.messages)
    page, junit, data = written(
        tmp_path, "failed", findings=[finding], messages=tap.messages, text=AWKWARD + "\udc80\uffff"
    )
    shown = "<script>\"&'</b>\\x00\\x1b\\x85"
    assert shown in page.text and "script" not in dict(page.tags)
    assert junit.find(".//failure").get("message").startswith(shown)
    assert data["findings"][0]["text"] == AWKWARD


def test_a_long_ladder_is_cut_in_the_middle_and_whole_in_the_json(tmp_path):
    tap = Tap()
    for number in range(250):
        tap.fix("in", f"35=D|11=O{number}.")
    page, _, data = written(tmp_path, "failed", messages=tap.messages)
    assert "50 more" in page.text and "O249." in page.text and "O100." not in page.text
    assert len(data["suites"][0]["steps"][0]["messages"]) == 250


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match=r"cannot write the report in .*taken"):
        written(tmp_path / "taken", "passed")
