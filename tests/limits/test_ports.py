"""Past each limit on a real server, with its memory capped."""

import json
import select
import struct
from contextlib import suppress

import pytest

from tests.boe.wire import Client
from tests.pitch.handler import Stream
from tests.support.fix_client import SERIES, utc_now
from tests.support.server import CALL, PUT, TIMEOUT_S

WEBSOCKET = (
    b"GET /api/feeds/options HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\n"
    b"Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
    b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)
HALF_A_BODY = b"POST /api/clock HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"
POLL = b"GET /api/sessions/ALGO/wire?wait_ms=60000 HTTP/1.1\r\nHost: localhost\r\n\r\n"


def until_closed(link):
    data = b""
    with suppress(ConnectionResetError):
        while piece := link.recv(65_536):
            data += piece
    return data


def status_of(link):
    return int(link.recv(65_536).split()[1])


def refusal(server, *request):
    status, answer = server.request(*request)
    return f"{status} {answer['error']}"


@pytest.mark.parametrize("sent", [b"", b"GET /healthz HTTP/1.1\r\nHo", HALF_A_BODY])
def test_idle_and_slow_control_connections_make_way(server, connect, sent):
    socket = connect("control", WEBSOCKET)
    assert status_of(socket) == 101
    links = [connect("control", sent) for _ in range(300)]
    assert until_closed(links[0]) == b""
    assert "limit of 256 connections" in server.stderr
    socket.sendall(b"\x89\x82\0\0\0\0hi")  # a ping: the WebSocket is older, and was spared
    while b"\x8a\x02hi" not in (data := socket.recv(65_536)):
        assert data


def test_long_polls(server, connect):
    links = [connect("control", POLL) for _ in range(129)]
    waiting = select.poll()
    for link in links:
        waiting.register(link, select.POLLIN)
    ((answered, _),) = waiting.poll(TIMEOUT_S * 1_000)
    assert status_of(next(link for link in links if link.fileno() == answered)) == 503
    assert server.get("/api/sessions/ALGO/wire?wait_ms=0")["entries"] == []


def test_websockets(server, connect):
    links = [connect("control", WEBSOCKET) for _ in range(16)]
    assert {status_of(link) for link in links} == {101}
    assert status_of(connect("control", WEBSOCKET)) == 503
    links[0].sendall(b"\x82\xff" + struct.pack(">Q4x", 2**31))
    assert b"\x88\x02" + struct.pack(">H", 1009) in until_closed(links[0])  # "message too big"


def test_headers_and_bodies(server, connect):
    for headers in (b"A: b\r\n" * 65, b"A: " + b"b" * 8_200 + b"\r\n"):
        request = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n" + headers + b"\r\n"
        assert status_of(connect("control", request)) == 400
    large = refusal(server, "POST", "/api/clock", b" " * 65_537)
    assert large == "413 the body is over the limit of 65,536 bytes"
    assert "nested too deeply" in refusal(server, "POST", "/api/clock", b'{"set":' + b"[" * 60_000)


def test_a_certification_has_room_for_all_its_steps(server):
    step = {"suite": "s", "id": "i" * 40, "title": "t" * 400, "status": "failed", "why": "w" * 200}
    run, route = {"status": "running", "steps": [step] * 1_000}, ("PUT", "/api/certification")
    assert server.request(*route, run)[0] == 200
    assert "keep at most 1,000" in refusal(server, *route, run | {"steps": [step] * 1_001})
    assert refusal(server, *route, json.dumps(run).encode().ljust(2**20 + 1)).startswith("413")


@pytest.mark.parametrize("port", ["options_fix", "options_boe", "options_spin1"])
def test_connections_that_never_log_on(server, connect, port):
    before = len(server.stderr)
    links = [connect(port) for _ in range(513)]
    assert until_closed(links[0]) == b""
    assert "more than 512 connections are not logged on" in server.stderr[before:]


