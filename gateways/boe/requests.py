"""Turns one session's options requests into commands.

A request that can be read but is unacceptable still becomes a command, carrying its refusal, so
that it is journaled and answered like any other. One that cannot be read raises CodecError.
"""

from collections.abc import Callable

from msgspec import structs

from exchange.model import reasons
from exchange.model.commands import (
    CancelOrder,
    Command,
    MassCancel,
    NewOrder,
    ReplaceOrder,
    ResetRisk,
)
from exchange.model.orders import Order
from exchange.model.reasons import Reason
from gateways.boe import quotes
from gateways.boe.codec import options
from gateways.boe.codec.layout import HEADER, BitfieldError, Block, Fields, Layout, text
from gateways.boe.codec.wire import read_body, wrong_type
from gateways.boe.mass_cancels import read_mass_cancel
from gateways.boe.session import Session
from gateways.boe.terms import (
    echo_of,
    faults,
    first_fault,
    printable,
    read_series,
    read_terms,
    refusal,
)
from gateways.hub import Hub
from gateways.order_entry import CL_ORD_ID, PRICED_TYPES, STOP_TYPES, RateWindow, RepeatLimit

IDENTICAL_MASS_CANCELS = 20  # a second
IDENTICAL_RESETS = 1

_BAD_ID = refusal('ClOrdID must be ASCII without space , ; | @ " or a leading ~')
_NO_TARGET = refusal("OrigClOrdID must name the order", reasons.UNKNOWN_ORDER)
_NO_PRICE = refusal("Price is needed for a limit order")
_UNWANTED_PRICE = refusal("Price must be left out of a market or stop order")
_INCOMPLETE_MODIFY = refusal("A modify needs both OrderQty and Price")
_ALL_OR_NONE = refusal("ExecInst: all or none is not simulated")
_DURING_REPLAY = refusal("Received during replay: wait for Replay Complete", reasons.DURING_REPLAY)
_ONLY_PURGES = refusal("A purge session cancels with Purge Orders only")
_REPEATED = refusal(
    f"Over {IDENTICAL_MASS_CANCELS} identical mass cancels in a second", reasons.RATE_LIMIT
)
_LEADING_ID = Block(text("ClOrdID", 20))


