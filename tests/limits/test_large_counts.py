"""Up to and past the limits that take minutes to reach, on a real server with its memory capped."""

import os
import resource
from itertools import combinations, islice

import pytest

from scripts.benchmark import workload
from tests.support.fix_client import SERIES, FixClient, utc_now
from tests.support.server import SETTINGS

pytestmark = pytest.mark.skipif(
    not os.environ.get("LARGE_LIMITS"), reason="it takes minutes: set LARGE_LIMITS=1"
)

MEMORY_BYTES = 2 * 2**30
PER_WRITE = 1_000
FLOOD = """
[[sessions]]
comp_id = "MANY"
market = "{}"
cancel_on_disconnect = "none"
rate_limit = 0
max_clock_skew_s = 0
[equities.XYZ]
"""
ORDERS = {
    "options": {**SERIES, 54: 1, 38: 1, 40: 2, 44: "0.05", 47: "F", 77: "O"},
    "equities": {55: "XYZ", 54: 1, 38: 100, 40: 2, 44: "9.00", 47: "A"},
}


@pytest.fixture
def capped_server(serve):
    """Whatever the test did, another client is served afterwards."""
    servers = []

    def start(settings):
        servers.append(server := serve(settings))
        resource.prlimit(server.process.pid, resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        return server

    yield start
    (server,) = servers
    other = server.fix("PEER")
    other.logon()
    other.rest(price="0.01")
    assert "Traceback" not in server.stderr and "no snapshot was written" not in server.stderr


def logged_on(server, market):
    client = FixClient(server.ports[f"{market}_fix"], "MANY")
    client.logon(heartbeat_s=0)
    return client


def flood(client, msg_type, requests, accepted):
    """Each request must get one answer, which holds `accepted`."""
    while some := list(islice(requests, PER_WRITE)):
        client.send_raw(b"".join(client.encode(msg_type, each) for each in some))
        answers = b""
        while answers.count(b"\x0110=") < len(some) or not answers.endswith(b"\x01"):
            piece = client.socket.recv(1 << 20)
            assert piece, "the connection was closed"
            answers += piece
        assert answers.count(accepted) == len(some), answers[-500:]


@pytest.mark.parametrize(("market", "limit"), [("options", 200_000), ("equities", 300_000)])
def test_open_orders(capped_server, market, limit):
    client = logged_on(capped_server(SETTINGS + FLOOD.format(market)), market)
    orders = ({11: number, 60: utc_now(), **ORDERS[market]} for number in range(limit + 1))
    flood(client, "D", islice(orders, limit), b"\x01150=0\x01")
    client.send("D", next(orders))
    assert client.expect("8", {150: 8})[58].startswith(f"o: the session has its limit of {limit}")


def test_strategies(capped_server):
    strikes = range(55, 555)
    settings = SETTINGS.replace("[10, 55]", str(list(strikes))) + FLOOD.format("options")
    client = logged_on(capped_server(settings), "options")

    def spread(low, high):
        leg = {654: "L", 600: "XYZ", 608: "OC", 611: "20270115", 612: low, 623: 1, 624: 1}
        legs = [leg, leg | {654: "H", 612: high, 624: 2}]
        return {11: f"{low}-{high}", 60: utc_now(), 167: "MLEG", 555: legs}

    spreads = (spread(*pair) for pair in combinations(strikes, 2))
    flood(client, "c", islice(spreads, 100_000), b"\x01323=1\x01")
    client.send("c", next(spreads))
    assert "limit of 100000 strategies" in client.expect("d")[58]


def test_series(capped_server):
    listed = SETTINGS.replace("[10, 55]", str(list(range(46, 56))))  # 20 series
    server = capped_server(listed + workload.classes(1_000_000 - 20))
    status, answer = server.request("POST", "/api/series", {"symbol": "XYZ270115C00060000"})
    assert (status, answer["error"]) == (409, "a run lists at most 1,000,000 series")
