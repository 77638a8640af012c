"""QuickFIX's FIX 4.2 acceptance scripts. Where the dialect differs, ours is what is asserted."""

import re
from pathlib import Path

import pytest

from tests.fix.offline_session import OfflineSession
from tests.fix.script_runner import Step, read_script, run_script

ROOT = Path(__file__).parents[2]
FOLDER = ROOT.parent / "shared" / "outside" / "quickfix-acceptance"
SCRIPTS = sorted(path.stem for path in FOLDER.glob("*.def"))
WAIT_ON_TIMERS = {"4a_NoDataSentDuringHeartBtInt", "6_SendTestRequest"}

pytestmark = pytest.mark.skipif(not SCRIPTS, reason="QuickFIX's acceptance scripts are not here")


def instead(marker, *answers):
    """We give `answers` in place of the first expected message that contains `marker`."""

    def edit(steps):
        at = next(i for i, step in enumerate(steps) if step.kind == "E" and marker in step.text)
        steps[at : at + 1] = [steps[at]._replace(text=text) for text in answers]

    return edit


def renumbered(steps):
    """After messages were taken out."""
    for seq, at in enumerate((i for i, step in enumerate(steps) if step.kind == "E"), 1):
        steps[at] = steps[at]._replace(text=re.sub(r"\|34=[0-9]+", f"|34={seq}", steps[at].text))


def closed_range(first, last, seq=2):
    return instead("|16=0|", f"35=2|34={seq}|7={first}|16={last}|")


def logout_first(seq, text):
    def edit(steps):
        at = next(i for i, step in enumerate(steps) if step.kind == "e")
        steps.insert(at, Step("E", steps[at].link, f"35=5|34={seq}|58={text}|"))

    return edit


def ends_at_the_low_resend_request(steps):
    at = next(i for i, step in enumerate(steps) if "|7=1|16=0|" in step.text)
    logout = "35=5|34=6|58=MsgSeqNum too low, expecting 7 but received 5|"
    steps[at + 1 :] = [Step("E", "", logout), Step("e", "", "DISCONNECT")]


DIFFERENCES = {
    "10_MsgSeqNumGreater": [closed_range(2, 9)],
    "1a_ValidLogonMsgSeqNumTooHigh": [closed_range(1, 4)],
    "20_SimultaneousResendRequest": [closed_range(4, 6, seq=4)],
    "2b_MsgSeqNumTooHigh": [closed_range(5, 9)],
    "2d_GarbledMessage": [closed_range(3, 3)],
    "2m_BodyLengthValueNotCorrect": [closed_range(2, 2)],
    "3b_InvalidChecksum": [closed_range(3, 3)],
    "3c_GarbledMessage": [closed_range(3, 3)],
    "RejectResentMessage": [closed_range(2, 2)],
    "1b_DuplicateIdentity": [logout_first(2, "Already logged on")],
    "AlreadyLoggedOn": [logout_first(2, "Already logged on")],
    "1d_InvalidLogonBadSendingTime": [logout_first(1, "SendingTime accuracy problem")],
    "14a_BadField": [instead("|371=999|"), instead("|371=5000|"), renumbered],
    "14e_IncorrectEnumValue": [
        instead("|371=21|", "35=D|34=2|"),
        instead("|167=FUT|", "35=3|34=4|45=4|371=167|372=D|373=5|"),
    ],
    "14i_RepeatingGroupCountNotEqual": [instead("|371=386|", "35=D|34=2|")],
    "19b_PossResendMessageThatHasNotBeenSent": [instead("|97=Y|"), renumbered],
    "21_RepeatingGroupSpecifierWithValueOfZero": [instead("|35=d|", "35=j|34=2|372=d|380=3|")],
    "8_OnlyAdminMessages": [ends_at_the_low_resend_request],
}


@pytest.fixture
def run(start):
    def run(name, steps):
        exchanges = []

        def connect(is_first):
            if name in WAIT_ON_TIMERS:
                return OfflineSession()
            if is_first:
                exchanges.append(start(max_clock_skew_s=60))
            return exchanges[-1].client()

        run_script(steps, connect)

    return run


@pytest.mark.parametrize("name", SCRIPTS)
def test_script(name, run):
    steps = read_script(FOLDER / f"{name}.def")
    for edit in DIFFERENCES.get(name, ()):
        edit(steps)
    run(name, steps)


@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_script_said_to_differ_does_differ(name, run):
    with pytest.raises(AssertionError):
        run(name, read_script(FOLDER / f"{name}.def"))


def test_the_docs_name_exactly_the_scripts_that_differ():
    docs = (ROOT / "docs/fidelity.md").read_text(encoding="utf-8")
    assert {name for name in SCRIPTS if f"`{name}`" in docs} == set(DIFFERENCES)
