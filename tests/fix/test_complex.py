"""Strategies, complex orders, crosses and responses, as a client sees them."""

import random
from decimal import Decimal

import pytest

from gateways.fix.dialect import OPTIONS
from tests.fix.complex_messages import (
    cross,
    leg_market,
    multileg,
    option_leg,
    short_form,
    stage,
    stock_leg,
    stock_market,
    synthetic,
)
from tests.fix.test_odd_values import ODD
from tests.support.fix_client import flattened, utc_now
from tests.support.server import PUT, ROOT

SHEET = ROOT.parent / "shared" / "specs" / "fix.md"
LONG_CROSS = {"effects": {22019: "OO"}, "instrument": {555: synthetic()}}


@pytest.fixture
def exchange(start):
    """The synthetic is 0.60 x 1.00."""
    exchange = start(others=[{"comp_id": "DROP", "member": "ALGO", "role": "order_drop"}])
    leg_market(exchange, "2.00", "2.20")
    leg_market(exchange, "1.20", "1.40", PUT)
    return exchange


def define(client, legs):
    (answer,) = client.request("c", {11: "DEF", 167: "MLEG", 1: "ACCT", 555: legs})
    return answer


def fills(reports, *tags, name=None):
    return [r.pick(*tags) for r in reports if r[150] in "12" and name in (None, r[11])]


def end_auction(exchange, client):
    exchange.move_clock("2027-01-04T10:00:01")
    return client.drain()


def test_a_strategy_has_one_symbol_however_it_is_spelled(algo):
    first = define(algo, synthetic())
    assert first.pick(35, 11, 1, 323, 8641) == ("d", "DEF", "ACCT", "1", "1")
    again = define(algo, synthetic(2)[::-1])
    assert again.pick(55, 323) == (first[55], "2")
    legs = [value for tag, value in again.pairs if tag in (654, 608, 624)]
    assert legs == ["C", "OC", "1", "P", "OP", "2"]
    refused = define(algo, [option_leg("C", 1), option_leg("P", 1, 4, "OP")])
    assert (refused[323], "1:4" in refused[58]) == ("5", True)


@pytest.mark.parametrize("capacity", "FC")
def test_the_filing_s_example_trades_unless_a_customer_is_in_it(start, capacity):
    exchange = start()
    algo, peer = exchange.logged_on(), exchange.logged_on("PEER")
    stock_market(exchange, "10.00", "11.00")
    leg_market(exchange, "1.00", "1.05")
    peer.request("AB", multileg("S", [stock_leg(5, 47), option_leg("C", 2, 3)], 3, "-8.30"))
    buy = multileg("B", [stock_leg(1, 47), option_leg("C", 1, 3)], 3, "8.30") | {47: capacity}
    ack, *reports = algo.request("AB", buy)
    assert ack.pick(150, 54, 44) == ("0", "2", "-8.30")  # the seller listed it, the other way round
    if capacity == "C":
        assert fills(reports) == []
        return
    package, option, stock = reports
    assert fills(reports, 442, 167, 654, 54, 32, 31, 527) == [
        ("3", "MLEG", None, "2", "3", "-8.30", package[17]),
        ("2", "OPT", "C", "1", "9", "1.05", package[17]),
        ("2", "EQ", "S", "1", "141", "10.9574", package[17]),
    ]
    assert 900 * Decimal(option[31]) + 141 * Decimal(stock[31]) == Decimal("2489.9934")
    assert peer.drain()[-1].pick(55, 54, 22624, 22016) == ("XYZ", "2", "5", "C")


def test_legging_reports_each_execution_in_each_leg_and_the_drop_copies_them(exchange, algo):
    drop = exchange.logged_on("DROP")
    for qty in (2, 3):
        stage(exchange, "sell", qty, "2.10")
    symbol = define(algo, synthetic())[55]
    reports = algo.request("AB", short_form("A", symbol, 1, 8, "0.90"))
    assert fills(reports, 654, 337, 31, 38, 14, 151) == [
        (None, None, "0.90", "8", "5", "3"),
        ("1", "MMBB", "2.10", "8", "3", "5"),
        ("1", "MMBB", "2.10", "8", "5", "3"),
        ("2", "MMBB", "1.20", "8", "5", "3"),
    ]
    definition, *copies = drop.drain()
    assert definition.pick(35, 55) == ("d", symbol)
    assert [each.pick(17, 442, 9688) for each in copies] == [
        (*r.pick(17, 442), "ALGO") for r in reports
    ]


