"""Everything that the exchange tells. An event holds all that a report needs, so no gateway
keeps a copy of the orders."""

from datetime import date
from typing import Literal

from exchange.model.commands import Command
from exchange.model.instruments import Series, Status, Strategy
from exchange.model.orders import Capacity, Liquidity, OpenClose, Order, Record, Side, TradeSide
from exchange.model.reasons import Reason

OrderStatus = Literal["open", "filled", "cancelled", "rejected"]
QuoteOutcome = Literal["new", "moved", "reduced", "unchanged", "removed", "rejected"]
AuctionKind = Literal["aim", "coa", "coa_all_or_none"]  # "aim" in a strategy is C-AIM
AuctionEnd = Literal[
    "period",
    "same_side_order",
    "same_side_customer",
    "same_side_leg_order",
    "same_side_leg_customer",
    "opposite_side_leg_order",
    "stock_price_forbidden",
    "close",
    "halt",
    "withdrawn",
]
Restatement = Literal["repriced", "refilled", "reduced", "triggered", "carried", "done_for_day"]


class _Event(Record, tag=True):
    pass


class OrderEvent(_Event):
    """News for the owner of one order or quote, with its state afterwards."""

    order: Order
    order_id: int
    leaves: int  # 0: the order is finished
    filled: int
    notional: int  # price times quantity, summed over its fills


class Accepted(OrderEvent):
    working_price: int | None = None  # where it came to rest, if it did
    liquidity: Liquidity = "added"  # what it did first
    display_price: int | None = None  # where it shows, if that is not its working price
    auction_id: int | None = None  # of the auction that it started


class Rejected(OrderEvent):
    reason: Reason


class LegFill(Record):
    symbol: str
    ref_id: str
    open_close: OpenClose | None
    is_stock: bool
    side: Side
    exec_id: int
    qty: int
    price: int
    contra_firm: str
    contra_capacity: Capacity


class Filled(OrderEvent):
    """For a complex order this is the package, and `legs` says how it was made up."""

    exec_id: int
    qty: int
    price: int
    liquidity: Liquidity
    contra_firm: str  # the away venue, if routed; empty if it legged into the simple books
    contra_capacity: Capacity | None
    rule: str
    legs: tuple[LegFill, ...] = ()  # by leg; one leg has several if it met several orders
    auction_id: int | None = None
    auction_kind: AuctionKind | None = None
    with_response: bool = False  # one of its two sides was an auction response


class Avoided(Record):
    """The trade that match trade prevention stopped."""

    other_order_id: int
    qty: int
    price: int


class Cancelled(OrderEvent):
    reason: Reason
    request_id: str = ""  # the ClOrdID of the request; empty if nobody asked
    avoided: Avoided | None = None
    summarised: bool = False  # its mass cancel asked for a summary in place of a report each


class Replaced(OrderEvent):
    """`order` has the new terms. With no leaves, the replace has finished the order."""

    previous_id: str
    kept_priority: bool
    working_price: int | None = None
    display_price: int | None = None


class Restated(OrderEvent):
    """The exchange changed the order without being asked."""

    cause: Restatement
    rule: str
    working_price: int | None = None
    feed_id: int | None = None  # a refill's new ID on the feed
    avoided: Avoided | None = None
    display_price: int | None = None


class FillAdjusted(_Event):
    """One side of a busted or corrected trade. The order's own quantities do not change."""

    side: TradeSide
    trade_ns: int
    qty: int
    price: int
    exec_id: int  # of this adjustment
    new_qty: int | None = None  # both None: a bust
    new_price: int | None = None


class MassCancelled(_Event):
    """Answers MassCancel, after its cancels."""

    session: str
    count: int
    reason: Reason | None = None  # set if it was refused


class CancelRejected(_Event):
    """A cancel or a replace was refused."""

    session: str
    cl_ord_id: str
    orig_cl_ord_id: str
    is_replace: bool
    reason: Reason
    order: Order | None = None  # None: no such order is known
    order_id: int | None = None
    filled: int = 0
    status: OrderStatus = "open"  # the order's, if it is known


class QuoteResult(Record):
    outcome: QuoteOutcome
    order_id: int = 0
    takes: bool = False  # it traded on arrival
    reason: Reason | None = None


