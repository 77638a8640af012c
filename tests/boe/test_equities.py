import random

import pytest

from exchange.model.ids import format_order_id
from gateways.boe.codec import EQUITIES, decode
from tests.boe.wire import (
    OPENING_NS,
    all_returns,
    any_value,
    check,
    frame,
    login,
    new_order,
    session,
    settings,
    units_group,
)
from tests.support.server import Server

SETTINGS = settings(
    '[equities.XYZ]\n[equities."BRK.B"]\nunit = 3\n',
    session("MM01"),
    session("MM01", market="equities", rate_limit=0, report_refills=True),
    session("PEGS", market="equities", firm="MM01", report_peg_moves=True),
)
PEG = {"OrdType": "P", "ExecInst": "R", "Price": None}
IN_AN_HOUR = OPENING_NS + 3_600 * 10**9


def away(server, bid="10.00", ask="10.10"):
    server.post("/api/away", symbol="XYZ", bid=bid, bid_size=500, ask=ask, ask_size=500)


def enter(client, name="A", **fields):
    usual = {"Side": "1", "OrderQty": 100, "Price": 100_200, "Symbol": "XYZ", "Capacity": "A"}
    client.request("NewOrder", ClOrdID=name, **usual | fields)


def modify(client, name, orig, **fields):
    client.request("ModifyOrder", ClOrdID=name, OrigClOrdID=orig, **{"OrderQty": 100} | fields)


@pytest.fixture(scope="module")
def stocks(tmp_path_factory):
    server = Server(SETTINGS, tmp_path_factory.mktemp("stocks") / "server")
    server.start()
    yield server
    server.close()


@pytest.fixture
def trader(stocks, connect):
    clients = []

    def log_in(username="MM01"):
        clients.append(connect(stocks, "equities"))
        clients[-1].log_in(units_group(), *all_returns(EQUITIES), username=username)
        return clients[-1]

    away(stocks)
    yield log_in
    for client in clients:
        client.drain()
        client.log_out()


def test_an_order_s_life(stocks, trader):
    client = trader()
    sent = {"Side": "5", "Account": "A1", "EchoText": "hi", "ExtExecInst": "N", "RoutingInst": "B"}
    enter(client, OrderQty=300, **sent)
    client.expect("OrderAcknowledgment", WorkingPrice=100_200, DisplayPrice=100_200, **sent)
    taker = stocks.order("buy", 100, "10.02", symbol="XYZ", capacity="A")
    fill = {"LastShares": 100, "LastPx": 100_200, "LeavesQty": 200, "ContraBroker": "EDGX"}
    executed = client.expect("OrderExecution", BaseLiquidityIndicator="A", **fill, **sent)
    assert (taker["status"], executed["MatchingUnit"]) == ("filled", 1)
    modify(client, "B", "A", OrderQty=200, Price=100_300, Side="2")
    client.expect("OrderModified", Side="2", LeavesQty=100, Price=100_300, OrigClOrdID="A")
    modify(client, "C", "B", Price=100_300, Side="1")
    assert "Side" in client.expect("UserModifyRejected")["Text"]
    client.request("CancelOrder", OrigClOrdID="B")
    client.expect("OrderCancelled", ClOrdID="B", CancelReason="U")


def test_a_routed_fill_names_the_venue(trader):
    client = trader()
    enter(client, Price=101_000)
    check(client.drain()[1], "OrderExecution", BaseLiquidityIndicator="X", ContraBroker="AWAY")


@pytest.mark.parametrize("code", "013456ERTX")
def test_every_time_in_force(trader, code):
    client = trader()
    expiry = IN_AN_HOUR if code in "6T" else 0
    enter(client, TimeInForce=code, ExpireTime=expiry)
    client.expect("OrderAcknowledgment", TimeInForce=code, ExpireTime=expiry)
    assert [each.name for each in client.drain()] == ["OrderCancelled"] * (code in "34")


