"""Each kind of misconduct, beside the honest behaviour that looks most like it."""

import pytest

from gateways.certification.conduct import MAX_FINDINGS_PER_CODE, Conduct
from tests.certification.taps import Tap

TERMS = "55=XYZ|54=1|38=10|44=1.20"


class Session(Tap):
    def __init__(self, protocol="fix", rate_limit=0, heartbeat_s=30):
        super().__init__(protocol)
        self.conduct = Conduct({"protocol": protocol, "rate_limit": rate_limit})
        self.findings = []
        self.protocol, self.heartbeat_s = protocol, heartbeat_s
        self.log_on()

    def add(self, *entry):
        self.findings += self.conduct.see(message := super().add(*entry))
        return message

    @property
    def codes(self):
        return [finding.code for finding in self.findings]

    def log_on(self):
        self.add("connected")
        if self.protocol == "fix":
            self.fix("in", f"35=A|108={self.heartbeat_s}")
            self.fix("out", f"35=A|108={self.heartbeat_s}")
        else:
            self.boe("in", "LoginRequest")
            self.boe("out", "LoginResponse", LoginResponseStatus="A")

    def reconnect(self):
        self.add("disconnected")
        self.wait(60)
        self.log_on()

    def rest(self, name="A"):
        self.fix("in", f"35=D|11={name}|{TERMS}")
        self.fix("out", f"35=8|150=0|11={name}|37=1|151=10")

    def replace(self, old, new):
        self.fix("in", f"35=G|11={new}|41={old}")
        self.fix("out", f"35=8|150=5|11={new}|41={old}|37=1|151=5")

    def cancel_after(self, seconds, target="41=A"):
        self.wait(seconds)
        self.fix("in", f"35=F|11=X|{target}")


@pytest.fixture
def session():
    session = Session()
    session.rest()
    return session


def test_reusing_a_live_id(session):
    session.fix("in", "35=D|11=A|38=1")
    session.fix("out", "35=8|150=8|11=A|151=0|58=D: duplicate")
    session.cancel_after(5)  # the first order lives on
    (finding,) = session.findings
    assert finding.code == "reused_cl_ord_id"
    assert [m.kind for m in finding.messages] == ["new_order", "accepted", "new_order", "rejected"]


def test_a_forced_reject_and_the_id_of_a_finished_order_are_not_reuse(session):
    session.fix("in", "35=D|11=B")
    session.fix("out", "35=8|150=8|11=B|151=0|58=D: forced")
    session.fix("out", "35=8|150=2|11=A|37=1|151=0")
    session.wait(5)
    session.fix("in", f"35=D|11=A|{TERMS}")
    session.cancel_after(0)  # before its acknowledgement
    assert session.codes == []


@pytest.mark.parametrize("target", ["41=A", "37=1"])
@pytest.mark.parametrize("report", ["150=2|11=A", "150=4|11=A", "150=4|11=C|41=A", "150=5|11=A"])
@pytest.mark.parametrize(("seconds", "codes"), [(0.4, []), (0.6, ["dead_order"])])
def test_acting_on_a_finished_order_unless_the_messages_crossed(
    session, target, report, seconds, codes
):
    session.fix("out", f"35=8|{report}|37=1|151=0")
    session.cancel_after(seconds, target)
    assert session.codes == codes


def test_a_partial_fill_or_a_leg_does_not_finish_an_order(session):
    session.fix("out", "35=8|150=1|11=A|37=1|151=4")
    session.fix("out", "35=8|150=2|11=A|37=1|151=0|442=2")
    session.cancel_after(5)
    assert session.codes == []


def test_a_report_behind_a_gap_is_not_known_until_the_gap_is_filled(session):
    session.next_seq["out"] += 1
    session.fix("out", "35=8|150=2|11=A|37=1|151=0")
    session.cancel_after(5)
    session.fix("out", "35=4|34=3|43=Y|123=Y|36=4")
    session.cancel_after(0.1)
    assert session.codes == []
    session.cancel_after(1)
    assert session.codes == ["dead_order"]


def test_a_report_may_be_lost_with_the_link_and_a_duplicate_revives_nothing(session):
    session.fix("out", "35=8|150=2|11=A|37=1|151=0")
    session.reconnect()
    session.cancel_after(0.1)
    assert session.codes == []
    session.fix("out", "35=8|34=2|43=Y|150=0|11=A|37=1|151=10")
    session.cancel_after(1)
    assert session.codes == ["dead_order"]


@pytest.mark.parametrize(("seconds", "codes"), [(0.4, []), (0.6, ["stale_orig_cl_ord_id"])])
def test_a_stale_id_unless_the_messages_crossed(session, seconds, codes):
    session.replace("A", "B")
    session.cancel_after(seconds)
    assert session.codes == codes


def test_going_back_to_an_old_id_is_no_race(session):
    session.replace("A", "B")
    session.fix("in", "35=G|11=C|41=B")
    session.cancel_after(0)
    assert session.codes == ["stale_orig_cl_ord_id"]


