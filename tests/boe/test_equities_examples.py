"""The hexadecimal examples of the equities specification, version 2.3, in both directions."""

import json

import pytest

from gateways.boe.codec import EQUITIES
from tests.boe.test_examples import (
    AT,
    EXAMPLES,
    EXEC,
    EXEC_ID,
    GROUPS,
    ID20,
    ORDER,
    ORDER_HEAD,
    PURGE,
    SENT,
    TEST,
    TIME,
    as_bytes,
    check_example,
    consumed,
    returns,
    units,
)
from tests.support.server import run_cli

MSFT = "4D534654 00*4"
# These it prints as the options specification does, unless they are below.
SHARED = {
    "LogoutRequest", "ClientHeartbeat", "LoginResponse", "ServerHeartbeat", "ReplayComplete",
    "OrderModified", "OrderRestated", "UserModifyRejected", "OrderCancelled", "CancelRejected",
    "OrderExecution", "MassCancelAcknowledgment", "PurgeRejected",
}  # fmt: skip
OWN = [
    ("LoginRequest",
     f"BABA 4300 37 00*5 30303031 {TEST} 54455354494E47000000 03 1400 80 01 03 01 4ABB0100 02 00*4"
     " 04 79A10000 0800 81 25 03 004105 0C00 81 2C 07 00410700400001",
     {"SessionSubID": "0001", "Username": "TEST", "Password": "TESTING", "ParamGroups": [
         consumed((1, 113_482), (2, 0), (4, 41_337)), returns(0x25, "004105"),
         returns(0x2C, "00410700400001")]}),
    ("Logout",  # the length leaves out a unit, and the sequence number is not its note's
     "BABA [55>59]00 08 00*5 55 55736572 00*56 54[5A>4A]0200 03 01 4ABB0100 02 00*4 04 79A10000",
     {"LogoutReason": "U", "LogoutReasonText": "User", "LastReceivedSequenceNumber": 150_100,
      "Units": units((1, 113_482), (2, 0), (4, 41_337))}),
    ("NewOrder",
     f"BABA 4A00 38 00 64000000 {ID20} 31 E8030000 03 04C101 44D612 00*5 {MSFT} 50 52000000"
     " 44454647 00*12",
     {**SENT, "ClOrdID": "ABC123", "Side": "1", "OrderQty": 1_000, "Price": 1_234_500,
      "Symbol": "MSFT", "Capacity": "P", "RoutingInst": "R", "Account": "DEFG"}),
    ("CancelOrder", f"BABA 2200 39 00 64000000 {ID20} 01 01 {TEST}",
     {**SENT, "OrigClOrdID": "ABC123", "ClearingFirm": "TEST"}),
    ("ModifyOrder",
     f"BABA 3E00 3A 00 64000000 414243313234 00*14 {ID20} 01 0C E02E0000 08E201 00*5",
     {**SENT, "ClOrdID": "ABC124", "OrigClOrdID": "ABC123", "OrderQty": 12_000, "Price": 123_400}),
    ("PurgeOrders",  # neither the length nor its note, "58 bytes", is right
     f"BABA [29>38]00 47 00 64000000 00 01 15 02 BFBE C0BE {TEST} 46534C 00*13 {ID20}",
     {**PURGE, "CustomGroupIDs": GROUPS, "MassCancelInst": "FSL"}),
    ("PurgeOrders",  # the length counts StartOfMessage
     f"BABA [3F>3D]00 47 00 64000000 00 02 1501 00 {TEST} 46534C 00*13 {ID20} 4142434445000000",
     {**PURGE, "CustomGroupIDs": [], "MassCancelInst": "FSL", "Symbol": "ABCDE"}),
    ("OrderAcknowledgment",
     f"BABA 4E00 25 03 64000000 {TIME} {ID20} {ORDER} 00 03 004105 {MSFT} 50 414243 00*13 00*4",
     {**ORDER_HEAD, "Symbol": "MSFT", "Capacity": "P", "Account": "ABC", "ClearingAccount": ""}),
    ("OrderAcknowledgment", f"BABA 2E00 25 03 64000000 {TIME} {ID20} {ORDER} 00 00", ORDER_HEAD),
    ("OrderRejected",
     f"BABA 7600 26 00*5 {TIME} {ID20} 44 4475706C696361746520436C4F72644944 00*43 00 03 000106"
     f" {MSFT} {TEST} 00*4",
     {**AT, "ClOrdID": "ABC123", "OrderRejectReason": "D", "Text": "Duplicate ClOrdID",
      "Symbol": "MSFT", "ClearingFirm": "TEST", "ClearingAccount": ""}),
    ("TradeCancelOrCorrect",
     f"BABA 6600 2D 03 64000000 {TIME} {ID20} {ORDER} {EXEC} 31 41 {TEST} 00*4 C4090000 5C1304 00*5"
     f" 00*8 E0BA7595154CEB11 00 02 0001 {MSFT}",
     {**ORDER_HEAD, "ExecRefID": EXEC_ID, "Side": "1", "BaseLiquidityIndicator": "A",
      "ClearingFirm": "TEST", "ClearingAccount": "", "LastShares": 2_500, "LastPx": 267_100,
      "CorrectedPrice": 0, "OrigTime": 1_291_209_373_757_324_000, "Symbol": "MSFT"}),
]  # fmt: skip
ALL = OWN + [each for each in EXAMPLES if each[0] in SHARED]


@pytest.mark.parametrize(("name", "text", "fields"), ALL, ids=[each[0] for each in ALL])
def test_example(name, text, fields):
    check_example(name, text, fields, EQUITIES)


def test_every_message_has_one():
    assert {name for name, _, _ in ALL} == set(EQUITIES.by_name)


def test_the_decode_command_reads_the_dialect():
    purge = as_bytes(OWN[6][1]).hex()
    record = json.loads(run_cli("decode", "--json", "--market", "equities", purge).stdout)
    assert (record["type"], record["Symbol"]) == ("PurgeOrders", "ABCDE")
