"""Puts in the other side of logged fills, and the cancels that came from the market of the time.

All of it belongs to the firm STAG and the session `staged`, so it shows as such in the run.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

from exchange.book.order import LiveOrder
from exchange.model import reasons
from exchange.model.commands import AwayQuote, CancelOrder, ForceOpen, NewOrder
from exchange.model.events import Accepted
from exchange.model.ids import parse_id
from exchange.model.orders import STAGED, Instructions, Order, Side, TimeInForce
from exchange.model.prices import format_price
from exchange.model.times import at as at_time
from gateways.fix_log.entries import Entry
from gateways.fix_log.exchange import Exchange
from gateways.fix_log.stories import Stories, Story
from gateways.fix_log.timeline import Timeline

FIRM = "STAG"

_REMOVED, _ROUTED = "R", "X"
_IMMEDIATE_TIFS = ("3", "4")
_OTHER_SIDE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}


class Stager:
    def __init__(self, exchange: Exchange, timeline: Timeline, stories: Stories) -> None:
        self._exchange = exchange
        self._timeline = timeline
        self._stories = stories
        self._numbers = count(1)

    def catch_up(self, request: Entry, story: Story) -> None:
        """What happened while a cancel or a replace was on its way is logged after it."""
        answer = self._timeline.answer(request)
        name = request.get(41) or story.ours.cl_ord_id
        for report in self._timeline.reports(request.client, name):
            if answer is None or report.number >= answer.number:
                return
            self._exchange.move_clock(report.time_ns(60) or 0)
            self.follow(report, story)

    def follow(self, report: Entry, story: Story) -> None:
        """Brings our order to where a report that answers no request says that it is."""
        if report.is_done or (order := self._live(story)) is None:
            return
        if report.is_fill:
            self._hit(report, order)
        elif report.get(150) in ("4", "C") and report.letter != reasons.USER:
            self.withdraw(story, f"the logged cancel ({report.get(58) or 'no reason given'})")

    def open_for(self, story: Story) -> None:
        """Opens the order's series, or its legs, if only the lack of quotes keeps them shut."""
        strategy = self._exchange.venue.listing.strategies.get(story.symbol)
        for symbol in [leg.symbol for leg in strategy.legs] if strategy else [story.symbol]:
            if self._waits_to_open(symbol):
                self._exchange.submit(ForceOpen(symbol))
                story.staged.append(f"the opening of {symbol}")

    def withdraw(self, story: Story, what: str) -> None:
        if (order := self._live(story)) is not None:
            self._remove(order.order_id)
            if self._live(story) is None:
                story.staged.append(what)
                story.has_staged_end = True

    @contextmanager
    def liquidity_for(self, request: Entry, story: Story) -> Iterator[None]:
        """What the request took on arrival is there while it is sent, and no longer."""
        placed: list[int] = []
        quoted: list[str] = []
        symbol = story.symbol
        self.open_for(story)
        fills = self._taken_on_arrival(request) if self._exchange.venue.floor.locate(symbol) else []
        own = self._own_contras(fills)
        for fill in fills:
            price, qty = fill.price(31) or 0, fill.qty(32)
            fill.is_done = True
            shared = min(own[price], qty)
            own[price] -= shared
            if not (qty := qty - shared):
                continue
            side: Side = "sell" if fill.get(54) == "1" else "buy"
            if fill.get(9730).startswith(_ROUTED):
                quoted.append(venue := f"{FIRM}{len(quoted) + 1}")
                bid, ask = (price, None) if side == "buy" else (None, price)
                sizes = (qty, 0) if side == "buy" else (0, qty)
                self._exchange.submit(AwayQuote(symbol, bid, sizes[0], ask, sizes[1], venue))
                story.staged.append(f"an away quote to {side} {qty} at {format_price(price)}")
            elif order_id := self._order(symbol, side, qty, price, "day"):
                placed.append(order_id)
                story.staged.append(f"a resting order to {side} {qty} at {format_price(price)}")
        yield
        for order_id in placed:
            self._remove(order_id)
        for venue in quoted:
            self._exchange.submit(AwayQuote(symbol, None, 0, None, 0, venue))

    def _taken_on_arrival(self, request: Entry) -> list[Entry]:
        answer = self._timeline.answer(request)
        if answer is None or answer.get(150) not in ("0", "5") or request.get(548):
            return []
        cannot_rest = request.get(59) in _IMMEDIATE_TIFS or request.get(40) == "1"
        fills = []
        for report in self._timeline.reports(request.client, request.get(11)):
            if report.number <= answer.number or report.is_leg:
                continue
            if liquidity := report.get(9730):
                took = liquidity.startswith((_REMOVED, _ROUTED))
            else:
                took = cannot_rest or report.price(31) != request.price(44)
            if not (report.is_fill and took) or request.get(99):
                break
            fills.append(report)
        return fills

    def _own_contras(self, fills: list[Entry]) -> Counter[int]:
        """How much of these fills, by price, was with orders that are themselves in the log."""
        own: Counter[int] = Counter()
        if not fills or (taker := self._stories.find(fills[0])) is None:
            return own
        for other in self._timeline.same_instant(fills[0]):
            story = self._stories.find(other) if other.is_fill else None
            is_contra = (other.get(54) == "1") != (fills[0].get(54) == "1")
            if story and is_contra and story.symbol == taker.symbol and self._live(story):
                own[other.price(31) or 0] += other.qty(32)
        return own

    def _hit(self, report: Entry, order: LiveOrder) -> None:
        """One order may have met several of the client's, and is staged whole to be shared out."""
        price = report.price(31)
        if price is None or order.is_committed or order.awaits_stop:
            return
        owed: dict[Story, int] = {}
        for fill in self._timeline.same_instant(report):
            if fill.number < report.number:
                continue
            story = self._stories.find(fill) if fill.is_fill and not fill.is_done else None
            if fill.is_answer or story in owed:  # a later trade, on a clock that stands still
                break
            if story is None or fill.price(31) != price or (live := self._live(story)) is None:
                continue
            if (live.symbol, live.sign) == (order.symbol, order.sign):
                fill.is_done = True
                owed[story] = min(fill.qty(32), fill.qty(14) - live.filled)
        if not (qty := sum(max(each, 0) for each in owed.values())):
            return
        symbol, side = order.symbol, _OTHER_SIDE[order.terms.side]
        is_opening = self._waits_to_open(symbol)
        at = price if is_opening or order.price is None else order.price
        if order_id := self._order(symbol, side, qty, at, "day" if is_opening else "ioc"):
            for story in owed:
                story.staged.append(f"an order to {side} {qty} at {format_price(at)}")
                self.open_for(story)
            self._remove(order_id)

    def _waits_to_open(self, symbol: str) -> bool:
        """A series opens on quotes, and our market has none."""
        venue = self._exchange.venue
        if (series := venue.listing.find(symbol)) is None:
            return False
        opens_ns = at_time(venue.trading_date, venue.settings.classes[series.root].opens_at)
        return self._exchange.now_ns >= opens_ns and venue.view(symbol).status == "queuing"

    def _remove(self, order_id: int) -> None:
        if self._exchange.venue.live_order(order_id):
            self._exchange.submit(CancelOrder(STAGED, "", order_id=order_id))

    def _order(self, symbol: str, side: Side, qty: int, price: int, tif: TimeInForce) -> int | None:
        """Its ID, if it was accepted."""
        floor = self._exchange.venue.floor
        is_stock = symbol in floor.stocks
        is_complex = symbol in floor.listing.strategies
        how = Instructions(
            FIRM,
            "P" if is_stock else "F",
            "gtx" if is_stock and tif == "day" else tif,
            open_close=None if is_stock else "open",
            routing="book_only",
            expose=False if is_complex else None,
        )
        name = f"staged-{next(self._numbers)}"
        for event in self._exchange.submit(
            NewOrder(Order(STAGED, name, symbol, side, qty, price, how))
        ):
            if isinstance(event, Accepted) and event.order.session == STAGED:
                return event.order_id
        return None

    def _live(self, story: Story) -> LiveOrder | None:
        order_id = parse_id(story.ours.order_id)
        return self._exchange.venue.live_order(order_id) if order_id else None
