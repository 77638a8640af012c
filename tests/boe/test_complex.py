import random

import pytest

from gateways.boe.codec import OPTIONS
from tests.boe.wire import all_returns, any_value, check, session, settings, units_group
from tests.support.server import CALL, Server

LOW = "XYZ270115C00050000"
SETTINGS = settings(session("MM01", firm="INIT", rate_limit=0), session("MM02", firm="MMCC"))
SERIES = {"Symbol": "XYZ", "MaturityDate": 20270115, "PutOrCall": "1", "StrikePrice": 550_000}


def call(strike, ratio):
    return {
        "LegSymbol": "XYZ", "LegCFICode": "OC", "LegMaturityDate": 20270115,
        "LegStrikePrice": strike * 10_000, "LegRatioQty": abs(ratio), "LegSide": "12"[ratio < 0],
    }  # fmt: skip


def shares(count):
    return {"LegSymbol": "XYZ", "LegCFICode": "E", "LegRatioQty": count, "LegSide": "1"}


def define(client, *legs):
    client.request("NewComplexInstrument", ClOrdID="DEF", Legs=list(legs))
    return client.message()


def package(client, name, symbol, side, price, effects="OO", **fields):
    usual = {"OrderQty": 3, "Capacity": "F", "RoutingInst": "BL", "Price": price, "Side": side}
    legs = [{"LegPositionEffect": each} for each in effects]
    client.request("NewComplexOrder", ClOrdID=name, Symbol=symbol, Legs=legs, **usual | fields)


def cross(client, price, symbol=None, qty=10, **fields):
    """A Customer buys from two firms. With no symbol, the 55 call."""
    position = {"LegPositionEffects": "OC"} if symbol else {"OpenClose": "O"}
    rows = ("1", qty, "AGENCY", "C", ""), ("2", qty - 4, "C1", "F", ""), ("2", 4, "C2", "F", "GIVE")
    keys = "Side", "AllocQty", "ClOrdID", "Capacity", "GiveUpFirmID"
    usual = {
        "CrossID": "X1", "CrossType": "1", "CrossPrioritization": "1", "Price": price,
        "OrderQty": qty, **({"Symbol": symbol} if symbol else SERIES),
        "Allocations": [dict(zip(keys, row, strict=True)) | position for row in rows],
    }  # fmt: skip
    client.request("NewOrderCrossMultileg" if symbol else "NewOrderCross", **usual | fields)


