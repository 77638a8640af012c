"""The examples of the specifications (depth of book 8, complex 7), in both directions."""

import pytest

from gateways.pitch import framing
from gateways.pitch.layout import PitchError
from gateways.pitch.messages import COMPLEX, EQUITIES, OPTIONS

AT, ID, EXEC = "18D20600", "05405B778F561D0B", "342B46E0BB000000"
ZVZZT, MEVO, P102 = "5A565A5A5420", "30306D45564F", "E8A30F0000000000"
WHEN = {"time_offset": 447_000}
ORDER = WHEN | {"order_id": int("631WC4000005", 36)}
AUCTION = WHEN | {"auction_id": int("631WC4000005", 36)}
EXECUTION = {"exec_id": int("0AAP09VEC", 36)}
BUY = ORDER | {"side": "B", "symbol": "ZVZZT"}
PRICE = {"price": 1_025_000}
TRADE = BUY | PRICE | EXECUTION
AT_PRICE = ORDER | EXECUTION | PRICE | {"qty": 100, "remaining": 19_900}
GAP = {"unit": 1, "sequence": 4155, "count": 50}

BOTH = {
    "8.2": ("1601 30303031 4649524D 2020 41424344303020202020", "login",
            {"sub_id": "0001", "username": "FIRM", "password": "ABCD00"}),
    "8.3": ("0302 41", "login_response", {"status": "A"}),
    "8.4": ("0903 01 3B100000 3200", "gap_request", GAP),
    "8.5": ("0A04 01 3B100000 3200 41", "gap_response", GAP | {"status": "A"}),
    "8.6": ("0680 3B100000", "spin_image_available", {"sequence": 4155}),
    "8.7": ("0681 3B100000", "spin_request", {"sequence": 4155}),
    "8.8": ("0B82 3B100000 42000000 41", "spin_response",
            {"sequence": 4155, "count": 66, "status": "A"}),
    "8.9": ("0683 3B100000", "spin_finished", {"sequence": 4155}),
    "8.10": ("0684 00000000", "instrument_definition_request", {"sequence": 0}),
    "8.11": ("0B85 00000000 B80B0000 41", "instrument_definition_response",
             {"sequence": 0, "count": 3000, "status": "A"}),
    "8.12": ("0286", "instrument_definition_finished", {}),
    "8.14": ("0620 98850000", "time", {"seconds": 34_200}),
    "8.16": (f"0697 {AT}", "unit_clear", WHEN),
    "8.17": (f"2221 {AT} {ID} 42 204E0000 {ZVZZT} 5A23000000000000 01", "add_order",
             BUY | {"qty": 20_000, "price": 9050, "flags": 1}),
    # Printed with a price of eight bytes, which its own length of 26 has no room for.
    "8.18": (f"1A22 {AT} {ID} 42 204E {ZVZZT} 0A28 01", "add_order",
             BUY | PRICE | {"qty": 20_000, "flags": 1}),
    "8.24": (f"1225 {AT} {ID} F8240100", "reduce_size", ORDER | {"qty": 75_000}),
    "8.25": (f"1026 {AT} {ID} 6400", "reduce_size", ORDER | {"qty": 100}),
    "8.26": (f"1B27 {AT} {ID} F8240100 {P102} 03", "modify_order",
             ORDER | PRICE | {"qty": 75_000, "flags": 3}),
    "8.27": (f"1328 {AT} {ID} 6400 0A28 03", "modify_order",
             ORDER | PRICE | {"qty": 100, "flags": 3}),
    "8.28": (f"0E29 {AT} {ID}", "delete_order", ORDER),
    "8.35": (f"0E2C {AT} {EXEC}", "trade_break", WHEN | EXECUTION),
    "8.36": (f"062D {AT}", "end_of_session", WHEN),
    # Its note says 00mEVO, but its bytes end in an underscore.
    "8.47": (f"1B96 {AT} 30306D45565F2020 4F {P102} 4B000000", "auction_summary",
             WHEN | PRICE | {"symbol": "00mEV_", "auction_type": "O", "qty": 75}),
}  # fmt: skip
OPTIONS_ONLY = {
    "8.20": (f"1B23 {AT} {ID} 64000000 {EXEC} 53", "order_executed",
             ORDER | EXECUTION | {"qty": 100, "condition": "S"}),
    "8.22": (f"2724 {AT} {ID} 64000000 BC4D0000 {EXEC} {P102} 20", "order_executed_at_price",
             AT_PRICE | {"condition": ""}),
    "8.29": (f"2A2A {AT} {ID} 42 F8240100 {ZVZZT} {P102} {EXEC} 53", "trade",
             TRADE | {"qty": 75_000, "condition": "S"}),
    "8.31": (f"222B {AT} {ID} 42 6400 {ZVZZT} 0A28 {EXEC} 20", "trade",
             TRADE | {"qty": 100, "condition": ""}),
    # Printed with a length of 43, though it has 44 bytes.
    "8.33": (f"2C30 {AT} {ID} 42 F8240100 {ZVZZT}2020 {P102} {EXEC} 53", "trade",
             TRADE | {"qty": 75_000, "condition": "S"}),
    "8.37": (f"262E {MEVO} 4D5346542020313930393230433030313530303030 4E 4D53465420202020",
             "symbol_mapping", {"symbol": "00mEVO", "osi_symbol": "MSFT  190920C00150000",
                                "condition": "N", "underlying": "MSFT"}),
    "8.39": (f"1231 {AT} 393938383737 2020 54 20 48 20", "trading_status",
             WHEN | {"symbol": "998877", "status": "T", "gth_status": "H"}),
    "8.40": (f"13D2 {AT} {ZVZZT}2020 52 0F000000", "width_update",
             WHEN | {"underlying": "ZVZZT", "width_type": "R", "multiplier": 15}),
    "8.41": (f"2FAD {AT} {MEVO} {ID} 54 42 {P102} 64000000 43 45464944 38730E00 434C4944",
             "auction_notification",
             AUCTION | PRICE | {"symbol": "00mEVO", "auction_type": "T", "side": "B", "qty": 100,
                                "customer": "C", "participant_id": "EFID", "end_offset": 947_000,
                                "client_id": "CLID"}),
    "8.42": (f"0EAE {AT} {ID}", "auction_cancel", AUCTION),
    "8.43": (f"22AF {AT} {ID} {EXEC} {P102} 64000000", "auction_trade",
             AUCTION | EXECUTION | PRICE | {"qty": 100}),
    "8.46": (f"40D1 {AT} {MEVO}2020 56 {P102} 64000000 C8000000 {P102} {P102} 4F"
             "50690F0000000000 70B70F0000000000", "auction_update",
             WHEN | {"symbol": "00mEVO", "auction_type": "V", "reference_price": 1_025_000,
                     "buy_qty": 100, "sell_qty": 200, "indicative_price": 1_025_000,
                     "auction_only_price": 1_025_000, "opening_condition": "O",
                     "composite_bid": 1_010_000, "composite_ask": 1_030_000}),
}  # fmt: skip
EQUITIES_ONLY = {
    "8.19": (f"292F {AT} {ID} 42 204E0000 {ZVZZT}2020 5A23000000000000 01 4D504944 4E", "add_order",
             BUY | {"qty": 20_000, "price": 9050, "flags": 1, "participant_id": "MPID",
                    "customer": "N"}),
    "8.21": (f"1A23 {AT} {ID} 64000000 {EXEC}", "order_executed", ORDER | EXECUTION | {"qty": 100}),
    "8.23": (f"2624 {AT} {ID} 64000000 BC4D0000 {EXEC} {P102}", "order_executed_at_price",
             AT_PRICE),
    "8.30": (f"292A {AT} {ID} 42 F8240100 {ZVZZT} {P102} {EXEC}", "trade", TRADE | {"qty": 75_000}),
    "8.32": (f"212B {AT} {ID} 42 6400 {ZVZZT} 0A28 {EXEC}", "trade", TRADE | {"qty": 100}),
    "8.34": (f"2B30 {AT} {ID} 42 F8240100 {ZVZZT}2020 {P102} {EXEC}", "trade",
             TRADE | {"qty": 75_000}),
    "8.38": (f"1231 {AT} {ZVZZT}2020 54 30 20 20", "trading_status",
             WHEN | {"symbol": "ZVZZT", "status": "T", "reg_sho_action": "0"}),
}  # fmt: skip
CID, P090 = "433030303132", "2823000000000000"
PACKAGE = ORDER | {"side": "B", "symbol": "C00012"}
SAME_AS_OPTIONS = ("8.2", "8.3", "8.4", "8.5", "8.6", "8.7", "8.8", "8.9", "8.10", "8.11", "8.12",
                   "8.14", "8.16", "8.25", "8.28", "8.36", "8.39", "8.42", "8.43")  # fmt: skip
