"""Limits on connections, and the plain log."""

import re

from tests.fix.wire import field


def test_a_connection_that_never_logs_on_is_closed(exchange, monkeypatch):
    algo = exchange.logged_on()
    monkeypatch.setattr("gateways.transport.link.LOGON_LIMIT_S", 0.01)
    assert exchange.client("PEER").receive() is None
    assert algo.drain() == []


def test_idle_connections_give_way_to_a_real_client(exchange, monkeypatch):
    monkeypatch.setattr("gateways.transport.link.MAX_STRANGERS", 2)
    algo = exchange.logged_on()
    oldest, _ = exchange.client(), exchange.client()
    exchange.logged_on("PEER")
    assert oldest.receive() is None
    assert algo.drain() == []


def test_noise_before_a_logon_closes_the_connection(exchange):
    client = exchange.client()
    client.send_raw(b"GET / HTTP/1.1\r\n\r\n")
    assert client.receive() is None


def test_the_log_has_one_line_a_message_in_the_order_of_the_wire(exchange, algo):
    algo.order("A", "buy", 1, "1.00", {58: b"two\nlines\r\x1b[2J\xff"})
    algo.expect("8")
    algo.send("2", {7: 3, 16: 3})
    algo.expect("8")
    exchange.stop()

    lines = (exchange.folder / "fix.log").read_text("ascii").splitlines()

    shape = r"\d{8}-\d\d:\d\d:\d\d\.\d{6} : 8=FIX\.4\.2\x01.*\x0110=\d{3}\x01"
    assert all(re.fullmatch(shape, line) for line in lines)
    assert [field(line.encode(), 35) for line in lines[:7]] == list("AA0D828")
    assert field(lines[3].encode(), 58) == r"two\x0alines\x0d\x1b[2J\xff"


def test_a_killed_server_resumes_its_sequences_and_resends(serve):
    server = serve()
    algo = server.fix()
    algo.logon()
    algo.order("A", "buy", 1, "1.00")
    ack = algo.expect("8")
    server.restart()
    algo.connect()
    assert algo.logon()[34] == "4"
    algo.send("2", {7: 3, 16: 3})
    algo.expect("8", {43: "Y", 17: ack[17], 122: ack[52]})
