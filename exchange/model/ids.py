"""Order and execution IDs: integers inside, base 36 on FIX and in the control API."""

import re
from typing import Final

from exchange.model.memo import remember

_DIGITS: Final = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_PAIRS: Final = [high + low for high in _DIGITS for low in _DIGITS]
_ORDER_ID_STARTS: Final[dict[int, str]] = {}
_EXEC_ID_STARTS: Final[dict[int, str]] = {}
_BASE36 = re.compile(r"[0-9A-Za-z]{1,12}")

FIRST_ORDER_ID = 36**11 + 1
EXEC_IDS_PER_SHARD = 36**6
IDS_PER_SHARD = 36**9
_FIRST_SHARD_ID = 2 * 36**11
ROUTED_EXECUTION = _DIGITS.index("R") * 36**8
EQUITY_AUCTION_EXECUTION = _DIGITS.index("C") * 36**8


def first_execution_id(shard: int) -> int:
    """Each shard counts in a range of its own. The first character stays 0: a local match."""
    return shard * EXEC_IDS_PER_SHARD + 1


def first_shard_id(shard: int) -> int:
    """Where a shard's own order-like IDs begin, such as those of refilled reserve orders."""
    return _FIRST_SHARD_ID + shard * IDS_PER_SHARD + 1


def base36(number: int, width: int) -> str:
    text = ""
    while number:
        number, digit = divmod(number, 36)
        text = _DIGITS[digit] + text
    return text.rjust(width, "0")


def format_order_id(order_id: int) -> str:
    return _spell(order_id, 12, _ORDER_ID_STARTS)


def format_exec_id(exec_id: int) -> str:
    return _spell(exec_id, 9, _EXEC_ID_STARTS)


def _spell(number: int, width: int, starts: dict[int, str]) -> str:
    """IDs count upwards, so all but their last two characters are nearly always known."""
    high = number // 1296
    start = starts.get(high) or remember(starts, high, base36(high, width - 2))
    return start + _PAIRS[number % 1296]


def parse_id(text: str) -> int | None:
    return int(text, 36) if _BASE36.fullmatch(text) else None
