"""Turns one session's options orders, cancels and replaces into commands.

A request that is well formed but unacceptable still becomes a command, carrying its refusal, so
that it is journaled and answered like any other.
"""

from collections import deque
from collections.abc import Callable
from functools import lru_cache

from msgspec import structs

from exchange.model import reasons, rules
from exchange.model.commands import CancelOrder, Command, MassCancel, NewOrder, ReplaceOrder
from exchange.model.ids import parse_id
from exchange.model.orders import Order
from exchange.model.reasons import Reason
from exchange.model.times import SECOND_NS
from gateways.fix.dialect import CANCEL, NEW_ORDER
from gateways.fix.faults import Fault, MalformedError
from gateways.fix.mass_cancels import MassCancels
from gateways.fix.message import Message, Picker, Shape
from gateways.fix.session import Session
from gateways.fix.terms import (
    FIELDS,
    NAME_TAGS,
    TERM_TAGS,
    read_price,
    read_qty,
    read_series,
    read_terms,
    refusal,
)
from gateways.fix.values import WHOLE_SECOND_LENGTH, parse_timestamp
from gateways.order_entry import CL_ORD_ID, PRICED_TYPES, STOP_TYPES, RateWindow

REMEMBERED_CANCELS = 1_000

_BAD_ID = refusal(11, 'must be 1 to 20 ASCII characters, with no space , ; | @ " or leading ~')
_POSS_DUP = refusal(43, "is Y, and a resent order is never accepted: gap-fill over old orders")
_NO_PRICE = refusal(44, "is needed for a limit order")
_UNWANTED_PRICE = refusal(44, "must be left out of a market or stop order")
_DURING_REPLAY = Reason(
    reasons.DURING_REPLAY,
    "received during replay: wait for the Heartbeat after Logon, and for any resend to end",
    rules.ORDER_ENTRY,
)
_UNKNOWN_ID = Reason(reasons.UNKNOWN_ORDER, f"{FIELDS[37]} is not one of ours", rules.ORDER_ENTRY)


@lru_cache(maxsize=1_024)
def _pickers(shape: Shape) -> tuple[Picker, Picker, Picker]:
    varying = (11, 38, 44, 52, 60, 43, 97)
    return shape.picker(varying), shape.picker(TERM_TAGS), shape.picker(NAME_TAGS)


class Requests:
    def __init__(self, session: Session, has_live_order: Callable[[str, str], bool]) -> None:
        self._session = session
        self._has_live_order = has_live_order
        self._key = session.settings.key
        self._firm = session.settings.default_firm
        self._rate_limit = session.settings.rate_limit
        self._max_skew_ns = session.max_skew_s * SECOND_NS
        self._window = RateWindow(self._rate_limit)
        self._mass_cancels = MassCancels(session.settings)
        self._recent_cancels: deque[str] = deque(maxlen=REMEMBERED_CANCELS)

    def translate(self, message: Message) -> Command | None:
        """None if PossResend says to drop it."""
        msg_type = message.shape.msg_type
        if msg_type == NEW_ORDER:
            return self._new_order(message)
        message.check()
        return self._cancel(message) if msg_type == CANCEL else self._replace(message)

    def _new_order(self, message: Message) -> NewOrder | None:
        pick, pick_terms, pick_name = _pickers(message.shape)
        values = message.values
        cl_ord_id, qty_text, price_text, sent, transacted, poss_dup, poss_resend = pick(values)
        try:
            parse_timestamp(sent)
            parse_timestamp(transacted)
        except ValueError:
            message.check()  # names the tag
        how, side, has_limit, bad_terms = read_terms(self._firm, pick_terms(values))
        symbol, bad_name = read_series(pick_name(values))
        qty, bad_qty = read_qty(38, qty_text)
        price, bad_price = read_price(44, price_text)
        if poss_resend == "Y":
            return None
        if has_limit:
            if not price_text:
                bad_price = _NO_PRICE
        elif price:
            bad_price = _UNWANTED_PRICE
        else:
            price = None  # engines that always send the field put 0 in it
        if bad_name:
            # No symbol spells this series, so the report has to be given the client's own fields.
            name = tuple((FIELDS[tag].name, message.get(tag)) for tag in NAME_TAGS)
            how = structs.replace(how, echo=how.echo + name)
        too_fast = self._window.count(self._session.now_ns) if self._rate_limit else None
        refused = too_fast or self._screen(cl_ord_id, sent, poss_dup)
        return NewOrder(
            Order(self._key, cl_ord_id, symbol, side, qty, price, how),
            refused or bad_terms or bad_name or bad_qty or bad_price,
        )

    def _cancel(self, message: Message) -> CancelOrder | MassCancel | None:
        cl_ord_id, session = message.get(11), self._session
        if not cl_ord_id and not (message.get(7700) and session.settings.role == "purge"):
            raise MalformedError(Fault.MISSING, FIELDS[11])
        if message.get(97) == "Y" and cl_ord_id and cl_ord_id in self._recent_cancels:
            return None
        bad_id = _BAD_ID if cl_ord_id and not CL_ORD_ID.fullmatch(cl_ord_id) else None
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
        qty, bad_qty = read_qty(38, message.get(38))
        given_qty = qty if message.get(38) else None
        refused = bad_target or bad_qty
        return CancelOrder(self._key, message.get(11), orig_id, order_id, given_qty, refused)

    def _replace(self, message: Message) -> ReplaceOrder | CancelOrder | None:
        get = message.get
        cl_ord_id, ord_type = get(11), get(40)
        orig_id, order_id, bad_target = _target(message)
        if get(97) == "Y" and self._has_live_order(self._key, cl_ord_id):
            return None
        refused = self._screen(cl_ord_id, get(52), get(43)) or bad_target
        if self._window.count(self._session.now_ns) and not refused:
            return CancelOrder(self._key, cl_ord_id, orig_id, order_id)
        qty, bad_qty = read_qty(38, get(38))
        max_floor, bad_floor = read_qty(111, get(111))
        stop_price, bad_stop = read_price(99, get(99))
        price, bad_price = None, None
        if not ord_type or ord_type in PRICED_TYPES:
            price, bad_price = read_price(44, get(44)) if get(44) else (None, _NO_PRICE)
        return ReplaceOrder(
            self._key,
            cl_ord_id,
            orig_id,
            order_id,
            qty,
            price,
            stop_price=stop_price or None,
            max_floor=max_floor if get(111) else None,
            is_stop=ord_type in STOP_TYPES if ord_type else None,
            cancel_on_reject=get(9619) == "Y",
            refusal=refused or bad_qty or bad_price or bad_floor or bad_stop,
        )

    def _screen(self, cl_ord_id: str, sent: str, poss_dup: str) -> Reason | None:
        """What refuses an order or a replace whatever its terms."""
        session = self._session
        if poss_dup == "Y":
            return _POSS_DUP
        if session.is_holding or session.outbox.resends:
            return _DURING_REPLAY
        if not CL_ORD_ID.fullmatch(cl_ord_id):
            return _BAD_ID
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
        raise MalformedError(Fault.MISSING, FIELDS[41], f"or {FIELDS[37]} must name the order")
    order_id = parse_id(text) if text else None
    return orig_id, order_id, _UNKNOWN_ID if text and order_id is None else None
