"""`[classes.ROOT]` and `[equities.TICKER]`."""

from datetime import date, time
from typing import Annotated, Literal

from msgspec import Meta

from exchange.model.prices import CENT, DOLLAR, MAX_PRICE, TickTable
from exchange.settings.fields import Band, Firm, Price, PriceTable, Section, Ticker

Overlay = Literal["customer", "pmm", "dpm_participation", "dpm_small_order"]

Unit = Annotated[int, Meta(ge=1, le=255)]  # the matching unit on BOE and PITCH

# Where simulated liquidity first puts a stock or an index.
StartPrice = Annotated[int, Meta(ge=1, le=MAX_PRICE, extra={"spelling": "price"})]

PROPRIETARY_ROOTS = frozenset({"XSP", "RUT", "DJX"})


def _table_in_cents(*rows: tuple[int, int]) -> PriceTable:
    return tuple(Band(start * CENT, amount * CENT) for start, amount in rows)


# Recalled, not taken from a Cboe document.
OPENING_WIDTHS = _table_in_cents(
    (0, 50), (200, 80), (501, 100), (1001, 200), (2001, 300), (5001, 500), (10001, 800),
    (20001, 1200),
)  # fmt: skip

# Cboe's defaults, from its BOE specification of December 2019.
DRILL_THROUGH = _table_in_cents(
    (0, 15), (200, 30), (501, 40), (1001, 50), (2001, 70), (5001, 80), (10001, 100)
)
FAT_FINGER = (
    *_table_in_cents((0, 50), (200, 75), (501, 100), (1001, 150), (2001, 200), (5001, 300)),
    Band(10001 * CENT, percent=4),
)
FAT_FINGER_PRE_OPEN = tuple(Band(row.start, 2 * row.amount, 2 * row.percent) for row in FAT_FINGER)
COMPLEX_DRILL_THROUGH = (Band(0, 2 * CENT), Band(67 * CENT, percent=3), Band(334 * CENT, 10 * CENT))
MARKET_ORDER_WIDTH = (
    Band(0, 5 * DOLLAR),
    Band(5 * DOLLAR, percent=100),
    Band(10 * DOLLAR, 10 * DOLLAR),
)


class ClassSettings(Section, frozen=True, kw_only=True):
    underlying: Ticker | None = None  # None: the root
    start_price: StartPrice | None = None  # of the underlying
    unit: Unit = 1
    ticks: TickTable = "penny"
    overlays: tuple[Overlay, ...] = ("customer", "pmm", "dpm_participation", "dpm_small_order")
    dpm: Firm | None = None
    market_makers: tuple[Firm, ...] = ()
    small_order_size: Annotated[int, Meta(ge=1, le=999_999)] = 5
    expirations: tuple[date, ...] = ()
    # Lists this many third Fridays after the run's first day, beside `expirations`.
    monthly_expirations: Annotated[int, Meta(ge=0, le=36)] = 0
    strikes: tuple[Price, ...] = ()
    proprietary: bool | None = None  # such a class takes no Max Floor; None: by its root
    accepts_from: time = time(7, 30)
    opens_at: time = time(9, 30)
    closes_at: time = time(16)  # three hours earlier on an early-closing day
    max_composite_width: PriceTable = OPENING_WIDTHS  # by Composite Bid
    opening_collar_width: PriceTable = OPENING_WIDTHS
    opening_trigger: Literal["clock", "underlying"] = "clock"
    opening_delay_ms: Annotated[int, Meta(ge=0, le=3_600_000)] = 0  # after the trigger
    drill_through: PriceTable = DRILL_THROUGH  # by the NBBO on the far side
    drill_through_rest_ms: Annotated[int, Meta(ge=1, le=3_600_000)] = 2_000
    fat_finger: PriceTable = FAT_FINGER  # by the order's limit
    fat_finger_pre_open: PriceTable = FAT_FINGER_PRE_OPEN
    market_order_width: PriceTable = MARKET_ORDER_WIDTH  # by the NBBO's midpoint
    no_bid_max_offer: Price = DOLLAR // 2
    no_offer_check: bool = True
    buy_put_check: bool = True
    trade_value_allowance: Price = DOLLAR // 2
    stock_leg_buffer: Price = 0  # how far outside its NBBO a stock leg may trade
    max_legging_legs: Annotated[int, Meta(ge=0, le=4)] = 4
    complex_drill_through: PriceTable = COMPLEX_DRILL_THROUGH  # by the SNBBO, without its sign
    max_value_buffer: Price = DOLLAR // 2  # how far beyond its greatest payoff a price may be
    aim_priority_orders: bool = False
    auction_period_ms: Annotated[int, Meta(ge=1, le=60_000)] = 100


class EquitySettings(Section, frozen=True, kw_only=True):
    unit: Unit = 1
    start_price: StartPrice | None = None
    half_penny_tick: bool = False  # from 1.00 up; below, the tick is always 0.0001
    round_lot: Annotated[int, Meta(ge=1, le=100)] = 100
    # The hours of 2017. The last two are three hours earlier on an early-closing day.
    accepts_from: time = time(6)
    early_session_from: time = time(7)
    pre_opening_from: time = time(8)
    opens_at: time = time(9, 30)
    closes_at: time = time(16)
    post_closing_until: time = time(20)
