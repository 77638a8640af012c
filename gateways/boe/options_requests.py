"""An options session's requests."""

from exchange.model import reasons
from exchange.model.commands import Command, NewOrder, ReplaceOrder, ResetRisk
from exchange.model.reasons import Reason
from gateways.boe import quotes
from gateways.boe.codec import options
from gateways.boe.codec.layout import HEADER, Block, Fields, text
from gateways.boe.options_terms import CHOICES, read_series, read_terms
from gateways.boe.requests import Named, Requests
from gateways.boe.session import Session
from gateways.boe.terms import faults, not_simulated
from gateways.hub import Hub
from gateways.order_entry import RepeatLimit

IDENTICAL_RESETS = 1  # a second

_QUOTE_UPDATES = {each.code: each for each in (options.QUOTE_UPDATE, options.QUOTE_UPDATE_SHORT)}
_LEADING_ID = Block(text("ClOrdID", 20))


class OptionsRequests(Requests):
    _choices = CHOICES

    def __init__(self, session: Session, hub: Hub) -> None:
        super().__init__(session, hub)
        self._resets = RepeatLimit(IDENTICAL_RESETS if session.settings.rate_limit else 0)
        self._readers |= {"ResetRisk": self._reset_risk}

    def translate(self, code: int, raw: bytes) -> Command | None:
        if code in options.UNSERVED:
            self._refuse_unserved(code, raw)
            return None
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

    def _pop_series(self, fields: Fields) -> Named:
        pop = fields.pop
        return read_series(
            pop("Symbol", ""), pop("MaturityDate", 0), pop("PutOrCall", ""), pop("StrikePrice", 0)
        )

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

    def _refuse_unserved(self, code: int, raw: bytes) -> None:
        request_id = _LEADING_ID.read(raw, HEADER.size)["ClOrdID"]
        fields = {
            "TransactionTime": self._hub.clock.now_ns() // 1_000 * 1_000,
            "ClOrdID": request_id,
            "OrderRejectReason": reasons.ADMIN,
            "Text": f"{options.OPTIONS.names[code]} is not simulated",
        }
        if "CrossID" in options.UNSERVED[code].fixed.fields:
            fields["CrossID"] = request_id
        self._session.outbox.send(options.UNSERVED[code], fields)