class QuotesUpdated(_Event):
    """Answers UpdateQuotes: a result for each quote, or one reason for refusing them all."""

    session: str
    update_id: str
    results: list[QuoteResult]
    reason: Reason | None = None


class Shown(_Event):
    """Market data: an order now displays this. Executions against it come as Traded instead."""

    symbol: str
    feed_id: int
    side: Side
    price: int
    qty: int  # 0: it has left the book
    is_customer: bool = False
    kept_priority: bool = False


class Traded(_Event):
    """Market data: one pair of orders met. Each owner also gets a Filled."""

    symbol: str
    exec_id: int  # the resting order's; the other side has the next
    qty: int
    price: int
    buy_firm: str
    sell_firm: str
    rule: str
    resting_side: Side | None  # None in an opening, where neither side rested
    feed_id: int | None = None  # the displayed order that traded; None for hidden size
    # A complex trade is one Traded for the package and one for each leg, which names the strategy
    # here. Legging has no package trade. A stock leg prints elsewhere, so is on no feed of ours.
    leg_of: str = ""
    is_package: bool = False
    auction_id: int | None = None


class TradeBroken(_Event):
    """Market data. A corrected trade is broken, then printed again as Traded."""

    symbol: str
    exec_id: int


class DayStarted(_Event):
    """A new trading day, at midnight Eastern. Sequence numbers start again."""

    day: date


class StatusChanged(_Event):
    symbols: list[str]  # all of one shard
    status: Status


class ShortSaleTestChanged(_Event):
    symbol: str  # a listed stock
    restricted: bool


class SeriesListed(_Event):
    """During the run. No event tells of the series with which it began."""

    series: Series
    underlying: str
    status: Status
    closes_today: bool  # its class has yet to close


class Delisted(_Event):
    symbols: list[str]


class OpeningUpdate(_Event):
    """How a waiting series would open now. A price is None where nothing would trade."""

    symbol: str
    is_reopening: bool
    condition: Literal["would_open", "needs_quote", "crossed"]
    reference_price: int | None  # inside the Opening Collar
    buy_qty: int
    sell_qty: int
    auction_only_price: int | None  # with no collar
    composite_bid: int | None
    composite_ask: int | None


class Opened(_Event):
    """The summary of an opening."""

    symbol: str
    is_reopening: bool
    price: int | None
    qty: int
    rule: str  # the paragraph that let it open


class WidthChanged(_Event):
    root: str
    underlying: str
    max_composite_width: tuple[tuple[int, int], ...]  # before the multiplier
    multiplier_tenths: int
    # What the feed, which knows only multipliers, announces: the maximum now against the class's
    # usual one, for the lowest Composite Bids.
    announced_tenths: int


class StrategyListed(_Event):
    strategy: Strategy
    status: Status


class StrategyDefined(_Event):
    """Answers DefineStrategy."""

    session: str
    cl_ord_id: str
    strategy: Strategy | None  # its legs have the request's ref IDs; None if refused
    changed: bool = False  # the legs were reordered, flipped or reduced
    created: int = 0  # how many strategies the session has listed in the class today
    reason: Reason | None = None


class AuctionStarted(_Event):
    symbol: str
    auction_id: int
    kind: AuctionKind
    side: Side
    qty: int
    price: int
    is_customer: bool
    ends_ns: int
    order_id: int  # not for the feed


class AuctionEnded(_Event):
    """Comes before the auction's trades and cancels."""

    symbol: str
    auction_id: int
    cause: AuctionEnd
    rule: str
    ended_by: int | None = None  # the order that ended it early
    qty: int = 0  # traded


Event = (
    Accepted
    | Rejected
    | Filled
    | Cancelled
    | Replaced
    | Restated
    | CancelRejected
    | QuotesUpdated
    | Shown
    | Traded
    | FillAdjusted
    | MassCancelled
    | TradeBroken
    | DayStarted
    | StatusChanged
    | ShortSaleTestChanged
    | Delisted
    | OpeningUpdate
    | Opened
    | WidthChanged
    | StrategyListed
    | StrategyDefined
    | AuctionStarted
    | AuctionEnded
    | SeriesListed
)


class Step(Record, array_like=True):
    """One command as the sequencer stamped it, and what it caused."""

    seq: int
    time_ns: int
    first_event: int  # the run-wide number of `events[0]`
    command: Command
    events: list[Event]
