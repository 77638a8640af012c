import struct

import pytest

from gateways.boe.codec import encode
from gateways.client.boe_session import BoeSession
from gateways.errors import UserError
from tests.boe.wire import OPENING_NS, cancel, check, modify, new_order, returns_group, units_group
from tests.support.server import CALL

SERIES = {"Symbol": "XYZ", "MaturityDate": 20270115, "StrikePrice": 550_000, "PutOrCall": "1"}
TERMS = {"Side": "1", "OrderQty": 10, "Price": 10_000, "Capacity": "F", "OpenClose": "O"}


def order(cl_ord_id="A", **fields):
    fields = {"ClOrdID": cl_ord_id, **SERIES, **TERMS, **fields}
    return encode("NewOrder", {name: v for name, v in fields.items() if v is not None})


def test_an_orders_life_byte_by_byte(exchange, connect):
    client = connect(exchange)
    client.log_in(units_group(), returns_group(0x27, b"\x04\x00\x00\x00\x02"))
    last = client.response["Units"][0]["UnitSequence"]

    def head(length, code, count, cl_ord_id):
        values = length, code, 1, last + count, OPENING_NS, cl_ord_id
        return b"\xba\xba" + struct.pack("<HBBIQ20s", *values)

    client.send(new_order("A", "buy", 10, 10_000))
    ack = client.raw()
    order_id = int(exchange.get("/api/orders")["orders"][0]["order_id"], 36)
    assert ack == head(46, 0x25, 1, b"A") + struct.pack("<Q2x", order_id)

    client.send(modify("B", "A", 8, 11_000))
    tail = struct.pack("<QxB5sqI", order_id, 5, b"\x04\x00\x00\x00\x02", 11_000, 8)
    assert client.raw() == head(63, 0x27, 2, b"B") + tail

    exchange.order("sell", 3, "1.10")
    fill = client.raw()
    assert fill[:38] == head(68, 0x2C, 3, b"B")
    assert fill[46:64] == struct.pack("<IqIcx", 3, 11_000, 5, b"A")

    client.send(cancel("B"))
    assert client.raw() == head(39, 0x2A, 4, b"B") + b"U\0\0"
    client.send(cancel("B"), modify("C", "nobody", 1, 100))
    client.expect("CancelRejected", ClOrdID="B", CancelRejectReason="J", SequenceNumber=0)
    client.expect("UserModifyRejected", ClOrdID="C", ModifyRejectReason="O", MatchingUnit=0)
    client.log_out()


def test_what_an_order_brings_comes_back(maker):
    extras = {
        "ClearingFirm": "EFID", "ClearingAccount": "MM1", "Account": "ACCT", "CMTANumber": 123,
        "ClearingOptionalData": "data", "EchoText": "hello there", "RoutingInst": "BL",
        "RoutStrategy": "SWPA", "RouteDeliveryMethod": "RTF", "DisplayIndicator": "m",
        "AttributedQuote": "N", "ClientIDAttr": "ME", "SessionEligibility": "R", "MinQty": 2,
        "RoutingFirmID": "ROUT", "TargetPartyID": "MMBB", "PreventMatch": "NF1", "MaxFloor": 4,
        "TimeInForce": "6", "ExpireTime": OPENING_NS + 10**12, "OrdType": "4", "StopPx": 9_000,
        "Compression": "N", "PriceType": "2",
    }  # fmt: skip
    maker.send(order(**extras))
    maker.expect("OrderAcknowledgment", **SERIES, **TERMS, **extras, LeavesQty=10, AllocQty=0)


def test_cboe_symbols_and_units(exchange, maker):
    symbol = exchange.get("/api/books/ABC270115C00055000")["cboe_symbol"]
    maker.send(order(Symbol=symbol, MaturityDate=None, StrikePrice=None, PutOrCall=None))
    maker.expect("OrderAcknowledgment", MatchingUnit=2, Symbol=symbol, MaturityDate=0)
    assert exchange.book("ABC270115C00055000") == ([("1.00", 10)], [])


@pytest.mark.parametrize(
    ("fields", "letter", "text"),
    [
        ({"ClOrdID": "a,b"}, "A", "ClOrdID"),
        ({"Side": "5"}, "A", "Side must be"),
        ({"Capacity": "L"}, "A", "Capacity must be"),
        ({"Capacity": None}, "A", "Capacity is required"),
        ({"Price": None}, "A", "Price is needed"),
        ({"OrdType": "1"}, "A", "Price must be left out"),
        ({"StopPx": 100}, "A", "StopPx"),
        ({"TimeInForce": "6"}, "A", "ExpireTime"),
        ({"ExecInst": "G"}, "A", "all or none is not simulated"),
        ({"FloorDestination": "W001"}, "A", "FloorDestination is for Cboe Options"),
        ({"DisplayIndicator": "S"}, "A", "DisplayIndicator"),
        ({"Price": 10_001}, "A", "tick"),
        ({"OrderQty": 1_000_000}, "M", "quantity"),
        ({"MaturityDate": 20270231}, "Y", "MaturityDate"),
        ({"StrikePrice": 560_000}, "Y", "not listed"),
    ],
)
def test_a_rejection_says_why_and_returns_what_was_sent(maker, fields, letter, text):
    maker.send(order(**fields))
    sent = {name: value for name, value in fields.items() if value is not None}
    assert text in maker.expect("OrderRejected", OrderRejectReason=letter, **sent)["Text"]


