import random
from pathlib import Path

import pytest

from gateways.boe.codec import EQUITIES, OPTIONS, BitfieldError, CodecError, Framer, decode, encode
from tests.boe.test_examples import EXAMPLES, as_bytes
from tests.boe.wire import frame, new_order

CAPTURES = Path(__file__).parents[3] / "shared/outside/captures/boe"
STREAM = [as_bytes(text) for _, text, _ in EXAMPLES]


@pytest.mark.parametrize("size", [1, 7, 10_000])
def test_a_stream_is_framed_however_it_arrives(size):
    data, framer = b"".join(STREAM) + b"\xba", Framer()
    pieces = [data[start : start + size] for start in range(0, len(data), size)]
    assert [raw for piece in pieces for raw in framer.feed(piece)] == STREAM
    assert framer.pending == b"\xba"


@pytest.mark.parametrize("dialect", [OPTIONS, EQUITIES], ids=["options", "equities"])
def test_every_allowed_optional_field_survives_a_round_trip(dialect):
    for layout in (each for each in dialect.by_code.values() if each.bitfields):
        fields = {
            name: chr(65 + n % 26) * field.size if field.kind == "text" else n + 1
            for n, (name, field) in enumerate(layout.bitfields.allowed.items())
        }
        grouped = fields.keys() & (layout.group.optional if layout.group else ())
        entry = {name: fields.pop(name) for name in grouped}
        entries = {layout.group.name: [entry]} if entry else {}
        message = decode(encode(layout.name, fields | entries, dialect), dialect)
        assert message.fields.items() >= fields.items()
        assert all(message[name][0].items() >= entry.items() for name in entries)


def test_damaged_messages_raise_only_errors_that_fit_a_text_field():
    chance, refused = random.Random(1), 0
    for raw in STREAM:
        shortened = [frame(raw[4], raw[10:end]) for end in range(10, len(raw))]
        for damaged in shortened:
            with pytest.raises(CodecError, match="offset"):
                decode(damaged)
        for _ in range(100):
            damaged = bytearray(raw)
            damaged[chance.randrange(len(raw))] = chance.randrange(256)
            try:
                decode(bytes(damaged))
            except CodecError as error:
                refused += 1
                assert len(str(error)) <= 60, error
    assert refused > 300


def test_a_cut_message_names_the_field():
    with pytest.raises(CodecError, match="Cut short at offset 48, in TimeInForce"):
        decode(frame(0x38, new_order("A", "buy", 1, 100)[10:48]))


@pytest.mark.parametrize(
    ("name", "fields", "text"),
    [
        ("Order", {}, "Order is not a message"),
        ("NewOrder", {"Prize": 1}, "Prize is not a field"),
        ("NewOrder", {"Price": 1.25}, "Price takes an integer"),
        ("NewOrder", {"ClOrdID": "x" * 21}, "ClOrdID takes text of up to 20"),
        ("QuoteUpdateShort", {"Quotes": [{"OrderQty": 65_536}]}, "OrderQty .* fits 2 bytes"),
    ],
)
def test_encoding_never_loses_a_value(name, fields, text):
    with pytest.raises(CodecError, match=text):
        encode(name, fields)


# What the packets hold, read from their bytes with the specification's offsets.
CAPTURED = {
    "CancelOrder": {"OrigClOrdID": "1409538419471693", "Bitfields": b"\x01\x00"},
    "ClientHeartbeat": {},
    "LoginRequest": {"SessionSubID": "0010", "Username": "BATS"},
    "LoginResponse": {"LoginResponseText": "Login Accepted", "LastReceivedSequenceNumber": 30},
    "ModifyOrder": {"OrigClOrdID": "1409538419471687", "OrderQty": 200, "Price": 200_000},
    "NewOrder": {"ClOrdID": "1409538419471684", "Side": "1", "OrderQty": 100},
    "OrderAcknowledgement": {"ClOrdID": "1409538419471693", "OrderID": 0x03689EEAE974101D},
    "OrderCancelled": {"CancelReason": "A", "ClearingFirm": "BATS", "OrderQty": 600},
    "OrderExecution": {"LastShares": 100, "LastPx": 200_100, "ContraBroker": "BATS"},
    "OrderModified": {"OrigClOrdID": "1409538419471687", "LeavesQty": 200, "RoutStrategy": "ROUT"},
    "OrderRejected": {"OrderRejectReason": "A", "ClearingFirm": "CFAA", "OrderQty": 100},
    "ReplayComplete": {},
    "ServerHeartbeat": {},
}


def captured(name):
    if not CAPTURES.exists():
        pytest.skip("the captures of real traffic are not here")
    packet = (CAPTURES / f"{name}Message.pcap").read_bytes()
    return next(Framer().feed(packet[packet.index(b"\xba\xba") :]))


@pytest.mark.parametrize("name", CAPTURED)
def test_real_packets_of_another_equities_exchange(name):
    raw = captured(name)
    try:
        message = decode(raw, EQUITIES)
        fields = message.fields
        assert encode(message.name, fields, EQUITIES) == raw
    except BitfieldError as error:
        assert "ContraCapacity" in str(error)  # which this version does not allow
        fields = error.fields
    assert fields.items() >= CAPTURED[name].items()
