"""Whether a stock order is acceptable: its own terms, and then the time of day."""

from exchange.book.order import LiveOrder
from exchange.book.terms import invalid_prevention, off_tick
from exchange.equities.hours import SPANS, Phase
from exchange.model import equity_rules as rules
from exchange.model import reasons
from exchange.model.orders import Instructions, Order
from exchange.model.prices import Ticks
from exchange.model.reasons import Reason


def invalid_terms(order: Order, ticks: Ticks) -> Reason | None:
    how = order.how
    for price in (order.price, how.stop_price):
        if price is not None and (reason := off_tick(price, ticks, rules.INCREMENTS)):
            return reason
    if how.prevent_match and (reason := invalid_prevention(how, rules.MATCH_PREVENTION)):
        return reason
    if (how.peg or how.peg_offset) and (text := _invalid_peg(order)):
        return Reason(reasons.ADMIN, text, rules.PEG_TERMS)
    is_market = order.price is None and how.peg is None
    if how.tif not in SPANS:
        text, rule = f"stocks take no {how.tif} orders", rules.TIME_IN_FORCE
    elif how.tif in ("gtd", "ptd") and how.expire_ns is None:
        text, rule = f"a {how.tif.upper()} order needs an ExpireTime", rules.TIME_IN_FORCE
    elif how.short and order.side == "buy":
        text, rule = "only a sale can be short", rules.ORDER_ENTRY
    elif how.iso and (order.price is None or how.peg or how.tif == "fok"):
        text, rule = "an intermarket sweep is an unpegged limit order, and not FOK", rules.SWEEP
    elif how.routing == "post_only" and (is_market or how.tif in ("ioc", "fok")):
        text, rule = "a Post Only order must be able to rest", rules.POST_ONLY
    elif how.stop_price is not None and (how.peg or how.tif in ("ioc", "fok")):
        text, rule = "a stop order cannot be pegged, IOC or FOK", rules.ORDER_ENTRY
    elif how.hidden and how.max_floor:
        text, rule = "a hidden order shows nothing; leave out MaxFloor", rules.RESERVE
    elif how.display_range and not 0 < how.display_range < how.max_floor:
        text, rule = "DisplayRange must be less than MaxFloor", rules.RESERVE
    elif how.preferred or how.all_or_none or how.auction_id or how.routing == "complex_only":
        text = "preferencing, all-or-none, responses and Complex Only are for options, not stocks"
        rule = rules.ORDER_ENTRY
    else:
        return None
    return Reason(reasons.ADMIN, text, rule)


def _invalid_peg(order: Order) -> str | None:
    how = order.how
    if how.peg_offset and how.peg not in ("primary", "market"):
        return "only Primary and Market Pegs take an offset; send PegDifference 0"
    if not how.hidden and how.peg != "primary":
        return "only a Primary Peg can be displayed"
    if not how.hidden and how.peg_offset * (1 if order.side == "buy" else -1) > 0:
        passive = "negative" if order.side == "buy" else "positive"
        return f"a displayed peg may not better the inside quote; make its offset {passive}"
    return None


def restricted_peg(how: Instructions, phase: Phase) -> Reason | None:
    """11.8(b)(9), as SR-CboeEDGX-2017-002 amends it."""
    if how.peg != "primary" or how.hidden or not how.peg_offset or how.tif == "rho":
        return None
    if how.tif in ("day", "gtc") and phase == Phase.REGULAR:
        return None
    text = (
        "a displayed Primary Peg with an offset is for regular hours only: RHO would be accepted, "
        "and so would Day once they have begun"
    )
    if phase > Phase.REGULAR:
        text = (
            "a displayed Primary Peg with an offset is for regular hours only, which are over; "
            "RHO would be accepted before the close"
        )
    return Reason(reasons.ADMIN, text, rules.PEGGED)


def out_of_hours(order: LiveOrder, phase: Phase, now_ns: int) -> Reason | None:
    how = order.terms.how
    if phase > SPANS[how.tif][1]:
        text = f"{how.tif.upper()} orders end with regular hours; GTX would be accepted"
        return Reason(reasons.SESSION_END, text, rules.TIME_IN_FORCE)
    if how.tif in ("gtd", "ptd") and (how.expire_ns or 0) <= now_ns:
        text = "ExpireTime has passed on the simulated clock"
        return Reason(reasons.EXPIRED, text, rules.TIME_IN_FORCE)
    is_plain_market = order.is_market and not order.awaits_stop
    if is_plain_market and phase != Phase.REGULAR and how.tif != "rho":
        text = "market orders trade in regular hours only; send RHO, or a limit order"
        return Reason(reasons.ADMIN, text, rules.MARKET_ORDER)
    return None


def cannot_queue(how: Instructions, is_halted: bool, for_opening: bool) -> Reason | None:
    """For an order that cannot trade yet. `for_opening`: it would wait for an opening match."""
    if how.tif in ("ioc", "fok"):
        name = how.tif.upper()
    elif not for_opening:
        return None
    elif how.routing == "post_only":
        name = "Post Only"
    elif how.iso and not is_halted:
        name = "intermarket sweep"
    elif how.min_qty and (is_halted or how.tif == "rho"):
        name = "minimum quantity"
    else:
        return None
    if is_halted:
        return Reason(reasons.HALTED, f"{name} orders cannot wait out a halt", rules.HALTS)
    return Reason(reasons.ADMIN, f"{name} orders cannot wait for trading to begin", rules.OPENING)
