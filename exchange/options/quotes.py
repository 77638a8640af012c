"""Market Makers' bulk quotes: one for each session, firm and side of a series."""

from exchange.book.order import BUY, LiveOrder, new_live_order
from exchange.book.terms import invalid_prevention, off_tick
from exchange.model import reasons, rules
from exchange.model.commands import Quote, UpdateQuotes
from exchange.model.events import QuoteResult, QuotesUpdated
from exchange.model.orders import Instructions, Order, Side
from exchange.model.prices import MAX_PRICE, format_price
from exchange.model.reasons import Reason
from exchange.options.options_shard import OptionsShard
from exchange.options.posting import cannot_post
from exchange.options.protections import bids_through_strike
from exchange.options.series_book import SeriesBook
from exchange.options.simple_shard import SimpleShard

MAX_QUOTES_IN_SERIES = 2_000  # ours: a session may name any firm, and quotes are not open orders

_OTHER_SIDE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}


def update_quotes(
    shard: OptionsShard, update: UpdateQuotes, symbols: list[str | None], first_id: int
) -> None:
    """One transaction. `symbols` has each quote's series, or None where that is not listed."""
    results: list[QuoteResult] = []
    shard.ledger.events.append(QuotesUpdated(update.session, update.update_id, results))
    by_symbol = {symbol: shard.book(symbol) for symbol in dict.fromkeys(symbols) if symbol}
    books = [by_symbol[symbol] if symbol else None for symbol in symbols]
    lifted = _lift_passed(shard, update, books)
    most = shard.ledger.sessions[update.session].max_order_size
    is_routine = not shard.auctions.running and _only_rests(update.how)
    for quote, book in zip(update.quotes, books, strict=True):
        if book is None:
            text = f"{quote.symbol} is not listed"
            reason = Reason(reasons.UNKNOWN_SYMBOL, text, rules.LISTING)
            results.append(QuoteResult("rejected", reason=reason))
        elif is_routine and 0 < quote.qty <= most and (moved := _move(shard, book, update, quote)):
            results.append(moved)
        else:
            results.append(_apply(shard, book, update, quote, first_id + len(results), lifted))
    for symbol in by_symbol:
        shard.settle(symbol)


def _lift_passed(
    shard: SimpleShard, update: UpdateQuotes, books: list[SeriesBook | None]
) -> set[LiveOrder]:
    """A new bid never meets the offer it supersedes: that leaves the book and the feed first. The
    rest wait their turn, so that an auction which this message ends has a market to go by."""
    session, firm = update.session, update.how.firm
    passed: set[LiveOrder] = set()
    for quote, book in zip(update.quotes, books, strict=True):
        facing = book.quotes.get((session, firm, _OTHER_SIDE[quote.side])) if book else None
        if facing is not None and facing.sign * (facing.limit - quote.price) >= 0 and quote.qty:
            passed.add(facing)
    lifted: set[LiveOrder] = set()
    for quote, book in zip(update.quotes, books, strict=True) if passed else ():
        old = book.quote(session, firm, quote.side) if book else None
        if old and old in passed and old not in lifted and not _stays(old, quote, update):
            shard.withdraw(old)
            shard.ledger.hide(old)
            lifted.add(old)
    return lifted


def _only_rests(how: Instructions) -> bool:
    return how.tif == "day" and not (how.max_floor or how.stop_price)


def _move(
    shard: SimpleShard, book: SeriesBook, update: UpdateQuotes, quote: Quote
) -> QuoteResult | None:
    """Most quotes replace a resting one on the same instructions, short of the NBBO, so that no
    rule has anything to say. This does for those just what `_apply` would; for others, nothing."""
    session, how, price, qty = update.session, update.how, quote.price, quote.qty
    key = (session, how.firm, quote.side)
    old = book.quotes.get(key)
    if old is None or old.price is None or book.status != "open":
        return None
    was, sign = old.terms, old.sign
    if (was.how is not how and was.how != how) or (price == was.price and qty <= old.leaves):
        return None
    if not 0 < price <= MAX_PRICE or price % book.options.ticks.step_at(price):
        return None
    if sign == BUY and price >= book.series.strike and book.series.right == "put":
        return None
    if (nbbo := book.nbbo_facing(sign)) is not None and sign * (price - nbbo) >= 0:
        return None

    ledger, order_id = shard.ledger, old.order_id
    terms = Order(session, update.update_id, quote.symbol, quote.side, qty, price, how)
    order = LiveOrder(terms, order_id, old.symbol, sign, price, qty, order_id)
    order.shown = qty
    ledger.live[order_id] = book.quotes[key] = order
    ledger.stamp(order)
    ladder = book.bids if sign == BUY else book.asks
    level = ladder.levels[old.price]
    if price not in ladder.levels and not book.adjusted and level.hand_over(old, order):
        ladder.delete(old.price)  # the level moves with it, which is quicker than making another
        ladder.insert(price, level)
        order.price = price
    else:
        book.reduce(old, 0, 0)
        book.add(order, price)
    ledger.show(order, price)
    return QuoteResult("moved", order_id)


def _stays(old: LiveOrder, quote: Quote, update: UpdateQuotes) -> bool:
    """Priority survives when nothing changes but the size, and that does not grow."""
    same = quote.price == old.terms.price and update.how == old.terms.how
    return same and 0 < quote.qty <= old.leaves


def _apply(
    shard: SimpleShard,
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


def _supersede(shard: SimpleShard, book: SeriesBook, old: LiveOrder, new: LiveOrder) -> None:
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


def _is_full(book: SeriesBook) -> bool:
    """Finished quotes are swept out only here."""
    if len(book.quotes) >= MAX_QUOTES_IN_SERIES:
        for key in [key for key, quote in book.quotes.items() if not quote.leaves]:
            del book.quotes[key]
    return len(book.quotes) >= MAX_QUOTES_IN_SERIES


def _refusal(
    shard: SimpleShard, book: SeriesBook, order: LiveOrder, old: LiveOrder | None
) -> Reason | None:
    how = order.terms.how
    if reason := off_tick(order.limit, book.options.ticks, rules.INCREMENTS):
        return reason
    most = shard.ledger.sessions[order.terms.session].max_order_size
    if not 0 < order.leaves <= most:
        return Reason(reasons.SIZE_LIMIT, f"the size must be up to {most}", rules.BULK_QUOTES)
    if old is None and _is_full(book):
        text = f"the series has its limit of {MAX_QUOTES_IN_SERIES} quotes; remove some"
        return Reason(reasons.TOO_MANY_ORDERS, text, rules.BULK_QUOTES)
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
