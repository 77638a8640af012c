"""Reports wait in the journal, and come back from it."""

import socket

import pytest

from exchange.model.commands import NewOrder
from exchange.model.orders import Instructions, Order
from tests.fix.wire import field, in_one_write
from tests.support.fix_client import utc_now

FIRM = Instructions("ALGO", "F", open_close="open")


def enter(exchange, names, session="options-fix:ALGO:0001"):
    """Orders that reach the exchange by another way, so that only their reports cross the link."""
    orders = [Order(session, name, "XYZ270115C00055000", "buy", 1, 10_000, FIRM) for name in names]
    exchange.call(lambda: [exchange.hub.submit(NewOrder(order)) for order in orders])


def read_until(client, marker):
    """Raw, because simplefix is slow. Returns each message's bytes."""
    data = bytearray()
    while marker not in data[-400:] or not data.endswith(b"\x01") or data[-7:-4] != b"10=":
        piece = client.socket.recv(1 << 20)
        assert piece, "closed"
        data += piece
    return bytes(data).split(b"8=FIX.4.2\x01")[1:]


def test_a_resent_report_is_the_original_with_a_new_header(algo):
    algo.order("A", "buy", 1, "1.00", {115: "ABCD"})
    original = algo.expect("8")
    algo.send("2", {7: 1, 16: 0})
    algo.expect("4", {34: 1, 43: "Y", 123: "Y", 36: 3})
    copy = algo.expect("8", {43: "Y", 122: original[52]})
    rewritten = (9, 10, 43, 52, 122)
    assert [p for p in copy.pairs if p[0] not in rewritten] == [
        p for p in original.pairs if p[0] not in rewritten
    ]


@pytest.mark.parametrize(("first", "last", "tag"), [(0, 0, 7), (9, 0, 7), (2, 1, 16)])
def test_an_impossible_range_is_rejected(algo, first, last, tag):
    algo.send("2", {7: first, 16: last})
    algo.expect("3", {371: tag, 373: 5})


def test_a_range_past_the_end_stops_at_the_end(algo):
    algo.send("2", {7: 1, 16: 999_999})
    algo.expect("4", {34: 1, 36: 3})


def test_a_fill_waits_for_a_client_that_is_away_and_a_heartbeat_ends_the_replay(algo, peer):
    algo.order("A", "buy", 5, "1.00")
    algo.send("5")
    assert [algo.receive()[35] for _ in range(2)] == ["8", "5"]
    peer.order("B", "sell", 5, "1.00")
    peer.drain()
    algo.connect()
    assert algo.logon()[34] == "6"
    algo.send("2", {7: 5, 16: 0})
    algo.expect("8", {34: 5, 43: "Y", 150: 2, 32: 5})
    algo.expect("4", {34: 6, 36: 8})
    algo.expect("0", {34: 8, 43: None})
    algo.order("C", "buy", 1, "1.00")
    algo.expect("8", {150: 0})


def test_resends_in_both_directions_at_once(algo):
    algo.order("A", "buy", 1, "1.00")
    algo.expect("8")
    algo.send("2", {34: 5, 7: 3, 16: 3})
    algo.expect("8", {11: "A", 43: "Y"})
    algo.expect("2", {7: 3, 16: 4})
    algo.send("4", {34: 3, 43: "Y", 123: "Y", 36: 5})
    algo.next_out = 6
    assert algo.drain() == []


def test_during_a_replay_orders_are_refused_and_cancels_work(algo):
    algo.order("A", "buy", 1, "1.00")
    algo.expect("8")
    with in_one_write(algo):
        algo.send("2", {7: 3, 16: 3})
        algo.order("B", "buy", 1, "1.00")
        algo.send("F", {11: "C", 41: "A", 60: "20270104-15:00:00"})
    algo.expect("8", {11: "A", 43: "Y"})
    assert algo.expect("8", {11: "B", 150: 8})[58].startswith("y: ")
    algo.expect("8", {11: "C", 150: 4})


def test_any_range_is_found_among_other_traffic_after_a_restart(start, monkeypatch):
    monkeypatch.setattr("gateways.sessions.traffic_store.STRETCH_BYTES", 3_000)
    exchange = start("run")
    for batch in range(20):
        enter(exchange, [f"A{batch * 2 + 1}", f"A{batch * 2 + 2}"])
        enter(exchange, [f"P{batch}-{n}" for n in range(batch % 7)], "options-fix:PEER:0001")
    exchange.stop()
    algo = start("run").client()
    assert algo.logon()[34] == "41"
    algo.drain()
    for first, last in [(1, 40), *((n, min(n + 2, 40)) for n in range(1, 41))]:
        algo.send("2", {7: first, 16: last})
        got = [each.pick(34, 11) for each in algo.drain()]
        assert got == [(str(n), f"A{n}") for n in range(first, last + 1)]


@pytest.fixture
def small_backlog(monkeypatch):
    monkeypatch.setattr("gateways.transport.link.MAX_BACKLOG_BYTES", 256 * 1024)


def narrow(exchange, client):
    """Small socket buffers, so that little data is needed to fill them."""
    client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
    link = exchange.gateway._ports["options-fix:ALGO:0001"].link
    ours = link._transport.get_extra_info("socket")
    exchange.call(lambda: ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 65_536))


def test_a_replay_beyond_the_backlog_cap_is_paced_with_live_reports_behind_it(
    small_backlog, exchange, peer
):
    count = 6_000
    enter(exchange, [f"A{n}" for n in range(count)])
    algo = exchange.logged_on()
    narrow(exchange, algo)
    algo.send("2", {7: 1, 16: count})
    algo.socket.recv(1, socket.MSG_PEEK)

    peer.order("B", "sell", 1, "1.00")
    assert [report[150] for report in peer.drain()] == ["0", "2"]

    got = read_until(algo, b"\x01150=2\x01")
    assert [int(field(raw, 34)) for raw in got] == [*range(1, count + 1), count + 3, count + 4]


def test_a_client_that_stops_reading_is_dropped_and_loses_nothing(small_backlog, exchange, peer):
    algo = exchange.logged_on()
    narrow(exchange, algo)
    for batch in range(40):
        enter(exchange, [f"A{batch}-{n}" for n in range(100)])
        assert peer.drain() == []

    again = exchange.client(next_out=algo.next_out)
    assert again.logon()[34] == "4003"
    again.send("2", {7: 3, 16: 4_002})
    assert len(read_until(again, b"\x0135=0\x01")) == 4_000 + 1


def test_one_burst_beyond_the_backlog_cap_drops_nobody(small_backlog, exchange):
    count = 3_000
    enter(exchange, [f"A{n}" for n in range(count)])
    algo = exchange.logged_on()
    narrow(exchange, algo)
    algo.send("F", {11: "ALL", 60: utc_now(), 7700: "FM"})
    algo.socket.recv(1, socket.MSG_PEEK)
    assert [report[150] for report in algo.drain()] == ["4"] * count