@pytest.mark.parametrize(
    ("fields", "price", "is_shown"),
    [
        ({"ExecInst": "R"}, 100_000, False),
        ({"ExecInst": "R", "PegDifference": -200, "DisplayIndicator": "v"}, 99_800, True),
        ({"ExecInst": "P", "PegDifference": -300}, 100_700, False),
        ({"ExecInst": "M"}, 100_500, False),
        ({"ExecInst": "m", "Price": 100_300}, 100_300, False),
        ({"ExecInst": "L"}, 100_100, False),
    ],
)
def test_pegs(stocks, trader, fields, price, is_shown):
    client = trader()
    enter(client, **PEG | fields)
    client.expect("OrderAcknowledgment", OrdType="P", WorkingPrice=price, **fields)
    assert bool(stocks.book("XYZ")[0]) is is_shown


def test_peg_moves_are_restated_only_on_request(stocks, trader):
    quiet, told = trader(), trader("PEGS")
    for client in (quiet, told):
        enter(client, **PEG)
        client.expect("OrderAcknowledgment")
    away(stocks, bid="10.01")
    told.expect("OrderRestated", RestatementReason="P", WorkingPrice=100_100)
    assert quiet.drain() == []


def test_a_modified_peg_keeps_its_cap_and_stays_a_peg(stocks, trader):
    client = trader()
    enter(client, **PEG | {"ExecInst": "M", "Price": 100_300})
    client.expect("OrderAcknowledgment")
    modify(client, "B", "A", OrderQty=200, Price=0)
    client.expect("OrderModified", OrdType="P", Price=100_300, LeavesQty=200)
    modify(client, "C", "B", Price=100_400, OrdType="2")
    assert "OrdType" in client.expect("UserModifyRejected")["Text"]
    modify(client, "C", "B", Price=100_400, OrdType="P")
    client.expect("OrderModified", WorkingPrice=100_400)
    stocks.order("sell", 100, "10.04", symbol="XYZ", capacity="A")
    client.expect("OrderExecution", LastPx=100_400, SubLiquidityIndicator="m")


@pytest.mark.parametrize(
    ("indicator", "working"), [(None, 101_000), ("M", 101_000), ("P", 100_900), ("m", 100_900)]
)
def test_an_order_that_would_lock_slides_and_comes_back(stocks, trader, indicator, working):
    client = trader()
    enter(client, Price=101_000, RoutingInst="B", DisplayIndicator=indicator)
    client.expect("OrderAcknowledgment", WorkingPrice=working, DisplayPrice=100_900)
    away(stocks, ask="10.11")
    client.expect("OrderRestated", RestatementReason="P", DisplayPrice=101_000)


@pytest.mark.parametrize("indicator", "RrL")
def test_an_order_that_would_cross_is_handed_back(trader, indicator):
    client = trader()
    enter(client, Price=101_100, RoutingInst="B", DisplayIndicator=indicator)
    last = client.drain()[-1].fields
    assert (last.get("CancelReason") or last["OrderRejectReason"]) == "L"


def test_a_short_sale_is_held_above_the_bid(stocks, trader):
    client = trader()
    stocks.post("/api/symbols/XYZ", short_sale_restricted=True)
    enter(client, Side="5", Price=100_000)
    enter(client, "B", Side="6", Price=100_000)
    short, _, exempt = client.drain()
    stocks.post("/api/symbols/XYZ", short_sale_restricted=False)
    check(short, "OrderAcknowledgment", WorkingPrice=100_100)
    check(exempt, "OrderExecution", Side="6", LastPx=100_000)


