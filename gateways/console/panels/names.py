"""Instruments as a trader says them."""

from exchange.model.instruments import split_osi
from exchange.model.prices import format_price
from exchange.venue.listing import Listing


def plain_price(price: int) -> str:
    return format_price(price).rstrip("0").rstrip(".")


def own_symbol(listing: Listing, name: str) -> str:
    """A series by its OSI symbol, however it was named."""
    series = listing.find_even_expired(name)
    return series.symbol if series else name


def label(listing: Listing, name: str) -> str:
    """Such as "XYZ Jan15 55C", or "XYZ Jan15 +50C -2x55C"."""
    if parts := split_osi(own_symbol(listing, name)):
        root, expiration, right, strike = parts
        return f"{root} {expiration:%b%d} {plain_price(strike)}{right[0].upper()}"
    strategy = listing.strategies.get(name) or listing.expired_strategies.get(name)
    if strategy is None:
        return name
    words, month = [strategy.root], ""
    for leg in strategy.legs:
        sign, size = "+" if leg.ratio > 0 else "\u2212", abs(leg.ratio)
        if leg.symbol == strategy.underlying:
            words.append(f"{sign}{size} sh")
            continue
        _, leg_month, contract = label(listing, leg.symbol).split()
        if leg_month != month:
            words.append(month := leg_month)
        words.append(sign + ("" if size == 1 else f"{size}\u00d7") + contract)
    return " ".join(words)
