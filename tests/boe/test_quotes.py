"""Quotes, and the mass cancels, purges and resets that go with them."""

import pytest

from gateways.boe.codec import encode
from tests.boe.wire import check, new_order, quote_update
from tests.support.server import CALL

BID, ASK = b"1", b"2"


@pytest.fixture
def call(exchange):
    return exchange.get(f"/api/books/{CALL}")["cboe_symbol"]


def results(client, *quotes, **terms):
    client.send(quote_update("Q", *quotes, **terms))
    ack = client.expect("QuoteUpdateAcknowledgment", QuoteRejectReason=" ", SequenceNumber=0)
    return "".join(each["QuoteResult"] for each in ack["Quotes"])


def reset(client, letters, **fields):
    client.send(encode("ResetRisk", {"RiskStatusID": "R", "RiskReset": letters, **fields}))
    return client.expect("ResetRiskAcknowledgment", RiskStatusID="R")["RiskResetResult"]


@pytest.mark.parametrize("short", [False, True])
def test_each_quote_gets_its_result(exchange, maker, call, short):
    def update(*quotes):
        return results(maker, *((call, *quote) for quote in quotes), short=short)

    assert update((BID, 10_000, 10), (ASK, 12_000, 10)) == "AA"
    assert update((BID, 10_000, 10), (ASK, 12_000, 4)) == "NR"
    assert exchange.book() == ([("1.00", 10)], [("1.20", 4)])
    assert update((BID, 10_500, 10), (ASK, 0, 0)) == "LU"
    assert update((ASK, 10_000, 1)) == "P"
    assert update((BID, 10_001, 1)) == "p"
    assert exchange.book() == ([], [])
    assert results(maker, (call, BID, 100, 1), ("zzzzzz", BID, 100, 1), short=short) == "AS"


def test_quotes_trade_and_are_cancelled(exchange, maker, call):
    exchange.order("sell", 3, "1.00", capacity="C")
    assert results(maker, (call, BID, 10_000, 1), posting=b"B", firm=b"NOMM") == "r"
    assert results(maker, (call, BID, 10_000, 10), posting=b"B") == "D"
    same = {"QuoteUpdateID": "Q", "Symbol": call, "Side": "1"}
    fill = maker.expect(
        "QuoteExecution", **same, MatchingUnit=1, ClearingFirm="DPMA", LastShares=3, LastPx=10_000,
        LeavesQty=7, ContraTrader="FIRM", ContraCapacity="C", BaseLiquidityIndicator="R",
    )  # fmt: skip
    maker.send(encode("CancelOrder", {"MassCancel": "1"}))
    maker.expect("QuoteCancelled", **same, OrderID=fill["OrderID"], SequenceNumber=0)


def test_a_slid_quote_is_restated_when_it_moves_up(exchange, maker, call):
    away = {"symbol": CALL, "bid": None, "bid_size": 0, "ask_size": 5}
    exchange.post("/api/away", away, ask="1.00")
    assert results(maker, (call, BID, 10_000, 10)) == "A"
    exchange.post("/api/away", away, ask=None, ask_size=0)
    maker.expect("QuoteRestated", WorkingPrice=10_000, LeavesQty=10, RestatementReason="Q")


def test_whole_updates_are_rejected_with_quote_reason_codes(exchange, maker, member, call):
    quote = (call, BID, 100, 1)
    other = (exchange.get("/api/books/ABC270115C00055000")["cboe_symbol"], BID, 100, 1)
    for code, update in [
        ("L", quote_update("Q")),
        ("L", quote_update("Q", *[quote] * 21)),
        ("Q", quote_update("a|b", quote)),
        ("C", quote_update("Q", quote, firm=b"a-b")),
        ("c", quote_update("Q", quote, capacity=b"?")),
        ("P", quote_update("Q", quote, posting=b"?")),
        ("s", quote_update("Q", (call, b"3", 100, 1))),
        ("S", quote_update("Q", ("zzzzzz", BID, 100, 1))),
        ("R", quote_update("Q", quote, other)),
    ]:
        maker.send(update)
        maker.expect("QuoteUpdateRejected", QuoteRejectReason=code)
    purger = member("PURG")
    purger.send(quote_update("Q", quote))
    purger.expect("QuoteUpdateRejected", QuoteRejectReason="F")
    assert exchange.book() == ([], [])


