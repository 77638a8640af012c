"""Judges one order: our answers are the same as the logged ones, differ, or cannot be known."""

from typing import Literal

from msgspec import Struct, field

from exchange.model import reasons
from exchange.model.prices import format_price
from gateways.fix import dialect
from gateways.fix.terms import FIELDS
from gateways.fix_log.entries import Entry
from gateways.fix_log.stories import Side, Story, Turn

Outcome = Literal["same", "differs", "unknown"]

# IDs, times, contra parties and the words of a Text are each exchange's own.
_COMPARED_TAGS = (39, 41, 54, 38, 44, 99, 59, 14, 151, 103, 102, 434, 323, 371, 373, 7696)
_OUTCOMES = {"0": "accepted", "4": "cancelled", "5": "replaced", "8": "rejected"}
_REQUESTS = {dialect.CANCEL: "cancel", dialect.REPLACE: "replace"}
_MARKET_LETTERS = frozenset(
    (
        *(reasons.HALTED, reasons.WOULD_LOCK, reasons.NO_LIQUIDITY, reasons.NO_ROUTING),
        *(reasons.SHORT_SALE, reasons.TRADE_THROUGH, reasons.WOULD_WASH, reasons.WOULD_REMOVE),
        *(reasons.PRICE_PROTECTION, reasons.PRICE_BAND, reasons.WOULD_REMOVE_ON_UNSLIDE),
    )
)
_PORT_LETTERS = frozenset(
    (reasons.RATE_LIMIT, reasons.DURING_REPLAY, reasons.FIRM_RISK, reasons.ROOT_RISK)
)

NO_ANSWER = "the log has no answer to a request"
EARLIER_ORDER = "the order was entered before the log begins"
FILLS = "fills depend on other firms' orders"
ENDING = "a cancel that nobody asked for depends on the market or the connection"
MARKET_REJECT = "a reject depends on the NBBO, the book, a halt or price bands"
PORT_REJECT = "a reject depends on the port's rate, risk limits, clock or resends"
REPRICED = "a restatement depends on the NBBO or the book"
ADJUSTED = "a trade was busted or corrected by the exchange"
SYMBOL = "a Cboe symbol or strategy symbol is not spelled out in the log"
AUCTION = "a response names an auction that the log does not hold"


class Difference(Struct):
    request: str
    line: str
    field: str
    logged: str
    ours: str


class Unknown(Struct):
    why: str
    detail: str = ""


class Verdict(Struct):
    session: str
    cl_ord_id: str
    line: str
    symbol: str
    logged_order_id: str
    order_id: str
    staged: list[str]
    verdict: Outcome = "same"
    differences: list[Difference] = field(default_factory=list)
    unknown: list[Unknown] = field(default_factory=list)


def judge(story: Story, session: str) -> Verdict:
    verdict = Verdict(
        session,
        story.cl_ord_id,
        story.place,
        story.symbol,
        story.logged.order_id,
        story.ours.order_id,
        story.staged,
    )
    if story.blind_spot:
        verdict.unknown.append(Unknown(story.blind_spot, story.symbol))
    elif story.opening is None and (story.logged.order_id or not story.turns):
        verdict.unknown.append(Unknown(EARLIER_ORDER))
    elif not any(turn.logged for turn in story.turns) and not story.logged.order_id:
        for turn in story.turns:
            _compare_turn(turn, verdict)
    elif all(_compare_turn(turn, verdict) for turn in story.turns):
        _compare_lives(story, verdict)
    verdict.verdict = "differs" if verdict.differences else "unknown" if verdict.unknown else "same"
    return verdict


