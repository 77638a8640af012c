"""Runs a class's auctions: starts them, holds their responses, and ends them."""

from functools import partial

from exchange.book.ladder import better
from exchange.book.order import LiveOrder
from exchange.model import reasons
from exchange.model.commands import NewCross
from exchange.model.events import (
    Accepted,
    AuctionEnd,
    AuctionEnded,
    AuctionKind,
    AuctionStarted,
    Event,
    Filled,
    Traded,
)
from exchange.model.prices import CENT, MAX_PRICE
from exchange.model.reasons import Reason
from exchange.model.times import MILLISECOND_NS
from exchange.options.auctions import endings
from exchange.options.auctions.allocation import allocate_agency_order
from exchange.options.auctions.auction import Auction
from exchange.options.auctions.markets import AuctionMarket, Piece, SeriesMarket, StrategyMarket
from exchange.options.complex.strategies import Strategies
from exchange.options.simple_shard import SimpleShard

_WHY_NOTHING_TRADED: dict[AuctionEnd, tuple[str, str]] = {
    "halt": (reasons.HALTED, "a halt ended the auction without a trade"),
    "stock_price_forbidden": (
        reasons.PRICE_BAND,
        "the auction ended without a trade: the price bands or the short sale test forbid the "
        "stock leg's price",
    ),
}


class Auctioneer:
    def __init__(self, shard: SimpleShard, strategies: Strategies) -> None:
        self._shard = shard
        self._ledger = shard.ledger
        self._strategies = strategies
        self.running: dict[int, Auction] = {}  # in starting order

    def start_aim(self, market: AuctionMarket, orders: list[LiveOrder], cross: NewCross) -> None:
        agency = orders[0]
        auction = self._start("aim", market, agency)
        auction.contras, auction.last_priority = orders[1:], cross.last_priority
        auction.auto_match, auction.auto_match_limit = cross.auto_match, cross.auto_match_limit
        auction.stock_was_permitted = endings.stock_is_permitted(auction)
        for order in orders:
            order.is_committed = True
        if isinstance(market, SeriesMarket):
            book = market.book
            auction.start_bound = book.nbbo_facing(-agency.sign)
            nbbo = book.nbbo_facing(agency.sign)
            if book.options.settings.aim_priority_orders and nbbo is not None:
                for order in book.facing(agency.sign).levels.get(nbbo, ()):
                    if not order.is_customer:
                        auction.priority_sizes[order.terms.how.firm] += order.shown

    def start_coa(self, order: LiveOrder) -> None:
        kind: AuctionKind = "coa_all_or_none" if order.terms.how.all_or_none else "coa"
        self._start(kind, StrategyMarket(self._strategies.books[order.symbol]), order)

    def respond(self, response: LiveOrder) -> None:
        self._ledger.stamp(response)
        self.running[response.terms.how.auction_id or 0].responses[response] = None

    def withdraw(self, order: LiveOrder) -> None:
        """A response, or an order in a COA. That auction ends when its book settles."""
        for auction in self.running.values():
            auction.responses.pop(order, None)
            auction.is_withdrawn |= auction.order is order

    def before_arrival(self, order: LiveOrder, rests_at: int, spares_coas: bool = False) -> None:
        """End the auctions that the order would overtake. One COA does not end another."""
        for auction in list(self.running.values()):
            is_over = auction.is_withdrawn or auction.auction_id not in self.running
            if is_over or (spares_coas and auction.kind != "aim"):
                continue
            if cause := endings.ended_by(auction, order, rests_at):
                self.end(auction, cause, order.order_id)

    def review(self) -> None:
        """Something has changed. End the auctions that cannot go on."""
        for auction in list(self.running.values()):
            book = auction.market.book
            if auction.is_withdrawn:
                self.end(auction, "withdrawn")
            elif _status_now(auction.market) == "halted":
                self.end(auction, "halt")
            elif auction.kind == "aim" and book.options.rulebook.ends_c_aim_on_stock_price:
                was_permitted = auction.stock_was_permitted
                auction.stock_was_permitted = endings.stock_is_permitted(auction)
                if was_permitted and not auction.stock_was_permitted:
                    self.end(auction, "stock_price_forbidden")

    def end(self, auction: Auction, cause: AuctionEnd, ended_by: int | None = None) -> None:
        """The caller settles the book."""
        ledger, order = self._ledger, auction.order
        del self.running[auction.auction_id]
        rule = endings.rule_for(auction, cause)
        ended = AuctionEnded(order.symbol, auction.auction_id, cause, rule, ended_by)
        ledger.events.append(ended)
        first, filled = len(ledger.events), order.filled
        letter, text = _WHY_NOTHING_TRADED.get(cause, (reasons.EXPIRED, "its auction has ended"))
        leftovers = [*auction.contras, *auction.responses]
        if cause == "withdrawn":
            pass  # the order has been cancelled or replaced
        elif cause == "halt" and auction.kind == "coa" and order.terms.how.tif != "ioc":
            self._strategies.queue(order)  # like any other order, unless its session cancels it
        elif cause in endings.WITHOUT_EXECUTION:
            leftovers.insert(0, order)
        elif auction.kind != "aim":
            priced = [(piece.price, piece.order) for piece in _responses(auction)]
            self._strategies.work(order, priced)
        elif not self._fill_agency_order(auction):
            letter, text = reasons.NO_LIQUIDITY, "no valid leg prices were left when it ended"
            leftovers.insert(0, order)
        ended.qty = order.filled - filled
        _mark(ledger.events[first:], auction)
        for each in leftovers:
            if each.leaves:
                ledger.cancel(each, Reason(letter, text, rule))

    def _start(self, kind: AuctionKind, market: AuctionMarket, order: LiveOrder) -> Auction:
        ledger = self._ledger
        ends_ns = ledger.now_ns + self._shard.options.settings.auction_period_ms * MILLISECOND_NS
        auction = Auction(ledger.new_id(), kind, market, order, order.limit, ends_ns)
        self.running[auction.auction_id] = auction
        for event in ledger.events:
            if isinstance(event, Accepted) and event.order_id == order.order_id:
                event.auction_id = auction.auction_id
        ledger.hide(order)  # if a replace has brought it here from the book
        ledger.events.append(
            AuctionStarted(
                order.symbol, auction.auction_id, kind, order.terms.side, order.leaves,
                order.limit, order.is_customer, ends_ns, order.order_id,
            )
        )  # fmt: skip
        ledger.set_timer(ends_ns, partial(self._time_is_up, auction.auction_id))
        return auction

    def _time_is_up(self, auction_id: int) -> None:
        if (auction := self.running.get(auction_id)) is not None:
            self.end(auction, "period")
            self._shard.settle(auction.order.symbol)

    def _fill_agency_order(self, auction: Auction) -> bool:
        agency, market = auction.order, auction.market
        interest = [*market.resting_against(agency.sign, auction.price), *_responses(auction)]
        usable = [p for p in interest if agency.reaches(p.price) and market.can_trade(agency, p)]
        matched = {
            price
            for price in {piece.price for piece in usable}
            if auction.auto_matches(price)
            and all(market.can_trade(agency, Piece(c, c.leaves, price)) for c in auction.contras)
        }
        pieces = allocate_agency_order(auction, usable, matched)
        if not all(market.can_trade(agency, piece) for piece in pieces):
            return False
        market.trade(self._ledger, agency, pieces, market.allocation_rule)
        return True


