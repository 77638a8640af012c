"""Which crosses, responses and complex orders may start or join an auction."""

from exchange.book.ledger import Ledger
from exchange.book.match_prevention import would_wash
from exchange.book.order import BUY, SELL, LiveOrder
from exchange.model import reasons, rules
from exchange.model.commands import NewCross
from exchange.model.ids import format_order_id
from exchange.model.orders import Order
from exchange.model.prices import CENT, format_price
from exchange.model.reasons import Reason
from exchange.options.auctions.auction import Auction
from exchange.options.auctions.markets import AuctionMarket, Piece, SeriesMarket, StrategyMarket
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.checks import wants_auction

MAX_CONTRAS = 10
MAX_RUNNING = 1_000  # ours, in a class: every order there is checked against each
MAX_RESPONSES = 1_000  # ours, to one auction
OVERLAP_FROM_CONTRACTS = 50
QCC_CONTRACTS = 1_000

TOO_MANY_RUNNING = f"the class has its limit of {MAX_RUNNING} running auctions; let one end"


def malformed_cross(cross: NewCross) -> Reason | None:
    agency, contras = cross.agency, cross.contras
    orders = [agency, *contras]
    if not 0 < len(contras) <= MAX_CONTRAS:
        text = f"a cross has 1 to {MAX_CONTRAS} contra orders"
    elif agency.cross is None or any(each.side == agency.side for each in contras):
        text = "each contra order must be on the other side from the Agency Order"
    elif sum(each.qty for each in contras) != agency.qty:
        text = f"the contra orders must add up to the Agency Order's {agency.qty}"
    elif agency.price is None or len({(_instrument(each), each.price) for each in orders}) > 1:
        text = "a cross has one instrument and one limit price"
    elif cross.auto_match and cross.last_priority:
        text = "auto-match and last priority exclude each other"
    elif any(each.how.routing == "post_only" or each.how.auction_id for each in orders):
        text = "the orders of a cross cannot be Post Only or responses"
    elif any(each.how.stop_price is not None for each in orders):
        text = "the orders of a cross cannot be stop orders"
    elif len({each.cl_ord_id for each in orders}) < len(orders):
        text = "each order of a cross needs its own ClOrdID"
        return Reason(reasons.DUPLICATE, text, rules.AIM_ELIGIBILITY)
    else:
        return None
    return Reason(reasons.ADMIN, text, rules.AIM_ELIGIBILITY)


def _instrument(order: Order) -> str | frozenset[tuple[str, int]]:
    return order.symbol or frozenset((leg.symbol, leg.ratio) for leg in order.legs)


def bad_stop_price(market: AuctionMarket, agency: LiveOrder) -> str | None:
    """21.19(b) and 21.22(b)."""
    sign, stop = agency.sign, agency.limit
    own = market.tops(sign)[-1]
    may_equal = agency.is_customer and not own.has_customer
    if own.price is not None and sign * (stop - own.price) < (0 if may_equal else CENT):
        return f"the stop price must improve on the resting orders at {format_price(own.price)}"
    if isinstance(market, StrategyMarket):
        return outside_market(market, stop, is_stop=True)
    book = market.book
    bid, ask = book.nbbo_facing(SELL), book.nbbo_facing(BUY)
    if bid is not None and ask is not None:
        if bid > ask:
            return "no auction starts while the NBBO is crossed"
        is_small = agency.leaves < OVERLAP_FROM_CONTRACTS
        if is_small and ask - bid == CENT and stop == book.nbbo_facing(sign):
            return (
                f"under {OVERLAP_FROM_CONTRACTS} contracts in a market one cent wide, the stop "
                "price must improve on the NBBO"
            )
    if agency.terms.how.iso:
        bid, ask = book.bids.best, book.asks.best
    return _beyond(stop, bid, ask, "NBBO")


def outside_market(market: AuctionMarket, price: int, is_stop: bool = False) -> str | None:
    """A price beyond the market, or at a Customer's. A stop price may equal that of a Customer on
    the complex book, who then goes first in the auction."""
    bids, asks = market.tops(BUY), market.tops(SELL)
    if isinstance(market, SeriesMarket):
        book = market.book
        text = _beyond(price, book.nbbo_facing(SELL), book.nbbo_facing(BUY), "NBBO")
    else:
        text = _beyond(price, bids[0].price, asks[0].price, "SBBO") or _beyond(
            price, bids[1].price, asks[1].price, "complex book"
        )
    for best, has_customer in (bids[0], asks[0]) if is_stop else (*bids, *asks):
        if has_customer and best is not None and abs(best - price) < CENT:
            text = text or f"a Customer's order is at {format_price(best)}; improve on it by a cent"
    return text


def unpriceable(market: AuctionMarket, agency: LiveOrder, contras: list[LiveOrder]) -> str | None:
    if all(market.can_trade(agency, Piece(each, each.leaves, agency.limit)) for each in contras):
        return None
    legs = ", ".join(leg.symbol for leg in agency.terms.legs)
    text = f"no valid prices for the legs {legs} make up {format_price(agency.limit)}"
    if isinstance(market, StrategyMarket) and market.book.shares:
        text += "; the stock leg must be within its NBBO, and exact for a Customer"
    return text


def _beyond(price: int, bid: int | None, ask: int | None, name: str) -> str | None:
    if bid is not None and price < bid:
        return f"{format_price(price)} is below the {name}'s bid, {format_price(bid)}"
    if ask is not None and price > ask:
        return f"{format_price(price)} is above the {name}'s offer, {format_price(ask)}"
    return None


def bad_response(ledger: Ledger, auction: Auction | None, response: LiveOrder) -> Reason | None:
    how = response.terms.how
    if auction is None or auction.order.symbol != response.symbol:
        text = f"no auction {format_order_id(how.auction_id or 0)} is running in this instrument"
        return Reason(reasons.EXPIRED, text, rules.AIM_RESPONSES)
    rule = auction.market.response_rule if auction.kind == "aim" else rules.COA
    if response.sign == auction.order.sign:
        text = "a response must be on the other side from the auctioned order"
    elif response.terms.price is None or how.tif != "day" or how.stop_price or how.all_or_none:
        text = "a response is a plain Day limit order: it ends with its auction"
    elif auction.kind == "aim" and how.firm == auction.order.terms.how.firm:
        text = "the firm that started an auction may not respond to it"
    elif how.prevent_match and would_wash(ledger, response, auction.order):
        return Reason(reasons.WOULD_WASH, "would trade with the firm's own order", rule)
    elif len(auction.responses) >= MAX_RESPONSES and response.order_id not in ledger.live:
        text = f"the auction has its limit of {MAX_RESPONSES} responses"
        return Reason(reasons.TOO_MANY_ORDERS, text, rule)
    else:
        return None
    return Reason(reasons.ADMIN, text, rule)


def starts_coa(book: ComplexBook, order: LiveOrder) -> bool:
    """21.20(d): at or inside its own side of the SBBO, and better than the complex book."""
    sign = order.sign
    synthetic, resting = book.synthetic(sign), book.sides[sign].best
    if not wants_auction(order) or (resting is not None and sign * (order.limit - resting) <= 0):
        return False
    needed = CENT if synthetic.has_customer else 0
    return synthetic.price is None or sign * (order.limit - synthetic.price) >= needed
