"""Where an order stands in its book, and why it is not trading."""

from collections import Counter
from collections.abc import Iterator

from exchange.book.order import LiveOrder
from exchange.equities.book import StockBook
from exchange.equities.placement import Placement
from exchange.journal.explain.books import Book, book_of, national_best, places, priority_in
from exchange.journal.explain.events import WHY_MOVED
from exchange.journal.explain.story import Passage, Row, table
from exchange.journal.explain.words import decimal, listed, moment
from exchange.model import equity_rules, rules
from exchange.model.events import Event, Filled
from exchange.model.ids import format_order_id
from exchange.model.prices import format_price
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.legging import may_leg
from exchange.options.series_book import SeriesBook
from exchange.venue import Venue


def standing(venue: Venue, order: LiveOrder) -> Iterator[Passage]:
    """The first passage is the short answer."""
    book = book_of(venue, order.symbol)
    if book is None or order.price is None:
        yield _waiting(venue, book, order)
        return
    queue = list(places(book, order.sign, order.price))
    first = next(index for index, place in enumerate(queue) if place.order is order)
    better = sum(p.shown + p.hidden for p in queue if p.price != order.price)
    level = [place for place in queue if place.price == order.price]
    ahead = [place for place in queue[:first] if place.price == order.price]
    text = f"It rests at {format_price(order.price)} with {order.leaves:,} unfilled"
    if order.shown != order.leaves:
        text += f", {order.shown:,} of them displayed"
    shares = ""
    if isinstance(book, SeriesBook):
        overlay = book.options.customer_overlay
        whose, own = " of Customers", sum(p.shown for p in ahead if overlay and p.order.is_customer)
        pool = book.facing(-order.sign).levels[order.price].shown.pool_size
        if not (overlay and order.is_customer) and pool > order.shown:
            shares = f" It shares pro-rata, with {order.shown:,} of the {pool:,} displayed."
    else:
        whose, own = "", sum(p.shown + p.hidden for p in ahead)
    before = [f"{better:,} at better prices"] * (better > 0)
    before += [f"{own:,}{whose} at its price"] * (own > 0)
    rank = f"Ahead of it: {listed(before)}." if before else "Nothing is ahead of it."
    ranking, rule = priority_in(book)
    yield Passage(f"{text}. {_facing(book, order)} {rank}{shares}", rule)
    if (held := _held_back(book, order)) is not None:
        yield held
    if len(level) > 1:
        rows = [place.row(order.order_id) for place in level]
        yield table(f"The orders at its price, served {ranking}:", rule, rows)


def with_fills(rows: list[Row], events: list[Event]) -> list[Row]:
    """Rows read before a step, each with what it traded in that step."""
    traded: Counter[str] = Counter()
    for event in events:
        if isinstance(event, Filled):
            traded[format_order_id(event.order_id)] += event.qty
    for row in rows:
        row.got = min(traded[row.order_id], row.shown + row.hidden)
        traded[row.order_id] -= row.got
    return rows


def out_of_reach(book: Book | None, sign: int, limit: int) -> str | None:
    """Says so if the other side has nothing within the limit."""
    side = "offer" if sign > 0 else "bid"
    best = book.synthetic(-sign).price if isinstance(book, ComplexBook) else None
    if isinstance(book, ComplexBook):
        if (own := book.sides[-sign].best) is not None and (
            best is None or sign * own < sign * best
        ):
            best = own
    else:
        best = national_best(book, -sign)
    if best is None:
        return f"No {side} is displayed."
    if sign * best > sign * limit:
        where = "above" if sign > 0 else "below"
        return f"The best {side} is {format_price(best)}, {where} its {format_price(limit)}."
    return None


def _facing(book: Book, order: LiveOrder) -> str:
    assert order.price is not None
    if (text := out_of_reach(book, order.sign, order.price)) is not None:
        return text
    if not isinstance(book, ComplexBook):
        best = decimal(national_best(book, -order.sign))
        if (away := book.away.facing(order.sign).best) is not None and decimal(away) == best:
            return f"Another market quotes {best}, but a resting order is not routed."
        return f"The other side here is at {best}, but the terms of one of the two keep them apart."
    legging = "they hold no whole package" if may_leg(book, order) else "it may not leg into them"
    return (
        "Its price is met, but a trade with a complex order needs leg prices that the legs' books "
        f"allow (with stock, within the trade value allowance), and {legging}."
    )


def _held_back(book: Book, order: LiveOrder) -> Passage | None:
    limit, shown_at = order.terms.price, order.slid_display
    if order.price == limit and shown_at is None:
        return None
    if isinstance(book, StockBook):
        rule = Placement(book, order, on_entry=False).rule or equity_rules.LOCK_AND_CROSS
    elif isinstance(book, ComplexBook):
        rule = rules.COMPLEX_RESTING
    elif order.rests_until_ns:
        rule = rules.DRILL_THROUGH
    else:
        rule = rules.NO_BID if order.became_limit else rules.PRICE_ADJUST
    text = f"It works at {decimal(order.price)}"
    if shown_at is not None:
        text += f" and shows at {format_price(shown_at)}"
    if limit is not None:
        joint = "within its cap of" if order.terms.how.peg else "though its limit is"
        text += f", {joint} {format_price(limit)}"
    why = WHY_MOVED.get(rule)
    return Passage(f"{text}: {why}." if why else f"{text}.", rule, is_key=True)


def _waiting(venue: Venue, book: Book | None, order: LiveOrder) -> Passage:
    how, is_stock = order.terms.how, isinstance(book, StockBook)
    for auction in venue.auctions():
        if order is auction.order or order in auction.contras or order in auction.responses:
            name, ends = format_order_id(auction.auction_id), moment(auction.ends_ns)
            return Passage(f"It waits for auction {name} to end, at {ends} or sooner.")
    if order.awaits_stop:
        text = f"It waits off the book for the market to reach its stop, {decimal(how.stop_price)}."
        return Passage(text, equity_rules.ORDER_ENTRY if is_stock else rules.STOP)
    view = venue.view(order.symbol)
    if view.hold is not None:
        text = f"It is queued, because {order.symbol} has not opened: {view.hold.text}."
        if order.order_id in view.hold.order_ids:
            text += " This order is one that holds it back."
        return Passage(text, view.hold.rule)
    if view.status != "open":
        return Passage(f"It waits, because {order.symbol} is {view.status}.")
    if isinstance(book, StockBook) and order not in book.waiting:
        text = "A midpoint peg waits off the book while the NBBO is one-sided, crossed or, if it "
        return Passage(f"{text}asked, locked.", equity_rules.MIDPOINT_PEG)
    tif = how.tif.upper().replace("_", " ")
    return Passage(f"It waits off the book until the hours of its time in force, {tif}, begin.")
