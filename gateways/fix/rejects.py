"""The fields of the two answers to a message that cannot be acted on."""

from gateways.fix.malformed import Problem
from gateways.fix.message import Message

# An answer is delivered to whomever the message was on behalf of, and the other way round.
_REVERSED = {115: 128, 116: 129, 144: 145, 128: 115, 129: 116, 145: 144}
_UNSUPPORTED_MESSAGE_TYPE = 3


def reject_fields(message: Message, seq: int, problem: Problem) -> str:
    code = problem.flaw.value[0]
    reason = "" if code is None else f"373={code}\x01"
    return f"{_reference(message, seq)}371={problem.tag}\x01{reason}58={problem}\x01"


def business_reject_fields(message: Message, seq: int) -> str:
    return (
        f"{_reference(message, seq)}380={_UNSUPPORTED_MESSAGE_TYPE}\x01"
        f"58=Unsupported Message Type: this port does not take 35={message.shape.msg_type}\x01"
    )


def _reference(message: Message, seq: int) -> str:
    route = "".join(
        f"{ours}={value}\x01"
        for theirs, ours in _REVERSED.items()
        if (value := message.get(theirs))
    )
    return f"{route}45={seq}\x01372={message.shape.msg_type}\x01"
