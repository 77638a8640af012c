"""The equities dialect, as a client sees it."""

import json

import pytest

from exchange.model.commands import AwayQuote, SetShortSaleTest
from exchange.model.prices import parse_price
from tests.support.quickfix_client import QuickFix, needs_quickfix, write_dictionary
from tests.support.server import SETTINGS, run_cli

BUY = {11: "A", 55: "XYZ", 54: 1, 38: 500, 40: 2, 44: "50.00", 47: "A"}
PEG = BUY | {40: "P", 18: "R", 44: None}
MEMBER = {"market": "equities", "member": "ALGO"}
OTHERS = [
    MEMBER | {"comp_id": "PURG", "role": "purge"},
    MEMBER | {"comp_id": "FILLS", "role": "drop"},
]


def away(exchange, bid="50.00", ask="50.10"):
    exchange.submit(AwayQuote("XYZ", parse_price(bid), 100, parse_price(ask), 100, "ARCA"))


@pytest.fixture
def exchange(start):
    exchange = start(market="equities", report_working_price=True, others=OTHERS)
    away(exchange)
    return exchange


def told(reports, *tags):
    return [report.pick(150, *tags) for report in reports]


def test_each_time_in_force_starts_and_ends_with_its_sessions(exchange):
    exchange.move_clock("2027-01-05T07:30:00")
    algo = exchange.logged_on()
    for code in "0156EXTR":
        (ack,) = algo.request("D", BUY | {11: code, 59: code, 126: "20270105-22:00:00"})
        assert ack.pick(150, 59, 9730) == ("0", code, "W" if code in "EXTR" else "A")
    for code in "34":
        assert told(algo.request("D", BUY | {59: code})) == [("0",), ("4",)]
    for time, ended in (("16:00", "01ER"), ("17:00", "6T"), ("20:00", "5X")):
        exchange.move_clock(f"2027-01-05T{time}:00")
        assert sorted(each[11] for each in algo.drain() if each[150] == "4") == list(ended)


def test_pegs_and_sliding_rank_and_show_where_they_should(exchange, algo):
    through = BUY | {44: "50.20", 9303: "B"}
    for fields, ranked, shown in (
        (PEG | {211: "-0.02"}, "49.98", None),
        (PEG | {211: "-0.02", 9479: "v", 59: "R"}, "49.98", "49.98"),
        (PEG | {18: "P", 211: "-0.03"}, "50.07", None),
        (PEG | {18: "M"}, "50.05", None),
        (PEG | {18: "m", 44: "50.02"}, "50.02", None),
        (PEG | {18: "L"}, "50.01", None),
        (through, "50.10", "50.09"),
        (through | {9479: "M"}, "50.10", "50.09"),
        (through | {9479: "P"}, "50.09", "50.09"),
        (through | {9479: "I"}, "50.10", None),
        (BUY | {18: "z"}, "50.00", "50.00"),  # an unknown ExecInst is ignored
    ):
        assert told(algo.request("D", fields), 9690, 9691) == [("0", ranked, shown)], fields
        assert told(algo.request("F", {11: "~X", 41: "A", 38: 1})) == [("4",)]
    for code in "RLr":
        assert algo.request("D", through | {9479: code})[-1].pick(151, 14) == ("0", "0")


@pytest.mark.parametrize("reported", [False, True])
def test_a_peg_s_moves_are_reported_on_request_and_a_slide_always(start, reported):
    exchange = start(market="equities", report_peg_moves=reported)
    algo = exchange.logged_on()
    away(exchange)
    algo.request("D", PEG | {18: "P", 211: "-0.50"})
    algo.request("D", BUY | {11: "B", 44: "50.10", 9303: "B"})
    away(exchange, ask="50.15")
    moves = sorted(each.pick(11, 378, 9690) for each in algo.drain())
    assert moves == [("A", "3", "49.65")] * reported + [("B", "6", "50.10")]


def test_a_short_sale_keeps_above_the_bid_unless_it_is_exempt(exchange, algo):
    exchange.submit(SetShortSaleTest("XYZ", True))
    sale = BUY | {54: 5, 38: 100, 114: "N", 5700: "LEND"}
    assert told(algo.request("D", sale), 54, 9690) == [("0", "5", "50.01")]
    assert told(algo.request("G", {11: "B", 41: "A", 54: 2, 44: "50.05"}), 54) == [("5", "2")]
    reports = algo.request("D", sale | {54: 6})
    assert told(reports, 54, 375) == [("0", "6", None), ("2", "6", "ARCA")]


def test_a_replace_changes_only_what_it_gives(algo):
    algo.request("D", BUY | {111: 200, 44: "49.00"})
    for old, new, fields, expected in (
        ("A", "B", {38: 400, 111: 0}, ("400", "49.00", "200")),
        ("B", "C", {44: "49.50"}, ("400", "49.50", "200")),
        ("C", "D", {40: 2, 54: 1, 111: 100}, ("400", "49.50", "100")),
    ):
        reports = algo.request("G", {11: new, 41: old} | fields)
        assert told(reports, 38, 44, 111) == [("5", *expected)]
    for tag, value in ((54, 5), (40, "P")):
        (refusal,) = algo.request("G", {11: "E", 41: "D", tag: value})
        assert (refusal[35], f"({tag})" in refusal[58]) == ("9", True)