def rows(messages, *names):
    return [tuple(each[n] for n in names) for each in messages if each.name == "OrderExecution"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(SETTINGS.replace("[10, 55]", "[50, 55]"), tmp_path_factory.mktemp("c") / "s")
    server.start()
    yield server
    server.close()


@pytest.fixture
def firms(server, connect):
    """The 50/55 call spread is 4.95 x 5.20."""
    server.post("/api/away", symbol="XYZ", bid="10.00", bid_size=500, ask="11.00", ask_size=500)
    server.quote("MMBB", "6.00", 100, "6.20", 100, symbol=LOW)
    server.quote("MMBB", "1.00", 100, "1.05", 100)
    clients = [connect(server), connect(server)]
    for client, username in zip(clients, ("MM01", "MM02"), strict=True):
        client.log_in(units_group(), *all_returns(), username=username)
    yield clients
    end_auctions(server)
    for client in clients:
        client.drain()
        client.log_out()


@pytest.fixture
def spread(firms):
    return define(firms[0], call(50, 1), call(55, -1))["Symbol"]


def end_auctions(server):
    server.post("/api/clock", advance_ms=100)


def test_an_instrument_is_the_same_however_its_legs_come(server, firms, spread, connect):
    listed = [call(50, 1), call(55, -1)]
    check(define(firms[0], *listed), "ComplexInstrumentAccepted", RevisedLegs="1", MatchingUnit=1)
    firms[1].log_out()
    firms[1] = connect(server)
    firms[1].log_in(units_group(), username="MM02")
    flipped = define(firms[1], call(55, 2), call(50, -2))
    check(flipped, "ComplexInstrumentAccepted", Symbol=spread, RevisedLegs="2")
    short_names = [server.get(f"/api/books/{each}")["cboe_symbol"] for each in (LOW, CALL)]
    assert [leg["LegSymbol"] for leg in flipped["Legs"]] == short_names
    assert define(firms[0], *flipped["Legs"])["Legs"] == listed


@pytest.mark.parametrize(
    ("leg", "text"),
    [
        (call(56, 1), "leg 2"),
        (call(55, 0), "Leg 2: LegRatioQty"),
        (call(55, 4), "ratio"),
        (call(55, 1) | {"LegCFICode": "X"}, "Leg 2: LegCFICode"),
        (call(55, 1) | {"LegSide": "5"}, "Leg 2: LegSide"),
    ],
)
def test_a_refused_instrument_names_the_leg_or_the_ratio(firms, leg, text):
    assert text in check(define(firms[0], call(50, 1), leg), "ComplexInstrumentRejected")["Text"]


@pytest.mark.parametrize("capacity", "FC")
def test_the_filing_s_stock_option_example(firms, capacity):
    buyer, seller = firms
    symbol = define(buyer, shares(47), call(55, 3))["Symbol"]
    package(seller, "S", symbol, "2", 83_000, "ON", EquityLegShortSell="5")
    seller.expect("OrderAcknowledgment", Side="2")
    package(buyer, "B", symbol, "1", 83_000, "O", Capacity=capacity, EquityPartyID="CLRS")
    buyer.expect("OrderAcknowledgment", EquityPartyID="CLRS")
    bought = buyer.drain()
    if capacity == "C":
        assert bought == []
        return
    assert rows(bought, "MultilegReportingType", "LastShares", "LastPx") == [
        ("3", 3, 83_000), ("2", 9, 10_500), ("2", 141, 109_574),
    ]  # fmt: skip
    (calls, premium), (stock, price) = rows(bought[1:], "LastShares", "LastPx")
    assert calls * 100 * premium + stock * price == 24_899_934
    assert {each["SecondaryExecID"] for each in bought} == {bought[0]["ExecID"]}
    assert rows(seller.drain(), "Side", "Symbol")[::2] == [("2", symbol), ("5", "XYZ")]


def test_a_package_legs_in_and_each_leg_counts_its_own_contracts(server, firms, spread):
    server.order("sell", 1, "6.15", symbol=LOW)
    server.order("sell", 2, "6.15", symbol=LOW, firm="MORE")
    package(firms[0], "B", spread, "1", 51_500, "OC")
    messages = firms[0].drain()
    names = "MultilegReportingType", "Side", "OpenClose", "LastShares", "LastPx", "LeavesQty"
    assert rows(messages, *names) == [
        ("3", "1", "", 3, 51_500, 0),
        ("2", "1", "O", 2, 61_500, 1),
        ("2", "1", "O", 1, 61_500, 0),
        ("2", "2", "C", 3, 10_000, 0),
    ]
    assert [bool(broker) for (broker,) in rows(messages, "ContraBroker")] == [False] + [True] * 3


def test_a_complex_order_is_modified_and_cancelled(firms, spread):
    client = firms[0]
    package(client, "A", spread, "1", 0, DrillThruProtection=500)
    client.expect("OrderAcknowledgment", Symbol=spread, Price=0, DrillThruProtection=500)
    client.request("ModifyOrder", ClOrdID="B", OrigClOrdID="A", OrderQty=5, Price=50_000)
    client.expect("OrderModified", LeavesQty=5, WorkingPrice=50_000, MatchingUnit=1)
    client.request("CancelOrder", OrigClOrdID="B")
    client.expect("OrderCancelled", ClOrdID="B", Symbol=spread)


def test_a_response_improves_a_complex_order_auction(server, firms, spread):
    buyer, responder = firms
    package(buyer, "B", spread, "1", 51_500, RoutingInst=None, ExecInst="G")
    auction = buyer.expect("OrderAcknowledgment", ExecInst="G")["AuctionID"]
    package(responder, "R", spread, "2", 51_000, AuctionID=auction, RoutingInst=None)
    responder.expect("OrderAcknowledgment", AuctionID=auction)
    end_auctions(server)
    buyer.expect("OrderExecution", LastShares=3, LastPx=51_000, AuctionID=auction)


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"symbol": "000001"}, "no complex instrument"),
        ({"effects": "O"}, "has 2 legs, not 1"),
        ({"effects": "OX"}, "O, C or N"),
        ({"effects": "ON"}, "opens or closes"),
        ({"RoutingInst": "R"}, "one of B D P, then L or S"),
        ({"RoutingInst": "D"}, "Complex Only"),
        ({"TiedHedge": "Y"}, "(C1) only"),
        ({"MaxFloor": 1}, "not simulated"),
    ],
)
def test_a_refused_complex_order(firms, spread, fields, text):
    package(firms[0], "A", **{"symbol": spread, "side": "1", "price": 50_000} | fields)
    assert text in firms[0].expect("OrderRejected")["Text"]


