"""A pair of orders sent together: it starts an auction, or crosses at once."""

from msgspec import structs

from exchange.book.ledger import Ledger
from exchange.book.order import LiveOrder
from exchange.book.terms import off_tick
from exchange.model import reasons, rules
from exchange.model.commands import NewCross
from exchange.model.events import Accepted
from exchange.model.prices import OPTION_TICKS
from exchange.model.reasons import Reason
from exchange.options.auctions import eligibility
from exchange.options.auctions.auctioneer import Auctioneer
from exchange.options.auctions.markets import AuctionMarket, Piece, SeriesMarket
from exchange.options.complex import checks
from exchange.options.protections import bids_through_strike
from exchange.options.terms import invalid_instructions


def enter_cross(
    ledger: Ledger,
    auctioneer: Auctioneer,
    market: AuctionMarket,
    cross: NewCross,
    orders: list[LiveOrder],
) -> Reason | None:
    """`orders` has the Agency Order first. Returns why not, if the pair is refused."""
    agency, contras = orders[0], orders[1:]
    if cross.agency.cross is not None and cross.agency.cross.kind == "qcc":
        rule, text = rules.QCC, _bad_qcc(market, agency)
    elif all(order.is_customer for order in orders):
        rule, text = market.customer_cross_rule, _bad_customer_cross(market, agency)
    else:
        rule, text = market.eligibility_rule, _bad_auction(auctioneer, market, agency)
    for order in orders:
        if reason := invalid_penny_terms(market, order):
            return reason
    if market.book.status != "open":
        letter = reasons.HALTED if market.book.status == "halted" else reasons.ADMIN
        return Reason(letter, f"a cross needs an open book, and it is {market.book.status}", rule)
    if text := text or eligibility.unpriceable(market, agency, contras):
        return Reason(reasons.ADMIN, text, rule)

    for order in orders:
        ledger.live[order.order_id] = order
        ledger.stamp(order)
        ledger.events.append(Accepted(order.terms, order.order_id, order.leaves, 0, 0))
    if rule == market.eligibility_rule:
        auctioneer.start_aim(market, orders, cross)
    else:
        pieces = [Piece(contra, contra.leaves, agency.limit) for contra in contras]
        market.trade(ledger, agency, pieces, rule)
    return None


def invalid_penny_terms(market: AuctionMarket, order: LiveOrder) -> Reason | None:
    """Crosses and responses are priced in cents, whatever the class's tick."""
    if not isinstance(market, SeriesMarket):
        return checks.invalid_terms(market.book, order)
    how = structs.replace(order.terms.how, max_floor=0, display_range=0)  # never displayed
    return (
        off_tick(order.limit, OPTION_TICKS["all_penny"], rules.INCREMENTS)
        or invalid_instructions(how, market.book.options)
        or bids_through_strike(market.book, order)
    )


def _bad_auction(auctioneer: Auctioneer, market: AuctionMarket, agency: LiveOrder) -> str | None:
    if len(auctioneer.running) >= eligibility.MAX_RUNNING:
        return eligibility.TOO_MANY_RUNNING
    least = eligibility.OVERLAP_FROM_CONTRACTS
    if agency.leaves * market.smallest_leg < least and any(
        each.kind == "aim" and each.order.symbol == agency.symbol
        for each in auctioneer.running.values()
    ):
        return f"an order of under {least} contracts cannot overlap the auction that is running"
    return eligibility.bad_stop_price(market, agency)


def _bad_customer_cross(market: AuctionMarket, agency: LiveOrder) -> str | None:
    if isinstance(market, SeriesMarket) and (
        reason := off_tick(agency.limit, market.book.options.ticks, rules.INCREMENTS)
    ):
        return reason.text
    return eligibility.outside_market(market, agency.limit)


def _bad_qcc(market: AuctionMarket, agency: LiveOrder) -> str | None:
    """A complex one is held to its option legs' NBBOs when they are priced."""
    if agency.leaves * market.smallest_leg < eligibility.QCC_CONTRACTS:
        return f"a QCC needs at least {eligibility.QCC_CONTRACTS} contracts in each option leg"
    if isinstance(market, SeriesMarket):
        return _bad_customer_cross(market, agency)
    return None
