import random
import socket

import pytest

from gateways.boe.codec import OPTIONS, decode, encode
from tests.boe.wire import (
    all_returns,
    cancel,
    frame,
    login,
    new_order,
    quote_update,
    returns_group,
    units_group,
)

ORDER = new_order("A", "buy", 1, 100)
QUOTES = quote_update("Q", ("000001", b"1", 100, 1))


@pytest.mark.parametrize(
    ("request_", "status", "text"),
    [
        (login(username="NONE"), "N", "Username or Password"),
        (login(password="wrong"), "N", "Username or Password"),
        (login(sub_id="0002"), "S", "SessionSubID"),
        (login(), "B", "another connection"),
        (login(units_group(u1=10**9), username="MM02"), "Q", "Unit 1"),
        (login(units_group(u9=0), username="MM02"), "I", "no unit 9"),
        (login(returns_group(0x25, b"\x00\x80")), "F", "Byte 2 bit 128 (ContraTrader)"),
        (login(returns_group(0x2C, bytes(20) + b"\x01")), "F", "Byte 21 bit 1 (reserved)"),
        (login(returns_group(0x54, b"\x01")), "F", "0x54 takes no"),
        (login(units_group(), units_group()), "M", "Only one"),
        (login(b"\x40\x00\x80"), "M", "ParamGroupLength at offset 29"),
        (frame(0x37, b"0001MM01sec"), "M", "offset 18, in Password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_login_refusals(exchange, connect, maker, request_, status, text):
    client = connect(exchange)
    client.send(request_, ORDER)
    response = client.expect("LoginResponse", LoginResponseStatus=status, Units=[])
    assert text in response["LoginResponseText"]
    assert client.raw() == b""
    assert maker.drain() == []


def test_a_real_clients_login_may_list_other_markets_messages(exchange, connect):
    client = connect(exchange)
    client.log_in(units_group(), returns_group(0x2F, bytes(8)), returns_group(0x25, bytes(8)))
    client.send(ORDER)
    client.expect("OrderAcknowledgment", Bitfields=bytes(8))
    client.log_out()


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (b"8=FIX.4.2\x01", "StartOfMessage at offset 0 is 38 3D"),
        (b"\xba\xba\x07\x00", "MessageLength at offset 2 is 7"),
        (b"\xba\xba\xff\xff", "MessageLength at offset 2 is 65535"),
        (frame(0x77), "MessageType at offset 4 is 0x77"),
        (frame(0x25), "OrderAcknowledgment (0x25) is not accepted"),
        (frame(0x5C), "AddFloorTrade"),
        (frame(0x03, unit=1), "MatchingUnit at offset 5"),
        (frame(0x38, ORDER[10:-1]), "offset 71, in OpenClose"),
        (frame(0x38, ORDER[10:] + b"\0"), "NewOrder should end at offset 72, not 73"),
        (frame(0x55, QUOTES[10:95]), "offset 91, in Price"),
        (ORDER[:30], "Cut short at offset 30"),
        (login(), "LoginRequest on a session"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_bytes_end_only_their_own_session(exchange, connect, maker, data, text):
    client = connect(exchange)
    client.log_in(units_group(), username="MM02")
    client.send(ORDER, data)
    client.socket.shutdown(socket.SHUT_WR)
    client.expect("OrderAcknowledgment")
    assert text in client.expect("Logout", LogoutReason="!")["LogoutReasonText"]
    assert client.raw() == b""
    maker.send(ORDER)
    maker.expect("OrderAcknowledgment")


@pytest.mark.parametrize(("data", "text"), [(ORDER, "log in first"), (b"GET /", "offset 0")])
def test_a_stranger_is_told_too(exchange, connect, data, text):
    client = connect(exchange)
    client.send(data)
    assert text in client.expect("Logout", LogoutReason="!")["LogoutReasonText"]


@pytest.mark.parametrize(
    ("data", "answer", "text"),
    [
        (frame(0x38, ORDER[10:35] + b"\x02\x00\x02abcdefgh"), "OrderRejected", "SymbolSfx"),
        (frame(0x3A, ORDER[10:30] * 2 + b"\x01\x801"), "UserModifyRejected", "Side"),
        (frame(0x39, cancel("A")[10:30] + b"\x01\x80"), "CancelRejected", "OperatorId"),
        (frame(0x47, b"1\x02\x00\x01\x00"), "PurgeRejected", "Byte 2 bit 1 (Symbol)"),
        (frame(0x4B, ORDER[10:35] + b"\x03\0\0\x10\0"), "OrderRejected", "LegSide"),
        (frame(0x41, bytes(34) + b"\x04\0\0\0\x08\0\0"), "CrossOrderRejected", "Byte 4 bit 8"),
        (frame(0x4C, ORDER[10:30] + b"\x01\x10\0"), "ComplexInstrumentRejected", "reserved"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_forbidden_fields_are_rejected_by_name(maker, data, answer, text):
    maker.send(data)
    assert text in maker.expect(answer, SequenceNumber=0)["Text"]


def test_any_value_in_any_field_is_answered(exchange, connect):
    chance, client = random.Random(4), connect(exchange)
    client.log_in(units_group(), *all_returns())
    good = {
        "NewOrder": decode(ORDER).fields | {"TimeInForce": "3"},
        "ModifyOrder": {"ClOrdID": "B", "OrigClOrdID": "A", "OrderQty": 1, "Price": 100},
        "CancelOrder": {"OrigClOrdID": "A"},
        "PurgeOrders": {"MassCancel": "3", "MassCancelID": "P"},
        "QuoteUpdate": decode(QUOTES).fields,
        "ResetRisk": {"RiskReset": "F"},
    }
    for name, fields in good.items():
        layout = OPTIONS.by_name[name]
        fields.pop("Bitfields", None)
        optional = layout.bitfields.allowed if layout.bitfields else {}
        for field in (layout.fixed.fields | optional).values():
            if field.kind == "text":
                odd = ["", "\x01", "\xff" * field.size, chr(chance.randrange(33, 127))]
            elif field.kind == "price":
                odd = [0, -(2**63), 2**63 - 1]
            else:
                odd = [0, 1, 256**field.size - 1]
            for value in odd:
                client.send(encode(name, fields | {field.name: value}))
                assert client.drain(), (name, field.name, value)
    client.log_out()
