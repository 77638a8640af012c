"""The session layer alone, with the time passed in."""

import pytest

from exchange.model.times import SECOND_NS
from exchange.settings.sessions import SessionSettings
from gateways.boe.codec import OPTIONS, decode
from gateways.boe.codec.options import ORDER_CANCELLED
from gateways.boe.login import LoginRefusedError, read_login
from gateways.boe.outbox import Replay
from gateways.boe.session import Session
from tests.boe.wire import check, frame, login, new_order, returns_group, units_group


class Offline:
    def __init__(self, **settings):
        settings = SessionSettings(protocol="boe", username="MM01", **settings)
        self.session = Session(settings, OPTIONS, [1, 2], self)
        self.handled, self.journal = [], []

    def logged_on(self):
        self.is_up = True

    def logged_off(self, why):
        self.is_up = False

    def handle(self, code, raw):
        self.handled.append(raw)

    def log_in(self, *groups):
        request = read_login(raw := login(*groups), OPTIONS)
        self.session.check(request)
        self.session.log_in(request, raw)
        return self.output()

    def receive(self, *messages):
        for raw in messages:
            self.session.receive(raw)
        return self.output()

    def at(self, seconds):
        self.session.now_ns = int(seconds * SECOND_NS)
        self.session.run_timers()
        return [message.name for message in self.output()]

    def report(self, *units):
        for unit in units:
            self.session.outbox.send(ORDER_CANCELLED, {}, unit)
        return self.output()

    def output(self):
        traffic, output = self.session.take()
        sent = []
        for item in output:
            if isinstance(item, Replay):
                stored = [each for each in self.journal if each.next_out > item.first]
                item = [raw for piece in item.messages(stored) for raw in piece]
            sent += map(decode, item)
        self.journal += [traffic] if traffic else []
        return sent


def numbers(messages):
    return [(each["MatchingUnit"], each["SequenceNumber"]) for each in messages[1:-1]]


def order(sequence):
    return new_order("A", "buy", 1, 100, sequence=sequence)


def test_a_login_gets_every_unit_its_own_groups_and_replay_complete():
    groups = units_group(0, u2=0), returns_group(0x25, b"\x00\x41"), b"\x04\x00\x99\x07"
    response, complete = Offline().log_in(*groups)
    assert [unit["UnitNumber"] for unit in response["Units"]] == [1, 2]
    assert response["ParamGroups"] == decode(login(*groups))["ParamGroups"]
    assert complete.name == "ReplayComplete"


def test_heartbeats_fill_a_silent_second_and_five_end_the_session():
    port = Offline()
    port.log_in()
    assert (port.at(0.99), port.at(1), port.at(1.5)) == ([], ["ServerHeartbeat"], [])
    port.report(1)
    port.receive(frame(0x03))
    assert (port.at(2.49), port.at(2.5)) == ([], ["ServerHeartbeat"])
    assert (port.at(6.49), port.at(6.5)) == (["ServerHeartbeat"], ["Logout"])
    assert not port.is_up


def test_inbound_numbers_may_be_zero_or_jump_but_not_repeat():
    port = Offline()
    port.log_in()
    assert port.receive(order(0), order(1), order(0), order(9)) == []
    check(*port.receive(order(9)), "Logout", LogoutReason="!", LastReceivedSequenceNumber=9)
    assert len(port.handled) == 4
    check(port.log_in()[0], "LoginResponse", LastReceivedSequenceNumber=9)


def test_a_logout_lists_only_the_units_that_have_sent():
    port = Offline()
    port.log_in()
    port.report(2, 2)
    units = [{"UnitNumber": 2, "UnitSequence": 2}]
    check(*port.receive(frame(0x02)), "Logout", LogoutReason="U", Units=units)


@pytest.mark.parametrize(
    ("groups", "replayed"),
    [
        ([], [(1, 1), (2, 1), (1, 2), (2, 2)]),
        ([units_group(0, u1=1)], [(2, 1), (1, 2), (2, 2)]),
        ([units_group(1, u1=1)], [(1, 2)]),
        ([units_group(1)], []),
        ([units_group(0, u1=2, u2=2)], []),
    ],
)
def test_replay_follows_the_unit_sequences(groups, replayed):
    port = Offline()
    assert port.report(1, 2, 1, 2) == []
    assert numbers(port.log_in(*groups)) == replayed


def test_a_late_replay_finds_its_start_in_a_long_day():
    port = Offline()
    for _ in range(40):
        port.report(*[1] * 99, 2)
    replayed = numbers(port.log_in(units_group(0, u1=3_959, u2=19)))
    assert sorted(replayed) == [(1, 3_960), *((2, n) for n in range(20, 41))]


def test_messages_keep_the_return_fields_of_the_login_before_them():
    port = Offline()
    port.log_in(returns_group(0x2A, b"\x01"))
    port.session.disconnect("gone")
    port.report(1)
    assert port.log_in(returns_group(0x2A, b"\x04"))[1]["Bitfields"] == b"\x01"
    assert port.report(1)[0]["Bitfields"] == b"\x04"


@pytest.mark.parametrize("settings", [{"report_done_for_day": True}, {"strict_session": True}])
def test_restatements_need_both_liquidity_indicators(settings):
    port = Offline(**settings)
    with pytest.raises(LoginRefusedError) as refusal:
        port.log_in(returns_group(0x25, bytes.fromhex("0000000040")))
    assert refusal.value.status == "F"
    port.log_in(returns_group(0x25, bytes.fromhex("00000000400001")))
    assert port.is_up