def test_a_reserve_refill_is_restated(stocks, trader):
    client = trader()
    enter(client, OrderQty=300, MaxFloor=100)
    client.expect("OrderAcknowledgment")
    stocks.order("sell", 100, "10.02", symbol="XYZ", capacity="A")
    assert check(client.drain()[1], "OrderRestated", RestatementReason="L")["SecondaryOrderID"]


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"DiscretionAmount": 5}, "discretion is not simulated"),
        ({"ExtExecInst": "X"}, "retail programme is not simulated"),
        ({"OrdType": "P", "ExecInst": "Q"}, "Market Maker Peg is not simulated"),
        ({"ExecInst": "U"}, "Supplemental Peg is not simulated"),
        ({"RoutingInst": "N", "DisplayIndicator": "I"}, "Swap is not simulated"),
        ({"RoutingInst": "K"}, "re-routing a resting order is not simulated"),
        ({"RoutStrategy": "ROUZ"}, "ROUZ is not simulated"),
        ({"RoutingInst": "Q"}, "RoutingInst must be one of B P R S X K A N, then D or L"),
        ({"TimeInForce": "7"}, "TimeInForce must be"),
        ({"TimeInForce": "T"}, "ExpireTime"),
        ({"Capacity": "C"}, "Capacity must be one of A P R"),
        ({"OrdType": "P"}, "ExecInst one of"),
        ({"ExecInst": "M"}, "needs OrdType P"),
        ({"DisplayIndicator": "v"}, "pegs only"),
        ({"PegDifference": 100}, "offset"),
        ({"Side": "5", "LocateReqd": "Y"}, "LocateReqd"),
        ({"MaxRemovePct": 5}, "MaxRemovePct"),
        ({"Symbol": "XYZ", "SymbolSfx": "A"}, "XYZ.A is not a listed stock"),
    ],
)
def test_a_rejection_says_why_and_returns_what_was_sent(trader, fields, text):
    client = trader()
    enter(client, **fields)
    sent = {key: value for key, value in fields.items() if value and key != "LocateReqd"}
    assert text in client.expect("OrderRejected", **sent)["Text"]


def test_refusals_cite_the_equities_rules(stocks, trader):
    client = trader()
    enter(client)
    before = client.expect("OrderAcknowledgment")["OrderID"]
    enter(client, "a,b")
    client.expect("OrderRejected")
    assert "[11.8]" in stocks.get(f"/api/orders/{format_order_id(before + 1)}")["reason"]


def test_a_purge_locks_one_stock_out_until_a_reset(trader):
    client, other = trader(), trader("PEGS")
    name = {"Symbol": "BRK", "SymbolSfx": "B"}
    enter(other, "KEPT")
    enter(other, **name)
    check(other.drain()[1], "OrderAcknowledgment", MatchingUnit=3, **name)
    for instruction in ("", "FSLB"):
        client.request("PurgeOrders", MassCancelInst=instruction)
        assert "MassCancelInst" in client.expect("PurgeRejected")["Text"]
    client.request(
        "PurgeOrders", MassCancelInst="FBL", ClearingFirm="MM01", MassCancelID="P1", **name
    )
    client.expect("MassCancelAcknowledgment", MassCancelID="P1", CancelledOrderCount=1)
    other.expect("OrderCancelled", ClOrdID="A")
    enter(other, **name)
    other.expect("OrderRejected", OrderRejectReason="s")
    enter(other, RiskReset="S", **name)
    other.expect("OrderAcknowledgment")


def test_the_markets_keep_apart(stocks, connect):
    client = connect(stocks)
    client.send(login(username="PEGS"))
    client.expect("LoginResponse", LoginResponseStatus="N")
    client = connect(stocks, "equities")
    client.log_in(units_group())
    assert [each["UnitNumber"] for each in client.response["Units"]] == [1, 3]
    client.send(new_order("A", "buy", 1, 100))
    assert "MaturityDate" in client.expect("OrderRejected")["Text"]
    client.send(frame(0x55))
    assert "QuoteUpdate (0x55) is not accepted" in client.expect("Logout")["LogoutReasonText"]


def test_any_value_in_any_field_is_answered(trader):
    chance, client = random.Random(5), trader()
    for number in range(600):
        for name, send in (("NewOrder", enter), ("ModifyOrder", modify)):
            allowed = list(EQUITIES.by_name[name].bitfields.allowed.values())
            fields = {each.name: any_value(chance, each) for each in chance.sample(allowed, 2)}
            names = [f"N{number}"] if send is enter else [f"M{number}", f"N{number}"]
            send(client, *names, **{"Price": 100_200} | fields)
    answered = {each["ClOrdID"] for each in client.drain()}
    assert len(answered) == 1_200


def test_reports_are_replayed_after_a_kill(tmp_path, connect):
    server = Server(SETTINGS, tmp_path / "server")
    try:
        server.start()
        client = connect(server, "equities")
        client.log_in(*all_returns(EQUITIES))
        enter(client, Symbol="BRK.B")
        acknowledgment = client.raw()
        server.restart()
        replayed = connect(server, "equities").log_in()
        assert replayed[0] == acknowledgment
        check(decode(replayed[1], EQUITIES), "OrderCancelled", MatchingUnit=3, SequenceNumber=2)
    finally:
        server.close()
