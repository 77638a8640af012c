"""What the recorded events say by themselves, whether or not the step can be run again."""

from collections.abc import Iterator

from exchange.journal.explain.story import Passage
from exchange.journal.explain.words import (
    decimal,
    instructions_of,
    listed,
    moment,
    owner,
    party,
    terms_of,
)
from exchange.model import equity_rules, rules
from exchange.model.events import (
    Accepted,
    AuctionEnd,
    AuctionEnded,
    AuctionStarted,
    Avoided,
    Cancelled,
    CancelRejected,
    Event,
    FillAdjusted,
    Filled,
    Opened,
    QuoteOutcome,
    QuoteResult,
    Rejected,
    Replaced,
    Restated,
    StatusChanged,
)
from exchange.model.ids import format_exec_id, format_order_id
from exchange.model.instruments import split_osi
from exchange.model.orders import Order
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from exchange.options.complex.strategy import SHARES_PER_CONTRACT
from exchange.settings.rulebook import rulebook_on
from exchange.settings.schema import Settings

_MAX_LEG_FILLS = 24

WHY_MOVED = {
    rules.PRICE_ADJUST: "Price Adjust keeps it as near its limit as it can be without locking or "
    "crossing the NBBO",
    rules.DRILL_THROUGH: "drill-through protection limits how far past the NBBO it may trade",
    rules.NO_BID: "a market order to sell with no bid becomes a limit order",
    rules.COMPLEX_RESTING: "it follows the market that its legs make",
    equity_rules.PEGGED: "it follows the price that it is pegged to",
    equity_rules.MIDPOINT_PEG: "it follows the midpoint of the NBBO",
    equity_rules.LOCK_AND_CROSS: "it slides so as not to lock or cross another market's quote",
    equity_rules.SHORT_SALE: "the short sale test keeps it above the national best bid",
    equity_rules.PRICE_BANDS: "it must stay within the Limit Up-Limit Down bands",
}
_ENDINGS: dict[AuctionEnd, str] = {
    "period": "its period ran out",
    "same_side_order": "a better-priced order arrived on the auctioned order's side",
    "same_side_customer": "a Customer's order arrived on the auctioned order's side",
    "same_side_leg_order": "an order in a leg moved the synthetic market on its side past it",
    "same_side_leg_customer": "a Customer's order in a leg brought the synthetic market to it",
    "opposite_side_leg_order": "an order in a leg moved the other side of the synthetic market",
    "stock_price_forbidden": "the price bands or the short sale test forbade the stock's price",
    "close": "the market closed",
    "halt": "trading was halted",
    "withdrawn": "the auctioned order was cancelled or replaced",
}
_QUOTE_OUTCOMES: dict[QuoteOutcome, str] = {
    "new": "It is new",
    "moved": "It replaces the earlier quote, and loses its place in time",
    "reduced": "Only its size fell, so it keeps its place in time",
    "unchanged": "Nothing changed, so it keeps its place in time",
    "removed": "That removes the quote",
    "rejected": "It was refused, which also removes any earlier quote",
}


def narrate(event: Event, settings: Settings) -> Iterator[Passage]:
    match event:
        case Accepted():
            yield Passage(f"Accepted {_in_full(event.order)}.")
            yield from _legs(event.order)
        case Rejected():
            yield Passage(f"Received {_in_full(event.order)}.")
            yield because("It was rejected", event.reason)
        case Replaced():
            yield _replaced(event)
        case Filled():
            yield _filled(event)
            yield from _leg_fills(event, settings)
        case Cancelled():
            asked = f" at request {event.request_id}" if event.request_id else ""
            yield because(
                f"{'The rest' if event.filled else 'It'} was cancelled{asked}", event.reason
            )
            yield from _avoided(event.avoided)
        case Restated():
            yield _restated(event)
            yield from _avoided(event.avoided)
        case CancelRejected():
            request = f"{'Replace' if event.is_replace else 'Cancel'} request {event.cl_ord_id}"
            yield because(f"{request.strip()} was refused", event.reason)
        case FillAdjusted():
            yield _adjusted(event)
        case AuctionStarted():
            kind = "An AIM auction" if event.kind == "aim" else "A complex order auction"
            yield Passage(
                f"{kind}, {format_order_id(event.auction_id)}, began: {event.side} {event.qty:,} "
                f"at {format_price(event.price)}, until {moment(event.ends_ns)}."
            )
        case AuctionEnded():
            by = f" (order {format_order_id(event.ended_by)})" if event.ended_by else ""
            text = f"The auction ended because {_ENDINGS[event.cause]}{by}; {event.qty:,} traded."
            yield Passage(text, event.rule, is_key=True)
        case Opened():
            traded = f": {event.qty:,} traded at {decimal(event.price)}" if event.qty else ""
            verb = "reopened" if event.is_reopening else "opened"
            yield Passage(f"{event.symbol} {verb}{traded or ' without a trade'}.", event.rule)
        case StatusChanged():
            yield Passage(f"Its book is now {event.status}.")


def narrate_quote(terms: Order, result: QuoteResult) -> Iterator[Passage]:
    text = f"Quote update {terms.cl_ord_id} from {owner(terms.how)}: {terms_of(terms)}."
    outcome = _QUOTE_OUTCOMES[result.outcome]
    if result.reason is None:
        yield Passage(f"{text} {outcome}.", rules.BULK_QUOTES)
    else:
        yield Passage(text)
        yield because(outcome, result.reason)