def test_a_suffix_names_the_same_stock_and_is_returned_as_sent(algo):
    algo.request("D", BUY | {55: "BRK.B"})
    reports = algo.request("D", BUY | {11: "S", 54: 2, 55: "BRK", 65: "B"})
    assert told(reports, 55, 65) == [("0", "BRK", "B"), ("2", "BRK.B", None), ("2", "BRK", "B")]


def test_refusals_name_the_instruction_and_cite_the_equities_rules(algo):
    for fields, mention in (
        ({9622: "0.05"}, "discretion is not simulated"),
        ({9416: "R"}, "retail"),
        ({40: "P", 18: "Q"}, "Market Maker Peg"),
        ({18: "U"}, "Supplemental Peg"),
        ({40: "P", 18: "d"}, "Discretionary"),
        ({9303: "N", 9479: "I"}, "Non-Displayed Swap"),
        ({9303: "S"}, "re-routing"),
        ({9400: "ROOC"}, "ROOC"),
        ({7928: "NX"}, "affiliate"),
        ({40: "P"}, "(18)"),
        ({18: "R"}, "(18)"),
        ({9479: "v"}, "(9479)"),
        ({54: 5, 114: "Y"}, "(114)"),
        ({115: "ABCD", 439: "WXYZ"}, "(439)"),
        ({59: "T"}, "(126)"),
        ({65: "?"}, "(65)"),
        ({44: "50.00001"}, "(44)"),
        ({11: "a;b"}, "(11)"),
    ):
        (report,) = algo.request("D", BUY | fields)
        assert report[150] == "8"
        assert mention in report[58]
        assert "[11." in report[58]


def test_only_a_purge_session_cancels_in_bulk_and_a_drop_gets_the_fills(exchange, algo):
    purge, fills = exchange.logged_on("PURG"), exchange.logged_on("FILLS")
    algo.request("D", BUY)
    algo.request("D", BUY | {11: "B", 55: "BRK.B"})
    fill = algo.request("D", BUY | {11: "C", 38: 100, 40: 1})[-1]
    assert told(fills.drain(), 17, 31, 9688) == [("2", fill[17], "50.10", "ALGO")]
    assert "purge" in algo.request("F", {11: "X", 7700: "A"})[0][58]
    assert purge.request("F", {7700: "AMNB"})[0][35] == "9"
    summary = purge.request("F", {7700: "FBL", 7695: "P", 115: "ALGO", 55: "BRK", 65: "B"})
    assert told(summary, 7696) == [("M", "1")]
    assert told(algo.drain(), 11) == [("4", "B")]
    assert told(algo.request("D", BUY | {11: "D", 55: "BRK.B"})) == [("8",)]
    assert told(algo.request("D", BUY | {11: "D", 55: "BRK.B", 7692: "S"})) == [("0",)]
    assert told(purge.request("F", {7700: "AS", 7695: "Q"}), 7696) == [("M", "2")]
    assert algo.drain() == []


@needs_quickfix
def test_quickfix_and_the_order_command_trade_a_stock(serve, tmp_path):
    server = serve(f"""{SETTINGS}
        [equities.XYZ]
        [[sessions]]
        market = "equities"
        comp_id = "ALGO"
        sub_id = "0002"
        [[sessions]]
        market = "equities"
        comp_id = "ABCD"
        report_peg_moves = true
        report_working_price = true
        report_capacities = true
    """)
    port = server.ports["equities_fix"]
    quote = {"symbol": "XYZ", "bid_size": 100, "ask": "50.20", "ask_size": 100}
    server.post("/api/away", quote, bid="50.00")
    with QuickFix(tmp_path / "qf", write_dictionary(tmp_path, "equities"), "ABCD") as client:
        client.start(port)
        peg = {40: "P", 18: "R", 211: "-0.02", 44: "50.25", 9479: "v", 9303: "B", 59: "R"}
        client.request("D", BUY | peg | {115: "ABCD", 1: "ACCT", 9416: "N", 9622: "0"})
        client.expect({150: "0", 18: "R", 59: "R", 9690: "49.98", 9691: "49.98", 128: "ABCD"})
        server.post("/api/away", quote, bid="50.10")
        client.expect({150: "D", 378: "3", 9690: "50.08"})
        client.request("D", BUY | {11: "B", 44: "50.15"})
        client.expect({11: "B", 150: "0"})
        client.expect({11: "A", 150: "D", 9690: "50.13"})

        sale = ["sell", 200, "XYZ", "--price=50.15", "--short=short", f"--port={port}", "--json"]
        reports = json.loads(run_cli("order", *sale).stdout)["reports"]
        assert [(each["event"], each["tags"]["54"]) for each in reports] == [
            ("acknowledged", "5"),
            ("filled", "5"),
        ]
        client.expect({11: "B", 150: "1", 32: "200", 31: "50.15", 375: "EDGX", 9730: "A"})
        client.request("G", {11: "C", 41: "B", 38: 400})
        client.expect({150: "5", 44: "50.15", 151: "200"})
        client.request("F", {11: "D", 41: "A"})
        client.expect({150: "4", 41: "A"})
        client.request("F", {11: "E", 41: "A"})
        client.expect({35: "9", 102: "0"})
        client.request("D", BUY | {11: "F", 65: "B", 9622: "0.01"})
        client.expect({150: "8", 55: "XYZ", 65: "B"})
        client.settle()
        assert client.rejects() == []
