"""Everything that can change the exchange. Each is journaled, then can be run again."""

from datetime import date
from typing import Literal

from exchange.model.faults import Fault, FaultKind
from exchange.model.instruments import Right
from exchange.model.orders import Instructions, Leg, Order, Record, Side, TradeSide
from exchange.model.reasons import Reason

MAX_QUOTES = 20


class _Command(Record, tag=True):
    pass


class Tick(_Command):
    """Only time has passed."""


class NewOrder(_Command):
    order: Order
    refusal: Reason | None = None  # set by a gateway that has already found it unacceptable


class CancelOrder(_Command):
    """Names its order by `orig_cl_ord_id`, by `order_id`, or by both if they agree."""

    session: str  # STAGED may name any session's order by its ID
    cl_ord_id: str
    orig_cl_ord_id: str = ""
    order_id: int | None = None
    qty: int | None = None  # if given, it must be the order's
    refusal: Reason | None = None


class ReplaceOrder(_Command):
    session: str
    cl_ord_id: str
    orig_cl_ord_id: str
    order_id: int | None
    qty: int  # the new total, fills included
    price: int | None  # None: it becomes a market order
    stop_price: int | None = None  # None, here and below: unchanged
    max_floor: int | None = None
    is_stop: bool | None = None  # what the sender's order type says, which may not change
    cancel_on_reject: bool = False
    refusal: Reason | None = None
    # The equities dialects let a replace leave these out, and switch between kinds of sale.
    keeps_qty: bool = False
    keeps_price: bool = False
    sale: Literal["long", "short", "short_exempt"] | None = None


class DefineStrategy(_Command):
    session: str
    cl_ord_id: str
    legs: list[Leg]
    refusal: Reason | None = None


class NewCross(_Command):
    """A pair for AIM or C-AIM, or a cross that trades at once. Every order has the same `cross`,
    instrument and price; spelled legs are those of the package, whichever side an order takes."""

    agency: Order
    contras: list[Order]
    auto_match: bool = False
    auto_match_limit: int | None = None  # signed like the orders' price
    last_priority: bool = False
    refusal: Reason | None = None


class Quote(Record):
    symbol: str
    side: Side
    price: int
    qty: int  # 0 removes the quote


class UpdateQuotes(_Command):
    """A bulk message: up to MAX_QUOTES one-sided quotes in one class, applied together."""

    session: str
    update_id: str
    how: Instructions  # with `is_quote` set
    quotes: list[Quote]
    refusal: Reason | None = None


class AwayQuote(_Command):
    """Replaces another exchange's quote in a series or an underlying."""

    symbol: str
    bid: int | None
    bid_size: int
    ask: int | None
    ask_size: int
    venue: str = "AWAY"


class AwayTrade(_Command):
    """A trade elsewhere. In a series it can trigger stops; in an underlying, the opening."""

    symbol: str
    price: int


class SetHalt(_Command):
    """A name that is both an underlying and a class means the underlying, unless `only_class`."""

    symbol: str
    halted: bool
    only_class: bool = False


class SetBands(_Command):
    """An underlying's Limit Up-Limit Down bands; None clears them."""

    symbol: str
    bands: tuple[int, int] | None


class SetShortSaleTest(_Command):
    """Turns the price test of Regulation SHO Rule 201 on or off for an underlying."""

    symbol: str
    restricted: bool


class ForceOpen(_Command):
    """Compels a waiting series to open; or a class; or a stock and each series on it."""

    symbol: str


class SetOpeningWidth(_Command):
    """Holds until the close. None leaves a part as it is."""

    root: str
    max_composite_width: tuple[tuple[int, int], ...] | None = None  # from this bid, this width
    multiplier_tenths: int | None = None  # scales the maximum width and the Opening Collar


class MassCancel(_Command):
    """It reaches the sender's orders; a purge reaches those of all its member's sessions."""

    session: str
    cl_ord_id: str = ""
    mass_cancel_id: str = ""
    firm: str = ""  # this filter and the next two: empty is any
    underlying: str = ""
    group_ids: tuple[int, ...] = ()
    kinds: Literal["both", "simple", "complex"] = "both"
    keep_overnight: bool = False
    lockout: bool = False
    answer: Literal["each", "summary", "both"] = "each"
    refusal: Reason | None = None
    is_purge: bool = False  # always so from a purge session


class ResetRisk(_Command):
    """Lifts lockouts without an order. It has no event: it cannot fail."""

    session: str
    letters: str  # as on the wire
    firm: str
    underlying: str = ""  # or the root of a class on it
    group_id: int = 0


class AdjustTrade(_Command):
    """Busts a trade, or corrects it if a new price or size is given. The exchange keeps no trades
    in memory, so the command brings their record."""

    symbol: str
    trade_ns: int
    qty: int
    price: int
    sides: list[TradeSide]  # the resting side first; a routed fill has one side only
    new_qty: int | None = None
    new_price: int | None = None


class Rebuild(_Command):
    """Marks where a release whose matching differs took the run over from its recorded events."""

    release: str


class AddSeries(_Command):
    root: str  # of a class that exists
    expiration: date
    right: Right
    strike: int


class AddSession(_Command):
    session: str
    attributes: dict[str, str | int | bool | None]  # every key of its settings but the password


class SessionUp(_Command):
    session: str


class SessionDown(_Command):
    session: str


class InjectFault(_Command):
    fault_id: int
    fault: Fault


class FireFault(_Command):
    """A standing fault has struck once. The rest repeats the fault, for whoever reads the log."""

    fault_id: int
    kind: FaultKind
    session: str | None = None
    feed: str | None = None


class ClearFault(_Command):
    fault_id: int


class ForceFill(_Command):
    """Trades a live order with a made-up firm. It uses up an order ID, even if it cannot."""

    order_id: int
    qty: int | None = None  # None: all that is left
    price: int | None = None  # None: the order's own


class ForceCancel(_Command):
    order_id: int
    reason: Reason


Command = (
    Tick
    | NewOrder
    | CancelOrder
    | ReplaceOrder
    | DefineStrategy
    | NewCross
    | UpdateQuotes
    | AwayQuote
    | AwayTrade
    | SetHalt
    | SetBands
    | SetShortSaleTest
    | ForceOpen
    | SetOpeningWidth
    | MassCancel
    | ResetRisk
    | AdjustTrade
    | Rebuild
    | SessionUp
    | SessionDown
    | InjectFault
    | FireFault
    | ClearFault
    | ForceFill
    | ForceCancel
    | AddSeries
    | AddSession
)
