"""Which of the five filings are in force on a date."""

from datetime import date

from msgspec import Struct


class Rulebook(Struct, frozen=True):
    restricts_displayed_pegs: bool  # SR-CboeEDGX-2017-002
    has_reserve_orders: bool  # SR-CboeEDGX-2018-051
    separates_dpm_entitlements: bool  # SR-CboeEDGX-2019-011
    has_trade_value_allowance: bool  # SR-CboeEDGX-2019-053
    ends_c_aim_on_stock_price: bool  # the same
    opens_by_midpoint: bool  # SR-CboeEDGX-2019-072


RESERVE_ORDERS_FROM = date(2018, 11, 29)


def rulebook_on(day: date | None) -> Rulebook:
    """With no date, all five."""
    day = day or date.max
    return Rulebook(
        restricts_displayed_pegs=day >= date(2017, 12, 15),
        has_reserve_orders=day >= RESERVE_ORDERS_FROM,
        separates_dpm_entitlements=day >= date(2019, 3, 15),
        has_trade_value_allowance=day >= date(2019, 8, 22),
        ends_c_aim_on_stock_price=day >= date(2019, 8, 22),
        opens_by_midpoint=day >= date(2019, 12, 5),
    )
