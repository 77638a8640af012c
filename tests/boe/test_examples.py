"""The hexadecimal examples of the options specification, version 2.10.11, in both directions.

`00*14` is fourteen zeros. `[0E>0F]` is a misprint and what the message's table requires.
"""

import re
from contextlib import suppress

import pytest

from gateways.boe.codec import OPTIONS, CodecError, Message, decode, encode

TIME, ORDER, EXEC = "E0FA20F73671F811", "05101EB75E392F02", "01F0B7D971210000"
ID16, ID20, TEST = "414243313233 00*10", "414243313233 00*14", "54455354"
SERIES = "EFDB3201 98AB020000000000 31 4F"
SEQUENCED = {"MatchingUnit": 3, "SequenceNumber": 100}
SENT = {"SequenceNumber": 100}
AT = {"TransactionTime": 1_294_909_373_757_324_000}
ORDER_ID, EXEC_ID = int("171WC1000005", 36), int("D19800001", 36)
ORDER_HEAD = {**SEQUENCED, **AT, "ClOrdID": "ABC123", "OrderID": ORDER_ID}
QUOTE_HEAD = {**SEQUENCED, **AT, "QuoteUpdateID": "ABC123", "OrderID": ORDER_ID}
CALL = {"MaturityDate": 20110319, "StrikePrice": 175_000, "PutOrCall": "1", "OpenClose": "O"}
QUOTE_TERMS = {
    **SENT, "QuoteUpdateID": "ABC123", "ClearingFirm": "ABCD", "CustomGroupID": 200,
    "Capacity": "M", "SendTime": AT["TransactionTime"], "PostingInstruction": "P",
    "SessionEligibility": "R",
    "Quotes": [
        {"Symbol": "006ipA", "Side": "1", "OpenClose": "O", "Price": 13_000, "OrderQty": 100},
        {"Symbol": "004cSs", "Side": "2", "OpenClose": "O", "Price": 67_500, "OrderQty": 500},
    ],
}  # fmt: skip
PURGE = {**SENT, "ClearingFirm": "TEST", "MassCancelID": "ABC123"}
GROUPS = [{"CustomGroupID": 48831}, {"CustomGroupID": 48832}]


def units(*pairs):
    return [{"UnitNumber": unit, "UnitSequence": last} for unit, last in pairs]


def consumed(*pairs):
    return {"ParamGroupType": 0x80, "NoUnspecifiedUnitReplay": 1, "Units": units(*pairs)}


def returns(code, bits):
    return {"ParamGroupType": 0x81, "MessageType": code, "Bitfields": bytes.fromhex(bits)}