def test_a_complex_order_is_replaced_through_zero_and_cancelled(algo):
    old = "A"
    algo.request("AB", multileg(old, synthetic(), 5, "0.10"))
    for new, price in (("B", "0.00"), ("C", "-0.10")):
        (report,) = algo.request("G", {11: new, 41: old, 38: 5, 44: price})
        assert report.pick(150, 167, 44) == ("5", "MLEG", price)
        old = new
    assert algo.request("F", {11: "D", 41: "C"})[0].pick(150, 167) == ("4", "MLEG")


def test_a_coa_is_answered_with_its_id(exchange, algo, peer):
    (ack,) = algo.request("AB", multileg("A", synthetic(), 5, "0.90") | {9303: None})
    peer.request("AB", short_form("R", ack[55], 2, 5, "0.85") | {9370: ack[9370]})
    assert fills(end_auction(exchange, algo), 442, 31, 9370)[0] == ("3", "0.85", ack[9370])


def test_aim_gives_a_better_response_its_size_and_the_contra_the_rest(exchange, algo, peer):
    agency, contra = algo.request("s", cross(10, "2.15"))
    assert agency.pick(11, 150, 548, 549, 550, 9730) == ("AGENCY", "0", "X1", "1", "1", None)
    assert contra.pick(11, 54, 550) == ("CONTRA", "2", "1")
    peer.rest("R", "sell", 4, "2.10", {9370: agency[9370]})
    assert fills(end_auction(exchange, algo), 32, 31, 6438, 9730, 9370, name="AGENCY") == [
        ("4", "2.10", "Y", "Cb", agency[9370]),
        ("6", "2.15", "N", "Cb", agency[9370]),
    ]
    assert [tag for tag, _ in peer.drain()[0].pairs].count(9370) == 1


@pytest.mark.parametrize("listed", [1, 2])
@pytest.mark.parametrize(("limit", "matched"), [("-0.80", True), ("-0.81", False)])
def test_the_auto_match_limit_is_the_contra_s_credit(exchange, algo, peer, listed, limit, matched):
    define(algo, synthetic(listed))
    ack, _ = algo.request("As", cross(20, "0.90", **LONG_CROSS) | {9040: 2, 9044: limit})
    peer.request("AB", multileg("R", synthetic(2), 5, "-0.80") | {9370: ack[9370]})
    packages = fills(end_auction(exchange, algo), 442, 31, name="CONTRA")
    prices = {price.lstrip("-") for kind, price in packages if kind == "3"}
    assert prices == ({"0.80", "0.90"} if matched else {"0.90"})


def test_a_qcc_trades_at_once_with_or_without_stock(exchange, algo):
    reports = algo.request("s", cross(1000, "2.10") | {549: 2, 22011: "50.00", 22012: 100_000})
    assert [(qty, code[1]) for qty, code in fills(reports, 32, 9730)] == [("1000", "q")] * 2
    stock_market(exchange, "50.00", "50.00")
    legs = {555: [option_leg("C", 2), stock_leg(1, 100)]}
    reports = algo.request("As", cross(1000, "47.90", 1, {22019: "ON"}, legs) | {549: 2})
    assert fills(reports, 167, 549, 32, 31, name="AGENCY") == [
        ("MLEG", "2", "1000", "47.90"),
        ("OPT", "2", "1000", "2.10"),
        ("EQ", "2", "100000", "50.00"),
    ]


def test_refusals_name_the_cause_and_reject_every_order_of_a_cross(algo):
    symbol = define(algo, synthetic())[55]
    call, put = synthetic()
    order, pair = multileg("A", [call, put], 5, "0.70"), cross(10, "2.15")
    for kind, fields, mention in (
        ("AB", order | {555: [call, put | {612: 56}]}, "leg P"),
        ("AB", order | {555: [call, {654: "S", 600: "XYZ", 623: 100, 624: 1}]}, "(608)"),
        ("AB", order | {555: [call, put | {624: 5}]}, "(624)"),
        ("AB", order | {555: [call, put | {623: None}]}, "leg P: LegRatioQty"),
        ("AB", order | {555: []}, "(555)"),
        ("AB", order | {54: 2}, "(54)"),
        ("AB", order | {55: symbol, 54: 1}, "(55)"),
        ("AB", order | {9303: "R"}, "(9303)"),
        ("AB", order | {22016: "P"}, "(22026)"),
        ("D", order | {555: None, 167: "OPT", 55: symbol, 54: 1, 77: "O"}, "(AB)"),
        ("s", pair | {549: 3}, "SAM"),
        ("s", pair | {18: "s"}, "sweep"),
        ("s", pair | {9040: 3}, "auto-match"),
        ("s", pair | {9040: 2}, "(9044)"),
        ("s", pair | {38: 11}, "(80)"),
        ("s", pair | {115: "ELSE"}, "(9946)"),
        ("s", pair | {22011: "50"}, "(22011)"),
        ("As", cross(10, "0.9", 1, {22019: "O"}, {555: [call, put]}), "(22019)"),
    ):
        reports = algo.request(kind, fields)
        assert [each[150] for each in reports] == ["8"] * (2 if 548 in fields else 1), mention
        assert mention in reports[0][58]
        assert reports[0].get(549) == (str(fields[549]) if 549 in fields else None)


