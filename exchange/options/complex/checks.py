"""Whether a complex order is acceptable, and how far it may trade: Rules 21.20(b) and 21.17(b)."""

from msgspec import structs

from exchange.book.order import LiveOrder
from exchange.model import reasons, rules
from exchange.model.orders import Order
from exchange.model.prices import CENT, MAX_PRICE, format_price
from exchange.model.reasons import Reason
from exchange.options.complex.book import ComplexBook
from exchange.options.protections import too_far_through
from exchange.options.terms import invalid_instructions
from exchange.settings.fields import look_up

MAX_LEG_QTY = 999_999_999  # ours: a leg's fill must fit the binary protocols' four bytes


def wants_auction(order: LiveOrder) -> bool:
    how = order.terms.how
    if how.expose is not None:
        return how.expose
    return how.tif != "ioc" and how.routing != "post_only"


def invalid_terms(book: ComplexBook, order: LiveOrder) -> Reason | None:
    terms, how = order.terms, order.terms.how
    if text := _invalid_instruction(book, order):
        return Reason(reasons.ADMIN, text, rules.COMPLEX_ORDERS)
    if terms.price is not None and (
        abs(terms.price) >= MAX_PRICE or (terms.price % CENT and not book.shares)
    ):
        text = f"the net price must be in whole cents, and below {format_price(MAX_PRICE)}"
        return Reason(reasons.ADMIN, text, rules.COMPLEX_INCREMENTS)
    # The legs have been checked for what a simple order says of itself.
    plain = structs.replace(how, open_close="open", short=None)
    return invalid_instructions(plain, book.options) or _senseless_price(book, terms)


def _invalid_instruction(book: ComplexBook, order: LiveOrder) -> str | None:
    how = order.terms.how
    if how.capacity not in ("M", "N"):
        for leg in order.terms.legs[: len(book.legs)]:
            if (leg.open_close or how.open_close) in (None, "none"):
                return f"leg {leg.ref_id or leg.symbol} must say whether it opens or closes"
    for leg in order.terms.legs:
        if order.terms.qty * abs(leg.ratio) > MAX_LEG_QTY:
            return f"leg {leg.ref_id or leg.symbol}: quantity times ratio is over {MAX_LEG_QTY}"
    if how.tif in ("fok", "at_close") or how.stop_price or how.iso or how.min_qty:
        return "a complex order cannot be FOK, at-the-close, a stop, a sweep or have a minimum"
    if how.max_floor:
        return "complex reserve orders are not simulated; leave out MaxFloor"
    if how.prevent_match[:1] not in "NOB":
        return "a complex order's PreventMatch action must be N, O or B"
    if how.short and order.sign * book.shares >= 0:
        return "only a stock leg that is sold can be short"
    if how.routing == "complex_only" and (how.capacity != "M" or how.tif not in ("day", "ioc")):
        return "Complex Only is for capacity M, and Day or IOC"
    if how.routing == "post_only" and (how.expose or order.terms.price is None):
        return "a Post Only order needs a limit, and cannot start an auction"
    if how.all_or_none and not (how.tif == "day" and wants_auction(order)):
        return "an all-or-none order must be a Day order that starts an auction"
    if how.drill_through is not None and how.drill_through < 0:
        return "DrillThruProtection cannot be negative"
    return None


def _senseless_price(book: ComplexBook, terms: Order) -> Reason | None:
    """A debit where only a credit makes sense, or more than the strategy can ever pay."""
    if terms.price is None or book.shares:
        return None
    ratios = [ratio for _, ratio in book.legs]
    least, most = _payoff_range(book)
    for sign, floor, ceiling in ((1, least, most), (-1, most, least)):
        price = sign * terms.price
        if floor is None or sign * floor < 0:
            continue
        if price < 0 or (price == 0 and all(sign * ratio > 0 for ratio in ratios)):
            kind = "a debit (positive)" if sign > 0 else "a credit (negative)"
            text = f"as listed, {terms.symbol} can only be {kind} to its buyer; check the sign"
        elif (
            ceiling is not None and price > sign * ceiling + book.options.settings.max_value_buffer
        ):
            text = f"the net price is beyond the most it can pay, {format_price(sign * ceiling)}"
        else:
            continue
        return Reason(reasons.PRICE_PROTECTION, text, rules.COMPLEX_PROTECTIONS)
    return None


def _payoff_range(book: ComplexBook) -> tuple[int | None, int | None]:
    """The least and most that a package can be worth; None where that is unbounded or unknown."""
    legs = [(leg.series, ratio) for leg, ratio in book.legs]

    def payoff(spot: int) -> int:
        return sum(
            ratio * max(0, (spot - each.strike) * (1 if each.right == "call" else -1))
            for each, ratio in legs
        )

    payoffs = [payoff(0), *(payoff(each.strike) for each, _ in legs)]
    slope = sum(ratio for each, ratio in legs if each.right == "call")
    least, most = None if slope < 0 else min(payoffs), None if slope > 0 else max(payoffs)
    bought = [each.expiration for each, ratio in legs if ratio > 0]
    sold = [each.expiration for each, ratio in legs if ratio < 0]
    if len({*bought, *sold}) == 1:
        return least, most
    # More time is worth no less, so only the bound on the side of the longer legs still holds.
    if not sold or (bought and min(bought) >= max(sold)):
        return least, None
    return (None, most) if not bought or min(sold) >= max(bought) else (None, None)


def fat_finger(book: ComplexBook, order: LiveOrder) -> Reason | None:
    if order.terms.price is None:
        return None
    reference, table = book.national_synthetic(-order.sign), book.options.settings.fat_finger
    return too_far_through(order, reference, "the SNBBO", table, rules.COMPLEX_PROTECTIONS)


def drill_through_cap(book: ComplexBook, order: LiveOrder) -> int | None:
    """None if the order's own limit stops it first."""
    base, amount = book.national_synthetic(-order.sign), order.terms.how.drill_through
    if base is None:
        return None
    if amount is None:
        amount = look_up(book.options.settings.complex_drill_through, abs(base))
    if amount is None:
        return None
    cap = order.sign * base + amount - amount % CENT
    if not book.shares:
        cap -= cap % CENT
    return order.sign * cap if cap < order.sign * order.limit else None
