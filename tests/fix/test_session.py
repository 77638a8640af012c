"""One test for each session rule, over a real socket."""

import threading

import pytest
from structlog.testing import capture_logs

from tests.fix.wire import in_one_write

LONG_AGO = "20010101-00:00:00"


def test_a_logon_is_answered_with_the_ids_reversed_and_then_a_heartbeat(exchange):
    client = exchange.client()
    client.send("A", {57: "PROD", 108: 17})
    client.expect("A", {49: "EDGX", 50: "PROD", 56: "ALGO", 57: "0001", 34: 1, 108: 17})
    client.expect("0", {34: 2})


@pytest.mark.parametrize("tag", [8, 49, 50, 56, 57])
def test_an_unknown_logon_is_dropped_and_the_log_names_the_id(exchange, tag):
    with capture_logs() as logs:
        stranger = exchange.client()
        stranger.send("A", {tag: "FIX.4.4", 108: 30})
        assert stranger.receive() is None
    assert f"({tag}) 'FIX.4.4'" in logs[0]["why"]
    assert exchange.client().logon()[34] == "1"


def test_the_first_message_must_be_a_logon(exchange):
    client = exchange.client()
    client.order("A", "buy", 1, "1.00")
    assert client.receive() is None


@pytest.mark.parametrize(
    ("fields", "tag"),
    [({}, 108), ({108: -1}, 108), ({108: "x"}, 108), ({108: 30, 98: 1}, 98), ({108: 1, 34: 0}, 34)],
)
def test_a_bad_logon_from_a_known_session_is_told_why(exchange, fields, tag):
    client = exchange.client()
    client.send("A", fields)
    assert f"({tag})" in client.expect("5")[58]
    assert client.receive() is None


def test_a_duplicate_logon_is_refused_and_leaves_the_first_alone(exchange, algo):
    second = exchange.client()
    second.send("A", {108: 30, 141: "Y"})
    assert "Already logged on" in second.expect("5")[58]
    assert second.receive() is None
    algo.send("1", {112: "still here"})
    algo.expect("0", {34: 3, 112: "still here"})


def test_orders_may_follow_the_logon_in_one_write(exchange):
    client = exchange.client()
    with in_one_write(client):
        client.send("A", {108: 30})
        client.order("A", "buy", 1, "1.00")
    assert [client.receive()[35] for _ in range(3)] == ["A", "0", "8"]


def log_out(client):
    client.send("5")
    client.expect("5")
    assert client.receive() is None
    client.connect()


def test_sequence_numbers_survive_a_reconnect(algo):
    log_out(algo)
    assert algo.logon()[34] == "4"


def test_a_logon_with_too_low_a_number_is_refused(algo):
    log_out(algo)
    algo.send("A", {34: 1, 108: 30})
    algo.expect("5", {58: "MsgSeqNum too low, expecting 3 but received 1"})


@pytest.mark.parametrize("reconnect", [True, False])
def test_the_reset_flag_starts_both_sequences_again(algo, reconnect):
    algo.order("OLD", "buy", 1, "1.00")
    algo.expect("8", {34: 3})
    if reconnect:
        log_out(algo)
    assert algo.logon(reset=True).pick(34, 141) == ("1", "Y")
    algo.order("NEW", "buy", 1, "1.00")
    algo.expect("8", {34: 3})
    algo.send("2", {7: 3, 16: 3})
    algo.expect("8", {34: 3, 11: "NEW", 43: "Y"})


def test_a_second_logon_without_the_reset_flag_ends_the_session(algo):
    algo.send("A", {108: 30})
    assert "Already logged on" in algo.expect("5")[58]


def test_ready_waits_for_a_gap_in_the_logon_to_be_filled(exchange):
    client = exchange.client(next_out=4)
    client.send("A", {108: 30})
    client.expect("A")
    client.expect("2", {7: 1, 16: 3})
    client.order("EARLY", "buy", 1, "1.00")
    client.send("4", {34: 1, 43: "Y", 123: "Y", 36: 4})
    client.expect("8", {11: "EARLY", 150: 0})
    client.expect("0")