COMPLEX_ONLY = {each: (BOTH | OPTIONS_ONLY)[each] for each in SAME_AS_OPTIONS} | {
    "7.16": (f"2221 {AT} {ID} 42 32000000 {CID} {P090} 00", "add_order",
             PACKAGE | {"qty": 50, "price": 9000, "flags": 0}),
    "7.17": (f"1A22 {AT} {ID} 42 3200 {CID} 0A28 00", "add_order",
             PACKAGE | PRICE | {"qty": 50, "flags": 0}),
    # Printed with a quantity of two bytes, which leaves it short of its own length.
    "7.18": (f"2D2F {AT} {ID} 42 32000000 {CID}2020 {P090} 00 41424344 4E 434C4944", "add_order",
             PACKAGE | {"qty": 50, "price": 9000, "flags": 0, "participant_id": "ABCD",
                        "customer": "N", "client_id": "CLID"}),
    # These four are printed without the Trade Condition that their tables have.
    "7.19": (f"1B23 {AT} {ID} 64000000 {EXEC} 66", "order_executed",
             ORDER | EXECUTION | {"qty": 100, "condition": "f"}),
    "7.20": (f"2724 {AT} {ID} 64000000 32000000 {EXEC} {P102} 66", "order_executed_at_price",
             AT_PRICE | {"remaining": 50, "condition": "f"}),
    "7.26": (f"2A2A {AT} {ID} 42 4B000000 {CID} {P102} {EXEC} 66", "trade",
             TRADE | PACKAGE | {"qty": 75, "condition": "f"}),
    "7.27": (f"222B {AT} {ID} 42 6400 {CID} 0A28 {EXEC} 66", "trade",
             TRADE | PACKAGE | {"qty": 100, "condition": "f"}),
    "7.21": (f"1225 {AT} {ID} 64000000", "reduce_size", ORDER | {"qty": 100}),
    "7.23": (f"1B27 {AT} {ID} 4B000000 {P102} 00", "modify_order",
             ORDER | PRICE | {"qty": 75, "flags": 0}),
    "7.24": (f"1328 {AT} {ID} 4B00 0A28 00", "modify_order",
             ORDER | PRICE | {"qty": 75, "flags": 0}),
    "7.28": (f"2FAD {AT} {CID} {ID} 4F 42 {'00' * 8} 64000000 43 45464944 38730E00 434C4944",
             "auction_notification",
             AUCTION | {"symbol": "C00012", "auction_type": "O", "side": "B", "price": 0,
                        "qty": 100, "customer": "C", "participant_id": "EFID",
                        "end_offset": 947_000, "client_id": "CLID"}),
    "7.35": (f"1B96 {AT} {CID}2020 4F {P102} 4B000000", "auction_summary",
             WHEN | PRICE | {"symbol": "C00012", "auction_type": "O", "qty": 75}),
    # Its type is printed padded with zeros; section 2.2 says spaces.
    "7.36": (f"339A {AT} {CID} {ZVZZT}2020 4F202020 02 3030303030312020 FFFFFFFF 4F"
             "3030303030322020 01000000 4F", "complex_instrument_definition",
             WHEN | {"symbol": "C00012", "underlying": "ZVZZT", "instrument_type": "O", "legs": [
                 {"symbol": "000001", "ratio": -1, "security_type": "O"},
                 {"symbol": "000002", "ratio": 1, "security_type": "O"}]}),
    # The least short price.
    "2.2": (f"1328 {AT} {ID} 4B00 0080 00", "modify_order",
            ORDER | {"qty": 75, "price": -3_276_800, "flags": 0}),
}  # fmt: skip