EXAMPLES = [
    ("LoginRequest",  # the first group's length contradicts its own note, "15 bytes"
     f"BABA 3D00 37 00*5 30303031 {TEST} 54455354494E47000000 03 [0E>0F]00 80 01 02 01 4ABB0100"
     " 02 00*4 0800 81 25 03 004105 0B00 81 2C 06 004107004000",
     {"SessionSubID": "0001", "Username": "TEST", "Password": "TESTING", "ParamGroups": [
         consumed((1, 113_482), (2, 0)), returns(0x25, "004105"), returns(0x2C, "004107004000")]}),
    ("LogoutRequest", "BABA 0800 02 00*5", {}),
    ("ClientHeartbeat", "BABA 0800 03 00*5", {}),
    ("LoginResponse",  # units 3 and 4 are printed as 2
     "BABA 8800 24 00*5 41 4163636570746564 00*52 01 544A0200 04 01 4ABB0100 02 00*4 [02>03] 00*4"
     " [02>04] 79A10000 03 1400 80 01 03 01 4ABB0100 02 00*4 04 79A10000 0800 81 25 03 004105"
     " 0C00 81 2C 07 00410700400001",
     {"LoginResponseStatus": "A", "LoginResponseText": "Accepted", "NoUnspecifiedUnitReplay": 1,
      "LastReceivedSequenceNumber": 150_100,
      "Units": units((1, 113_482), (2, 0), (3, 0), (4, 41_337)),
      "ParamGroups": [consumed((1, 113_482), (2, 0), (4, 41_337)), returns(0x25, "004105"),
                      returns(0x2C, "00410700400001")]}),
    ("Logout",  # the length is one too many, and the sequence number is not its note's
     "BABA [55>54]00 08 00*5 55 55736572 00*56 54[5A>4A]0200 02 01 4ABB0100 02 00*4",
     {"LogoutReason": "U", "LogoutReasonText": "User", "LastReceivedSequenceNumber": 150_100,
      "Units": units((1, 113_482), (2, 0))}),
    ("ServerHeartbeat", "BABA 0800 09 00*5", {}),
    ("ReplayComplete", "BABA 0800 13 00*5", {}),
    ("NewOrder",
     f"BABA 5900 38 00 64000000 {ID20} 31 64000000 04 04C10117 7017 00*6 4D534654 00*4 43 52000000"
     f" 44454647 00*12 {SERIES}",
     {**SENT, "ClOrdID": "ABC123", "Side": "1", "OrderQty": 100, "Price": 6_000, "Symbol": "MSFT",
      "Capacity": "C", "RoutingInst": "R", "Account": "DEFG", **CALL}),
    ("CancelOrder", f"BABA 2200 39 00 64000000 {ID20} 01 01 {TEST}",
     {**SENT, "OrigClOrdID": "ABC123", "ClearingFirm": "TEST"}),
    ("CancelOrder",  # the length counts StartOfMessage
     f"BABA [4F>4D]00 39 00 64000000 00*20 02 1901 {TEST} 4D5346540000 {ID20} 46534C42 00*12",
     {**PURGE, "OrigClOrdID": "", "RiskRoot": "MSFT", "MassCancelInst": "FSLB"}),
    ("ModifyOrder",
     f"BABA 3E00 3A 00 64000000 414243313234 00*14 {ID20} 01 0C 64000000 08E201 00*5",
     {**SENT, "ClOrdID": "ABC124", "OrigClOrdID": "ABC123", "OrderQty": 100, "Price": 123_400}),
    ("QuoteUpdate",  # the binary CMTANumber is printed as text
     f"BABA 9100 55 00 64000000 {ID16} 41424344 5758595A [31323334>D2040000] 4445464741424344 00*8"
     f" C800 4D 00*15 {TIME} 50 52 02 303036697041 31 4F C832 00*6 64000000 00*12"
     " 303034635373 32 4F AC0701 00*5 F4010000 00*12",
     {**QUOTE_TERMS, "ClearingAccount": "WXYZ", "CMTANumber": 1234, "Account": "DEFGABCD"}),
    ("QuoteUpdateShort",  # it has the long form's length
     f"BABA [91>51]00 59 00 64000000 {ID16} 41424344 57585900 C800 4D 000000 {TIME} 50 52 02"
     " 303036697041 31 4F C8320000 6400 0000 303034635373 32 4F AC070100 F401 0000",
     {**QUOTE_TERMS, "ClearingAccount": "WXY"}),
    ("PurgeOrders", f"BABA 2900 47 00 64000000 34 01 13 02 BFBE C0BE {TEST} 31 {ID20}",
     {**PURGE, "MassCancel": "4", "CustomGroupIDs": GROUPS, "MassCancelLockout": "1"}),
    ("PurgeOrders", f"BABA 2B00 47 00 64000000 34 01 1B 00 {TEST} 30 414243000000 {ID20}",
     {**PURGE, "MassCancel": "4", "CustomGroupIDs": [], "MassCancelLockout": "0",
      "RiskRoot": "ABC"}),
    ("PurgeOrders",  # it has the first purge's length
     f"BABA [29>38]00 47 00 64000000 00 01 15 02 BFBE C0BE {TEST} 46534C42 00*12 {ID20}",
     {**PURGE, "MassCancel": "", "CustomGroupIDs": GROUPS, "MassCancelInst": "FSLB"}),
    ("PurgeOrders",  # the length counts StartOfMessage
     f"BABA [3C>3A]00 47 00 64000000 00 01 1D 00 {TEST} 46534E42 00*12 414243000000 {ID20}",
     {**PURGE, "MassCancel": "", "CustomGroupIDs": [], "MassCancelInst": "FSNB",
      "RiskRoot": "ABC"}),
    ("ResetRisk", f"BABA 3000 56 00 64000000 {ID16} 5346 00*6 00*4 {TEST} 414243000000 0000",
     {**SENT, "RiskStatusID": "ABC123", "RiskReset": "SF", "ClearingFirm": "TEST",
      "RiskRoot": "ABC", "CustomGroupID": 0}),
    ("OrderAcknowledgment",
     f"BABA 4E00 25 03 64000000 {TIME} {ID20} {ORDER} 00 03 004105 3132336142630000 50 414243 00*13"
     " 00*4",
     {**ORDER_HEAD, "Symbol": "123aBc", "Capacity": "P", "Account": "ABC", "ClearingAccount": ""}),
    ("OrderAcknowledgment", f"BABA 2E00 25 03 64000000 {TIME} {ID20} {ORDER} 00 00", ORDER_HEAD),
    ("QuoteUpdateAcknowledgment",  # printed with a sequence number, which its table rules out
     f"BABA 5300 51 03 64000000 {TIME} {ID16} 20 00*17 02 {ORDER} 64 4E 00*6"
     " 06101EB75E392F02 4C 53 00*6",
     {**SEQUENCED, **AT, "QuoteUpdateID": "ABC123", "QuoteRejectReason": " ", "Quotes": [
         {"OrderID": ORDER_ID, "QuoteResult": "d", "SubLiquidityIndicator": "N"},
         {"OrderID": ORDER_ID + 1, "QuoteResult": "L", "SubLiquidityIndicator": "S"}]}),
    ("OrderRejected",
     f"BABA 8500 26 00*5 {TIME} {ID20} 44 4475706C696361746520436C4F72644944 00*43 00 04 0001060F"
     f" 544E444D 00*4 {TEST} 00*4 {SERIES}",
     {**AT, "ClOrdID": "ABC123", "OrderRejectReason": "D", "Text": "Duplicate ClOrdID",
      "Symbol": "TNDM", "ClearingFirm": "TEST", "ClearingAccount": "", **CALL}),
    ("QuoteUpdateRejected",  # the 16-byte ID is printed with 20
     f"BABA 3200 58 00*5 {TIME} {ID16} [00000000>] 4D 00*17",
     {**AT, "QuoteUpdateID": "ABC123", "QuoteRejectReason": "M"}),
    ("OrderModified",  # the length contradicts its own note, "63 bytes"
     f"BABA [35>3F]00 27 03 64000000 {TIME} {ID20} {ORDER} 00 05 0400000002 08E201 00*5 00*4",
     {**ORDER_HEAD, "Price": 123_400, "LeavesQty": 0}),
    ("OrderRestated",
     f"BABA 4100 28 03 64000000 {TIME} {ID20} {ORDER} 4C 00 06 000000000201 64000000"
     " 0A101EB75E392F02",
     {**ORDER_HEAD, "RestatementReason": "L", "LeavesQty": 100, "SecondaryOrderID": ORDER_ID + 5}),
    ("QuoteRestated",
     f"BABA 3C00 52 03 64000000 {TIME} {ID16} {ORDER} 14000000 AC0701 00*5 303034635373 31 57",
     {**QUOTE_HEAD, "LeavesQty": 20, "WorkingPrice": 67_500, "Symbol": "004cSs", "Side": "1",
      "RestatementReason": "W"}),
    ("UserModifyRejected", f"BABA 6300 29 00*5 {TIME} {ID20} 50 50656E64696E67 00*53 00 00",
     {**AT, "ClOrdID": "ABC123", "ModifyRejectReason": "P", "Text": "Pending"}),
    ("OrderCancelled",
     f"BABA 4800 2A 03 64000000 {TIME} {ID20} 55 00 05 0000060001 {TEST} 31323334"
     " 414243313231 00*14",
     {**SEQUENCED, **AT, "ClOrdID": "ABC123", "CancelReason": "U", "ClearingFirm": "TEST",
      "ClearingAccount": "1234", "OrigClOrdID": "ABC121"}),
    ("QuoteCancelled",  # printed with a sequence number, which its table rules out
     f"BABA 3000 53 03 64000000 {TIME} {ID16} {ORDER} 303036697041 32 41",
     {**QUOTE_HEAD, "Symbol": "006ipA", "Side": "2", "CancelReason": "A"}),
    ("CancelRejected", f"BABA 6300 2B 00*5 {TIME} {ID20} 4A 544F4F204C415445 00*52 00 00",
     {**AT, "ClOrdID": "ABC123", "CancelRejectReason": "J", "Text": "TOO LATE"}),
    ("OrderExecution",  # ContraBroker and ClearingAccount are not what their notes say
     f"BABA 5300 2C 03 64000000 {TIME} {ID20} {EXEC} 64000000 08E201 00*5 14000000 41 00"
     f" [43464500>42415453] 00 03 000046 {TEST} 313233[43>34] 78000000",
     {**SEQUENCED, **AT, "ClOrdID": "ABC123", "ExecID": EXEC_ID, "LastShares": 100,
      "LastPx": 123_400, "LeavesQty": 20, "BaseLiquidityIndicator": "A",
      "SubLiquidityIndicator": "", "ContraBroker": "BATS", "ClearingFirm": "TEST",
      "ClearingAccount": "1234", "OrderQty": 120}),
    ("QuoteExecution",
     f"BABA 5600 54 03 64000000 {TIME} {ID16} {ORDER} {EXEC} 303036697041 41424344 64000000"
     " 7017 00*6 00*4 41424344 43 31 41 4E 4142 5859",
     {**QUOTE_HEAD, "ExecID": EXEC_ID, "Symbol": "006ipA", "ClearingFirm": "ABCD",
      "LastShares": 100, "LastPx": 6_000, "LeavesQty": 0, "ContraTrader": "ABCD",
      "ContraCapacity": "C", "Side": "1", "BaseLiquidityIndicator": "A",
      "SubLiquidityIndicator": "N", "FeeCode": "AB", "MarketingFeeCode": "XY"}),
    ("TradeCancelOrCorrect",  # the fourth bitfield has OpenClose where New Order has it
     f"BABA 7600 2D 03 64000000 {TIME} {ID20} {ORDER} {EXEC} 31 41 {TEST} 00*4 64000000 7017 00*6"
     f" 00*8 E0BA7595154CEB11 00 04 000100[17>0F] 303051306B410000 {SERIES}",
     {**ORDER_HEAD, "ExecRefID": EXEC_ID, "Side": "1", "BaseLiquidityIndicator": "A",
      "ClearingFirm": "TEST", "ClearingAccount": "", "LastShares": 100, "LastPx": 6_000,
      "CorrectedPrice": 0, "OrigTime": 1_291_209_373_757_324_000, "Symbol": "00Q0kA", **CALL}),
    ("PurgeRejected", f"BABA 7200 48 00*5 {TIME} 41 41444D494E 00*55 00 0F 00*14 08 {TEST} 00*16",
     {**AT, "PurgeRejectReason": "A", "Text": "ADMIN", "MassCancelID": "TEST"}),
    ("ResetRiskAcknowledgment",  # the result is not its note's, Y
     f"BABA 1900 57 00*5 {ID16} [00>59]", {"RiskStatusID": "ABC123", "RiskResetResult": "Y"}),
    ("MassCancelAcknowledgment",  # half of StartOfMessage is missing
     f"BA[>BA] 2900 36 00*5 {TIME} {ID20} 63000000 00",
     {**AT, "MassCancelID": "ABC123", "CancelledOrderCount": 99}),
]  # fmt: skip


def as_bytes(text, corrected=True):
    text = re.sub(r"\[(\w*)>(\w*)\]", r"\2" if corrected else r"\1", text)
    return bytes.fromhex(re.sub(r"\b00\*(\d+)", lambda zeros: "00" * int(zeros[1]), text))


def read(raw, dialect):
    message = decode(raw, dialect)
    message.fields.pop("Bitfields", None)
    return message


def expected(name, fields):
    return Message(name, {"MatchingUnit": 0, "SequenceNumber": 0} | fields)


def check_example(name, text, fields, dialect):
    """In both directions; and if it was corrected, that it had to be."""
    raw = as_bytes(text)
    assert read(raw, dialect) == expected(name, fields)
    assert encode(name, fields, dialect) == raw
    assert encode(name, decode(raw, dialect).fields, dialect) == raw
    if "[" in text:
        with suppress(CodecError):
            assert read(as_bytes(text, corrected=False), dialect) != expected(name, fields)


@pytest.mark.parametrize(("name", "text", "fields"), EXAMPLES, ids=[each[0] for each in EXAMPLES])
def test_example(name, text, fields):
    check_example(name, text, fields, OPTIONS)
