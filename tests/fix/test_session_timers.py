"""Session rules that wait on time, run on a clock that the test moves."""

import pytest

from tests.fix.offline_session import OfflineSession


def logged_on(heartbeat_s=30, **settings):
    client = OfflineSession(**settings)
    client.logon(heartbeat_s=heartbeat_s)
    return client


def test_a_heartbeat_follows_one_idle_interval():
    client = logged_on()
    client.wait(10)
    client.drain()
    client.expect("0", {112: None})
    assert client.elapsed_s == 40


def test_silence_brings_a_test_request_and_then_a_disconnect():
    client = logged_on()
    client.expect("0")
    client.expect("1")
    assert client.elapsed_s == 31
    assert client.receive() is None
    assert (client.elapsed_s, client.endings) == (62, ["no answer to a Test Request"])


def test_any_message_answers_a_test_request():
    client = logged_on()
    client.wait(61)
    client.order("A", "buy", 1, "1.00")
    client.wait(60)
    assert client.endings == []


def test_an_interval_of_zero_turns_the_timers_off():
    client = logged_on(heartbeat_s=0)
    assert client.receive() is None
    assert client.endings == []


@pytest.mark.parametrize(
    ("strict", "asked", "agreed"),
    [(False, 1, 1), (False, 900, 900), (True, 0, 5), (True, 30, 30), (True, 900, 300)],
)
def test_only_a_strict_session_clamps_the_interval(strict, asked, agreed):
    assert OfflineSession(strict_session=strict).logon(heartbeat_s=asked)[108] == str(agreed)


@pytest.mark.parametrize(("strict", "hold_s"), [(False, 0), (True, 1)])
def test_only_a_strict_session_waits_a_second_before_it_is_ready(strict, hold_s):
    client = logged_on(strict_session=strict)
    assert (client.elapsed_s, client.session.is_holding) == (hold_s, False)


def test_the_strict_hold_lasts_until_our_resend_request_is_met():
    client = OfflineSession(strict_session=True)
    client.send("A", {34: 3, 108: 30})
    client.expect("A")
    client.expect("2", {7: 1, 16: 2})
    client.wait(5)
    assert client.session.is_holding
    client.send("4", {34: 1, 43: "Y", 123: "Y", 36: 3})
    client.expect("0")
    assert (client.elapsed_s, client.session.is_holding) == (5, False)


def test_an_unanswered_resend_request_is_repeated():
    client = logged_on()
    client.send("0", {34: 5})
    client.expect("2", {7: 2, 16: 4})
    client.send("0", {34: 2})
    client.expect("2", {7: 3, 16: 4})
    assert client.elapsed_s == 10


def test_messages_past_the_cap_on_early_ones_are_asked_for_again(monkeypatch):
    client = logged_on()
    monkeypatch.setattr("gateways.fix.gap.MAX_HELD_BYTES", 300)
    client.next_out = 3
    for name in "ABC":
        client.order(name, "buy", 1, "1.00")
    client.expect("2", {7: 2, 16: 2})
    client.send("0", {34: 2})
    client.expect("2", {7: 4, 16: 5})
    assert client.requests == ["A"]
