"""Turns one session's requests into commands: the part that both markets share.

A request that can be read but is unacceptable still becomes a command, carrying its refusal, so
that it is journaled and answered like any other. One that cannot be read raises CodecError.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

from msgspec import structs

from exchange.model import reasons
from exchange.model.commands import CancelOrder, Command, MassCancel, NewOrder, ReplaceOrder
from exchange.model.orders import Order
from exchange.model.reasons import Reason
from gateways.boe.codec.layout import BitfieldError, Fields
from gateways.boe.codec.wire import read_body, wrong_type
from gateways.boe.mass_cancels import read_mass_cancel
from gateways.boe.session import Session
from gateways.boe.terms import Choices, Echo, Items, Terms, echo_of, first_fault, printable, refusal
from gateways.run.hub import Hub
from gateways.sessions.order_entry import CL_ORD_ID, STOP_TYPES, RateWindow, RepeatLimit

IDENTICAL_MASS_CANCELS = 20  # a second

# A symbol; the fields that spelled it, if reports cannot work them out; and its fault.
Named = tuple[str, Echo, Reason | None]
# Takes a message's fields, and the refusal of a bit that it may not have.
Reader = Callable[[Fields, Reason | None], Command | None]

_UNPRICED_TYPES = ("1", "3")
BAD_ID = refusal('ClOrdID must be ASCII without space , ; | @ " or a leading ~')
_NO_TARGET = refusal("OrigClOrdID must name the order", reasons.UNKNOWN_ORDER)
_NO_PRICE = refusal("Price is needed for a limit order")
_UNWANTED_PRICE = refusal("Price must be left out of a market or stop order")
_INCOMPLETE_MODIFY = refusal("A modify needs both OrderQty and Price")
_DURING_REPLAY = refusal("Received during replay: wait for Replay Complete", reasons.DURING_REPLAY)
_ONLY_PURGES = refusal("A purge session cancels with Purge Orders only")
_REPEATED = refusal(
    f"Over {IDENTICAL_MASS_CANCELS} identical mass cancels in a second", reasons.RATE_LIMIT
)


class Requests(ABC):
    _choices: Choices

    def __init__(self, session: Session, hub: Hub) -> None:
        settings = session.settings
        self._session = session
        self._hub = hub
        self._key = settings.key
        self._firm = settings.default_firm
        self._only_purges = settings.role == "purge"
        self._rate = RateWindow(settings.rate_limit)
        self._mass_cancels = RepeatLimit(IDENTICAL_MASS_CANCELS if settings.rate_limit else 0)
        self._readers: dict[str, Reader] = {
            "NewOrder": self._new_order,
            "CancelOrder": self._cancel,
            "ModifyOrder": self._modify,
            "PurgeOrders": self._purge,
        }

    def translate(self, code: int, raw: bytes) -> Command | None:
        """None if it has been answered here, and the exchange has nothing to do."""
        dialect = self._session.dialect
        if (layout := dialect.inbound.get(code)) is None:
            raise wrong_type(code, dialect)
        try:
            fields, bad_bit = read_body(layout, raw), None
        except BitfieldError as error:
            fields, bad_bit = error.fields, refusal(str(error))
        return self._readers[layout.name](fields, bad_bit)

    @abstractmethod
    def _new_order(self, fields: Fields, bad_bit: Reason | None) -> NewOrder: ...

    @abstractmethod
    def _amend(self, command: ReplaceOrder, fields: Fields) -> Reason | None:
        """Adds what only this market's modify says, or refuses that."""

    def _order(
        self,
        fields: Fields,
        named: Named,
        read_terms: Callable[[str, Items], Terms],
        bad_bit: Reason | None,
    ) -> NewOrder:
        """`fields` no longer has those that name the instrument."""
        pop = fields.pop
        cl_ord_id, refused = self._screen(pop("ClOrdID"))
        qty, price = pop("OrderQty"), pop("Price", None)
        symbol, name, bad_name = named
        how, side, has_limit, bad_terms = read_terms(self._firm, tuple(fields.items()))
        bad_price = None
        if has_limit:
            bad_price = _NO_PRICE if price is None else None
        elif not price:
            price = None
        elif has_limit is not None:
            bad_price = _UNWANTED_PRICE
        if bad_terms or bad_name or bad_price:
            # The order no longer says what was sent, so its rejection has to be told.
            name += echo_of(fields, ("OrdType", "ExecInst"))
        if name:
            how = structs.replace(how, echo=how.echo + name)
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
        command = ReplaceOrder(
            self._key,
            cl_ord_id,
            orig_id,
            None,
            get("OrderQty", 0),
            None if ord_type in _UNPRICED_TYPES else get("Price"),
            stop_price=get("StopPx") or None,
            max_floor=get("MaxFloor"),
            is_stop=ord_type in STOP_TYPES if ord_type else None,
            cancel_on_reject=get("CancelOrigOnReject") == "Y",
        )
        refused = refused or first_fault(fields, self._choices)
        command.refusal = refused or self._amend(command, fields)
        return command

    def _purge(self, fields: Fields, bad_bit: Reason | None) -> MassCancel:
        self._count()
        return self._mass_cancel(fields, bad_bit, is_purge=True)

    def _mass_cancel(self, fields: Fields, refused: Reason | None, is_purge: bool) -> MassCancel:
        command = read_mass_cancel(self._session.settings, fields, self._choices, is_purge)
        command.refusal = refused or command.refusal
        scope = (command.group_ids, command.underlying, command.firm, command.kinds)
        identity = (is_purge, *scope, command.lockout, command.keep_overnight)
        if not command.refusal and not self._mass_cancels.allows(identity, self._session.now_ns):
            command.refusal = _REPEATED
        return command

    def _screen(self, cl_ord_id: str) -> tuple[str, Reason | None]:
        """What refuses an order or a modify whatever its terms."""
        if not CL_ORD_ID.fullmatch(cl_ord_id):
            return printable(cl_ord_id), BAD_ID
        return cl_ord_id, self._too_early()

    def _too_early(self) -> Reason | None:
        return _DURING_REPLAY if self._session.is_replaying else None

    def _count(self) -> Reason | None:
        return self._rate.count(self._session.now_ns)
