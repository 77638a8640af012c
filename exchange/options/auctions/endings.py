"""What ends an auction before its time: Rule 21.22(d)(1), and its kin for AIM and COA."""

from exchange.book.order import LiveOrder
from exchange.model import rules
from exchange.model.events import AuctionEnd
from exchange.options.auctions.auction import Auction
from exchange.options.auctions.markets import StrategyMarket
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.pricing import price_legs

WITHOUT_EXECUTION: tuple[AuctionEnd, ...] = ("stock_price_forbidden", "halt", "withdrawn")

# In the order of their paragraphs, (a) onwards.
_C_AIM_EVENTS: tuple[AuctionEnd, ...] = (
    "period",
    "same_side_order",
    "same_side_customer",
    "same_side_leg_order",
    "same_side_leg_customer",
    "opposite_side_leg_order",
    "stock_price_forbidden",
    "close",
    "halt",
)


def rule_for(auction: Auction, cause: AuctionEnd) -> str:
    if auction.kind != "aim":
        return rules.COA
    if not isinstance(auction.market, StrategyMarket):
        return rules.AIM_END
    events = list(_C_AIM_EVENTS)
    if not auction.market.book.options.rulebook.ends_c_aim_on_stock_price:
        events.remove("stock_price_forbidden")  # SR-CboeEDGX-2019-053 re-lettered those after it
    return f"{rules.C_AIM_END}({chr(ord('a') + events.index(cause))})"


def ended_by(auction: Auction, order: LiveOrder, rests_at: int) -> AuctionEnd | None:
    """For an unrelated order that would rest at a price, in the instrument or one of its legs."""
    sign, is_customer = auction.order.sign, order.is_customer
    if order.symbol == auction.order.symbol:
        equal_is_enough = is_customer and auction.kind == "aim"
        if order.sign != sign or sign * (rests_at - auction.price) + equal_is_enough <= 0:
            return None
        return "same_side_customer" if is_customer else "same_side_order"
    if not isinstance(auction.market, StrategyMarket):
        return None
    book = auction.market.book
    side = _side_of_sbbo(book, order, rests_at)
    price = None if side is None else book.synthetic(side, (order, rests_at)).price
    if side is None or price is None or side * (price - auction.price) + is_customer <= 0:
        return None
    if side == sign:
        return "same_side_leg_customer" if is_customer else "same_side_leg_order"
    return "opposite_side_leg_order" if auction.kind == "aim" else None


def _side_of_sbbo(book: ComplexBook, order: LiveOrder, rests_at: int) -> int | None:
    """The side that a simple order would be part of; None unless it is at its leg's best."""
    for leg, ratio in book.legs:
        if leg.series.symbol == order.symbol:
            best = leg.top(order.sign).price
            if best is None or order.sign * (rests_at - best) >= 0:
                return order.sign if ratio > 0 else -order.sign
    return None


def stock_is_permitted(auction: Auction) -> bool:
    """(g). The stock's part of the SBBO is inside the bands, and neither they nor the short sale
    test are what keeps the pair from trading at the stop price."""
    if not isinstance(auction.market, StrategyMarket) or not auction.market.book.shares:
        return True
    book, agency = auction.market.book, auction.order
    stock = book.stock
    if stock.bands is not None:
        lower, upper = stock.bands
        if any(price and not lower <= price <= upper for price in (stock.bid, stock.ask)):
            return False
    return all(
        price_legs(book, agency, contra, contra.leaves, auction.price) is not None
        or price_legs(book, agency, contra, contra.leaves, auction.price, lawful=False) is None
        for contra in auction.contras
    )
