"""What can be wrong with a message as a message, in the words that FIX engines use."""

from enum import Enum
from typing import NamedTuple

from gateways.fix.fields import Field


class Flaw(Enum):
    """SessionRejectReason (373), where FIX 4.2 has one, and how Text (58) begins."""

    INVALID_TAG = 0, "Invalid tag number"
    MISSING = 1, "Required tag missing"
    MISPLACED = 2, "Tag not defined for this message type"
    EMPTY = 4, "Tag specified without a value"
    OUT_OF_RANGE = 5, "Value is incorrect (out of range) for this tag"
    BAD_FORMAT = 6, "Incorrect data format for value"
    WRONG_ID = 9, "CompID problem"
    WRONG_TIME = 10, "SendingTime accuracy problem"
    INVALID_TYPE = 11, "Invalid MsgType"
    REPEATED = None, "Tag appears more than once"
    OUT_OF_ORDER = None, "Tag specified out of required order"


class Problem(NamedTuple):
    flaw: Flaw
    field: Field | int  # a number if the tag is outside the dialect
    advice: str = ""

    @property
    def tag(self) -> int:
        return self.field if isinstance(self.field, int) else self.field.tag

    def __str__(self) -> str:
        return f"{self.flaw.value[1]}: {self.field} {self.advice}".rstrip()


class MalformedError(Exception):
    """Answered with a session-level Reject."""

    def __init__(self, flaw: Flaw, field: Field | int, advice: str = "") -> None:
        self.problem = Problem(flaw, field, advice)
        super().__init__(self.problem)
