"""The leg prices at which two complex orders may trade: Rule 21.20(f)."""

from collections.abc import Iterator
from functools import lru_cache

from exchange.book.order import BUY, SELL, LiveOrder
from exchange.model.prices import CENT, MAX_PRICE
from exchange.options.complex.book import ComplexBook
from exchange.options.complex.leg_prices import Room, Split, split_options, split_with_stock
from exchange.options.series_book import SeriesBook


def price_legs(
    book: ComplexBook, first: LiveOrder, second: LiveOrder, qty: int, net: int, lawful: bool = True
) -> list[int] | None:
    """None if the two cannot trade at `net`. Without `lawful`, the price bands and the short sale
    test are left out, which shows whether they are the obstacle."""
    is_qcc = first.terms.cross is not None and first.terms.cross.kind == "qcc"
    all_or_none = first.terms.how.all_or_none or second.terms.how.all_or_none
    if not is_qcc and outside_sbbo(book, net, all_or_none):
        return None
    stock = None
    if book.shares:
        seller = first if first.sign * book.shares < 0 else second
        stock = _any_price(book) if is_qcc else _stock_room(book, seller, lawful)
        if stock is None:
            return None
    best: Split | None = None
    for rooms in _option_rooms(book, is_qcc):
        split = _split(tuple(rooms), stock, net)
        if split is not None and (best is None or split.miss < best.miss):
            best = split
            if not best.miss:
                break
    if best is None or best.miss * qty > _allowance(book, first, second):
        return None
    return best.prices


def any_leg_prices(book: ComplexBook, net: int) -> list[int] | None:
    """For a forced fill: as near the legs' markets as `net` allows, but not held to them."""
    rooms = tuple(
        _room(leg, ratio, within_nbbo=False)._replace(low=1, high=MAX_PRICE // CENT)
        for leg, ratio in book.legs
    )
    split = _split(rooms, _any_price(book) if book.shares else None, net)
    return split.prices if split else None


def pricing_terms(order: LiveOrder) -> tuple[bool, bool, str | None]:
    """All that `price_legs` reads of an order that is no part of a cross, besides its side."""
    return order.is_customer, order.terms.how.all_or_none, order.terms.how.short


def outside_sbbo(book: ComplexBook, net: int, all_or_none: bool = False) -> bool:
    """Beyond it; or at it, where a Customer is part of that side or the order is all-or-none."""
    for sign in (BUY, SELL):
        price, has_customer = book.synthetic(sign)
        if price is not None and sign * (price - net) + (has_customer or all_or_none) > 0:
            return True
    return False


@lru_cache(maxsize=1_024)
def _split(rooms: tuple[Room, ...], stock: Room | None, net: int) -> Split | None:
    """Orders that cross but cannot trade ask the same question whenever their book is looked at."""
    return split_options(rooms, net) if stock is None else split_with_stock(rooms, stock, net)


def _allowance(book: ComplexBook, first: LiveOrder, second: LiveOrder) -> int:
    """SR-CboeEDGX-2019-053: how far the trade's value may miss the net price times 100."""
    options = book.options
    if first.is_customer or second.is_customer or not options.rulebook.has_trade_value_allowance:
        return 0
    return options.settings.trade_value_allowance


def _option_rooms(book: ComplexBook, is_qcc: bool) -> Iterator[list[Room]]:
    """No leg may trade at a Customer's price, unless another improves on its own BBO."""
    rooms = [_room(leg, ratio, within_nbbo=is_qcc) for leg, ratio in book.legs]
    clear = [
        _inside(room, leg, only_customers=True)
        for room, (leg, _) in zip(rooms, book.legs, strict=True)
    ]
    yield clear
    if clear != rooms and len(rooms) > 1 and not is_qcc:
        for index, (leg, _) in enumerate(book.legs):
            improving = _inside(rooms[index], leg, only_customers=False)
            yield [*rooms[:index], improving, *rooms[index + 1 :]]


def _room(leg: SeriesBook, ratio: int, within_nbbo: bool) -> Room:
    """In cents whatever the class's tick, never zero, and no worse than the simple book."""
    national_bid, national_ask = leg.nbbo_facing(SELL), leg.nbbo_facing(BUY)
    bid, ask = (national_bid, national_ask) if within_nbbo else (leg.bids.best, leg.asks.best)
    middle = ((national_bid or 0) + (national_ask or national_bid or 0)) // 2
    return Room(ratio, -(-(bid or CENT) // CENT), (ask or MAX_PRICE) // CENT, middle // CENT)


def _inside(room: Room, leg: SeriesBook, only_customers: bool) -> Room:
    low, high = room.low, room.high
    bid, ask = leg.top(BUY), leg.top(SELL)
    if bid.price is not None and (bid.has_customer or not only_customers):
        low = max(low, bid.price // CENT + 1)
    if ask.price is not None and (ask.has_customer or not only_customers):
        high = min(high, ask.price // CENT - 1)
    return room._replace(low=low, high=high)


def _stock_room(book: ComplexBook, seller: LiveOrder, lawful: bool) -> Room | None:
    """21.20(f)(2)(B) and (j)(3): within the NBBO and its buffer, the bands and the price test."""
    stock, buffer = book.stock, book.options.settings.stock_leg_buffer
    if stock.bid is None or stock.ask is None:
        return None
    low, high = max(stock.bid - buffer, 1), stock.ask + buffer
    if lawful and stock.bands is not None:
        low, high = max(low, stock.bands[0]), min(high, stock.bands[1])
    if lawful and stock.short_sale_restricted and seller.terms.how.short == "short":
        low = max(low, stock.bid + 1)
    return Room(book.shares, low, high, (stock.bid + stock.ask) // 2)


def _any_price(book: ComplexBook) -> Room:
    return Room(book.shares, 1, MAX_PRICE, 1)
