"""junit.xml. A step that was not attempted is an error, because build servers pass a skip."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gateways.certification.report import words
from gateways.certification.results import Certification, Finding, StepResult
from gateways.certification.wire import WireMessage

_OUTCOMES = {"failed": "failure", "not_attempted": "error", "not_applicable": "skipped"}
_TOTALS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
_ARROWS = {"in": "client >", "out": "client <", "link": "        "}


def as_junit(certification: Certification) -> str:
    root = Element("testsuites", name=f"edgx-sim certify {certification.session}")
    for suite in certification.suites:
        element = _add_suite(root, suite.name, certification)
        for step in suite.steps:
            _add_step(element, suite.name, step)
    if certification.findings:
        _add_findings(_add_suite(root, "conduct", certification), certification.findings)
    if certification.verdict == "not_applicable":
        nothing = StepResult("steps", "A step applies", why="No step applies to this session.")
        _add_step(_add_suite(root, "certification", certification), "certification", nothing)
    for element in (root, *root):
        for total, tag in _TOTALS.items():
            element.set(total, str(len(element.findall(f".//{tag}"))))
        seconds = sum(float(case.get("time", 0)) for case in element.iter("testcase"))
        element.set("time", f"{seconds:.3f}")
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{words.printable(tostring(root, "unicode"))}\n'


def _add_suite(root: Element, name: str, certification: Certification) -> Element:
    suite = SubElement(root, "testsuite", name=name)
    if certification.started_ns:
        suite.set("timestamp", f"{words.utc(certification.started_ns):%Y-%m-%dT%H:%M:%S}")
    properties = SubElement(suite, "properties")
    facts = {
        "session": certification.session,
        "run_folder": str(certification.run_folder or ""),
        "disclaimer": words.DISCLAIMER,
    }
    for key, value in facts.items():
        SubElement(properties, "property", name=key, value=value)
    return suite


def _add_step(suite: Element, suite_name: str, step: StepResult) -> None:
    case = SubElement(
        suite, "testcase", classname=suite_name, name=step.id, time=f"{step.seconds:.3f}"
    )
    if tag := _OUTCOMES.get(step.verdict):
        why = step.why or words.VERDICTS[step.verdict]
        outcome = SubElement(case, tag, message=why, type=step.verdict)
        parts = (step.title, step.instruction, why, _ladder(step.messages))
        outcome.text = "\n\n".join(filter(None, parts))


def _add_findings(suite: Element, findings: list[Finding]) -> None:
    for code in dict.fromkeys(finding.code for finding in findings):
        found = [finding for finding in findings if finding.code == code]
        case = SubElement(suite, "testcase", classname="conduct", name=code, time="0.000")
        failure = SubElement(case, "failure", message=found[0].text, type=code)
        parts = [f"{finding.text}\n{_ladder(finding.messages)}" for finding in found]
        failure.text = "\n\n".join([*parts, words.remedy_for(found[0])])


def _ladder(messages: list[WireMessage]) -> str:
    return "\n".join(
        f"... {each:,} more"
        if isinstance(each, int)
        else f"{words.time_of_day(each.wall_ns)} {_ARROWS[each.direction]} {each}"
        for each in words.abridged(messages)
    )
