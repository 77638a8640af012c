"""Market Makers' bulk quotes: one for each session, firm and side of a series."""

from exchange.book.order import LiveOrder, new_live_order
from exchange.book.terms import invalid_prevention, off_tick
from exchange.model import reasons, rules
from exchange.model.commands import Quote, UpdateQuotes
from exchange.model.events import QuoteResult, QuotesUpdated
from exchange.model.orders import Order
from exchange.model.prices import format_price
from exchange.model.reasons import Reason
from exchange.options.posting import cannot_post
from exchange.options.protections import bids_through_strike
from exchange.options.series_book import SeriesBook
from exchange.options.shard import ClassShard


def update_quotes(
    shard: ClassShard, update: UpdateQuotes, symbols: list[str | None], first_id: int
) -> None:
    """One transaction. `symbols` has each quote's series, or None where that is not listed."""
    answer = QuotesUpdated(update.session, update.update_id, [])
    shard.ledger.events.append(answer)
    books = [shard.book(symbol) if symbol else None for symbol in symbols]

    # A new bid never meets the offer it supersedes: that leaves the book and the feed first. The
    # rest wait their turn, so that an auction which this message ends has a market to go by.
    lifted: set[LiveOrder] = set()
    for quote, book in zip(update.quotes, books, strict=True):
        old = book.quote(update.session, update.how.firm, quote.side) if book else None
        if old is None or old in lifted or _stays(old, quote, update):
            continue
        if _is_passed(old, update, symbols):
            shard.withdraw(old)
            shard.ledger.hide(old)
            lifted.add(old)

    for index, (quote, book) in enumerate(zip(update.quotes, books, strict=True)):
        if book is None:
            text = f"{quote.symbol} is not listed"
            reason = Reason(reasons.UNKNOWN_SYMBOL, text, rules.LISTING)
            answer.results.append(QuoteResult("rejected", reason=reason))
        else:
            answer.results.append(_apply(shard, book, update, quote, first_id + index, lifted))
    for symbol in dict.fromkeys(filter(None, symbols)):
        shard.settle(symbol)


def _stays(old: LiveOrder, quote: Quote, update: UpdateQuotes) -> bool:
    """Priority survives when nothing changes but the size, and that does not grow."""
    same = quote.price == old.terms.price and update.how == old.terms.how
    return same and 0 < quote.qty <= old.leaves


def _is_passed(old: LiveOrder, update: UpdateQuotes, symbols: list[str | None]) -> bool:
    return any(
        symbol == old.symbol and new.qty and new.side != old.terms.side and old.reaches(new.price)
        for new, symbol in zip(update.quotes, symbols, strict=True)
    )


def _apply(
    shard: ClassShard,
    book: SeriesBook,
    update: UpdateQuotes,
    quote: Quote,
    new_id: int,
    lifted: set[LiveOrder],
) -> QuoteResult:
    ledger = shard.ledger
    terms = Order(
        update.session, update.update_id, quote.symbol, quote.side, quote.qty, quote.price,
        update.how,
    )  # fmt: skip
    old = book.quote(update.session, update.how.firm, quote.side)
    if old is not None and old not in lifted and _stays(old, quote, update):
        unchanged = quote.qty == old.leaves
        old.filled = old.notional = 0
        shard.amend_in_place(old, terms, quote.qty)
        return QuoteResult("unchanged" if unchanged else "reduced", old.order_id)

    order = new_live_order(terms, new_id, book.series.symbol)
    reason = _refusal(shard, book, order, old) if quote.qty else None
    if reason is not None or not quote.qty:
        if old is not None:  # a rejected update takes the old quote with it
            shard.withdraw(old)
            ledger.close(old)
        return QuoteResult(
            "rejected" if reason else "removed", old.order_id if old else 0, reason=reason
        )

    if old is not None:
        _supersede(shard, book, old, order)
    ledger.live[order.order_id] = order
    book.quotes[update.session, update.how.firm, quote.side] = order
    shard.enter(order)
    return QuoteResult("moved" if old else "new", order.order_id, takes=order.filled > 0)


def _supersede(shard: ClassShard, book: SeriesBook, old: LiveOrder, new: LiveOrder) -> None:
    """The new quote takes over the old one's ID, unless it has another posting instruction."""
    was, now, own_id = old.terms.how, new.terms.how, new.order_id
    if (was.routing, was.slide) == (now.routing, now.slide):
        new.order_id = old.order_id
    if book.status == "open":
        shard.before_working(book, new)
    if not old.leaves:  # an auction has just ended, and taken it
        new.order_id = own_id
        return
    shard.withdraw(old)
    if new.order_id == old.order_id:
        new.feed_id, new.feed_price = old.order_id, old.feed_price
    else:
        shard.ledger.close(old)


def _refusal(
    shard: ClassShard, book: SeriesBook, order: LiveOrder, old: LiveOrder | None
) -> Reason | None:
    how = order.terms.how
    if reason := off_tick(order.limit, book.options.ticks, rules.INCREMENTS):
        return reason
    most = shard.ledger.sessions[order.terms.session].max_order_size
    if not 0 < order.leaves <= most:
        return Reason(reasons.SIZE_LIMIT, f"the size must be up to {most}", rules.BULK_QUOTES)
    if how.prevent_match and (reason := invalid_prevention(how, rules.MATCH_PREVENTION)):
        return reason
    if old is not None and old.terms.how.capacity != how.capacity:
        text = "a quote's capacity cannot change; remove the quote first"
        return Reason(reasons.ADMIN, text, rules.BULK_QUOTES)
    if how.routing != "post_only" and not book.is_priority_quote(order):
        text = f"only Market Makers appointed in {book.options.root} may quote Book Only"
        return Reason(reasons.WOULD_REMOVE, text, rules.BULK_QUOTES)
    if reason := shard.why_closed(book.status) or bids_through_strike(book, order):
        return reason
    if book.status != "open":
        return None
    nbbo = book.nbbo_facing(order.sign)
    if nbbo is not None and order.sign * (order.limit - nbbo) > 0:
        text = f"the quote would cross the NBBO at {format_price(nbbo)}"
        return Reason(reasons.WOULD_LOCK, text, rules.BULK_QUOTES)
    return cannot_post(book, order) if how.slide == "cancel_back" else None
