"""Turns one session's orders, cancels and replaces into commands: the part that both markets share.

A request that is well formed but unacceptable still becomes a command, carrying its refusal, so
that it is journaled and answered like any other.
"""

import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from msgspec import structs

from exchange.model import reasons, rules
from exchange.model.commands import CancelOrder, Command, MassCancel, NewOrder, ReplaceOrder
from exchange.model.ids import parse_id
from exchange.model.orders import Order
from exchange.model.reasons import Reason
from exchange.model.times import SECOND_NS
from exchange.venue.venue import Venue
from gateways.fix.malformed import Flaw, MalformedError
from gateways.fix.mass_cancels import MassCancels
from gateways.fix.message import Message, Shape
from gateways.fix.session import Session
from gateways.fix.terms import (
    FIELDS,
    OrderPickers,
    Terms,
    read_limit,
    read_price,
    read_qty,
    refusal,
)
from gateways.fix.values import WHOLE_SECOND_LENGTH, parse_timestamp
from gateways.sessions.order_entry import STOP_TYPES, RateWindow

REMEMBERED_CANCELS = 1_000

_POSS_DUP = refusal(43, "is Y, and a resent order is never accepted: gap-fill over old orders")
_DURING_REPLAY = Reason(
    reasons.DURING_REPLAY,
    "received during replay: wait for the Heartbeat after Logon, and for any resend to end",
    rules.ORDER_ENTRY,
)
_UNKNOWN_ID = Reason(reasons.UNKNOWN_ORDER, f"{FIELDS[37]} is not one of ours", rules.ORDER_ENTRY)


class Grammar(NamedTuple):
    """How a market spells an order."""

    pickers: Callable[[Shape], OrderPickers]
    read_terms: Callable[[str, tuple[int, ...], tuple[str, ...]], Terms]
    read_name: Callable[[tuple[str, ...]], tuple[str, Reason | None]]
    name_tags: tuple[int, ...]
    cl_ord_id: re.Pattern[str]
    bad_id: Reason