@pytest.mark.parametrize(
    ("boe", "fix"),
    [
        ({}, {}),
        ({"TimeInForce": "3"}, {59: 3}),
        ({"TimeInForce": "4"}, {59: 4}),
        ({"TimeInForce": "3", "MinQty": 5}, {59: 3, 110: 5}),
        ({"RoutingInst": "P", "DisplayIndicator": "R"}, {9303: "P", 9479: "R"}),
        ({"MaxFloor": 2}, {111: 2}),
        ({"OpenClose": None}, {77: None}),
    ],
)
def test_the_same_order_over_fix_and_boe(exchange, member, boe, fix):
    maker, peer = member("MM02"), exchange.fix("PEER")
    peer.logon(reset=True)
    kinds = {"0": "OrderAcknowledgment", "1": "OrderExecution", "4": "OrderCancelled"}

    def offer_four():
        return exchange.order("sell", 4, "1.00")["order_id"]

    def withdraw(offer):
        book = exchange.book()
        exchange.request("DELETE", f"/api/orders/{offer}")
        return book

    offer = offer_four()
    maker.send(order(**boe))
    over_boe = [(each.name, each.fields.get("LeavesQty", 0)) for each in maker.drain()]
    book = withdraw(offer)
    maker.send(cancel("A"))
    maker.drain()

    offer = offer_four()
    peer.order("A", "buy", 10, "1.00", fix)
    over_fix = [(kinds.get(each[150], "OrderRejected"), int(each[151])) for each in peer.drain()]
    same_book = withdraw(offer) == book
    peer.send("5")
    peer.expect("5")
    assert over_fix == over_boe != []
    assert same_book


def test_fills_busts_and_corrections(exchange, maker):
    maker.send(order(TimeInForce="1", ClearingAccount="X1"))
    order_id = maker.expect("OrderAcknowledgment")["OrderID"]
    exchange.order("sell", 4, "1.00", capacity="C")
    exchange.order("sell", 1, "1.00")
    first = maker.expect("OrderExecution", ContraTrader="FIRM", ContraCapacity="C", CumQty=4)
    second = maker.expect("OrderExecution", AvgPx=10_000, DayCumQty=5, DayOrderQty=10, LeavesQty=5)
    trades = exchange.get(f"/api/trades?symbol={CALL}")["trades"][-2:]
    exchange.post(f"/api/trades/{trades[0]['exec_id']}/bust")
    exchange.post(f"/api/trades/{trades[1]['exec_id']}/correct", price="0.95")
    same = {"OrderID": order_id, "LastPx": 10_000, "OrigTime": OPENING_NS, "ClearingAccount": "X1"}
    bust, correction = maker.drain()
    name = "TradeCancelOrCorrect"
    check(bust, name, **same, ExecRefID=first["ExecID"], LastShares=4, CorrectedPrice=0)
    check(correction, name, ExecRefID=second["ExecID"], CorrectedPrice=9_500, CorrectedSize=1)


def test_a_refill_and_a_prevented_match_are_restated(exchange, maker):
    maker.send(order(MaxFloor=2, PreventMatch="DF"))
    order_id = maker.expect("OrderAcknowledgment")["OrderID"]
    exchange.order("sell", 2, "1.00")
    maker.expect("OrderExecution")
    assert maker.expect("OrderRestated", RestatementReason="L")["SecondaryOrderID"] > order_id
    maker.send(order("B", Side="2", OrderQty=3, PreventMatch="DF"))
    reports = {message.name: message for message in maker.drain()}
    check(reports["OrderRestated"], "OrderRestated", RestatementReason="W", LeavesQty=5)
    avoided = {"SecondaryOrderID": order_id, "LastShares": 3, "LastPx": 10_000}
    check(reports["OrderCancelled"], "OrderCancelled", CancelReason="V", **avoided)


def test_a_failed_modify_can_take_the_order_with_it(maker):
    ids = {"ClOrdID": "B", "OrigClOrdID": "A"}
    maker.send(order(), encode("ModifyOrder", {**ids, "OrderQty": 5, "CancelOrigOnReject": "Y"}))
    _, rejected, cancelled = maker.drain()
    assert "both OrderQty and Price" in rejected["Text"]
    check(cancelled, "OrderCancelled", ClOrdID="A")


def test_over_the_rate_limit_orders_fail_and_modifies_cancel(member):
    slow = member("SLOW")
    slow.send(order("A"), order("B"), order("C"), modify("D", "A", 5, 100), cancel("B"))
    _, _, rejected, *cancelled = slow.drain()
    check(rejected, "OrderRejected", OrderRejectReason="K")
    assert [(each.name, each["ClOrdID"]) for each in cancelled] == [
        ("OrderCancelled", "A"),
        ("OrderCancelled", "B"),
    ]


def test_the_bundled_client(exchange):
    def connect():
        return BoeSession("127.0.0.1", exchange.ports["options_boe"])

    with pytest.raises(UserError, match="refused: Wrong Username or Password"):
        (refused := connect()).log_in("MM01", "guess")
    refused.close()
    first = connect()
    assert first.log_in("MM01", "secret", returns={"OrderAcknowledgment": ["LeavesQty"]}) == []
    first.send("NewOrder", ClOrdID="A", **SERIES, **TERMS)
    check(first.receive(), "OrderAcknowledgment", LeavesQty=10)
    assert first.receive(0) is None
    first.log_out()
    second = connect()
    (missed,) = second.log_in("MM01", "secret", replay_after=first.sequences)
    check(missed, "OrderCancelled", ClOrdID="A", CancelReason="A")
    second.log_out()
