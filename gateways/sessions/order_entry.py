"""What Cboe's FIX and BOE have in common: codes, spellings and the rate limit."""

import re
from zlib import crc32

from exchange.model import reasons, rules
from exchange.model.orders import (
    Liquidity,
    OpenClose,
    Peg,
    Routing,
    Short,
    Side,
    Slide,
    TimeInForce,
)
from exchange.model.reasons import Reason
from exchange.model.times import SECOND_NS

SIDES: dict[str, Side] = {"1": "buy", "2": "sell"}
OPEN_CLOSE: dict[str, OpenClose] = {"O": "open", "C": "close", "N": "none"}
TIMES_IN_FORCE: dict[str, TimeInForce] = {
    "0": "day",
    "1": "gtc",
    "2": "at_open",
    "3": "ioc",
    "4": "fok",
    "6": "gtd",
    "7": "at_close",
}
PRICED_TYPES = ("2", "4")
STOP_TYPES = ("3", "4")
ROUTINGS: dict[str, Routing] = {"B": "book_only", "P": "post_only"}
SLIDES: dict[str, Slide] = {"P": "price_adjust", "m": "multiple_price_adjust", "R": "cancel_back"}

SHORT_SALES: dict[str, Short] = {"5": "short", "6": "short_exempt"}
EQUITY_TIMES_IN_FORCE: dict[str, TimeInForce] = {
    **{code: TIMES_IN_FORCE[code] for code in "01346"},
    "5": "gtx",
    "E": "pre",
    "X": "ptx",
    "T": "ptd",
    "R": "rho",
}
EQUITY_SLIDES: dict[str, Slide] = SLIDES | {
    "S": "slide",
    "M": "multiple_slide",
    "L": "slide_unless_crossing",
    "r": "cancel_back",  # and hidden
}
PEGGED_TYPE = "P"
PEGS: dict[str, Peg] = {
    "R": "primary",
    "P": "market",
    "M": "midpoint",
    "m": "midpoint_unlocked",
    "L": "midpoint_or_inside",
}

SHORT_SALE_CODES = {short: code for code, short in SHORT_SALES.items()}
PEG_CODES = {peg: code for code, peg in PEGS.items()}
SIDE_CODES = {side: code for code, side in SIDES.items()}
OPEN_CLOSE_CODES = {effect: code for code, effect in OPEN_CLOSE.items()}
TIF_CODES = {tif: code for code, tif in (TIMES_IN_FORCE | EQUITY_TIMES_IN_FORCE).items()}
LIQUIDITY_CODES: dict[Liquidity, str] = {
    "added": "A",
    "removed": "R",
    "routed": "X",
    "auction": "C",
    "waiting": "W",
}

CL_ORD_ID = re.compile(r"(?!~)[!#-+\--:<-?A-{}~]{1,20}")

_FIRM = re.compile(r"[A-Z0-9]{1,4}"), "1 to 4 capital letters or digits"
_SHORT = re.compile(r"[A-Za-z0-9]{1,4}"), "1 to 4 letters or digits"
# By the name that BOE has for the field: its pattern, and that pattern in words.
SPELLINGS = {
    "Account": (re.compile(r"[!-~]{1,16}"), "1 to 16 ASCII characters without spaces"),
    "ClearingAccount": (re.compile(r"[ -~]{1,10}"), "1 to 10 ASCII characters"),
    "ClearingFirm": _FIRM,
    "ClearingOptionalData": (re.compile(r"[ -~]{1,16}"), "1 to 16 ASCII characters"),
    "ClientIDAttr": _SHORT,
    "PreventMatch": (re.compile(r"[NOBSDd][FM][0-9A-Za-z]?"), "one of NOBSDd, F or M, any group"),
    "RiskReset": (re.compile(r"[SFGCTE]{1,8}"), "made of the letters S, F, G, C, T and E"),
    "RoutingFirmID": _FIRM,
    "TargetPartyID": _FIRM,
}


def contra_broker(contra_firm: str, liquidity: Liquidity) -> str:
    """The simulator has no OCC clearing numbers, so each firm gets a made-up but steady one."""
    return contra_firm if liquidity == "routed" else f"{crc32(contra_firm.encode()) % 1_000:04d}"


class RateWindow:
    """Counts requests in windows of a second. A window opens with its first request."""

    def __init__(self, limit: int) -> None:
        self._limit = limit  # 0: none
        self._start_ns = 0
        self._count = 0
        text = f"over {limit} messages in a second: slow down or raise rate_limit"
        self._refusal = Reason(reasons.RATE_LIMIT, text, rules.ORDER_ENTRY)

    def count(self, now_ns: int) -> Reason | None:
        if not 0 <= now_ns - self._start_ns < SECOND_NS:
            self._start_ns, self._count = now_ns, 0
        self._count += 1
        return self._refusal if 0 < self._limit < self._count else None


class RepeatLimit:
    """Limits how often the same request may come within a second."""

    def __init__(self, limit: int) -> None:
        self._limit = limit  # 0: none
        self._windows: dict[object, tuple[int, int]] = {}  # start and count, oldest first

    def allows(self, request: object, now_ns: int) -> bool:
        windows = self._windows
        while windows and now_ns - windows[oldest := next(iter(windows))][0] >= SECOND_NS:
            del windows[oldest]
        start_ns, count = windows.get(request, (now_ns, 0))
        windows[request] = start_ns, count + 1
        return not 0 < self._limit <= count