@pytest.mark.parametrize(
    ("table", "text", "name", "fields"),
    [
        pytest.param(table, *example, id=f"{market}-{section}")
        for market, table, own in (
            ("options", OPTIONS, BOTH | OPTIONS_ONLY),
            ("equities", EQUITIES, BOTH | EQUITIES_ONLY),
            ("complex", COMPLEX, COMPLEX_ONLY),
        )
        for section, example in own.items()
    ],
)
def test_an_example_decodes_and_encodes(table, text, name, fields):
    message = bytes.fromhex(text)
    layout = table.by_code[message[1]]
    assert (layout.name, layout.decode(message)) == (name, fields)
    assert layout.encode(**fields) == message


def test_a_message_that_has_grown_is_still_read():
    with_epoch_time = bytes.fromhex("0A20 98850000 68113560")  # 8.15
    assert OPTIONS.get("time").decode(with_epoch_time) == {"seconds": 34_200}


def test_a_definition_with_fewer_legs_than_it_counts_is_refused():
    message = bytes.fromhex(COMPLEX_ONLY["7.36"][0])
    with pytest.raises(PitchError, match="has 38 bytes and needs 51"):
        COMPLEX.by_code[0x9A].decode(message[:38])


def test_a_block_of_two_messages_is_framed_however_it_is_split():
    add = bytes.fromhex(f"1A22 {AT} {ID} 42 E102 {ZVZZT} 0100 01")
    reduce = bytes.fromhex(f"1026 E8D90600 {ID} E102")
    data = bytes.fromhex("3200 02 01 01000000") + add + reduce  # 8.1 says 50, but prints 0x31
    assert framing.blocks(1, 1, [add, reduce]) == [data]
    framer = framing.Framer()
    found = [block for byte in data * 2 for block in framer.feed(bytes([byte]))]
    assert found == [(1, 1, [add, reduce])] * 2


