"""An options session's requests."""

from exchange.model.commands import CancelOrder, Command, ReplaceOrder
from exchange.model.reasons import Reason
from exchange.venue.venue import Venue
from gateways.fix.dialect import CANCEL, NEW_ORDER
from gateways.fix.message import Message
from gateways.fix.options.terms import NAME_TAGS, TERM_TAGS, read_series, read_terms
from gateways.fix.requests import Grammar, Requests
from gateways.fix.session import Session
from gateways.fix.terms import order_pickers, read_limit, read_qty, refusal
from gateways.order_entry import CL_ORD_ID, PRICED_TYPES

_GRAMMAR = Grammar(
    order_pickers(TERM_TAGS, NAME_TAGS),
    read_terms,
    read_series,
    NAME_TAGS,
    CL_ORD_ID,
    refusal(11, 'must be 1 to 20 ASCII characters, with no space , ; | @ " or leading ~'),
)


class OptionsRequests(Requests):
    def __init__(self, session: Session, venue: Venue) -> None:
        super().__init__(session, venue, _GRAMMAR)

    def translate(self, message: Message) -> Command | None:
        msg_type = message.shape.msg_type
        if msg_type == NEW_ORDER:
            return self._new_order(message)
        return self._cancel(message) if msg_type == CANCEL else self._replace(message)

    def _complete_cancel(self, message: Message, command: CancelOrder) -> Reason | None:
        if not message.get(38):
            return None
        command.qty, bad_qty = read_qty(38, message.get(38))
        return bad_qty

    def _complete_replace(self, message: Message, command: ReplaceOrder) -> Reason | None:
        is_priced = message.get(40) in ("", *PRICED_TYPES)
        command.price, bad_price = read_limit("needed" if is_priced else "ignored", message.get(44))
        return bad_price
