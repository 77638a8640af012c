"""`[classes.ROOT]` and `[equities.TICKER]`."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta

from exchange.model.prices import CENT, DOLLAR, TickTable
from exchange.settings.fields import Band, Firm, Price, PriceTable, Section, Ticker

Overlay = Literal["customer", "pmm", "dpm_participation", "dpm_small_order"]

PROPRIETARY_ROOTS = frozenset({"XSP", "RUT", "DJX"})


def _table_in_cents(*rows: tuple[int, int]) -> PriceTable:
    return tuple(Band(start * CENT, amount * CENT) for start, amount in rows)


# Recalled, not taken from a Cboe document.
OPENING_WIDTHS = _table_in_cents(
    (0, 50), (200, 80), (501, 100), (1001, 200), (2001, 300), (5001, 500), (10001, 800),
    (20001, 1200),
)  # fmt: skip


class ClassSettings(Section, frozen=True, kw_only=True):
    underlying: Ticker | None = None  # None: the root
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
    max_composite_width: PriceTable = OPENING_WIDTHS
    opening_trigger: Literal["clock", "underlying"] = "clock"
    trade_value_allowance: Price = DOLLAR // 2
    auction_period_ms: Annotated[int, Meta(ge=1, le=60_000)] = 100


class EquitySettings(Section, frozen=True, kw_only=True):
    pass
