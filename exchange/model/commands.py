"""Everything that can change the exchange. Each is journaled, then can be run again."""

from exchange.model.orders import Instructions, Order, Record, Side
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


class AwayQuote(_Command):
    """Replaces another exchange's quote in a series or an underlying."""

    symbol: str
    bid: int | None
    bid_size: int
    ask: int | None
    ask_size: int
    venue: str = "AWAY"


class SessionUp(_Command):
    session: str


class SessionDown(_Command):
    session: str


Command = (
    Tick
    | NewOrder
    | CancelOrder
    | ReplaceOrder
    | UpdateQuotes
    | AwayQuote
    | SessionUp
    | SessionDown
)
