"""An equities session's requests."""

from msgspec import structs

from exchange.model import equity_rules, rules
from exchange.model.commands import CancelOrder, Command, MassCancel, NewOrder, ReplaceOrder
from exchange.model.reasons import Reason
from gateways.boe.codec.layout import Fields
from gateways.boe.requests import Requests
from gateways.boe.stock_terms import CHOICES, read_terms, read_ticker
from gateways.boe.terms import echo_of, refusal
from gateways.sessions.order_entry import PEGGED_TYPE, SHORT_SALES

_OTHER_SIDE = refusal("Side can change only among 2, 5 and 6")
_OTHER_TYPE = refusal("OrdType cannot change to P, or from it", rule=equity_rules.PEG_TERMS)


class StockRequests(Requests):
    _choices = CHOICES

    def translate(self, code: int, raw: bytes) -> Command | None:
        command = super().translate(code, raw)
        assert isinstance(command, NewOrder | CancelOrder | ReplaceOrder | MassCancel)
        # The checks that both markets share cite the options rule.
        if command.refusal is not None and command.refusal.rule == rules.ORDER_ENTRY:
            command.refusal = structs.replace(command.refusal, rule=equity_rules.ORDER_ENTRY)
        return command

    def _new_order(self, fields: Fields, bad_bit: Reason | None) -> NewOrder:
        name = echo_of(fields, ("Symbol", "SymbolSfx")) if fields.get("SymbolSfx") else ()
        ticker, bad_name = read_ticker(fields.pop("Symbol", ""), fields.pop("SymbolSfx", ""))
        return self._order(fields, (ticker, name, bad_name), read_terms, bad_bit)

    def _amend(self, command: ReplaceOrder, fields: Fields) -> Reason | None:
        live = self._hub.venue.order_of(self._key, command.orig_cl_ord_id)
        if live is None:
            return None  # the exchange says why
        order = live.terms
        side, ord_type = fields.get("Side"), fields.get("OrdType")
        if side and (side == "1") != (order.side == "buy"):
            return _OTHER_SIDE
        if ord_type and (ord_type == PEGGED_TYPE) != (order.how.peg is not None):
            return _OTHER_TYPE
        if side and order.side == "sell":
            command.sale = SHORT_SALES.get(side) or "long"
        # Price must always be sent, so an order that needs none sends 0.
        needs_none = order.how.peg is not None or (order.price is None and not ord_type)
        command.keeps_price = needs_none and not fields["Price"]
        return None

    def _purge(self, fields: Fields, bad_bit: Reason | None) -> MassCancel:
        root, suffix = fields.pop("Symbol", ""), fields.pop("SymbolSfx", "")
        if root or suffix:
            fields["RiskRoot"], bad_name = read_ticker(root, suffix)
            bad_bit = bad_bit or bad_name
        return super()._purge(fields, bad_bit)
