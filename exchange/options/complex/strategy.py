"""Which sets of legs make a strategy, and the form in which one is listed."""

from collections.abc import Mapping, Sequence
from math import gcd

from msgspec import structs

from exchange.model.instruments import Series, split_osi
from exchange.model.orders import MAX_QTY, Leg

MAX_LEGS = 12
MAX_OPTION_RATIO = 100  # ours: it bounds the search for leg prices
WIDEST_RATIO = 3
SHARES_PER_CONTRACT = 100
MOST_COVERED_PER_SHARE = 8


def lowest_terms(legs: Sequence[Leg]) -> list[Leg]:
    """Whole hundreds of shares stay whole: 100 shares and 2 calls is not cut to 50 and 1."""
    sizes = (
        leg.ratio // SHARES_PER_CONTRACT
        if leg.ratio % SHARES_PER_CONTRACT == 0 and split_osi(leg.symbol) is None
        else leg.ratio
        for leg in legs
    )
    common = gcd(*sizes) or 1
    return [structs.replace(leg, ratio=leg.ratio // common) for leg in legs]


def flipped(legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    return tuple(structs.replace(leg, ratio=-leg.ratio) for leg in legs)


def in_listing_order(legs: Sequence[Leg], series: Mapping[str, Series]) -> tuple[Leg, ...]:
    """By expiration, calls before puts, then by strike; the stock last."""
    return tuple(sorted(legs, key=lambda leg: (leg.symbol not in series, leg.symbol)))


def unlistable(
    legs: Sequence[Leg], series: Mapping[str, Series], roots_on: Mapping[str, list[str]]
) -> str | None:
    """What is wrong, naming the leg or the ratio. Each leg is a listed series or an underlying."""
    if not 2 <= len(legs) <= MAX_LEGS:
        return f"a strategy has 2 to {MAX_LEGS} legs, not {len(legs)}"
    options = [leg for leg in legs if leg.symbol in series]
    stocks = [leg for leg in legs if leg.symbol not in series]
    if len(stocks) > 1:
        return f"leg {stocks[1].symbol} is a second stock leg; a strategy may have one"
    root = series[options[0].symbol].root
    for index, leg in enumerate(legs):
        is_option = leg.symbol in series
        most = MAX_OPTION_RATIO if is_option else MAX_QTY
        if not 0 < abs(leg.ratio) <= most:
            return f"leg {leg.symbol} has ratio {abs(leg.ratio)}; it must be from 1 to {most}"
        if any(leg.symbol == earlier.symbol for earlier in legs[:index]):
            return f"leg {leg.symbol} appears twice"
        if root not in ([series[leg.symbol].root] if is_option else roots_on[leg.symbol]):
            return f"leg {leg.symbol} is neither in the class {root} nor its underlying"
    sizes = [abs(leg.ratio) for leg in options]
    if max(sizes) > WIDEST_RATIO * min(sizes):
        return f"the ratio {min(sizes)}:{max(sizes)} is wider than 1:{WIDEST_RATIO}"
    covered = sum(sizes) * SHARES_PER_CONTRACT
    if stocks and covered > MOST_COVERED_PER_SHARE * abs(stocks[0].ratio):
        return (
            f"the ratio of {covered} shares covered to {abs(stocks[0].ratio)} in leg "
            f"{stocks[0].symbol} is wider than {MOST_COVERED_PER_SHARE}:1"
        )
    return None
