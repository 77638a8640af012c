"""Checks on an order's terms that both markets make."""

from exchange.book.match_prevention import is_valid_instruction
from exchange.model import reasons
from exchange.model.orders import Instructions
from exchange.model.prices import MAX_PRICE, Ticks, format_price
from exchange.model.reasons import Reason


def off_tick(price: int, ticks: Ticks, rule: str) -> Reason | None:
    if not 0 < price <= MAX_PRICE:
        text = f"the price must be from {format_price(ticks.low)} to {format_price(MAX_PRICE)}"
    elif price % ticks.step_at(price):
        nearest = [format_price(p) for p in (ticks.floor(price), ticks.ceiling(price)) if p]
        text = (
            f"price {format_price(price)} is not a multiple of the "
            f"{format_price(ticks.step_at(price))} tick; use {' or '.join(nearest)}"
        )
    else:
        return None
    return Reason(reasons.ADMIN, text, rule)


def invalid_prevention(how: Instructions, rule: str) -> Reason | None:
    if is_valid_instruction(how.prevent_match):
        return None
    text = "PreventMatch is an action (N, O, B, S, D, d), a scope (F, M) and an optional group"
    return Reason(reasons.ADMIN, text, rule)
