"""Price protections, Rule 21.17."""

from exchange.book.order import BUY, SELL, LiveOrder
from exchange.model import reasons, rules
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from exchange.options.series_book import SeriesBook
from exchange.settings.fields import PriceTable, look_up


def bids_through_strike(book: SeriesBook, order: LiveOrder) -> Reason | None:
    """A put is never worth its strike."""
    price, series = order.terms.price, book.series
    if price is None or price < series.strike or not _checks_put(book, order):
        return None
    text = f"a put must be bid below its strike, {format_price(series.strike)}"
    return Reason(reasons.PRICE_PROTECTION, text, rules.BUY_PUT)


def fat_finger(book: SeriesBook, order: LiveOrder) -> Reason | None:
    """A limit too far through the NBBO or, before the day's open, the last close's midpoint."""
    settings = book.options.settings
    if book.status == "open":
        reference, table, name = book.nbbo_facing(order.sign), settings.fat_finger, "the NBBO"
    elif not book.has_opened_today:
        reference, table = book.closing_midpoint, settings.fat_finger_pre_open
        name = "the last close's midpoint"
    else:
        return None
    return too_far_through(order, reference, name, table, rules.FAT_FINGER)


def too_far_through(
    order: LiveOrder, reference: int | None, name: str, table: PriceTable, rule: str
) -> Reason | None:
    """The fat finger test, for simple orders and for complex ones, whose limit may be a credit."""
    if reference is None or (through := order.sign * (order.limit - reference)) <= 0:
        return None
    allowed = look_up(table, abs(order.limit))
    if allowed is None or through <= allowed:
        return None
    text = (
        f"fat finger: {format_price(order.limit)} is more than {format_price(allowed)} "
        f"through {name}, {format_price(reference)}"
    )
    return Reason(reasons.PRICE_PROTECTION, text, rule)


def unsafe_for_market_order(book: SeriesBook, order: LiveOrder) -> Reason | None:
    """No offer, no bid, or too wide an NBBO."""
    settings = book.options.settings
    bid, ask = book.nbbo_facing(SELL), book.nbbo_facing(BUY)
    if order.sign == BUY and ask is None and settings.no_offer_check:
        return Reason(reasons.NO_LIQUIDITY, "there is no offer; send a limit order", rules.NO_BID)
    if order.sign == SELL and bid is None:
        if ask is not None and ask <= settings.no_bid_max_offer:
            return None
        text = (
            f"there is no bid, and no offer of {format_price(settings.no_bid_max_offer)} or less; "
            "send a limit order"
        )
        return Reason(reasons.NO_LIQUIDITY, text, rules.NO_BID)
    if ask is None:
        return None
    bid = bid or 0
    allowed = look_up(settings.market_order_width, (bid + ask) // 2)
    if allowed is None or ask - bid <= allowed:
        return None
    text = (
        f"the NBBO, {format_price(bid)} x {format_price(ask)}, is wider than "
        f"{format_price(allowed)}; send a limit order"
    )
    return Reason(reasons.PRICE_PROTECTION, text, rules.MARKET_ORDER_WIDTH)


def limit_market_order(book: SeriesBook, order: LiveOrder) -> None:
    """With no bid, a sell becomes a limit order at one tick. A put buy stops below its strike."""
    ticks = book.options.ticks
    order.became_limit = order.sign == SELL and book.nbbo_facing(SELL) is None
    if order.became_limit:
        order.limit = ticks.low
    cap_put_buy(book, order)


def cap_put_buy(book: SeriesBook, order: LiveOrder) -> None:
    if _checks_put(book, order):
        order.limit = book.options.ticks.behind(book.series.strike, BUY)


def drill_through_cap(book: SeriesBook, order: LiveOrder, base: int | None) -> int | None:
    """21.17(a)(4): the furthest that the order may trade beyond `base`, which is the NBBO that
    it faces or the end of the Opening Collar. None if its own limit stops it first."""
    sign = order.sign
    if base is None or sign * order.limit <= sign * base:
        return None
    if (amount := look_up(book.options.settings.drill_through, base)) is None:
        return None
    ticks = book.options.ticks
    cap = max(ticks.widened(base + sign * amount, sign), ticks.low)
    return cap if sign * cap < sign * order.limit else None


def drilled_through(cap: int) -> Reason:
    text = f"drill-through protection stopped the order at {format_price(cap)}"
    return Reason(reasons.EXPIRED, text, rules.DRILL_THROUGH)


def why_capped(book: SeriesBook, order: LiveOrder, next_price: int) -> Reason:
    """For an immediate order that its own terms would have let trade at `next_price`."""
    if _checks_put(book, order) and next_price >= book.series.strike:
        text = f"a put cannot be bought at or above its strike, {format_price(book.series.strike)}"
        return Reason(reasons.PRICE_PROTECTION, text, rules.BUY_PUT)
    return drilled_through(order.limit)


def _checks_put(book: SeriesBook, order: LiveOrder) -> bool:
    return order.sign == BUY and book.series.right == "put" and book.options.settings.buy_put_check
