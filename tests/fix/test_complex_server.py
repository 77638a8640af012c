"""Complex orders against the real server: QuickFIX's checks, and a kill in mid-auction."""

from collections import Counter

from tests.fix.complex_messages import cross, multileg, option_leg, short_form, stock_leg, synthetic
from tests.support.quickfix_client import QuickFix, needs_quickfix
from tests.support.server import PUT, SETTINGS


def with_leg_markets(server):
    server.quote("MMBB", "2.00", 100, "2.20", 100)
    server.quote("MMBB", "1.20", 100, "1.40", 100, PUT)
    return server


@needs_quickfix
def test_quickfix_accepts_every_kind_of_complex_report(serve, dictionary, tmp_path):
    server = with_leg_markets(serve(SETTINGS.replace('"none"', '"none"\nreport_capacities = true')))
    server.post("/api/away", symbol="XYZ", bid="50.00", bid_size=100, ask="50.10", ask_size=100)
    with QuickFix(tmp_path / "quickfix", dictionary) as client:
        client.start(server.ports["options_fix"])
        legs = [{tag: value for tag, value in leg.items() if tag != 564} for leg in synthetic()]
        client.request("c", {11: "D1", 167: "MLEG", 1: "ACCT", 555: legs})
        symbol = client.expect({35: "d", 323: "1", 555: "2"})[55]
        client.request("c", {11: "D2", 167: "MLEG", 555: legs[:1]})
        client.request("AB", short_form("LEGGED", symbol, 1, 2, "1.00") | {6253: "0.10"})
        client.request("AB", multileg("BAD", legs[:1], 1, "0") | {18: "G"})
        for name, call, stock, net in (("W", 2, 1, "47.95"), ("V", 1, 5, "-47.95")):
            client.request(
                "AB", multileg(name, [option_leg("C", call), stock_leg(stock, 100)], 1, net)
            )
        client.request("s", cross(10, "2.15") | {549: 3})
        client.request("s", cross(1000, "2.15") | {549: 2})
        client.request("As", cross(20, "0.85", 1, {22019: "OO"}, {55: symbol, 54: 1}))
        client.settle()
        server.post("/api/clock", advance_ms=100)
        client.settle()
        assert client.rejects() == []
        reports = client.reports()
    assert Counter(each[11] for each in reports if each.get(442) == "3") == dict.fromkeys(
        ("LEGGED", "W", "V", "AGENCY", "CONTRA"), 1
    )
    assert Counter(each[167] for each in reports if each.get(442) == "2") == {"OPT": 8, "EQ": 2}
    assert [each[11] for each in reports if each.get(150) == "8"] == ["BAD", "AGENCY", "CONTRA"]


def test_a_kill_in_mid_auction_leaves_no_order_half_done(serve):
    """ALGO and KEEP keep their orders when they are cut off. PEER cancels on disconnect."""
    keep = '[[sessions]]\ncomp_id = "KEEP"\ncancel_on_disconnect = "none"\nmax_clock_skew_s = 0\n'
    server = with_leg_markets(serve(SETTINGS + keep))
    clients = algo, peer, keeper = [server.fix(name) for name in ("ALGO", "PEER", "KEEP")]
    for client in clients:
        client.logon()
    ack, _ = algo.request("As", cross(20, "0.90", 1, {22019: "OO"}, {555: synthetic()}))
    for client, name, price in ((keeper, "KEPT", "0.85"), (peer, "LOST", "0.80")):
        client.request("AB", short_form(name, ack[55], 2, 5, price) | {9370: ack[9370]})
    assert [each[150] for each in peer.request("s", cross(10, "2.15"))] == ["0", "0"]

    server.restart()
    server.post("/api/clock", advance_ms=100)

    outcomes, legs = {}, Counter()
    for client in clients:
        client.connect()
        client.logon()
        client.send("2", {7: 1, 16: 0})
        for report in (each for each in client.drain() if each[35] == "8"):
            name = f"{report[56]} {report[11]}"
            if report.get(442) == "2":
                legs[name] += int(report[32])
            else:
                outcomes[name] = report.pick(39, 14, 151)
    assert outcomes == {
        "ALGO AGENCY": ("2", "20", "0"),
        "ALGO CONTRA": ("4", "15", "0"),
        "KEEP KEPT": ("2", "5", "0"),
        "PEER LOST": ("4", "0", "0"),
        "PEER AGENCY": ("2", "10", "0"),  # a cross is committed once its auction runs
        "PEER CONTRA": ("2", "10", "0"),
    }
    assert legs == {"ALGO AGENCY": 40, "ALGO CONTRA": 30, "KEEP KEPT": 10}
