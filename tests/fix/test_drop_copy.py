"""Drop copy sessions, and the busts and corrections that they share with order sessions."""

import pytest

from exchange.model.commands import NewOrder, Quote, UpdateQuotes
from exchange.model.orders import Instructions, Order
from tests.support.fix_client import SERIES, utc_now
from tests.support.server import CALL, SETTINGS

OTHERS = [
    {"comp_id": "FILLS", "member": "ALGO", "role": "drop"},
    {"comp_id": "ALL", "member": "ALGO", "role": "order_drop", "report_capacities": True},
    {"protocol": "boe", "username": "MM01", "password": "secret", "member": "ALGO"},
]
BOE = "options-boe:MM01:0001"


@pytest.fixture
def exchange(start):
    return start("run", others=OTHERS)


def replace(client, name, target, price):
    client.send("G", {11: name, 41: target, 38: 10, 44: price, 60: utc_now()})
    client.expect("8", {150: 5})


def test_each_role_gets_its_share_of_the_member_s_reports(exchange, algo, peer):
    fills, everything = exchange.logged_on("FILLS"), exchange.logged_on("ALL")
    algo.rest()
    replace(algo, "B", "A", "1.21")
    peer.rest("S", "sell", 4)
    fill = algo.expect("8", {150: 1, 9688: None})
    algo.send("F", {11: "X", 7700: "AS", 7695: "M", 60: utc_now()})
    algo.expect("8", {150: "M"})

    same = {tag: fill[tag] for tag in (17, 37, 11, 150, 39, 32, 31, 14, 151, 60)}
    copy = fills.expect("8", same | {128: "ALGO", 9688: "ALGO", 9689: "0001", 9617: "0001"})
    assert copy[25019] == peer.expect("8", {150: 2})[375]
    assert fills.drain() == []
    assert [each.pick(150, 47) for each in everything.drain()] == [(kind, "F") for kind in "0514"]


def test_another_protocol_s_orders_and_quote_executions_are_copied(exchange, peer):
    everything = exchange.logged_on("ALL")
    how = Instructions("MM01", "M", routing="post_only", is_quote=True)
    exchange.submit(UpdateQuotes(BOE, "Q1", how, [Quote(CALL, "buy", 12_000, 5)]))
    peer.rest("S", "sell", 2)
    exchange.submit(UpdateQuotes(BOE, "Q2", how, [Quote(CALL, "buy", 12_000, 0)]))
    order = Order(BOE, "O1", CALL, "buy", 1, 11_000, Instructions("MM01", "M"))
    exchange.submit(NewOrder(order))
    assert [each.pick(11, 150, 9688) for each in everything.drain()] == [
        ("Q1", "1", "MM01"),
        ("O1", "0", "MM01"),
    ]


def test_staged_options_orders_are_copied_by_their_firm(serve):
    drop = '[[sessions]]\ncomp_id = "ALL"\nmember = "ALGO"\nrole = "order_drop"\n'
    server = serve(f"{SETTINGS}[equities.XYZ]\n{drop}")
    everything = server.fix("ALL")
    everything.logon()
    server.order("buy", 1, "1.10")
    server.order("buy", 1, "1.105", firm="ALGO")
    order_id = server.order("buy", 1, "1.20", firm="ALGO")["order_id"]
    assert [each.pick(37, 150, 9688) for each in everything.drain()] == [(order_id, "0", None)]


def test_missed_copies_are_resent_after_a_restart(start, exchange, algo, peer):
    algo.rest()
    replace(algo, "B", "A", "1.21")
    peer.rest("S", "sell", 4)
    exchange.stop()
    exchange = start("run", others=OTHERS)
    peer = exchange.client("PEER")
    peer.logon(reset=True)
    peer.rest("T", "sell", 6)
    fills = exchange.logged_on("FILLS")
    fills.send("2", {7: 1, 16: 2})
    fills.expect("8", {34: 1, 43: "Y", 32: 4, 9617: "0001"})
    fills.expect("8", {34: 2, 43: "Y", 32: 6, 9617: "0001"})


def test_a_drop_session_can_neither_order_nor_cancel(exchange, algo):
    algo.rest()
    drop = exchange.logged_on("FILLS")
    drop.order("B", "buy", 1, "1.20")
    assert "takes no orders" in drop.expect("8", {150: 8})[58]
    drop.send("F", {11: "X", 7700: "A", 60: utc_now()})
    assert "cannot cancel" in drop.expect("9")[58]
    assert algo.drain() == []


def test_a_correction_and_a_bust_reach_the_sessions_that_want_them(serve):
    server = serve(SETTINGS.replace('"PEER"', '"PEER"\nreport_trade_breaks = false'))
    algo, peer = server.fix(), server.fix("PEER")
    algo.logon()
    peer.logon()
    algo.rest(fields={439: "123", 115: "ABCD"})
    peer.rest("S", "sell")
    fill = algo.expect("8", {150: 2})
    server.post("/api/clock", advance_ms=1_000)
    server.post(f"/api/trades/{fill[17]}/correct", price="1.15", qty=8)
    server.post(f"/api/trades/{fill[17]}/bust")

    same = {19: fill[17], 37: fill[37], 11: "A", **SERIES, 54: 1, 439: "123", 128: "ABCD"}
    same |= {42: "20270104-15:00:00.000000", 60: "20270104-15:00:01.000000", 9730: "A"}
    correction = algo.expect("UCC", same | {20: 2, 32: 10, 31: "1.20", 6655: 8, 9620: "1.15"})
    same[19] = correction[17]  # FIX 4.2 chains corrections
    bust = algo.expect("UCC", same | {20: 1, 32: 8, 31: "1.15", 6655: None, 9620: None})
    assert len({fill[17], correction[17], bust[17]}) == 3
    assert [each[35] for each in peer.drain()] == ["8"]