def _compare_turn(turn: Turn, verdict: Verdict) -> bool:
    """False once the two orders have parted, as all that follows would only repeat that."""
    request = f"{_REQUESTS.get(turn.request.kind, 'new')} {turn.cl_ord_id}"
    logged, ours = turn.logged, turn.ours
    said = _said(ours.message) if ours else "no answer"

    def differ(name: str, theirs: str, mine: str) -> None:
        verdict.differences.append(Difference(request, turn.request.place, name, theirs, mine))

    if logged is None:
        if ours is not None:
            verdict.unknown.append(Unknown(NO_ANSWER, f"{request}: ours is {said}"))
        return ours is None
    has_parted = ours is None or _outcome(logged.message) != _outcome(ours.message)
    fields = [] if ours is None or has_parted else _unequal(logged.message, ours.message)
    if not (has_parted or fields):
        return True
    if why := _excuse(turn):
        detail = f"{request}: logged {_said(logged.message)}; ours {said}"
        detail += "".join(f"; {name} {theirs} against our {mine}" for name, theirs, mine in fields)
        verdict.unknown.append(Unknown(why, detail))
        return False
    if has_parted:
        differ("answer", _said(logged.message), said)
    for each in fields:
        differ(*each)
    return not has_parted


def _excuse(turn: Turn) -> str:
    """What, beyond the log, may have made the two answers differ."""
    logged, ours = turn.logged, turn.ours
    if logged is None or ours is None:
        return ""
    if logged.filled != ours.filled:
        return FILLS
    if logged.was_ended != ours.was_ended:
        return ENDING
    if logged.message.letter in _PORT_LETTERS or logged.message.get(103) == "8":
        return PORT_REJECT
    if logged.message.letter in _MARKET_LETTERS or ours.message.letter in _MARKET_LETTERS:
        return MARKET_REJECT
    if logged.message.get(102) == "0" and ours.message.kind != dialect.CANCEL_REJECT:
        return FILLS  # too late, through a fill that the log does not show
    return ""


def _compare_lives(story: Story, verdict: Verdict) -> None:
    logged, ours = story.logged, story.ours
    if logged.fills != ours.fills:
        verdict.unknown.append(Unknown(FILLS, f"logged {_fills(logged)}; ours {_fills(ours)}"))
    elif not story.has_staged_end and _ending(logged) != _ending(ours):
        theirs, mine = (_said(s.ending) if s.ending else "not cancelled" for s in (logged, ours))
        if logged.ending and logged.ending.letter == reasons.USER:  # as by a mass cancel
            verdict.differences.append(Difference("", logged.ending.place, "end", theirs, mine))
        else:
            verdict.unknown.append(Unknown(ENDING, f"logged {theirs}; ours {mine}"))
    if logged.restated and not ours.restated:
        verdict.unknown.append(Unknown(REPRICED, logged.restated.place))
    if logged.adjusted:
        verdict.unknown.append(Unknown(ADJUSTED, logged.adjusted.place))


def _unequal(logged: Entry, ours: Entry) -> list[tuple[str, str, str]]:
    found = []
    for tag in _COMPARED_TAGS:
        theirs, mine = logged.get(tag), ours.get(tag)
        is_number = FIELDS[tag].type in ("PRICE", "QTY", "INT")
        is_equal = (logged.price(tag) or 0) == (ours.price(tag) or 0) if is_number else False
        if theirs and theirs != mine and not (is_equal and (mine or tag in (44, 99))):
            found.append((str(FIELDS[tag]), theirs, mine))
    if logged.letter and logged.letter != ours.letter:
        found.append((f"reason in {FIELDS[58]}", logged.get(58), ours.get(58)))
    return found


def _outcome(answer: Entry) -> str:
    if answer.kind == dialect.EXECUTION_REPORT:
        return _OUTCOMES.get(answer.get(150), "expired")
    if answer.kind == dialect.DEFINITION:
        return "rejected" if answer.get(323) == "5" else "defined"
    return "rejected" if answer.kind == dialect.CANCEL_REJECT else "rejected as malformed"


def _said(answer: Entry) -> str:
    return _outcome(answer) + (f" ({answer.get(58)})" if answer.get(58) else "")


def _ending(side: Side) -> str | None:
    return side.ending.letter if side.ending else None


def _fills(side: Side) -> str:
    return ", ".join(f"{qty} at {format_price(at)}" for at, qty in side.fills.items()) or "none"