def test_a_malformed_group_gets_a_reject_that_names_the_tag(algo):
    def without(pairs, tag, nth=0):
        place = [index for index, pair in enumerate(pairs) if pair[0] == tag][nth]
        return pairs[:place] + pairs[place + 1 :]

    def changed(pairs, tag, value):
        return [(each, value if each == tag else old) for each, old in pairs]

    order = [(60, utc_now()), *flattened(multileg("A", synthetic(), 5, "0.70"))]
    pair = list(flattened(cross(10, "2.15")))
    for kind, pairs, tag in (
        ("AB", changed(order, 555, 3), 555),
        ("AB", without(order, 555), 555),
        ("AB", without(order, 654), 654),
        ("AB", without(order, 654, 1), 654),
        ("AB", [*order, (623, 1)], 623),
        ("AB", changed(order, 611, "Jan"), 611),
        ("AB", changed(order, 600, ""), 600),
        ("AB", changed(order, 167, "OPT"), 167),
        ("AB", list(flattened(multileg("A", synthetic() * 17, 5, "0.70") | {60: utc_now()})), 555),
        ("s", changed(pair, 78, 2), 78),
        ("s", without(pair, 80, 1), 80),
        ("s", without(pair, 9946, 1), 9946),
        ("s", changed(pair, 54, 1), 552),
    ):
        algo.send(kind, pairs)
        algo.expect("3", {371: tag, 372: kind})
    algo.send("AB", [*order[:6], (5999, "ours"), *order[6:]])
    algo.expect("8", {150: 0})


def test_every_complex_request_is_answered_whatever_its_values(peer):
    chance = random.Random(1)
    valid = {
        "AB": multileg("A", synthetic(), 5, "0.70") | {6253: "0.1", 9370: None, 22624: None},
        "c": {11: "A", 167: "MLEG", 555: synthetic()},
        "s": cross(10, "2.15") | {9040: 2, 9044: "2.10", 115: "ALGO"},
        "As": cross(10, "0.90", **LONG_CROSS) | {55: None, 18: None},
    }
    for kind in chance.choices(list(valid), k=600):
        pairs = [(60, utc_now()), *flattened(valid[kind])]
        place = chance.randrange(len(pairs))
        tag = pairs[place][0]
        pairs[place] = tag, chance.choice([*ODD, *OPTIONS.fields[tag].values])
        peer.send(kind, pairs)
        assert peer.drain()[0][35] in ("3", "8", "d"), pairs


@pytest.mark.skipif(not SHEET.exists(), reason="the fact sheet is not beside the repository")
def test_the_fact_sheet_s_examples_are_accepted(start):
    options = start(others=[{"comp_id": "ABCD"}])
    stocks = start(
        market="equities", others=[{"market": "equities", "comp_id": "ABCD", "sub_id": "0002"}]
    )
    for exchange in (options, stocks):
        stock_market(exchange, "50.00", "50.10")
    leg_market(options, "1.10", "1.30")
    leg_market(options, "0.30", "0.40", PUT)
    clients = {"0001": options.client("ABCD"), "0002": stocks.client("ABCD", sub_id="0002")}
    for client in clients.values():
        client.logon()
    symbol = define(clients["0001"], synthetic())[55]
    answers = []
    for line in SHEET.read_text().splitlines():
        if line.startswith("8=FIX") and "|49=ABCD|" in line and "|35=A|" not in line:
            fields = line.replace("00Ab1x", symbol).split("|")[:-2]
            pairs = [(int(tag), value) for tag, value in (each.split("=") for each in fields)]
            client = clients[dict(pairs)[50]]
            client.send(pairs[2][1], [pair for pair in pairs[3:] if pair[0] not in (34, 52)])
            answers += [each.pick(11, 150) for each in client.drain()]
    assert answers == [(name, "0") for name in ("O1", "E1", "M1", "X1A", "X1C")]
