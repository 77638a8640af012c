"""The options specification's examples of complex and cross messages, in both directions."""

import pytest

from gateways.boe.codec import OPTIONS
from tests.boe.test_examples import AT, EXAMPLES, ID20, SENT, SEQUENCED, TEST, TIME, check_example

CROSS_ID = "4E5A315637424A5F416363657074427579 00*3"
AGENCY = "514C37535A37435F6167656E6379 00*6"
FIRST = "514C394B3855565F636F6E74726131 00*5"
SECOND = "514C39543559445F636F6E74726132 00*5"
SYMBOL = "303051306B410000"
CROSS = {
    **SENT, "CrossID": "NZ1V7BJ_AcceptBuy", "CrossType": "1", "CrossPrioritization": "1",
    "OrderQty": 100, "Symbol": "00Q0kA", "TargetPartyID": "CDEF",
}  # fmt: skip
ANSWER = {"MatchingUnit": 2, "SequenceNumber": 1, **AT, "CrossID": "NZ1V7BJ_AcceptBuy"}
ORDERS_HEX = (
    "0300 4E5A315637474E5F6167656E6379 00*6 02C091A294AB7804 43"
    " 4E5A3156374B465F636F6E74726131 00*5 03C091A294AB7804 46"
    f" 4E5A3156374E485F636F6E74726132 00*5 04C091A294AB7804 46 {SYMBOL}"
)
ORDERS = {
    "Symbol": "00Q0kA",
    "Allocations": [
        {"ClOrdID": "NZ1V7GN_agency", "OrderID": int("2G4GYK000002", 36), "Capacity": "C"},
        {"ClOrdID": "NZ1V7KF_contra1", "OrderID": int("2G4GYK000003", 36), "Capacity": "F"},
        {"ClOrdID": "NZ1V7NH_contra2", "OrderID": int("2G4GYK000004", 36), "Capacity": "F"},
    ],
}
LEGS_HEX = (
    "02 4D534654 00*4 4F43 00*4 EFDB3201 98AB02 00*5 02000000 31"
    " 4D534654 00*4 4F50 00*4 F6DB3201 30E602 00*5 01000000 32"
)
LEGS = [
    {"LegSymbol": "MSFT", "LegCFICode": "OC", "LegMaturityDate": 20110319,
     "LegStrikePrice": 175_000, "LegRatioQty": 2, "LegSide": "1"},
    {"LegSymbol": "MSFT", "LegCFICode": "OP", "LegMaturityDate": 20110326,
     "LegStrikePrice": 190_000, "LegRatioQty": 1, "LegSide": "2"},
]  # fmt: skip
LISTED = {
    **SEQUENCED, **AT, "ClOrdID": "ABC123", "Symbol": "ZNK8FC", "RevisedLegs": "1",
    "NoOfSecurities": 4,
}  # fmt: skip


def allocations(name, *positions):
    keys = (
        "Side",
        "AllocQty",
        "ClOrdID",
        "Capacity",
        "GiveUpFirmID",
        "CMTANumber",
        "ClearingAccount",
    )
    rows = [
        ("1", 100, "QL7SZ7C_agency", "C", "DEFG", 0, ""),
        ("2", 40, "QL9K8UV_contra1", "F", "ABCD", 551, "WXYZ"),
        ("2", 60, "QL9T5YD_contra2", "F", "ABCD", 123, "WXYZ"),
    ]
    return [
        dict(zip([*keys, name], [*row, position], strict=True))
        for row, position in zip(rows, positions, strict=True)
    ]


