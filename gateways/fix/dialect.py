"""Each market's messages. The parser checks against these tables and the dictionary prints them."""

from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

from exchange.model.instruments import Market
from gateways.fix.equities.fields import EQUITIES_FIELDS
from gateways.fix.fields import Field
from gateways.fix.options.fields import OPTIONS_FIELDS

BEGIN_STRING: Final = "FIX.4.2"
EXCHANGE_ID: Final = "EDGX"
ENVIRONMENTS = ("TEST", "PROD")

HEARTBEAT: Final = "0"
TEST_REQUEST: Final = "1"
RESEND_REQUEST: Final = "2"
REJECT: Final = "3"
SEQUENCE_RESET: Final = "4"
LOGOUT: Final = "5"
LOGON: Final = "A"
BUSINESS_REJECT: Final = "j"
EXECUTION_REPORT: Final = "8"
CANCEL_REJECT: Final = "9"
TRADE_CORRECTION: Final = "UCC"
NEW_ORDER: Final = "D"
CANCEL: Final = "F"
REPLACE: Final = "G"
MULTILEG: Final = "AB"
DEFINITION_REQUEST: Final = "c"
DEFINITION: Final = "d"
CROSS: Final = "s"
MULTILEG_CROSS: Final = "As"

# Any other type is invalid, not merely unsupported.
FIX_42_TYPES = frozenset("0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm")


class Group(NamedTuple):
    count_tag: int
    members: "tuple[int | Group, ...]"  # the first opens each entry
    required: tuple[int, ...] = ()  # besides the first


class Layout(NamedTuple):
    name: str
    role: Literal["admin", "request", "report"]
    required: tuple[int | Group, ...]
    optional: tuple[int | Group, ...] = ()


def tag_of(member: int | Group) -> int:
    return member if isinstance(member, int) else member.count_tag


@dataclass(frozen=True, eq=False)
class Dialect:
    fields: dict[int, Field]
    messages: dict[str, Layout]


HEADER = Layout(
    "Header",
    "admin",
    (8, 9, 35, 49, 50, 56, 57, 34, 52),
    (43, 97, 122, 115, 116, 144, 128, 129, 145),
)

_SESSION_MESSAGES = {
    HEARTBEAT: Layout("Heartbeat", "admin", (), (112,)),
    TEST_REQUEST: Layout("TestRequest", "admin", (112,)),
    RESEND_REQUEST: Layout("ResendRequest", "admin", (7, 16)),
    REJECT: Layout("Reject", "admin", (45,), (371, 372, 373, 58)),
    SEQUENCE_RESET: Layout("SequenceReset", "admin", (36,), (123,)),
    LOGOUT: Layout("Logout", "admin", (), (58,)),
    LOGON: Layout("Logon", "admin", (108,), (98, 141)),
    BUSINESS_REJECT: Layout("BusinessMessageReject", "report", (372, 380), (45, 379, 58)),
}
ADMIN_TYPES = frozenset(key for key, layout in _SESSION_MESSAGES.items() if layout.role == "admin")

SERIES_TAGS = (200, 205, 201, 202)
_ECHOED_TAGS = (1, 18, 47, 59, 77, 99, 111, 126, 439, 440, 1462, 7933, 8020, 9324, 22017)
_UNECHOED_TAGS = (100, 109, 110, 7692, 7699, 7928, 9303, 9350, 9370, 9400, 9479, 9732)
_FILL_TAGS = (442, Group(382, (375, 337)), 7694, 75)
_MASS_CANCEL_TAGS = (7700, 7695, Group(7698, (7699,)), 25017)
_DROP_COPY_TAGS = (9688, 9689, 9617)
_ORDER_STATE_TAGS = (17, 39, 11, 37, 55, 54, 38, 32, 31, 14, 151, 6, 41, 44)
_OUTCOME_TAGS = (9730, 9690, 9691, 378, 198, 103, 58, 7695, 7696)
_REPORT_TAGS = (20, 150, 60)  # a mass cancel's summary and a purge notice are about no one order
_CANCEL_REJECT = Layout("OrderCancelReject", "report", (11, 41, 37, 39, 434), (1, 102, 58, 7695))

_ORDER_OPTIONS = (*(tag for tag in _ECHOED_TAGS if tag != 47), *_UNECHOED_TAGS)
_LEG_TAGS = (654, 600, 608, 611, 612, 623, 624)
_COMPLEX_TAGS = (6253, 22016, 22026, 22028)
_STOCK_LEG_TAGS = (22008, 22624)
AGENCY_TAGS = (1462, 7928, 9732, 109)
QCC_STOCK_TAGS = (22011, 22012, 22013, 22014, 22015, 22060)
_CROSS_TAGS = (548, 549, 550)
_CROSS_OPTIONS = (40, 60, 18, 7933, 9040, 9044, 9849, *QCC_STOCK_TAGS)


def _sides(on_side: tuple[int, ...], on_allocation: tuple[int, ...]) -> Group:
    allocations = Group(78, (80, 11, 47, 9946, 1, 439, 440, 9324, *on_allocation), (11, 47, 9946))
    return Group(552, (54, *on_side, allocations), (78,))


