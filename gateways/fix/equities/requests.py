"""An equities session's requests."""

import re

from msgspec import structs

from exchange.model import equity_rules, rules
from exchange.model.commands import CancelOrder, Command, MassCancel, NewOrder, ReplaceOrder
from exchange.model.reasons import Reason
from exchange.venue.venue import Venue
from gateways.fix.dialect import CANCEL, NEW_ORDER
from gateways.fix.equities.terms import NAME_TAGS, PRICINGS, TERM_TAGS, read_terms, read_ticker
from gateways.fix.message import Message
from gateways.fix.requests import Grammar, Requests
from gateways.fix.session import Session
from gateways.fix.terms import order_pickers, read_limit, refusal
from gateways.sessions.order_entry import CL_ORD_ID, SHORT_SALES, SIDES

_GRAMMAR = Grammar(
    order_pickers(TERM_TAGS, NAME_TAGS),
    read_terms,
    read_ticker,
    NAME_TAGS,
    re.compile(CL_ORD_ID.pattern.removeprefix("(?!~)")),  # only options reserve a leading ~
    refusal(11, 'must be 1 to 20 ASCII characters, with no space , ; | @ or "'),
)

# The checks that the markets share cite the options rulebook.
_PARAGRAPHS = {
    rules.ORDER_ENTRY: equity_rules.ORDER_ENTRY,
    rules.INCREMENTS: equity_rules.INCREMENTS,
}


class EquitiesRequests(Requests):
    def __init__(self, session: Session, venue: Venue) -> None:
        super().__init__(session, venue, _GRAMMAR)

    def translate(self, message: Message) -> Command | None:
        command: NewOrder | CancelOrder | MassCancel | ReplaceOrder | None
        if message.shape.msg_type == NEW_ORDER:
            command = self._new_order(message)
        elif message.shape.msg_type == CANCEL:
            command = self._cancel(message)
        else:
            command = self._replace(message)
        if command is not None and (reason := command.refusal) is not None:
            command.refusal = structs.replace(reason, rule=_PARAGRAPHS[reason.rule])
        return command

    def _complete_cancel(self, message: Message, command: CancelOrder) -> Reason | None:
        return None  # its quantity, side and symbol are ignored

    def _complete_replace(self, message: Message, command: ReplaceOrder) -> Reason | None:
        """What it leaves out stays as it is."""
        live = self._venue.order_of(self._key, command.orig_cl_ord_id)
        if live is None:
            return None  # the exchange will say that it is unknown, or too late
        order = live.terms
        ord_type, side, limit = message.get(40), message.get(54), message.get(44)
        is_pegged = order.how.peg is not None
        if ord_type and (ord_type == "P") != is_pegged:
            return refusal(40, "cannot make an order pegged, or the reverse: send a new one")
        if side and SIDES.get(side, "sell") != order.side:
            return refusal(54, "can change only among 2, 5 and 6, the kinds of sale")
        if side and order.side == "sell":
            command.sale = SHORT_SALES.get(side, "long")
        command.keeps_qty = not message.get(38)
        command.max_floor = command.max_floor or None
        if ord_type:
            pricing = PRICINGS[ord_type]
        else:
            pricing = "optional" if is_pegged else "ignored" if order.price is None else "needed"
        if not limit and pricing != "ignored" and order.price is not None:
            command.keeps_price = True
            return None
        command.price, bad_price = read_limit(pricing, limit)
        return bad_price
