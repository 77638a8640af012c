"""Checks on an options order's own terms, which need no look at the market."""

from exchange.book.match_prevention import is_valid_instruction
from exchange.model import reasons, rules
from exchange.model.orders import Instructions, Order
from exchange.model.prices import CENT, MAX_PRICE, format_price
from exchange.model.reasons import Reason
from exchange.options.class_rules import ClassRules
from exchange.settings.rulebook import RESERVE_ORDERS_FROM


def invalid_terms(order: Order, options: ClassRules) -> Reason | None:
    if order.price is not None and (reason := invalid_price(order.price, options)):
        return reason
    how = order.how
    if how.open_close in (None, "none") and how.capacity not in ("M", "N"):
        text = f"capacity {how.capacity} must say whether the order opens or closes a position"
        return Reason(reasons.ADMIN, text, rules.ORDER_ENTRY)
    if how.stop_price is not None and (reason := _invalid_stop(how)):
        return reason
    if how.tif == "gtd" and how.expire_ns is None:
        return Reason(reasons.ADMIN, "a GTD order needs an ExpireTime", rules.GTD)
    if how.iso and order.price is None:
        return Reason(reasons.ADMIN, "an intermarket sweep needs a limit price", rules.SWEEP)
    if how.prevent_match and not is_valid_instruction(how.prevent_match):
        text = "PreventMatch is an action (N, O, B, S, D, d), a scope (F, M) and an optional group"
        return Reason(reasons.ADMIN, text, rules.MATCH_PREVENTION)
    if how.routing == "post_only" and (order.price is None or how.tif in ("ioc", "fok")):
        text = "a Post Only order must be able to rest: give it a limit, and not IOC or FOK"
        return Reason(reasons.ADMIN, text, rules.POST_ONLY)
    if how.max_floor or how.display_range:
        return _invalid_reserve(how, options)
    return None


def invalid_price(price: int, options: ClassRules) -> Reason | None:
    if not 0 < price <= MAX_PRICE:
        text = f"the price must be from 0.01 to {format_price(MAX_PRICE)}"
        return Reason(reasons.ADMIN, text, rules.INCREMENTS)
    ticks = options.ticks
    if price % ticks.step_at(price):
        nearest = [format_price(p) for p in (ticks.floor(price), ticks.ceiling(price)) if p]
        text = (
            f"price {format_price(price)} is not a multiple of the "
            f"{format_price(ticks.step_at(price))} tick; use {' or '.join(nearest)}"
        )
        return Reason(reasons.ADMIN, text, rules.INCREMENTS)
    return None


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
