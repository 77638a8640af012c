"""Checks on an options order's own terms, which need no look at the market."""

from functools import lru_cache

from exchange.book.terms import invalid_prevention, off_tick
from exchange.model import reasons, rules
from exchange.model.orders import Instructions, Order
from exchange.model.prices import CENT, MAX_PRICE
from exchange.model.reasons import Reason
from exchange.options.class_rules import ClassRules
from exchange.settings.rulebook import RESERVE_ORDERS_FROM

_CANNOT_REST = Reason(
    reasons.ADMIN,
    "a Post Only order must be able to rest: give it a limit, and not IOC or FOK",
    rules.POST_ONLY,
)


def invalid_terms(order: Order, options: ClassRules) -> Reason | None:
    how = order.how
    if how.all_or_none or how.routing == "complex_only":
        text = "all-or-none and Complex Only are simulated for complex orders alone"
        return Reason(reasons.ADMIN, text, rules.ALL_OR_NONE)
    if order.price is not None:
        return off_tick(order.price, options.ticks, rules.INCREMENTS) or invalid_instructions(
            how, options
        )
    if how.iso:
        return Reason(reasons.ADMIN, "an intermarket sweep needs a limit price", rules.SWEEP)
    return _CANNOT_REST if how.routing == "post_only" else invalid_instructions(how, options)


@lru_cache(maxsize=4_096)
def invalid_instructions(how: Instructions, options: ClassRules) -> Reason | None:
    if (name := _for_stocks(how)) is not None:
        return Reason(reasons.ADMIN, f"{name} is for stocks, not options", rules.ORDER_ENTRY)
    if how.open_close in (None, "none") and how.capacity not in ("M", "N"):
        text = f"capacity {how.capacity} must say whether the order opens or closes a position"
        return Reason(reasons.ADMIN, text, rules.ORDER_ENTRY)
    if how.stop_price is not None and (reason := _invalid_stop(how)):
        return reason
    if how.tif == "gtd" and how.expire_ns is None:
        return Reason(reasons.ADMIN, "a GTD order needs an ExpireTime", rules.GTD)
    if how.prevent_match and (reason := invalid_prevention(how, rules.MATCH_PREVENTION)):
        return reason
    if how.routing == "post_only" and how.tif in ("ioc", "fok"):
        return _CANNOT_REST
    if how.max_floor or how.display_range:
        return _invalid_reserve(how, options)
    return None


def _for_stocks(how: Instructions) -> str | None:
    if how.capacity in ("A", "P", "R"):
        return f"capacity {how.capacity}"
    if how.tif in ("rho", "gtx", "pre", "ptx", "ptd"):
        return how.tif.upper()
    if how.slide in ("slide", "multiple_slide", "slide_unless_crossing"):
        return "Display-Price Sliding"
    if how.peg or how.peg_offset:
        return "pegging"
    return "hiding a whole order" if how.hidden else "a short sale" if how.short else None


def _invalid_stop(how: Instructions) -> Reason | None:
    if how.tif not in ("day", "gtc", "gtd"):
        return Reason(reasons.ADMIN, "a stop order must be Day, GTC or GTD", rules.STOP)
    if not how.stop_price or not 0 < how.stop_price <= MAX_PRICE or how.stop_price % CENT:
        return Reason(reasons.ADMIN, "the stop price must be in whole cents, above 0", rules.STOP)
    return None


def _invalid_reserve(how: Instructions, options: ClassRules) -> Reason | None:
    if not options.rulebook.has_reserve_orders:
        text = f"there are no reserve orders before {RESERVE_ORDERS_FROM}; leave out MaxFloor"
    elif options.is_proprietary:
        text = f"the proprietary class {options.root} takes no reserve orders; leave out MaxFloor"
    elif not 0 <= how.display_range < how.max_floor:
        text = "DisplayRange must be less than MaxFloor"
    else:
        return None
    return Reason(reasons.ADMIN, text, rules.RESERVE)