def test_feed_subscribers_and_logins(server, connect):
    assert all(connect("options_feed").recv(1) for _ in range(100))
    assert until_closed(connect("options_feed")) == b""
    assert "already has 100 subscribers" in server.stderr
    first, second = (Stream(server.ports["options_spin1"]) for _ in range(2))
    assert [each.log_in("MM01", "0001", "secret") for each in (first, second)] == ["A", "B"]
    first.close()
    second.close()


def test_messages_that_claim_to_be_huge(server):
    fix = server.fix()
    fix.logon()
    fix.send_raw(b"8=FIX.4.2\x019=2000000000\x0135=D\x01")
    assert "65536" in fix.expect("5")[58].replace(",", "")
    boe = Client(server.ports["options_boe"])
    boe.log_in()
    boe.send(b"\xba\xba" + struct.pack("<HBBI", 16_385, 0x38, 0, 1))
    assert "16384" in boe.expect("Logout")["LogoutReasonText"]
    boe.close()


def test_one_value_and_open_orders(server):
    fix = server.fix("SLOW")
    fix.logon()
    fix.order("A", "buy", 1, "0.05", {1: "x" * 1_025})
    fix.expect("3", {371: 1})
    fix.rest("B")
    fix.rest("C")
    fix.order("D", "buy", 1, "0.05")
    assert fix.expect("8", {150: 8})[58].startswith("o: ")


def test_resend_requests_in_a_loop(server):
    fix = server.fix()
    fix.logon()
    fix.rest(price="0.05")
    with suppress(ConnectionError):
        fix.send_raw(b"".join(fix.encode("2", {7: 1, 16: 0}) for _ in range(600)))
    until_closed(fix.socket)
    assert "over 16,777,216 bytes are waiting" in server.stderr


def test_clock_jumps(server):
    assert "at most 366 days" in refusal(server, "POST", "/api/clock", {"set": "2028-01-06T10:00"})
    for strike in range(11, 19):
        series = {"root": "XYZ", "expiration": "2028-06-16", "right": "call", "strike": strike}
        server.post("/api/series", series)
        server.order("buy", 1, "0.05", symbol=f"XYZ280616C{strike:05}000", tif="gtc")
    text = refusal(server, "POST", "/api/clock", {"set": "2027-12-01T10:00"})
    assert text.startswith("409 8 series") and "6,000 hours" in text
    assert server.get("/api/clock")["now"] == "2027-01-04T10:00:00"
    server.post("/api/clock", set="2027-01-06T10:00")


def test_away_venues_faults_and_legs(server):
    quote = {"symbol": CALL, "ask": "9.00", "ask_size": 1}
    for venue in range(32):
        server.post("/api/away", quote, venue=f"V{venue}")
    assert "limit of 32 away venues" in refusal(server, "POST", "/api/away", quote)
    for fault in ({"kind": "latency", "ms": 60_001}, {"kind": "skip_sequence", "count": 10_001}):
        assert refusal(server, "POST", "/api/faults", fault | {"session": "ALGO"}).startswith("400")
    legs = [{"symbol": PUT, "side": "buy", "ratio": 1}] * 13
    assert "12" in refusal(server, "POST", "/api/strategies", {"legs": legs})


def test_orders_faster_than_the_rate_limit(server):
    fix, count = server.fix(), 12_000
    fix.logon()
    order = {60: utc_now(), **SERIES, 54: 1, 38: 1, 40: 2, 44: "0.05", 47: "F", 77: "O"}
    fix.send_raw(b"".join(fix.encode("D", {11: number, **order}) for number in range(count)))
    answers = b""
    while b"58=K: over 5000 messages in a second" not in answers:
        assert answers.count(b"\x0135=8\x01") < count
        answers += fix.socket.recv(1 << 20)
    assert answers.partition(b"58=K:")[0].count(b"\x01150=0\x01") >= 5_000
