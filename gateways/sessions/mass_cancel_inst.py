"""MassCancelInst, whose letters mean the same in FIX and in BOE."""

import re
from typing import Literal

from msgspec import structs

from exchange.model.commands import MassCancel
from exchange.model.instruments import Market

# Each market's pattern, and that pattern in words. Stocks are never complex, nor held overnight.
INSTRUCTIONS: dict[Market, tuple[re.Pattern[str], str]] = {
    "options": (
        re.compile(r"[AF]([MSB]([NL]([BSC][CP]?)?)?)?"),
        "A/F, then any of M/S/B, N/L, B/S/C, C/P",
    ),
    "equities": (re.compile(r"[AF]([MSB][NL]?)?"), "A/F, then any of M/S/B, N/L"),
}

_DEFAULTS = "AMNBC"
_ANSWERS: dict[str, Literal["each", "summary", "both"]] = {"M": "each", "S": "summary", "B": "both"}
_KINDS: dict[str, Literal["both", "simple", "complex"]] = {
    "B": "both",
    "S": "simple",
    "C": "complex",
}


def instructed(command: MassCancel, instruction: str, firm: str) -> MassCancel:
    """`instruction` matches INSTRUCTIONS, and `firm` is the one that its F would filter by."""
    firms, answer, lockout, kinds, overnight = list(instruction + _DEFAULTS[len(instruction) :])
    return structs.replace(
        command,
        firm=firm if firms == "F" else "",
        answer=_ANSWERS[answer],
        lockout=lockout == "L",
        kinds=_KINDS[kinds],
        keep_overnight=overnight == "P",
    )