class Requests:
    def __init__(self, session: Session, hub: Hub) -> None:
        settings = session.settings
        self._session = session
        self._hub = hub
        self._key = settings.key
        self._firm = settings.default_firm
        self._only_purges = settings.role == "purge"
        self._rate = RateWindow(settings.rate_limit)
        self._mass_cancels = RepeatLimit(IDENTICAL_MASS_CANCELS if settings.rate_limit else 0)
        self._resets = RepeatLimit(IDENTICAL_RESETS if settings.rate_limit else 0)
        self._readers: dict[Layout, Callable[[Fields, Reason | None], Command | None]] = {
            options.NEW_ORDER: self._new_order,
            options.CANCEL_ORDER: self._cancel,
            options.MODIFY_ORDER: self._modify,
            options.PURGE_ORDERS: self._purge,
            options.RESET_RISK: self._reset_risk,
        }

    def translate(self, code: int, raw: bytes) -> Command | None:
        """None if it has been answered here, and the exchange has nothing to do."""
        layout = options.OPTIONS.inbound.get(code)
        if layout is None:
            self._refuse_unserved(code, raw)
            return None
        if layout is options.QUOTE_UPDATE or layout is options.QUOTE_UPDATE_SHORT:
            refused = quotes.NOT_ENABLED if self._only_purges else None
            if self._session.is_replaying:
                refused = quotes.DURING_REPLAY
            return quotes.read_update(layout, raw, self._key, self._firm, refused)
        try:
            fields, bad_bit = read_body(layout, raw), None
        except BitfieldError as error:
            fields, bad_bit = error.fields, refusal(str(error))
        return self._readers[layout](fields, bad_bit)

    def _new_order(self, fields: Fields, bad_bit: Reason | None) -> NewOrder:
        pop = fields.pop
        cl_ord_id, refused = self._screen(pop("ClOrdID"))
        qty, price = pop("OrderQty"), pop("Price", None)
        symbol, name, bad_name = read_series(
            pop("Symbol", ""), pop("MaturityDate", 0), pop("PutOrCall", ""), pop("StrikePrice", 0)
        )
        how, side, has_limit, bad_terms = read_terms(self._firm, tuple(fields.items()))
        bad_price = None
        if has_limit:
            bad_price = _NO_PRICE if price is None else None
        elif price:
            bad_price = _UNWANTED_PRICE
        else:
            price = None
        if bad_terms or bad_name or bad_price:
            # The order no longer says what was sent, so its rejection has to be told.
            sent = name + echo_of(fields, ("OrdType", "ExecInst"))
            how = structs.replace(how, echo=how.echo + sent)
        return NewOrder(
            Order(self._key, cl_ord_id, symbol, side, qty, price, how),
            self._count() or refused or bad_bit or bad_terms or bad_name or bad_price,
        )

    def _cancel(self, fields: Fields, bad_bit: Reason | None) -> CancelOrder | MassCancel:
        self._count()
        if fields.get("MassCancel") or fields.get("MassCancelInst"):
            refused = _ONLY_PURGES if self._only_purges else None
            return self._mass_cancel(fields, refused, is_purge=False)
        orig_id = printable(fields["OrigClOrdID"])
        refused = bad_bit or (None if orig_id else _NO_TARGET)
        # BOE's cancel has no ID of its own, so it goes by its order's.
        return CancelOrder(self._key, orig_id, orig_id, refusal=refused)

    def _modify(self, fields: Fields, bad_bit: Reason | None) -> ReplaceOrder | CancelOrder:
        get = fields.get
        cl_ord_id, refused = self._screen(fields["ClOrdID"])
        orig_id, ord_type = printable(fields["OrigClOrdID"]), get("OrdType")
        refused = refused or bad_bit or (None if orig_id else _NO_TARGET)
        if self._count() and not refused:
            return CancelOrder(self._key, orig_id, orig_id)
        if "OrderQty" not in fields or "Price" not in fields:
            refused = refused or _INCOMPLETE_MODIFY
        if get("ExecInst") == "G":
            refused = refused or _ALL_OR_NONE
        return ReplaceOrder(
            self._key,
            cl_ord_id,
            orig_id,
            None,
            get("OrderQty", 0),
            get("Price") if not ord_type or ord_type in PRICED_TYPES else None,
            stop_price=get("StopPx") or None,
            max_floor=get("MaxFloor"),
            is_stop=ord_type in STOP_TYPES if ord_type else None,
            cancel_on_reject=get("CancelOrigOnReject") == "Y",
            refusal=refused or first_fault(fields),
        )

    def _purge(self, fields: Fields, bad_bit: Reason | None) -> MassCancel:
        self._count()
        return self._mass_cancel(fields, bad_bit, is_purge=True)

    def _mass_cancel(self, fields: Fields, refused: Reason | None, is_purge: bool) -> MassCancel:
        command = read_mass_cancel(self._key, fields, is_purge)
        command.refusal = refused or command.refusal
        scope = (command.group_ids, command.underlying, command.firm, command.kinds)
        identity = (is_purge, *scope, command.lockout, command.keep_overnight)
        if not command.refusal and not self._mass_cancels.allows(identity, self._session.now_ns):
            command.refusal = _REPEATED
        return command

    def _reset_risk(self, fields: Fields, _: Reason | None) -> ResetRisk | None:
        self._count()
        letters, root, group_id = fields["RiskReset"], fields["RiskRoot"], fields["CustomGroupID"]
        firm = fields["ClearingFirm"] or self._firm
        wrong = dict(faults(fields))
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
        if code not in options.UNSERVED:
            raise wrong_type(code, options.OPTIONS)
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

    def _screen(self, cl_ord_id: str) -> tuple[str, Reason | None]:
        """What refuses an order or a modify whatever its terms."""
        if not CL_ORD_ID.fullmatch(cl_ord_id):
            return printable(cl_ord_id), _BAD_ID
        return cl_ord_id, _DURING_REPLAY if self._session.is_replaying else None

    def _count(self) -> Reason | None:
        return self._rate.count(self._session.now_ns)