def test_quotes_are_not_rate_limited(member, call):
    slow = member("SLOW")
    slow.send(*[quote_update("Q", (call, BID, 100, 1))] * 5)
    assert [each["QuoteRejectReason"] for each in slow.drain()] == [" "] * 5


@pytest.mark.parametrize(
    ("fields", "cancelled", "count"),
    [
        ({"MassCancel": "1"}, "ABG", None),
        ({"MassCancel": "3", "RiskRoot": "ABC"}, "", 1),
        ({"MassCancel": "4", "ClearingFirm": "ELSE"}, "", 0),
        ({"MassCancelInst": "A", "RiskRoot": "XYZ"}, "AG", None),
        ({"MassCancelInst": "FBNSP", "ClearingFirm": "DPMA"}, "AB", 2),
    ],
)
def test_mass_cancel_by_either_method(maker, member, fields, cancelled, count):
    other = member("MM02")
    other.send(new_order("A", "buy", 1, 100))
    maker.send(new_order("A", "buy", 1, 100), new_order("G", "buy", 1, 100, tif="1"))
    maker.send(new_order("B", "buy", 1, 100, root="ABC"))
    assert (len(maker.drain()), len(other.drain())) == (3, 1)
    maker.send(encode("CancelOrder", {"MassCancelID": "M", **fields}))
    reports = maker.drain()
    if count is not None:
        name = "MassCancelAcknowledgment"
        check(reports.pop(), name, MassCancelID="M", CancelledOrderCount=count)
    assert "".join(sorted(each["ClOrdID"] for each in reports)) == cancelled
    assert other.drain() == []


@pytest.mark.parametrize(
    ("name", "fields", "text"),
    [
        ("CancelOrder", {"MassCancel": "1", "MassCancelInst": "A"}, "Give one of"),
        ("CancelOrder", {"MassCancel": "1", "OrigClOrdID": "A"}, "must be empty"),
        ("CancelOrder", {"MassCancel": "1", "MassCancelLockout": "1"}, "lockout needs"),
        ("PurgeOrders", {}, "Give one of"),
        ("PurgeOrders", {"MassCancelInst": "F"}, "needs ClearingFirm"),
        ("PurgeOrders", {"MassCancelInst": "AX"}, "MassCancelInst is"),
        ("PurgeOrders", {"MassCancel": "1", "RiskRoot": "NONE"}, "no listed underlying"),
    ],
)
def test_refused_mass_cancels(maker, name, fields, text):
    maker.send(encode(name, {"MassCancelID": "M", **fields}))
    answer = "PurgeRejected" if name == "PurgeOrders" else "CancelRejected"
    assert text in maker.expect(answer, MassCancelID="M")["Text"]


def test_a_purge_locks_a_group_out_until_its_risk_is_reset(maker, member, call):
    purger, quote = member("PURG"), (call, BID, 100, 1)
    assert results(maker, quote, group=7) + results(maker, (call, ASK, 900, 1), group=8) == "AA"
    purge = {"ClearingFirm": "DPMA", "MassCancelID": "P", "CustomGroupIDs": [{"CustomGroupID": 7}]}
    purger.send(encode("PurgeOrders", {**purge, "MassCancel": "2", "MassCancelLockout": "1"}))
    purger.expect("MassCancelAcknowledgment", CancelledOrderCount=1)
    maker.expect("QuoteCancelled", Side="1", CancelReason="U")
    maker.send(quote_update("Q", quote, group=7))
    maker.expect("QuoteUpdateAcknowledgment", QuoteRejectReason="f", Quotes=[])
    assert (reset(maker, ""), reset(maker, "S", RiskRoot="NONE")) == ("E", "U")
    assert reset(maker, "C", CustomGroupID=7) == "Y"
    assert results(maker, quote, group=7) == "A"


def test_identical_purges_and_resets_are_limited(member):
    client = member("MM02")
    client.send(*[encode("PurgeOrders", {"MassCancel": "3", "MassCancelID": "P"})] * 21)
    *served, last = client.drain()
    assert [each.name for each in served] == ["MassCancelAcknowledgment"] * 20
    check(last, "PurgeRejected", PurgeRejectReason="K")
    client.send(*[encode("ResetRisk", {"RiskReset": "F"})] * 2)
    assert [each["RiskResetResult"] for each in client.drain()] == ["Y", " "]
