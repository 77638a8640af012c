"""A client with one fault fails for that reason, and for no other."""

from typing import NamedTuple

import pytest

from tests.certification import faulty_clients as clients
from tests.certification.runs import Run, side_by_side


class Case(NamedTuple):
    client: type
    suite: str
    finding: str = ""
    steps: str = ""  # those that fail
    why: str = ""


RECONNECTING_STEPS = "missed_fill cancel_on_disconnect restart"
CASES = [
    Case(clients.ResetsInsteadOfGapFilling, "session", "", "client_gap", "sequence reset"),
    Case(clients.StallsOverBoe, "orders", "late_heartbeat"),
    Case(clients.KeepsTheFirstId, "orders", "stale_orig_cl_ord_id", "cancel", "cancel rejected"),
    Case(clients.ReusesALiveId, "orders", "reused_cl_ord_id"),
    Case(clients.CancelsAFilledOrder, "orders", "dead_order"),
    Case(clients.Bursts, "orders", "rate_limit"),
    Case(clients.ResendsAfterReconnecting, "recovery", "resent_order"),
    Case(clients.ResetsAtEachLogon, "recovery", "", RECONNECTING_STEPS, "reset"),
    Case(clients.AsksForASummaryWithNoId, "options", "", "mass_cancel", "needs a MassCancelID"),
    Case(clients.AnswersTheWrongAuction, "complex", "", "answer_c_aim", "auction_id is ZZZZ"),
    Case(clients.PegsPastTheClose, "equities", "", "peg_restriction", "tif is gtx"),
]


def certify(case, folder):
    market = "equities" if case.suite == "equities" else "options"
    run = Run(folder, case.suite, case.client.protocol, market, "rate_limit = 25")
    with run.serving():
        case.client(run.port, run.url).run()
    return run


@pytest.fixture(scope="module")
def run_of(request, tmp_path_factory):
    with side_by_side(request, tmp_path_factory, certify) as run_of:
        yield run_of


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.client.__name__)
def test_it_fails_for_exactly_that_reason(run_of, case):
    run = run_of(case)
    assert run.steps("not_attempted") == {}
    failed = run.steps("failed")
    assert list(failed) == [f"{case.suite}/{step}" for step in case.steps.split()], failed
    assert all(case.why in why for why in failed.values()), failed
    assert run.findings == set(case.finding.split())
    assert run.exit_code == 1