def test_an_aim_with_a_response(server, firms):
    initiator, responder = firms
    cross(initiator, 10_400)
    answer = initiator.expect("CrossOrderAcknowledgment", CrossID="X1", OrderQty=10, **SERIES)
    assert [(a["ClOrdID"], a["AllocQty"], a["GiveUpFirmID"]) for a in answer["Allocations"]] == [
        ("AGENCY", 10, "INIT"), ("C1", 6, "INIT"), ("C2", 4, "GIVE"),
    ]  # fmt: skip
    terms = {"Side": "2", "OrderQty": 10, "Price": 10_200, "Capacity": "M", **SERIES}
    responder.request("NewOrder", ClOrdID="R", AuctionID=answer["AuctionID"], **terms)
    responder.expect("OrderAcknowledgment")
    initiator.request("CancelOrder", OrigClOrdID="AGENCY")
    initiator.expect("CancelRejected", CancelRejectReason="J")
    end_auctions(server)
    fill = {"LastShares": 10, "LastPx": 10_200, "SubLiquidityIndicator": "b"}
    responder.expect("OrderExecution", **fill)
    initiator.expect("OrderExecution", CrossID="X1", CrossExclusionIndicator="Y", **fill)
    for name in ("C1", "C2"):
        initiator.expect("OrderCancelled", ClOrdID=name, CrossID="X1")


@pytest.mark.parametrize(("limit", "matches"), [(50_500, True), (50_800, False)])
def test_a_c_aim_auto_matches_as_far_as_its_limit(server, firms, spread, limit, matches):
    initiator, responder = firms
    cross(initiator, 51_000, spread, AutoMatch="2", AutoMatchPrice=limit)
    auction = initiator.expect("CrossOrderAcknowledgment", Symbol=spread)["AuctionID"]
    package(responder, "R", spread, "2", 50_500, AuctionID=auction, OrderQty=2, RoutingInst=None)
    responder.expect("OrderAcknowledgment")
    end_auctions(server)
    fills = rows(initiator.drain(), "ClOrdID", "MultilegReportingType", "LastPx", "LastShares")
    better = sum(fill[3] for fill in fills if fill[:3] == ("AGENCY", "3", 50_500))
    assert better == (4 if matches else 2)


def test_a_halt_cancels_the_whole_cross(server, firms, spread):
    cross(firms[0], 51_000, spread)
    accepted = firms[0].expect("CrossOrderAcknowledgment")["Allocations"]
    server.post("/api/symbols/XYZ", halted=True)
    (cancelled,) = firms[0].drain()
    server.post("/api/symbols/XYZ", halted=False)
    server.post("/api/symbols/XYZ", force_open=True)
    check(cancelled, "CrossOrderCancelled", CrossID="X1", CancelReason="H", MatchingUnit=1)
    assert [a["OrderID"] for a in cancelled["Allocations"]] == [a["OrderID"] for a in accepted]


