"""The order that a story is about, as far as the recorded events have taken it."""

from collections import deque
from typing import Literal

from exchange.book.order import BUY, SELL
from exchange.journal.explain.search import quote_terms
from exchange.journal.explain.story import Candidate
from exchange.model.commands import UpdateQuotes
from exchange.model.events import (
    Accepted,
    AuctionEnded,
    AuctionStarted,
    CancelRejected,
    Event,
    FillAdjusted,
    Filled,
    Opened,
    OrderEvent,
    QuoteResult,
    QuotesUpdated,
    Rejected,
    Replaced,
    Restated,
    StatusChanged,
    Step,
    Traded,
)
from exchange.model.ids import parse_id
from exchange.model.orders import Order
from exchange.venue.listing import Listing

MAX_CHAIN = 100


class Subject:
    def __init__(self, candidate: Candidate, listing: Listing) -> None:
        self.candidate = candidate
        self.order_id = parse_id(candidate.order_id or "") or -1
        self.terms: Order | None = None
        self.symbol = ""  # the book's name for it
        self.status: Literal["open", "filled", "cancelled", "rejected", "superseded"] | None = None
        self.price: int | None = None  # where it rests
        self.leaves = self.filled = self.notional = 0
        self.chain: deque[str] = deque(maxlen=MAX_CHAIN)
        self.chain_length = 0
        self._listing = listing
        self._auction_id: int | None = None

    @property
    def sign(self) -> int:
        return BUY if self.terms and self.terms.side == "buy" else SELL

    @property
    def is_finished(self) -> bool:
        return self.status not in (None, "open")

    def events_in(self, step: Step) -> list[Event]:
        """Its own, and those of its book and auction that bear on it."""
        if self.status == "superseded":
            return []
        if self.candidate.quote_index is not None and step.seq < self.candidate.seq:
            return []
        return [event for event in step.events if self._concerns(event, step)]

    def quotes_in(self, step: Step, answer: QuotesUpdated) -> list[tuple[Order, QuoteResult]]:
        update, candidate = step.command, self.candidate
        if not isinstance(update, UpdateQuotes) or answer.reason is not None:
            return []
        named = candidate.quote_index if step.seq == candidate.seq else None
        return [
            (quote_terms(update, index), result)
            for index, result in enumerate(answer.results)
            if index == named or (named is None and result.order_id == self.order_id)
        ]

    def trades_at_its_price(self, step: Step) -> list[Traded]:
        """Or at a worse one, on its side of the book."""
        if self.status != "open" or self.price is None or self.terms is None:
            return []
        return [
            event
            for event in step.events
            if isinstance(event, Traded)
            and (event.symbol, event.resting_side) == (self.symbol, self.terms.side)
            and self.sign * event.price <= self.sign * self.price
            and (not event.leg_of or _is_legging(event, step))
        ]

    def follow(self, event: OrderEvent) -> None:
        self._take_terms(event.order)
        self.leaves, self.filled, self.notional = event.leaves, event.filled, event.notional
        if isinstance(event, Accepted | Replaced) or (
            isinstance(event, Restated) and event.cause == "repriced"
        ):
            self.price = event.working_price
        if event.leaves:
            self.status = "open"
        elif isinstance(event, Rejected):
            self.status = "rejected"
        else:
            self.status = "filled" if isinstance(event, Filled) else "cancelled"

    def follow_quote(self, terms: Order, result: QuoteResult) -> None:
        is_gone = result.outcome in ("removed", "rejected")
        if self.status is not None and self.candidate.quote_index is not None:
            self.status, self.leaves = "cancelled" if is_gone else "superseded", 0
        elif self.status is not None and is_gone:
            self.status, self.leaves = "cancelled", 0
        else:
            self._take_terms(terms)
            self.price, self.leaves = terms.price, 0 if is_gone else terms.qty
            self.filled = self.notional = 0
            self.status = "rejected" if result.reason else "cancelled" if is_gone else "open"

    def _take_terms(self, terms: Order) -> None:
        if self.terms is None or terms.cl_ord_id != self.terms.cl_ord_id:
            self.chain.append(terms.cl_ord_id)
            self.chain_length += 1
        self.terms, self.symbol = terms, self.symbol or self._listing.name_of(terms.symbol)

    def _concerns(self, event: Event, step: Step) -> bool:
        is_first = step.seq == self.candidate.seq
        if isinstance(event, OrderEvent):
            if event.order_id != self.order_id:
                return False
            self._auction_id = event.order.how.auction_id or self._auction_id
            return True
        match event:
            case CancelRejected():
                return event.order_id == self.order_id or (is_first and self.order_id < 0)
            case QuotesUpdated():
                return is_first or bool(self.quotes_in(step, event))
            case FillAdjusted():
                return event.side.order_id == self.order_id
            case AuctionStarted() if event.order_id == self.order_id or self._is_contra(step):
                self._auction_id = event.auction_id
                return True
            case AuctionEnded():
                return event.ended_by == self.order_id or (
                    not self.is_finished
                    and (event.auction_id == self._auction_id or self._fills_in(event, step))
                )
            case Opened():
                return self.status == "open" and event.symbol == self.symbol
            case StatusChanged():
                return self.status == "open" and self.symbol in event.symbols
        return False

    def _is_contra(self, step: Step) -> bool:
        return any(
            isinstance(each, Accepted) and each.order_id == self.order_id and each.order.cross
            for each in step.events
        )

    def _fills_in(self, ended: AuctionEnded, step: Step) -> bool:
        return any(
            isinstance(each, Filled)
            and (each.order_id, each.auction_id) == (self.order_id, ended.auction_id)
            for each in step.events
        )


def _is_legging(trade: Traded, step: Step) -> bool:
    """The legs of a trade between two complex orders print without touching the simple book."""
    return any(isinstance(e, Filled) and e.exec_id == trade.exec_id for e in step.events)