OPTIONS = Dialect(
    OPTIONS_FIELDS,
    _SESSION_MESSAGES
    | {
        NEW_ORDER: Layout(
            "NewOrderSingle",
            "request",
            (11, 55, 54, 38, 40, 47, 167, 60),
            (*SERIES_TAGS, 44, *_ORDER_OPTIONS),
        ),
        MULTILEG: Layout(
            "NewOrderMultileg",
            "request",
            (11, 38, 40, 47, 167, 60, Group(555, (*_LEG_TAGS, 564))),
            (55, 54, 44, *_ORDER_OPTIONS, *_COMPLEX_TAGS, *_STOCK_LEG_TAGS),
        ),
        DEFINITION_REQUEST: Layout(
            "SecurityDefinitionRequest", "request", (11, 167, 60, Group(555, _LEG_TAGS)), (1,)
        ),
        CROSS: Layout(
            "NewOrderCross",
            "request",
            (*_CROSS_TAGS, 167, 55, 38, 44, _sides(AGENCY_TAGS, (77,))),
            (*SERIES_TAGS, *_CROSS_OPTIONS),
        ),
        MULTILEG_CROSS: Layout(
            "NewOrderCrossMultileg",
            "request",
            (*_CROSS_TAGS, 38, 44, _sides((), (22019, *_STOCK_LEG_TAGS))),
            (
                167,
                55,
                54,
                Group(555, (*_LEG_TAGS, 564)),
                *_CROSS_OPTIONS,
                *AGENCY_TAGS,
                *_COMPLEX_TAGS,
            ),
        ),
        CANCEL: Layout(
            "OrderCancelRequest",
            "request",
            (60,),  # 11 too, except in a purge
            (11, 41, 37, 38, 54, 55, *SERIES_TAGS, 77, *_MASS_CANCEL_TAGS, 7933),
        ),
        REPLACE: Layout(
            "OrderCancelReplaceRequest",
            "request",
            (11, 38, 60),
            (41, 37, 40, 44, 99, 111, 9619, 7933, 1, 18, 54, 55, *SERIES_TAGS, 77),
        ),
        EXECUTION_REPORT: Layout(
            "ExecutionReport",
            "report",
            _REPORT_TAGS,
            (
                *(*_ORDER_STATE_TAGS, 167, *SERIES_TAGS, *_ECHOED_TAGS, *_FILL_TAGS),
                *(*_OUTCOME_TAGS, 7697, 25017, 424, 425, 426, 22058, *_DROP_COPY_TAGS, 25019),
                *(*_CROSS_TAGS, 9370, 6438, 527, 654, 6253, 22016, 22624),
            ),
        ),
        DEFINITION: Layout(
            "SecurityDefinition", "report", (11, 167, 323), (1, 55, 8641, 58, Group(555, _LEG_TAGS))
        ),
        CANCEL_REJECT: _CANCEL_REJECT,
        TRADE_CORRECTION: Layout(
            "TradeCancelCorrect",
            "report",
            (20, 17, 19, 37, 11, 167, 55, 54, 32, 31, 9730, 42, 60),
            (*SERIES_TAGS, 77, 439, 440, 9324, 9620, 6655, *_DROP_COPY_TAGS, 25019),
        ),
    },
)

_STOCK_ECHOED_TAGS = (65, 1, 18, 59, 99, 111, 126, 439, 440, 8020, 9416, 9622)

EQUITIES = Dialect(
    EQUITIES_FIELDS,
    _SESSION_MESSAGES
    | {
        NEW_ORDER: Layout(
            "NewOrderSingle",
            "request",
            (11, 55, 54, 38, 40, 47, 60),
            (
                *(44, *_STOCK_ECHOED_TAGS, 58, 100, 110, 114, 211, 5700),
                *(7692, 7699, 7928, 9303, 9350, 9400, 9479, 9732, 25020),
            ),
        ),
        CANCEL: Layout(
            "OrderCancelRequest",
            "request",
            (),  # 11, or in a purge 60
            (11, 60, 41, 37, 38, 54, 55, 65, *_MASS_CANCEL_TAGS),
        ),
        REPLACE: Layout(
            "OrderCancelReplaceRequest",
            "request",
            (11, 41, 60),
            (37, 38, 40, 44, 54, 99, 111, 5700, 9619, 1, 18, 55, 65),
        ),
        EXECUTION_REPORT: Layout(
            "ExecutionReport",
            "report",
            _REPORT_TAGS,
            (
                *(*_ORDER_STATE_TAGS, *_STOCK_ECHOED_TAGS, 47, Group(382, (375,))),
                *(*_OUTCOME_TAGS, *_DROP_COPY_TAGS),
            ),
        ),
        CANCEL_REJECT: _CANCEL_REJECT,
        TRADE_CORRECTION: Layout(
            "TradeCancelCorrect",
            "report",
            (20, 17, 19, 37, 11, 55, 54, 32, 31, 42, 60),
            (65, 439, 440, 9620, 6655, *_DROP_COPY_TAGS),
        ),
    },
)

DIALECTS: dict[Market, Dialect] = {"options": OPTIONS, "equities": EQUITIES}