class Requests(ABC):
    def __init__(self, session: Session, venue: Venue, grammar: Grammar) -> None:
        self._session = session
        self._venue = venue
        self._pickers, self._read_terms = grammar.pickers, grammar.read_terms
        self._name_tags, self._read_name = grammar.name_tags, grammar.read_name
        self._is_cl_ord_id, self._bad_id = grammar.cl_ord_id.fullmatch, grammar.bad_id
        self._key = session.settings.key
        self._firm = session.settings.default_firm
        self._rate_limit = session.settings.rate_limit
        self._max_skew_ns = session.max_skew_s * SECOND_NS
        self._window = RateWindow(self._rate_limit)
        self._mass_cancels = MassCancels(session.settings)
        self._recent_cancels: deque[str] = deque(maxlen=REMEMBERED_CANCELS)

    @abstractmethod
    def translate(self, message: Message) -> Command | None:
        """None if PossResend says to drop it."""

    @abstractmethod
    def _complete_cancel(self, message: Message, command: CancelOrder) -> Reason | None:
        """Adds what only this market's cancels say, and returns any reason to refuse that."""

    @abstractmethod
    def _complete_replace(self, message: Message, command: ReplaceOrder) -> Reason | None:
        """The same for a replace, which has no price yet."""

    def _new_order(self, message: Message) -> NewOrder | None:
        pick, values = self._pickers(message.shape), message.values
        cl_ord_id, qty_text, price_text, sent, transacted, poss_dup, poss_resend = pick.own(values)
        try:
            parse_timestamp(sent)
            if transacted != sent:
                parse_timestamp(transacted)
        except ValueError:
            message.check()  # names the tag
        terms = self._read_terms(self._firm, pick.term_tags, pick.terms(values))
        how, side, pricing, bad_terms = terms
        symbol, bad_name = self._read_name(pick.name(values))
        qty, bad_qty = read_qty(38, qty_text)
        price, bad_price = read_limit(pricing, price_text)
        if poss_resend == "Y":
            return None
        if bad_name:
            # No symbol spells it, so the report has to be given the client's own fields.
            name = tuple((FIELDS[tag].name, message.get(tag)) for tag in self._name_tags)
            how = structs.replace(how, echo=how.echo + name)
        too_fast = self._window.count(self._session.now_ns) if self._rate_limit else None
        refused = too_fast or self._screen(cl_ord_id, sent, poss_dup)
        return NewOrder(
            Order(self._key, cl_ord_id, symbol, side, qty, price, how),
            refused or bad_terms or bad_name or bad_qty or bad_price,
        )

    def _cancel(self, message: Message) -> CancelOrder | MassCancel | None:
        message.check()
        cl_ord_id, session = message.get(11), self._session
        if not cl_ord_id and not (message.get(7700) and session.settings.role == "purge"):
            raise MalformedError(Flaw.MISSING, FIELDS[11])
        if message.get(97) == "Y" and cl_ord_id and cl_ord_id in self._recent_cancels:
            return None
        bad_id = self._bad_id if cl_ord_id and not self._is_cl_ord_id(cl_ord_id) else None
        command: CancelOrder | MassCancel
        if message.get(7700):
            command = self._mass_cancels.read(message, session.now_ns)
        else:
            command = self._cancel_one(message)
        command.refusal = bad_id or command.refusal
        self._recent_cancels.append(cl_ord_id)
        self._window.count(session.now_ns)
        return command

    def _cancel_one(self, message: Message) -> CancelOrder:
        orig_id, order_id, bad_target = _target(message)
        command = CancelOrder(self._key, message.get(11), orig_id, order_id)
        bad_rest = self._complete_cancel(message, command)
        command.refusal = bad_target or bad_rest
        return command

    def _replace(self, message: Message) -> ReplaceOrder | CancelOrder | None:
        message.check()
        get = message.get
        cl_ord_id, ord_type = get(11), get(40)
        orig_id, order_id, bad_target = _target(message)
        if get(97) == "Y" and self._venue.has_live_order(self._key, cl_ord_id):
            return None
        refused = self._screen(cl_ord_id, get(52), get(43)) or bad_target
        if self._window.count(self._session.now_ns) and not refused:
            return CancelOrder(self._key, cl_ord_id, orig_id, order_id)
        qty, bad_qty = read_qty(38, get(38))
        max_floor, bad_floor = read_qty(111, get(111))
        stop_price, bad_stop = read_price(99, get(99))
        command = ReplaceOrder(
            self._key,
            cl_ord_id,
            orig_id,
            order_id,
            qty,
            None,
            stop_price=stop_price or None,
            max_floor=max_floor if get(111) else None,
            is_stop=ord_type in STOP_TYPES if ord_type else None,
            cancel_on_reject=get(9619) == "Y",
        )
        bad_rest = self._complete_replace(message, command)
        command.refusal = refused or bad_qty or bad_rest or bad_floor or bad_stop
        return command

    def _screen(self, cl_ord_id: str, sent: str, poss_dup: str) -> Reason | None:
        """What refuses an order or a replace whatever its terms."""
        session = self._session
        if poss_dup == "Y":
            return _POSS_DUP
        if session.is_holding or session.outbox.resends:
            return _DURING_REPLAY
        if not self._is_cl_ord_id(cl_ord_id):
            return self._bad_id
        if self._max_skew_ns:
            late_ns = session.now_ns - parse_timestamp(sent)
            # A stamp without a fraction stands for any moment of its second.
            slack_ns = SECOND_NS if len(sent) == WHOLE_SECOND_LENGTH else 0
            if not -self._max_skew_ns < late_ns < self._max_skew_ns + slack_ns:
                advice = f"must be within {session.max_skew_s} s of {session.outbox.stamp} UTC"
                return refusal(52, f"{advice}: fix the clock or max_clock_skew_s", reasons.EXPIRED)
        return None


def _target(message: Message) -> tuple[str, int | None, Reason | None]:
    """OrigClOrdID and OrderID, which name the order that a cancel or a replace is about."""
    orig_id, text = message.get(41), message.get(37)
    if not (orig_id or text):
        raise MalformedError(Flaw.MISSING, FIELDS[41], f"or {FIELDS[37]} must name the order")
    order_id = parse_id(text) if text else None
    return orig_id, order_id, _UNKNOWN_ID if text and order_id is None else None
