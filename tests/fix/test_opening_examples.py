"""The two examples of SR-CboeEDGX-2019-072, under its rule and under the one before."""

import pytest

from tests.support.server import CALL, PUT, SETTINGS

QUEUING = SETTINGS.replace("T10:00", "T09:00") + 'max_composite_width = "1.00"\n'


@pytest.mark.parametrize(("rules_as_of", "opens"), [("2019-12-05", True), ("2019-12-04", False)])
def test_o6_the_filing_s_examples_over_fix(serve, rules_as_of, opens):
    server = serve(f"rules_as_of = {rules_as_of}\n{QUEUING}")
    algo = server.fix()
    algo.logon()
    server.quote("DPMA", "5.00", 10, "20.00", 10, PUT)
    algo.rest("WIDE", "buy", 1, "18.00", {47: "C", 201: 0})
    server.quote("DPMA", "5.00", 10, "7.00", 10)
    algo.rest("NARROW", "buy", 1, "5.75", {47: "C"})
    server.post("/api/clock", set="2027-01-04T09:31:00")

    assert server.get(f"/api/books/{PUT}")["status"] == "queuing"
    assert server.get(f"/api/books/{CALL}")["status"] == ("open" if opens else "queuing")
    algo.order("PUT", "sell", 1, "18.00", {201: 0, 59: 3})
    algo.order("CALL", "sell", 1, "5.75", {59: 3})
    filled = {report[11]: report[31] for report in algo.drain() if report[150] == "2"}
    assert filled == ({"NARROW": "5.75", "CALL": "5.75"} if opens else {})
