"""An order's terms, the same whichever protocol brought them."""

from typing import Literal

from msgspec import Struct

Side = Literal["buy", "sell"]
Short = Literal["short", "short_exempt"]
Capacity = Literal["C", "U", "F", "B", "J", "M", "N", "A", "P", "R"]  # the last three: equities
TimeInForce = Literal[
    "day", "ioc", "fok", "gtc", "gtd",
    "at_open", "at_close",  # options
    "rho", "gtx", "pre", "ptx", "ptd",  # equities
]  # fmt: skip
Routing = Literal["route", "book_only", "post_only", "complex_only"]
CrossKind = Literal["aim", "qcc"]
Slide = Literal[
    "price_adjust", "multiple_price_adjust", "cancel_back",
    "slide", "multiple_slide", "slide_unless_crossing",  # equities
]  # fmt: skip
Peg = Literal["primary", "market", "midpoint", "midpoint_unlocked", "midpoint_or_inside"]
Liquidity = Literal["added", "removed", "routed", "auction", "waiting"]
OpenClose = Literal["open", "close", "none"]

MAX_QTY = 999_999
OVERNIGHT_TIFS = ("gtc", "gtd")

# Owners of the orders that come from no configured session.
STAGED = "staged"
SIMULATED = "simulated"


class Record(Struct, omit_defaults=True, gc=False):
    """Anything journaled. Fields are stored by name: add them with defaults, never rename one."""


class FrozenRecord(Struct, frozen=True, omit_defaults=True, gc=False):
    """A Record that many events share."""


class Instructions(FrozenRecord, frozen=True, cache_hash=True):
    """The terms that seldom change from one order to the next, so gateways can reuse them."""

    firm: str
    capacity: Capacity
    tif: TimeInForce = "day"
    open_close: OpenClose | None = None
    routing: Routing = "route"
    slide: Slide | None = None  # None: the market's default
    iso: bool = False
    expire_ns: int | None = None
    stop_price: int | None = None
    min_qty: int = 0
    max_floor: int = 0
    display_range: int = 0
    preferred: str = ""
    prevent_match: str = ""  # as on the wire: action, scope and optional group
    group_id: int = 0
    risk_reset: str = ""  # as on the wire
    is_quote: bool = False
    # What no rule reads but reports return, under Cboe's field names: (("Account", "A1"),).
    echo: tuple[tuple[str, str], ...] = ()
    short: Short | None = None  # marks a sale of stock, or of a stock leg
    hidden: bool = False
    peg: Peg | None = None  # the order's price is then an optional cap
    peg_offset: int = 0  # added to the reference price, on both sides
    all_or_none: bool = False
    expose: bool | None = None  # start a complex order auction; None: unless IOC or Post Only
    drill_through: int | None = None  # a complex order's own amount
    auction_id: int | None = None  # makes the order a response


class Carried(FrozenRecord, frozen=True):
    """What a GTC or GTD order had filled before today."""

    filled: int
    notional: int


class Leg(FrozenRecord, frozen=True):
    symbol: str  # a series or a stock; empty if the order names its strategy by symbol
    ratio: int  # contracts or shares in a package; negative if the package's buyer sells them
    ref_id: str = ""
    open_close: OpenClose | None = None


class CrossTerms(FrozenRecord, frozen=True):
    cross_id: str
    kind: CrossKind
    agency_side: Side


class Order(FrozenRecord, frozen=True):
    session: str
    cl_ord_id: str
    symbol: str  # as the sender named it: OSI without spaces, Cboe symbol or ticker
    side: Side
    qty: int
    price: int | None  # None: a market order, a stop order or a peg with no cap
    how: Instructions
    carried: Carried | None = None  # set by the exchange, overnight
    # A complex order names a strategy in `symbol`, or spells one here and leaves that empty. Once
    # accepted it has both, and its side and net price are those of the strategy as listed.
    legs: tuple[Leg, ...] = ()
    cross: CrossTerms | None = None
    is_flipped: bool = False  # its sender spelled the legs the other way round


class TradeSide(FrozenRecord, frozen=True):
    """One order's part in a past trade."""

    order: Order
    order_id: int
    exec_id: int
    liquidity: Liquidity
