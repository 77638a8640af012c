"""Mass cancels and purges, which are cancels with MassCancelInst (7700), and their answers."""

import re
from collections.abc import Iterator

from msgspec import structs

from exchange.model import reasons
from exchange.model.commands import MassCancel
from exchange.model.events import Cancelled, Event, MassCancelled
from exchange.model.instruments import Market
from exchange.model.reasons import Reason
from exchange.settings.sessions import SessionSettings
from gateways.fix.dialect import CANCEL_REJECT, EXECUTION_REPORT
from gateways.fix.equities.terms import read_ticker
from gateways.fix.malformed import Flaw, MalformedError
from gateways.fix.message import Message
from gateways.fix.report_fields import join_fields
from gateways.fix.terms import FIELDS, MAX_GROUP_ID, refusal
from gateways.sessions.mass_cancel_inst import INSTRUCTIONS, instructed
from gateways.sessions.order_entry import SPELLINGS, RepeatLimit

IDENTICAL_PER_SECOND = {"options": 10, "equities": 20}

# For whom, its MsgType, and its fields.
Addressed = tuple[str, str, str]

_MASS_CANCEL_ID = re.compile(r"([ -~]{0,19}[!-~])?")
_MATCHING_UNIT = 1  # one engine matches every class


class MassCancels:
    """Reads one session's requests."""

    def __init__(self, settings: SessionSettings) -> None:
        self._settings = settings
        most = IDENTICAL_PER_SECOND[settings.market]
        self._repeats = RepeatLimit(most if settings.rate_limit else 0)
        text = f"repeats a request over {most} times in a second"
        self._repeated = refusal(7700, text, reasons.RATE_LIMIT)

    def read(self, message: Message, now_ns: int) -> MassCancel:
        settings = self._settings
        if not message.get(60):
            raise MalformedError(Flaw.MISSING, FIELDS[60])
        symbol, bad_symbol = read_ticker((message.get(55), message.get(65)))
        command = MassCancel(
            settings.key,
            message.get(11),
            message.get(7695),
            underlying=symbol,
            group_ids=tuple(int(entry.given[7699]) for entry in message.entries(7698)),
            is_purge=settings.role == "purge",
        )
        command.refusal = next(_faults(message, command, settings.market), bad_symbol)
        if command.refusal is not None:
            return command
        command = instructed(command, message.get(7700), message.get(115) or settings.default_firm)
        request = structs.astuple(structs.replace(command, cl_ord_id="", mass_cancel_id=""))
        if not self._repeats.allows(request, now_ns):
            command.refusal = self._repeated
        return command


def _faults(message: Message, command: MassCancel, market: Market) -> Iterator[Reason]:
    if market == "equities" and not command.is_purge:
        yield refusal(7700, 'needs a session with role = "purge" in the equities market')
    pattern, in_words = INSTRUCTIONS[market]
    if not pattern.fullmatch(message.get(7700)):
        yield refusal(7700, f"is {in_words}, in that order")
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
