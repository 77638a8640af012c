"""Mass cancels on an order session, and purges."""

import pytest

from tests.support.fix_client import utc_now

PURGE = {"comp_id": "PURG", "member": "ALGO", "role": "purge"}


def mass_cancel(client, instruction, fields=None):
    client.send("F", {11: "X", 60: utc_now(), 7700: instruction, 7695: "M1"} | (fields or {}))


def cancelled(client):
    return [report[11] for report in client.drain() if report[150] == "4"]


@pytest.fixture
def exchange(start):
    return start(others=[PURGE])


@pytest.mark.parametrize(
    ("instruction", "fields", "expected"),
    [
        ("A", {}, ["DAY", "GTC", "OTHER"]),
        ("A", {55: "XYZ", 41: "DAY", 38: 3}, ["DAY", "GTC", "OTHER"]),
        ("F", {}, ["DAY", "GTC"]),
        ("F", {115: "ABCD"}, ["OTHER"]),
        ("AMNS", {}, ["DAY", "GTC", "OTHER"]),
        ("AMNC", {}, []),
        ("AMNBP", {}, ["DAY", "OTHER"]),
    ],
)
def test_the_filters(algo, peer, instruction, fields, expected):
    algo.rest("DAY")
    algo.rest("GTC", fields={59: 1})
    algo.rest("OTHER", fields={115: "ABCD"})
    peer.rest()
    mass_cancel(algo, instruction, fields)
    assert cancelled(algo) == expected
    assert peer.drain() == []


@pytest.mark.parametrize(("answer", "expected"), [("M", "44"), ("S", "M"), ("B", "44M")])
def test_the_answers(algo, answer, expected):
    algo.rest("A")
    algo.rest("B")
    mass_cancel(algo, f"A{answer}")
    reports = algo.drain()
    assert "".join(report[150] for report in reports) == expected
    if answer != "M":
        assert reports[-1].pick(20, 7695, 7696) == ("3", "M1", "2")


@pytest.mark.parametrize(("fields", "letter", "reset"), [({}, "f", "F"), ({55: "XYZ"}, "s", "S")])
def test_a_lockout_lasts_until_its_reset(algo, fields, letter, reset):
    mass_cancel(algo, "FSL", fields)
    algo.expect("8", {150: "M", 7696: 0})
    algo.order("A", "buy", 1, "1.20")
    assert algo.expect("8", {150: 8})[58].startswith(f"{letter}: ")
    algo.rest("B", fields={7692: reset})
    algo.rest("C")


@pytest.mark.parametrize(
    ("instruction", "fields", "words"),
    [
        ("AX", {}, "MassCancelInst (7700)"),
        ("AML", {}, "lockout needs"),
        ("AS", {7695: None}, "MassCancelID"),
        ("AS", {7695: "M "}, "end in a space"),
        ("A", {55: "NOPE"}, "NOPE"),
        ("A", {11: "a,b"}, "ClOrdID (11)"),
        ("A", {7698: 1, 7699: 5}, "purge"),
        ("A", {25017: 1}, "not simulated"),
    ],
)
def test_a_refusal_cancels_nothing(algo, instruction, fields, words):
    algo.rest()
    mass_cancel(algo, instruction, fields)
    refusal = algo.expect("9", {39: 8, 434: 1, 102: 2, 7695: fields.get(7695, "M1")})
    assert words in refusal[58]
    assert algo.drain() == []


def test_only_a_purge_may_leave_out_its_cl_ord_id(algo):
    mass_cancel(algo, "A", {11: None})
    algo.expect("3", {371: 11, 373: 1})


def test_the_eleventh_identical_request_in_a_second_is_refused(algo, monkeypatch):
    now_ns = [10**18]
    monkeypatch.setattr("gateways.fix.port.time_ns", lambda: now_ns[0])
    for number in range(11):
        mass_cancel(algo, "AS", {7695: f"M{number}"})
    mass_cancel(algo, "FS")
    answers = algo.drain()
    assert "".join(each[35] for each in answers) == "8" * 10 + "98"
    assert answers[10][58].startswith("K: ")
    now_ns[0] += 10**9
    mass_cancel(algo, "AS")
    algo.expect("8", {150: "M"})


def test_a_purge_by_groups_reaches_the_member_s_other_session(exchange, algo, peer):
    purge = exchange.logged_on("PURG")
    for group in (1, 2, 3):
        algo.rest(f"G{group}", fields={7699: group})
    peer.rest(fields={7699: 1})
    request = [(60, utc_now()), (7700, "AB"), (7695, "P1"), (7698, 2), (7699, 1)]
    purge.send("F", request)
    purge.expect("3", {371: 7698})
    purge.send("F", [*request, (7699, 3)])
    purge.expect("8", {150: "M", 7695: "P1", 7696: 2})
    assert cancelled(algo) == ["G1", "G3"]
    assert peer.drain() == []


def test_a_summarised_purge_leaves_a_notice(exchange, algo):
    algo.rest("A")
    algo.rest("B")
    purge = exchange.logged_on("PURG")
    mass_cancel(purge, "FSL", {115: "ALGO", 55: "XYZ"})
    purge.expect("8", {150: "M", 7696: 2})
    algo.expect("8", {150: "P", 7695: "M1", 7697: "Y", 25017: 1, 55: "XYZ", 128: "ALGO"})
    assert algo.drain() == []
    purge.order("C", "buy", 1, "1.20")
    assert "takes no orders" in purge.expect("8", {150: 8})[58]