def test_each_of_two_gaps_is_asked_for_in_turn(algo):
    algo.send("1", {34: 3, 112: "a"})
    algo.send("1", {34: 6, 112: "b"})
    algo.expect("2", {7: 2, 16: 2})
    algo.send("0", {34: 2})
    algo.expect("0", {112: "a"})
    algo.expect("2", {7: 4, 16: 5})
    algo.send("4", {34: 4, 43: "Y", 123: "Y", 36: 6})
    algo.expect("0", {112: "b"})


def test_a_gap_fill_may_not_go_backwards(algo):
    algo.send("4", {123: "Y", 36: 2})
    algo.expect("3", {371: 36, 373: 5})
    assert algo.drain() == []


def test_a_plain_reset_gives_up_a_gap(algo):
    algo.send("1", {34: 9, 112: "skipped"})
    algo.expect("2")
    algo.send("4", {34: 1, 36: 20})
    algo.next_out = 20
    assert algo.drain() == []


def test_too_low_a_number_ends_the_session(algo):
    algo.send("0", {34: 1})
    algo.expect("5", {58: "MsgSeqNum too low, expecting 2 but received 1"})
    assert algo.receive() is None


def test_a_copy_of_an_order_already_handled_is_ignored(algo):
    algo.order("A", "buy", 1, "1.00")
    algo.order("A", "buy", 1, "1.00", {34: 2, 43: "Y", 122: LONG_AGO})
    assert [report[150] for report in algo.drain()] == ["0"]


@pytest.mark.parametrize("seq", [None, "x", "9" * 30])
def test_an_unreadable_number_ends_the_session(algo, seq):
    algo.send("0", {34: seq})
    assert "MsgSeqNum (34)" in algo.expect("5")[58]


def test_a_number_may_have_leading_zeros(algo):
    algo.order("A", "buy", 1, "1.00", {34: "0002"})
    algo.expect("8", {150: 0})


@pytest.mark.parametrize("tag", [49, 50, 56, 57])
def test_a_changed_id_is_rejected_and_ends_the_session(algo, tag):
    algo.order("A", "buy", 1, "1.00", {tag: "PROD"})
    algo.expect("3", {371: tag, 373: 9})
    algo.expect("5")


def test_a_garbled_message_is_recovered_through_its_gap(algo):
    algo.send_raw(algo.encode("1", {112: "lost"}).replace(b"lost", b"LOST"))
    algo.send("0")
    algo.expect("2", {7: 2, 16: 2})


def test_an_oversized_message_ends_the_session_naming_the_limit(algo):
    algo.send("0", {5000: "x" * 70_000})
    assert "65536" in algo.expect("5")[58]


def test_a_stale_session_message_is_fine_when_the_clock_check_is_off(algo):
    algo.send("1", {52: LONG_AGO, 112: "x"})
    algo.expect("0", {112: "x"})


@pytest.mark.parametrize(("msg_type", "name"), [("E", "35=E"), ("H", "35=H")])
def test_other_requests_are_refused_by_name(algo, msg_type, name):
    algo.send(msg_type, [(11, "A"), (654, 1), (654, 2)])
    assert name in algo.expect("j", {45: 2, 372: msg_type, 380: 3})[58]


def test_the_timers_run_on_a_real_connection(exchange):
    client = exchange.client()
    client.logon(heartbeat_s=1)
    assert client.receive()[35] in ("0", "1")


@pytest.mark.parametrize("how", ["logout", "hang up"])
def test_cancel_on_disconnect(start, how):
    exchange = start(cancel_on_disconnect="all")
    algo = exchange.logged_on()
    algo.order("A", "buy", 1, "1.00")
    algo.expect("8")
    if how == "logout":
        log_out(algo)
    else:
        algo.socket.shutdown(1)
        assert algo.receive() is None
        algo.connect()
    missed = int(algo.logon()[34]) - 1
    algo.send("2", {7: missed, 16: missed})
    algo.expect("8", {11: "A", 41: None, 150: 4, 151: 0, 43: "Y"})


def test_shutting_down_logs_out_and_counts_the_answer(start):
    exchange = start("run")
    algo = exchange.logged_on()
    stopping = threading.Thread(target=exchange.stop, args=[False])
    stopping.start()
    algo.expect("5", {58: "The exchange is shutting down"})
    algo.send("5")
    assert algo.receive() is None
    stopping.join()
    assert start("run").client(next_out=algo.next_out).logon()[34] == "4"
