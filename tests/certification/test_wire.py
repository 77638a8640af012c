"""The same order reads the same in either protocol, and no bytes can upset the reader."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateways.boe import codec
from gateways.certification.wire import FIELDS, KINDS
from tests.certification.taps import Tap, fix_bytes

ORDER = "35=D|11=A|55=XYZ|200=202701|205=8|201=0|202=52.5|54=1|38=10.00|40=2|44=01.2|47=C|111=2"


def test_an_option_order_reads_the_same_in_both_protocols():
    over_boe = Tap("boe").boe(
        "in", "NewOrder", SequenceNumber=1, ClOrdID="A", Side="1", OrderQty=10, Price=12_000,
        Symbol="XYZ", MaturityDate=20270108, PutOrCall="0", StrikePrice=525_000, Capacity="C",
        MaxFloor=2,
    )  # fmt: skip
    over_fix = Tap().fix("in", ORDER)
    assert over_fix.fields == over_boe.fields == {
        "seq": "1", "cl_ord_id": "A", "symbol": "XYZ270108P00052500", "side": "buy", "qty": "10",
        "price": "1.20", "type": "limit", "tif": "day", "capacity": "C", "max_floor": "2",
    }  # fmt: skip
    assert (over_fix.native["44"], over_boe.native["OrderQty"]) == ("01.2", "10")
    assert str(over_fix) == "new order A, buy 10 XYZ270108P00052500 at 1.20 showing 2"
    assert ("11 ClOrdID", "A") in over_fix.detail


def test_a_stock_order_reads_the_same_in_both_protocols():
    over_boe = Tap("boe", "equities").boe(
        "in", "NewOrder", SequenceNumber=1, ClOrdID="A", Side="5", OrderQty=100, Symbol="BRK",
        SymbolSfx="B", OrdType="P", ExecInst="R", PegDifference=200, TimeInForce="R",
    )  # fmt: skip
    order = "35=D|11=A|55=BRK|65=/B|54=5|38=100|40=P|18=R|211=.02|59=R"
    assert Tap("fix", "equities").fix("in", order).fields == over_boe.fields == {
        "seq": "1", "cl_ord_id": "A", "symbol": "BRK.B", "side": "sell", "short": "short",
        "qty": "100", "type": "pegged", "peg": "primary", "peg_offset": "0.02", "tif": "rho",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("text", "kind", "fields"),
    [
        ("35=A|108=30|141=Y", "logon", {"heartbeat_s": "30", "reset": "true"}),
        ("35=4|123=Y|36=9|43=Y", "gap_fill", {"new_seq": "9", "poss_dup": "true"}),
        ("35=4|36=9", "sequence_reset", {"new_seq": "9"}),
        ("35=2|7=3|16=0", "resend_request", {"begin_seq": "3", "end_seq": "0"}),
        ("35=F|7700=FS", "mass_cancel", {"mass_cancel_inst": "FS"}),
        ("35=8|150=0|32=0|31=0|151=5", "accepted", {"leaves": "5"}),
        ("35=8|150=1|32=2|31=1.205", "fill", {"last_qty": "2", "last_price": "1.205"}),
        ("35=8|150=8|58=D: no", "rejected", {"reason": "D", "text": "D: no"}),
        ("35=9|434=2", "cancel_rejected", {"request": "replace"}),
        ("35=s|11=A|11=B", "cross", {"cl_ord_id": "A", "cl_ord_ids": "A,B"}),
        ("35=c|555=2|608=OC|608=E", "define_strategy", {"legs": "2", "stock_leg": "true"}),
        ("35=G|44=-0.5|38=ten|54=9", "replace", {"price": "-0.50", "qty": "ten", "side": "9"}),
        ("35=ZZ", "other", {}),
    ],
)
def test_fix_kinds(text, kind, fields):
    message = Tap().fix("out", text)
    assert (message.kind, message.fields) == (kind, {"seq": "1", **fields})
    assert kind in KINDS and message.fields.keys() <= FIELDS


@pytest.mark.parametrize(
    ("name", "sent", "kind", "fields"),
    [
        ("LoginResponse", {"LoginResponseStatus": "A"}, "logon", {}),
        ("LoginResponse", {"LoginResponseStatus": "N"}, "logout", {"reason": "N"}),
        ("CancelOrder", {"MassCancelInst": "FS"}, "mass_cancel", {"mass_cancel_inst": "FS"}),
        ("OrderCancelled", {"CancelReason": "A", "MatchingUnit": 2}, "cancelled", {"unit": "2"}),
        ("OrderAcknowledgment", {"SubLiquidityIndicator": "C"}, "restated", {}),
        ("UserModifyRejected", {"ModifyRejectReason": "J"}, "cancel_rejected", {"reason": "J"}),
        ("NewOrderCross", {"Allocations": [{"ClOrdID": "A"}]}, "cross", {"cl_ord_ids": "A"}),
    ],
)
def test_boe_kinds(name, sent, kind, fields):
    message = Tap("boe").boe("out", name, **sent)
    assert message.kind == kind
    assert fields.items() <= message.fields.items() and message.fields.keys() <= FIELDS


@pytest.mark.parametrize("dialect", ["options", "equities"])
def test_every_boe_message_has_a_kind(dialect):
    kinds = {
        name: Tap("boe", dialect).boe("in", name).kind for name in codec.DIALECTS[dialect].by_name
    }
    assert set(kinds.values()) <= KINDS
    assert {name for name in kinds if kinds[name] == "other"} <= {"ResetRiskAcknowledgment"}


def test_garbled_bytes_say_what_is_wrong():
    good = fix_bytes("35=0|34=2")
    message = Tap().add("out", good.replace(b"34=2", b"34=3"))
    assert message.kind == "garbled" and "CheckSum" in message.fields["text"]
    assert Tap().add("in", b"GET / HTTP/1.1\r\n").kind == "garbled"
    message = Tap("boe").add("out", b"\xba\x00" + codec.encode("ServerHeartbeat", {})[2:])
    assert message.kind == "garbled" and "StartOfMessage" in message.fields["text"]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 200), st.binary(min_size=1, max_size=4), st.integers(0, 4))
def test_damaged_messages_are_still_read(at, junk, length):
    def damaged(data):
        return data[: at % len(data)] + junk + data[at % len(data) + length :]

    order = codec.encode("NewOrder", {"ClOrdID": "A", "Price": 1, "MaturityDate": 20270115})
    for protocol, data in (("fix", fix_bytes(ORDER)), ("boe", order)):
        message = Tap(protocol).add("in", damaged(data))
        assert message.kind in KINDS and str(message)
    odd_value = junk.decode("latin-1").replace("|", "")
    assert Tap().fix("in", f"35=D|202={odd_value}|44={odd_value}|{ORDER[5:]}").kind in KINDS