def test_blocks_fit_the_mtu_and_count_on():
    blocks = framing.blocks(3, 10, [bytes.fromhex(f"06BC {AT}")] * 500)
    assert [(len(b), *framing.HEADER.unpack_from(b)[1:]) for b in blocks] == [
        (1472, 244, 3, 10),
        (1472, 244, 3, 254),
        (80, 12, 3, 498),
    ]


def test_sequence_numbers_roll_over_to_one():
    last = 4_294_967_295
    assert [framing.wrap(last + step) for step in (-1, 0, 1, 2)] == [last - 1, last, 1, 2]
    assert [framing.unwrap(each, near=last + 3) for each in (last - 1, 2)] == [last - 1, last + 2]
    assert framing.unwrap(last, near=5) == last


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("0400 00 00 00000000", "Hdr Length at offset 0 is 4"),
        ("0A00 02 00 00000000 0286", "Hdr Count at offset 2 is 2"),
        ("0A00 01 00 00000000 0686", "offset 8 claims 6 bytes"),
        ("0A00 01 00 00000000 0086", "offset 8 claims 0 bytes"),
    ],
)
def test_a_bad_block_is_refused_by_its_offset(text, why):
    with pytest.raises(PitchError, match=why):
        list(framing.Framer().feed(bytes.fromhex(text)))