def test_a_qcc_with_its_stock_trade_crosses_at_once(firms):
    stock = {"EquityTradePrice": 105_000, "EquityTradeSize": 50_000, "EquityTradeVenue": "K"}
    cross(firms[0], 10_200, qty=1_000, CrossType="2", EquityTransactTime=1, **stock)
    firms[0].expect("CrossOrderAcknowledgment", CrossType="2", AuctionID=0)
    fills = rows(firms[0].drain(), "ClOrdID", "LastShares", "SubLiquidityIndicator")
    assert sorted(fills) == [
        ("AGENCY", 4, "q"), ("AGENCY", 996, "q"), ("C1", 996, "q"), ("C2", 4, "q"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"CrossType": "3"}, "(SAM) is not simulated"),
        ({"ExecInst": "s"}, "sweep is not simulated"),
        ({"Allocations": []}, "GroupCnt"),
        ({"CrossPrioritization": "2"}, "must be CrossPrioritization"),
        ({"OrderQty": 11}, "must be OrderQty"),
        ({"AutoMatch": "2"}, "AutoMatchPrice"),
        ({"AutoMatch": "1", "LastPriority": "1"}, "exclude each other"),
        ({"EquityTradeSize": 100}, "EquityTradeSize needs CrossType 2"),
        ({"Price": 10_600}, "NBBO"),
    ],
)
def test_a_refused_cross_gets_one_rejection(firms, fields, text):
    cross(firms[0], 10_400, **fields)
    (answer,) = firms[0].drain()
    sent = {key: fields[key] for key in ("CrossType", "ExecInst") if key in fields}
    assert text in check(answer, "CrossOrderRejected", CrossID="X1", **sent)["Text"]


def test_any_value_in_any_field_is_answered(server, firms, spread):
    chance, client = random.Random(6), firms[0]
    senders = {
        "NewComplexOrder": lambda **odd: package(client, "A", spread, "1", 50_000, **odd),
        "NewOrderCross": lambda **odd: cross(client, 10_400, **odd),
        "NewOrderCrossMultileg": lambda **odd: cross(client, 51_000, spread, **odd),
    }
    for name, send in senders.items():
        layout = OPTIONS.by_name[name]
        fields = layout.fixed.fields | layout.bitfields.allowed
        for key in sorted(fields.keys() - {"ClOrdID", *layout.group.optional}):
            if (name, key) == ("NewComplexOrder", "Symbol"):
                continue
            for _ in range(4):
                send(**{key: any_value(chance, fields[key])})
                assert client.drain(), (name, key)
                end_auctions(server)
                client.request("CancelOrder", OrigClOrdID="A")
                client.drain()


def test_legs_that_trade_as_they_expire_keep_their_cboe_symbols(serve, connect):
    server = serve(SETTINGS.replace("[10, 55]", "[50, 55]"))
    server.post("/api/clock", set="2027-01-15T15:59:59.95")
    server.quote("MMBB", "6.00", 100, "6.20", 100, symbol=LOW)
    server.quote("MMBB", "1.00", 100, "1.05", 100)
    names = {server.get(f"/api/books/{each}")["cboe_symbol"] for each in (LOW, CALL)}
    server.post("/api/symbols/XYZ", force_open=True)
    client = connect(server)
    client.log_in(units_group(), *all_returns())
    cross(client, 51_000, define(client, call(50, 1), call(55, -1))["Symbol"])
    client.expect("CrossOrderAcknowledgment")
    end_auctions(server)
    fills = rows(client.drain(), "MultilegReportingType", "Symbol")
    assert {symbol for part, symbol in fills if part == "2"} == names
