"""An options session's requests."""

from exchange.model.commands import (
    CancelOrder,
    Command,
    DefineStrategy,
    NewCross,
    NewOrder,
    ReplaceOrder,
)
from exchange.model.orders import Order
from exchange.model.reasons import Reason
from exchange.venue.venue import Venue
from gateways.fix.dialect import CANCEL, DEFINITION_REQUEST, MULTILEG, NEW_ORDER, REPLACE
from gateways.fix.message import Message
from gateways.fix.options.crosses import CrossReader
from gateways.fix.options.multileg import read_complex_instructions, read_legs, read_package
from gateways.fix.options.terms import (
    NAME_TAGS,
    TERM_TAGS,
    check_security_type,
    pricing_of,
    read_series,
    read_terms,
)
from gateways.fix.requests import Grammar, Requests
from gateways.fix.session import Session
from gateways.fix.terms import Reading, order_pickers, read_limit, read_qty, refusal
from gateways.sessions.order_entry import CL_ORD_ID, PRICED_TYPES

_GRAMMAR = Grammar(
    order_pickers(TERM_TAGS, NAME_TAGS),
    read_terms,
    read_series,
    NAME_TAGS,
    CL_ORD_ID,
    refusal(11, 'must be 1 to 20 ASCII characters, with no space , ; | @ " or leading ~'),
)
_NOT_SIMPLE = refusal(55, "names a strategy: send a New Order Multileg (AB)")


class OptionsRequests(Requests):
    def __init__(self, session: Session, venue: Venue) -> None:
        super().__init__(session, venue, _GRAMMAR)
        self._listing = venue.listing
        self._strategies = venue.listing.strategies

    def translate(self, message: Message) -> Command | None:
        msg_type = message.shape.msg_type
        if msg_type == NEW_ORDER:
            command = self._new_order(message)
            if command is not None and command.order.symbol in self._strategies:
                command.refusal = command.refusal or _NOT_SIMPLE
            return command
        if msg_type == CANCEL:
            return self._cancel(message)
        if msg_type == REPLACE:
            return self._replace(message)
        if msg_type == DEFINITION_REQUEST:
            return self._definition(message)
        if message.get(97) == "Y":
            return None
        return self._multileg(message) if msg_type == MULTILEG else self._cross(message)

    def _definition(self, message: Message) -> DefineStrategy:
        reading = Reading(message.given())
        check_security_type(reading.given, "MLEG")
        legs, _ = read_legs(reading, message.entries(555), self._listing)
        refused = self._screen_all(message, [message.get(11)]) or reading.refusal
        return DefineStrategy(self._key, message.get(11), list(legs), refused)

    def _multileg(self, message: Message) -> NewOrder:
        reading = Reading(message.given())
        given = reading.given
        check_security_type(given, "MLEG")
        symbol, side, legs, short = read_package(reading, message.entries(555), self._listing)
        if not symbol and given.get(54) == "2":
            reading.refuse(54, "must be left out of the long form, where each leg has its side")
        how = read_complex_instructions(reading, self._firm, short)
        price, bad_price = read_limit(pricing_of(given[40]), message.get(44))
        order = Order(self._key, given[11], symbol, side, reading.qty(38), price, how, legs=legs)
        return NewOrder(
            order, self._screen_all(message, [given[11]]) or reading.refusal or bad_price
        )

    def _cross(self, message: Message) -> NewCross:
        cross = CrossReader(message, self._key, self._listing).command()
        names = [order.cl_ord_id for order in (cross.agency, *cross.contras)]
        cross.refusal = self._screen_all(message, names) or cross.refusal
        return cross

    def _screen_all(self, message: Message, cl_ord_ids: list[str]) -> Reason | None:
        """However many orders it has, a message counts once against the rate limit."""
        reasons = (self._screen(each, message.get(52), message.get(43)) for each in cl_ord_ids)
        return self._window.count(self._session.now_ns) or next(filter(None, reasons), None)

    def _complete_cancel(self, message: Message, command: CancelOrder) -> Reason | None:
        if not message.get(38):
            return None
        command.qty, bad_qty = read_qty(38, message.get(38))
        return bad_qty

    def _complete_replace(self, message: Message, command: ReplaceOrder) -> Reason | None:
        is_priced = message.get(40) in PRICED_TYPES or not message.get(40)
        command.price, bad_price = read_limit("needed" if is_priced else "ignored", message.get(44))
        return bad_price