def test_the_id_of_a_refused_replace_never_became_the_orders(session):
    session.fix("in", "35=G|11=B|41=A")
    session.fix("out", "35=9|11=B|41=A|434=2|58=A: no")
    session.cancel_after(1, "41=A")
    assert session.codes == []
    session.cancel_after(1, "41=B")
    assert session.findings[0].text == "A cancel named B, but the order's ClOrdID was A."


def test_resending_an_order_but_not_a_cancel(session):
    session.fix("in", "35=F|34=1|43=Y|11=X|41=A")
    session.fix("in", f"35=D|97=Y|11=A|{TERMS}")
    assert session.codes == []
    session.fix("in", f"35=D|34=2|43=Y|11=A|{TERMS}")
    assert session.codes == ["resent_order"]


def test_entering_an_order_again_after_a_reconnect_is_one_finding(session):
    session.reconnect()
    session.fix("in", f"35=D|11=A|{TERMS}")
    session.fix("out", "35=8|150=8|11=A|151=0|58=D: duplicate")
    assert session.codes == ["resent_order"]


@pytest.mark.parametrize(("seconds", "codes"), [(0.1, ["resent_order"]), (1, [])])
def test_an_id_is_free_once_the_replay_has_said_that_its_order_finished(session, seconds, codes):
    session.reconnect()
    session.fix("out", "35=8|43=Y|150=2|11=A|37=1|151=0")
    session.wait(seconds)
    session.rest("A")
    assert session.codes == codes


def test_an_order_that_never_arrived_or_had_finished_may_be_sent_after_a_reconnect(session):
    session.fix("out", "35=8|150=2|11=A|37=1|151=0")
    session.fix("in", f"35=D|11=LOST|{TERMS}")
    session.reconnect()
    session.rest("A")
    session.rest("LOST")
    assert session.codes == []


@pytest.mark.parametrize(
    ("silences", "count"),
    [([30, 30.5, 30], 0), ([31, 30, 31], 0), ([31, 31, 31, 31], 1), ([33], 1), ([33, 1, 33], 2)],
)
def test_late_heartbeats(session, silences, count):
    for seconds in silences:
        session.wait(seconds)
        session.fix("in", "35=0")
    assert session.codes == ["late_heartbeat"] * count


def test_silence_is_found_without_waiting_for_the_client_and_is_not_owed_while_away():
    session = Session(heartbeat_s=5)
    session.reconnect()
    assert session.codes == []
    session.wait(12)
    session.add("disconnected")
    assert session.codes == ["late_heartbeat"]

    session = Session(heartbeat_s=0)
    session.wait(100)
    session.rest()
    assert session.codes == []


def test_the_rate_limit_counts_requests_and_gives_one_finding_a_burst():
    session = Session(rate_limit=3)
    for name in "ABC":
        session.rest(name)
        session.fix("in", "35=0")
    session.wait(1)
    session.fix("in", "35=D|11=D")
    session.fix("out", "35=8|150=8|11=D|58=K: forced")
    assert session.codes == []
    for _ in range(10):
        session.cancel_after(0)
    assert session.codes == ["rate_limit"]


def test_findings_of_one_kind_are_capped(session):
    session.fix("out", "35=8|150=4|11=A|37=1|151=0")
    for _ in range(MAX_FINDINGS_PER_CODE + 5):
        session.cancel_after(1)
    assert len(session.findings) == MAX_FINDINGS_PER_CODE


def test_the_same_faults_over_boe():
    session = Session("boe")
    order = {"ClOrdID": "A", "Side": "1", "OrderQty": 10}

    def report(name, seq, **fields):
        session.boe("out", name, MatchingUnit=1, SequenceNumber=seq, **fields)

    session.boe("in", "NewOrder", SequenceNumber=1, **order)
    report("OrderAcknowledgment", 1, ClOrdID="A", OrderID=7)
    session.boe("in", "NewOrder", SequenceNumber=2, **order)
    session.boe("out", "OrderRejected", ClOrdID="A", OrderRejectReason="D")
    session.boe("in", "NewOrder", SequenceNumber=1, **order)
    session.boe("in", "ModifyOrder", ClOrdID="B", OrigClOrdID="A")
    report("OrderModified", 2, ClOrdID="B", OrderID=7)
    session.wait(0.6)
    session.boe("in", "CancelOrder", OrigClOrdID="A")
    report("OrderExecution", 3, ClOrdID="B", LeavesQty=0)
    report("OrderAcknowledgment", 1, ClOrdID="A", OrderID=7)  # replayed
    session.wait(0.6)
    session.boe("in", "CancelOrder", OrigClOrdID="B")
    session.wait(3.1)
    session.boe("out", "ServerHeartbeat")
    assert session.codes == [
        "reused_cl_ord_id", "resent_order", "stale_orig_cl_ord_id", "dead_order", "late_heartbeat",
    ]  # fmt: skip