COMPLEX = [
    ("NewOrderCross",
     f"BABA B000 41 00 64000000 {CROSS_ID} 31 31 204E 00*6 64000000 02 4130 0300"
     f" 31 64000000 {AGENCY} 43 43 44454647 00*8 32 28000000 {FIRST} 46 4F 41424344 27020000"
     f" 5758595A 32 3C000000 {SECOND} 46 4F 41424344 7B000000 5758595A {SYMBOL} 43444546",
     {**CROSS, "Price": 20_000, "Allocations": allocations("OpenClose", "C", "O", "O")}),
    ("NewOrderCrossMultileg",  # the length is wrong, and two fields are out of bit order
     f"BABA [E3>D7]00 5A 00 64000000 {CROSS_ID} 31 31 A861 00*6 64000000 03 613001 0300"
     f" 31 64000000 {AGENCY} 43 44454647 43434F4F2020202020202020 00*8"
     f" 32 28000000 {FIRST} 46 41424344 434343432020202020202020 27020000 5758595A"
     f" 32 3C000000 {SECOND} 46 41424344 4F434F432020202020202020 7B000000 5758595A"
     f" {SYMBOL} [434445465A>5A43444546] 52324432",
     {**CROSS, "Price": 25_000, "AttributedQuote": "Z", "ClientIDAttr": "R2D2",
      "Allocations": allocations(
          "LegPositionEffects", *(each.ljust(12) for each in ("CCOO", "CCCC", "OCOC")))}),
    ("NewComplexOrder",
     f"BABA 4D00 4B 00 64000000 {ID20} 31 64000000 02 E401 03 4F4F4F 38FFFFFFFFFFFFFF"
     " 3030303043310000 43 42000000 44454647 00*12",
     {**SENT, "ClOrdID": "ABC123", "Side": "1", "OrderQty": 100, "Price": -200, "Symbol": "0000C1",
      "Legs": [{"LegPositionEffect": "O"}] * 3, "Capacity": "C", "RoutingInst": "B",
      "Account": "DEFG"}),
    ("NewComplexInstrument", f"BABA 6100 4C 00 64000000 {ID20} 01 0F {LEGS_HEX} {TEST}",
     {**SENT, "ClOrdID": "ABC123", "Legs": LEGS, "ClearingFirm": "TEST"}),
    ("CrossOrderAcknowledgment",
     f"BABA 9100 43 02 01000000 {TIME} {CROSS_ID} 01C091A294AB7804 00 02 0041 {ORDERS_HEX}",
     {**ANSWER, **ORDERS, "AuctionID": int("2G4GYK000001", 36)}),
    ("CrossOrderCancelled",
     f"BABA 8A00 46 02 01000000 {TIME} {CROSS_ID} 55 00 02 0041 {ORDERS_HEX}",
     {**ANSWER, **ORDERS, "CancelReason": "U"}),
    ("CrossOrderRejected",  # the length is too short
     f"BABA [59>6D]00 44 00*5 {TIME} {ID20} 41"
     f" 536572696573206E6F742063757272656E746C792074726164696E67 00*32 00 02 0001 {SYMBOL}",
     {**AT, "CrossID": "ABC123", "OrderRejectReason": "A", "Text": "Series not currently trading",
      "Symbol": "00Q0kA"}),
    # In both, RevisedLegs is no value of its table, and ReservedInternal is missing.
    ("ComplexInstrumentAccepted",  # the legs' bits are in byte 14
     f"BABA [7C>80]00 4D 03 64000000 {TIME} {ID20} 5A4E4B3846430000 [30>31] 04000000 [>00]"
     f" [0D>0E] 00*12 [06>0007] {LEGS_HEX}",
     {**LISTED, "Legs": LEGS}),
    ("ComplexInstrumentAccepted",
     f"BABA [47>4E]00 4D 03 64000000 {TIME} {ID20} 5A4E4B3846430000 [30>31] 04000000 [>00] 00 02"
     f" {SYMBOL} 02000000 31 303051336B430000 01000000 32",
     {**LISTED, "Legs": [{"LegSymbol": "00Q0kA", "LegRatioQty": 2, "LegSide": "1"},
                         {"LegSymbol": "00Q3kC", "LegRatioQty": 1, "LegSide": "2"}]}),
    ("ComplexInstrumentRejected",
     f"BABA 6700 4E 00*5 {TIME} {ID20} 44 4475706C696361746520436C4F72644944 00*43 04000000 00 00",
     {**AT, "ClOrdID": "ABC123", "OrderRejectReason": "D", "Text": "Duplicate ClOrdID",
      "NoOfSecurities": 4}),
]  # fmt: skip


@pytest.mark.parametrize(("name", "text", "fields"), COMPLEX, ids=[each[0] for each in COMPLEX])
def test_example(name, text, fields):
    check_example(name, text, fields, OPTIONS)


def test_every_message_has_one():
    assert {name for name, _, _ in EXAMPLES + COMPLEX} == set(OPTIONS.by_name)