def because(lead: str, reason: Reason) -> Passage:
    return Passage(f"{lead}: {reason.text} (reason {reason.letter}).", reason.rule, is_key=True)


def _in_full(order: Order) -> str:
    return (
        f"{order.cl_ord_id or 'an order'} from {owner(order.how)}: {terms_of(order)}, "
        f"{instructions_of(order.how)}"
    )


def _legs(order: Order) -> Iterator[Passage]:
    if order.legs:
        legs = [
            f"{'buys' if leg.ratio > 0 else 'sells'} {abs(leg.ratio):,} {leg.symbol}"
            for leg in order.legs
        ]
        text = f"The buyer of one package {listed(legs)}."
        if order.is_flipped:
            text += " It was sent the other way round; sides and prices here are as listed."
        yield Passage(text, rules.STRATEGIES)


def _replaced(event: Replaced) -> Passage:
    text = f"{event.order.cl_ord_id} replaced {event.previous_id}: {terms_of(event.order)}."
    if not event.leaves:
        return Passage(f"{text} That is no more than had filled, so it is finished.", is_key=True)
    place = "kept its place in time" if event.kept_priority else "lost its place in time"
    return Passage(
        f"{text} It {place}, with {event.leaves:,} left.", is_key=not event.kept_priority
    )


def _filled(event: Filled) -> Passage:
    contra = party(event.contra_firm, event.contra_capacity)
    if event.liquidity == "routed":
        how = f"routed to {contra}, whose quote was better than anything left here"
    elif not event.contra_firm:
        how = "against the books of its legs"
    else:
        role = {"added": "resting", "removed": "incoming"}.get(event.liquidity, "in an auction")
        how = f"{role}, against {contra}"
    text = (
        f"{'Bought' if event.order.side == 'buy' else 'Sold'} {event.qty:,} at "
        f"{format_price(event.price)}, {how}; {event.leaves:,} left "
        f"(execution {format_exec_id(event.exec_id)})."
    )
    return Passage(text, event.rule, is_key=event.liquidity == "routed")


def _leg_fills(event: Filled, settings: Settings) -> Iterator[Passage]:
    if not event.legs:
        return
    legs = [
        f"{leg.side} {leg.qty:,} {leg.symbol} at {format_price(leg.price)} with {leg.contra_firm}"
        for leg in event.legs[:_MAX_LEG_FILLS]
    ]
    more = len(event.legs) - len(legs)
    yield Passage(f"Its legs: {listed(legs + [f'{more:,} more fills'] * (more > 0))}.")
    series = split_osi(event.legs[0].symbol)
    if series is None or not any(leg.is_stock for leg in event.legs):
        return
    value = sum(
        (1 if leg.side == event.order.side else -1)
        * leg.qty * leg.price * (1 if leg.is_stock else SHARES_PER_CONTRACT)
        for leg in event.legs
    )  # fmt: skip
    expected = event.qty * event.price * SHARES_PER_CONTRACT
    if "C" in (event.order.how.capacity, event.contra_capacity):
        allowance = "A Customer's trade has no trade value allowance"
    elif rulebook_on(settings.rules_as_of).has_trade_value_allowance:
        amount = settings.classes[series[0]].trade_value_allowance
        allowance = f"The trade value allowance is ${format_price(amount)}"
    else:
        allowance = "The rules of this run's date have no trade value allowance"
    text = (
        f"The legs come to ${format_price(value)}, against {event.qty:,} x "
        f"{format_price(event.price)} x {SHARES_PER_CONTRACT} = ${format_price(expected)}: a "
        f"difference of ${format_price(abs(value - expected))}. {allowance}."
    )
    yield Passage(text, rules.COMPLEX_PRICES, is_key=value != expected)


def _restated(event: Restated) -> Passage:
    if event.cause == "repriced":
        text = f"Re-priced to {decimal(event.working_price)}"
        if event.working_price is None:
            text = "It left the book to wait for a price"
        if event.display_price is not None:
            text += f", and shown at {format_price(event.display_price)}"
        why = WHY_MOVED.get(event.rule)
        return Passage(f"{text}: {why}." if why else f"{text}.", event.rule)
    text = {
        "refilled": "Its display was refilled from its reserve, and lost its place in time.",
        "reduced": f"Match trade prevention cut it to {event.leaves:,}.",
        "triggered": "A trade or quote reached its stop price, so it began to work.",
        "carried": "It was carried over to a new trading day.",
        "done_for_day": "The day ended. It stays for the next.",
    }[event.cause]
    return Passage(text, event.rule, is_key=event.cause == "reduced")


def _avoided(avoided: Avoided | None) -> Iterator[Passage]:
    if avoided is not None:
        yield Passage(
            f"It would have traded {avoided.qty:,} at {format_price(avoided.price)} with its own "
            f"side's order {format_order_id(avoided.other_order_id)}."
        )


def _adjusted(event: FillAdjusted) -> Passage:
    outcome = "busted"
    if event.new_qty is not None or event.new_price is not None:
        price = event.price if event.new_price is None else event.new_price
        outcome = f"corrected to {event.new_qty or event.qty:,} at {format_price(price)}"
    text = f"Its fill of {event.qty:,} at {format_price(event.price)} was {outcome}."
    return Passage(f"{text} The order's own quantities do not change.", is_key=True)
