"""Mass cancels and purges, which are cancels with MassCancelInst (7700), and their answers."""

import re
from collections.abc import Iterator
from typing import Literal

from exchange.model import reasons
from exchange.model.commands import MassCancel
from exchange.model.events import Cancelled, Event, MassCancelled
from exchange.model.reasons import Reason
from exchange.settings.sessions import SessionSettings
from gateways.fix.dialect import CANCEL_REJECT, EXECUTION_REPORT
from gateways.fix.message import Message
from gateways.fix.report_fields import join_fields
from gateways.fix.terms import MAX_GROUP_ID, refusal
from gateways.order_entry import SPELLINGS, RepeatLimit

IDENTICAL_PER_SECOND = 10

# For whom, its MsgType, and its fields.
Addressed = tuple[str, str, str]

_INSTRUCTION = re.compile(r"[AF]([MSB]([NL]([BSC][CP]?)?)?)?")
_DEFAULTS = "AMNBC"
_ANSWERS: dict[str, Literal["each", "summary", "both"]] = {"M": "each", "S": "summary", "B": "both"}
_KINDS: dict[str, Literal["both", "simple", "complex"]] = {
    "B": "both",
    "S": "simple",
    "C": "complex",
}
_MASS_CANCEL_ID = re.compile(r"([ -~]{0,19}[!-~])?")
_MATCHING_UNIT = 1  # one engine matches every class

_BAD_INSTRUCTION = refusal(7700, "is A or F, then in order any of M/S/B, N/L, B/S/C and C/P")
_REPEATED = refusal(
    7700, f"repeats a request over {IDENTICAL_PER_SECOND} times in a second", reasons.RATE_LIMIT
)


class MassCancels:
    """Reads one session's requests."""

    def __init__(self, settings: SessionSettings) -> None:
        self._settings = settings
        self._repeats = RepeatLimit(IDENTICAL_PER_SECOND if settings.rate_limit else 0)

    def read(self, message: Message, now_ns: int) -> MassCancel:
        settings, given = self._settings, message.get(7700)
        command = MassCancel(
            settings.key,
            message.get(11),
            message.get(7695),
            underlying=message.get(55),
            group_ids=tuple(map(int, message.get_group(7698, 7699))),
            is_purge=settings.role == "purge",
        )
        command.refusal = next(_faults(message, command), None)
        if command.refusal is not None:
            return command
        instruction = tuple(given + _DEFAULTS[len(given) :])
        firms, wanted, lockout, kinds, overnight = instruction
        if firms == "F":
            command.firm = message.get(115) or settings.default_firm
        command.answer, command.kinds = _ANSWERS[wanted], _KINDS[kinds]
        command.lockout, command.keep_overnight = lockout == "L", overnight == "P"
        request = instruction, command.firm, command.underlying, command.group_ids
        if not self._repeats.allows(request, now_ns):
            command.refusal = _REPEATED
        return command


def _faults(message: Message, command: MassCancel) -> Iterator[Reason]:
    if not _INSTRUCTION.fullmatch(message.get(7700)):
        yield _BAD_INSTRUCTION
    if not _MASS_CANCEL_ID.fullmatch(command.mass_cancel_id):
        yield refusal(7695, "must be 1 to 20 ASCII characters, and not end in a space")
    firm_pattern, expected = SPELLINGS["ClearingFirm"]
    if message.get(115) and not firm_pattern.fullmatch(message.get(115)):
        yield refusal(115, f"must be {expected}")
    if command.group_ids and not command.is_purge:
        yield refusal(7698, 'needs a session with role = "purge"')
    if not all(1 <= group_id <= MAX_GROUP_ID for group_id in command.group_ids):
        yield refusal(7699, f"must be from 1 to {MAX_GROUP_ID}")
    for tag in (7933, 25017):
        if message.get(tag):
            yield refusal(tag, "as a filter is not simulated")


def answer(command: MassCancel, event: MassCancelled, time: str) -> Iterator[Addressed]:
    """The refusal, or the summary if one was asked for."""
    if event.reason is not None:
        names = {11: command.cl_ord_id or "NONE", 41: "NONE", 37: "NONE"}
        refused = {39: 8, 434: 1, 102: 2, 7695: command.mass_cancel_id, 58: event.reason}
        yield event.session, CANCEL_REJECT, join_fields(names | refused)
    elif command.answer != "each":
        done = {20: 3, 150: "M", 11: command.cl_ord_id, 7695: command.mass_cancel_id}
        count = {7696: str(event.count), 60: time}
        yield event.session, EXECUTION_REPORT, join_fields(done | count)


def purge_notices(command: MassCancel, events: list[Event], time: str) -> Iterator[Addressed]:
    """For each other session that lost orders and gets no report of them."""
    fields = {
        128: command.firm,
        20: 3,
        150: "P",
        7695: command.mass_cancel_id,
        55: command.underlying,
        7697: "Y" if command.lockout else "N",
        25017: _MATCHING_UNIT,
        60: time,
    }
    silent = (event for event in events if isinstance(event, Cancelled) and event.summarised)
    for session in dict.fromkeys(event.order.session for event in silent):
        if session != command.session:
            yield session, EXECUTION_REPORT, join_fields(fields)