def _status_now(market: AuctionMarket) -> str:
    return (
        market.book.status_of_legs() if isinstance(market, StrategyMarket) else market.book.status
    )


def _responses(auction: Auction) -> list[Piece]:
    """One priced through the auctioned order's own side of the market counts as priced at it, or
    a cent inside it if a Customer is there."""
    sign, bound = auction.order.sign, auction.start_bound
    for price, has_customer in auction.market.tops(sign):
        if price is not None:
            bound = better(sign, bound, price + sign * CENT * has_customer)
    floor = -MAX_PRICE if bound is None else sign * bound
    return [
        Piece(each, each.leaves, sign * max(sign * each.limit, floor)) for each in auction.responses
    ]


def _mark(events: list[Event], auction: Auction) -> None:
    """Say of an auction's trades that they are. A trade's two sides have adjacent IDs."""
    # An auction that this one ended in its turn has marked its own.
    events = [e for e in events if isinstance(e, Filled | Traded) and e.auction_id is None]
    responses = {response.order_id for response in auction.responses}
    fills = [event for event in events if isinstance(event, Filled)]
    response_execs = {fill.exec_id for fill in fills if fill.order_id in responses}
    for fill in fills:
        fill.auction_id, fill.auction_kind = auction.auction_id, auction.kind
        passive_exec_id = fill.exec_id - (fill.liquidity == "removed")
        fill.with_response = passive_exec_id in response_execs
        if auction.kind == "aim":
            fill.liquidity = "auction"
    for event in events:
        if isinstance(event, Traded):
            event.auction_id = auction.auction_id
