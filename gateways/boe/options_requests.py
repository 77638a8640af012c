"""An options session's requests."""

from msgspec import structs

from exchange.model.commands import (
    Command,
    DefineStrategy,
    NewCross,
    NewOrder,
    ReplaceOrder,
    ResetRisk,
)
from exchange.model.reasons import Reason
from gateways.boe import complex_terms, quotes
from gateways.boe.codec import options
from gateways.boe.codec.layout import Fields
from gateways.boe.crosses import read_cross
from gateways.boe.options_terms import CHOICES, read_series, read_terms
from gateways.boe.requests import Named, Requests
from gateways.boe.session import Session
from gateways.boe.terms import faults, first_fault, not_simulated, printable, refusal
from gateways.run.hub import Hub
from gateways.sessions.order_entry import RepeatLimit

IDENTICAL_RESETS = 1  # a second

_QUOTE_UPDATES = {each.code: each for each in (options.QUOTE_UPDATE, options.QUOTE_UPDATE_SHORT)}
_NOT_A_SERIES = refusal("A complex instrument takes the complex and multileg messages")


class OptionsRequests(Requests):
    _choices = CHOICES

    def __init__(self, session: Session, hub: Hub) -> None:
        super().__init__(session, hub)
        self._resets = RepeatLimit(IDENTICAL_RESETS if session.settings.rate_limit else 0)
        self._strategies = hub.venue.listing.strategies
        self._readers |= {
            "ResetRisk": self._reset_risk,
            "NewComplexInstrument": self._new_instrument,
            "NewComplexOrder": self._new_complex_order,
            "NewOrderCross": self._new_cross,
            "NewOrderCrossMultileg": self._new_multileg_cross,
        }

    def translate(self, code: int, raw: bytes) -> Command | None:
        if (layout := _QUOTE_UPDATES.get(code)) is None:
            return super().translate(code, raw)
        refused = quotes.NOT_ENABLED if self._only_purges else None
        if self._session.is_replaying:
            refused = quotes.DURING_REPLAY
        return quotes.read_update(layout, raw, self._key, self._firm, refused)

    def _new_order(self, fields: Fields, bad_bit: Reason | None) -> NewOrder:
        return self._order(fields, self._pop_series(fields), read_terms, bad_bit)

    def _amend(self, command: ReplaceOrder, fields: Fields) -> Reason | None:
        return not_simulated("ExecInst", "all or none") if fields.get("ExecInst") == "G" else None

    def _new_instrument(self, fields: Fields, bad_bit: Reason | None) -> DefineStrategy:
        cl_ord_id, refused = self._screen(fields["ClOrdID"])
        refused = self._count() or refused or bad_bit or first_fault(fields, CHOICES)
        legs = complex_terms.read_legs(fields["Legs"])
        if isinstance(legs, Reason):
            return DefineStrategy(self._key, cl_ord_id, [], refused or legs)
        return DefineStrategy(self._key, cl_ord_id, legs, refused)

    def _new_complex_order(self, fields: Fields, bad_bit: Reason | None) -> NewOrder:
        effects = [leg["LegPositionEffect"].strip() for leg in fields.pop("Legs")]
        named = self._pop_strategy(fields)
        command = self._order(fields, named, complex_terms.read_terms, bad_bit)
        if command.refusal is None:
            legs = complex_terms.read_positions(effects, self._strategies[named[0]])
            if isinstance(legs, Reason):
                command.refusal = legs
            else:
                command.order = structs.replace(command.order, legs=legs)
        return command

    def _new_cross(self, fields: Fields, bad_bit: Reason | None) -> NewCross:
        return self._cross(fields, self._pop_series(fields), bad_bit)

    def _new_multileg_cross(self, fields: Fields, bad_bit: Reason | None) -> NewCross:
        return self._cross(fields, self._pop_strategy(fields), bad_bit)

    def _cross(self, fields: Fields, named: Named, bad_bit: Reason | None) -> NewCross:
        cross = read_cross(self._key, self._firm, fields, named, self._strategies.get(named[0]))
        cross.refusal = self._count() or self._too_early() or bad_bit or cross.refusal
        return cross

    def _pop_series(self, fields: Fields) -> Named:
        pop = fields.pop
        named = read_series(
            pop("Symbol", ""), pop("MaturityDate", 0), pop("PutOrCall", ""), pop("StrikePrice", 0)
        )
        return (named[0], (), _NOT_A_SERIES) if named[0] in self._strategies else named

    def _pop_strategy(self, fields: Fields) -> Named:
        symbol = printable(fields.pop("Symbol", ""))
        is_listed = symbol in self._strategies
        return symbol, (), None if is_listed else complex_terms.unknown_strategy(symbol)

    def _reset_risk(self, fields: Fields, _: Reason | None) -> ResetRisk | None:
        self._count()
        letters, root, group_id = fields["RiskReset"], fields["RiskRoot"], fields["CustomGroupID"]
        firm = fields["ClearingFirm"] or self._firm
        wrong = dict(faults(fields, CHOICES))
        needs_root = "S" in letters or "T" in letters
        if self._session.is_replaying:
            result = "y"
        elif not letters or "RiskReset" in wrong:
            result = "E"
        elif "ClearingFirm" in wrong:
            result = "c"
        elif (root or needs_root) and not self._hub.venue.floor.roots_under(root):
            result = "U"
        else:
            is_new = self._resets.allows((letters, firm, root, group_id), self._session.now_ns)
            result = "Y" if is_new else " "
        answer = {"RiskStatusID": fields["RiskStatusID"], "RiskResetResult": result}
        self._session.outbox.send(options.RESET_RISK_ACKNOWLEDGMENT, answer)
        return ResetRisk(self._key, letters, firm, root, group_id) if result == "Y" else None
