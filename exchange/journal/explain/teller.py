"""Runs a journal again, and writes a chapter for each step that bears on one order."""

from collections import deque
from collections.abc import Iterator

from exchange.book.order import BUY, SELL, limit_of
from exchange.journal.explain.allocations import Onlooker, recount
from exchange.journal.explain.books import book_of, market_of, places, priority_in
from exchange.journal.explain.events import because, narrate, narrate_quote
from exchange.journal.explain.standing import out_of_reach, standing, with_fills
from exchange.journal.explain.story import Candidate, Chapter, Passage, Story, table
from exchange.journal.explain.subject import Subject
from exchange.journal.explain.words import moment, terms_of
from exchange.journal.file import JournalReader
from exchange.journal.records import BatchSteps
from exchange.model import equity_rules, rules
from exchange.model.commands import NewCross, UpdateQuotes
from exchange.model.events import (
    Accepted,
    AuctionEnded,
    Cancelled,
    Event,
    Filled,
    Opened,
    OrderEvent,
    QuotesUpdated,
    Replaced,
    Step,
    Traded,
)
from exchange.model.orders import Order
from exchange.model.prices import average_price, format_price
from exchange.model.reasons import NO_LIQUIDITY
from exchange.options.series_book import SeriesBook
from exchange.venue import Venue

DEFAULT_CHAPTERS = 40
MAX_PASSAGES = 60  # of one chapter
MAX_ANSWER = 8


def tell(
    journal: JournalReader, candidate: Candidate, max_chapters: int = DEFAULT_CHAPTERS
) -> Story:
    """A longer story keeps its first and its last chapters. The run may still be going."""
    teller = _Teller(Venue(journal.header.settings), candidate, max_chapters)
    for _, batch in journal.read(BatchSteps):
        for step in batch.steps:
            teller.read(step)
    return teller.finish()


class _Teller:
    def __init__(self, venue: Venue, candidate: Candidate, max_chapters: int) -> None:
        self._venue = venue
        self._subject = Subject(candidate, venue.listing)
        self._story = Story(candidate.order_id, candidate.session)
        self._first_chapters = (max_chapters + 1) // 2
        self._last_chapters: deque[Chapter] = deque(maxlen=max_chapters // 2)
        self._chapter_count = 0
        self._answer: deque[Passage] = deque(maxlen=MAX_ANSWER)
        self._answer_count = 0

    @property
    def _is_running(self) -> bool:
        return self._story.matching_differs_at is None and not self._subject.is_finished

    def read(self, step: Step) -> None:
        subject = self._subject
        events, trades = subject.events_in(step), subject.trades_at_its_price(step)
        if not (events or trades):
            if self._is_running:
                self._run(step)
            return
        chapter = self._chapter(step, events, trades)
        keys = [passage for passage in chapter.passages if passage.is_key]
        self._answer += keys
        self._answer_count += len(keys)
        if (extra := len(chapter.passages) - MAX_PASSAGES) > 0:
            gap = Passage(f"({extra:,} passages of this step are left out.)")
            chapter.passages[MAX_PASSAGES // 2 : -MAX_PASSAGES // 2] = [gap]
        self._chapter_count += 1
        if self._chapter_count <= self._first_chapters:
            self._story.chapters.append(chapter)
        else:
            self._last_chapters.append(chapter)

    def _run(self, step: Step) -> bool:
        """Says whether the step came out as recorded."""
        if self._venue.execute(step.command, step.time_ns) != step:
            self._story.matching_differs_at = step.seq
        return self._story.matching_differs_at is None

    def _chapter(self, step: Step, events: list[Event], trades: list[Traded]) -> Chapter:
        venue, subject = self._venue, self._subject
        arriving = self._arriving(step, events)
        symbol = venue.listing.name_of(arriving.symbol) if arriving else subject.symbol
        market, met, onlooker = None, None, Onlooker(venue, subject.order_id)
        is_rerun, last_stand = self._is_running, None
        if is_rerun:
            market, met = market_of(venue, symbol), self._met(symbol, arriving, bool(trades))
            last_stand = self._last_stand(events)
            with onlooker.watching():
                is_rerun = self._run(step)

        # Each passage goes with the place, among the step's events, of what it tells.
        placed: list[tuple[float, Passage]] = []
        for told in onlooker.allocations if is_rerun else ():
            recounted = recount(told, step.events, subject.order_id)
            placed += ((told.position - 0.5, passage) for passage in recounted)
        is_explained = bool(placed)
        positions = {id(event): index for index, event in enumerate(step.events)}
        fills = [event for event in events if isinstance(event, Filled)]
        if met is not None and is_rerun and not is_explained:
            with_fills(met.rows, step.events)
            placed.append((positions[id((fills or trades or events)[0])] - 0.5 * bool(fills), met))
        if trades and not is_explained and not arriving:
            share = self._share_of(trades, fills, met if is_rerun else None)
            if not fills:
                share.text += self._why_passed_over(step)
            placed.insert(0, (positions[id(trades[0])] - 0.5, share))
        for event in events:
            for passage in self._narrate(step, event, is_rerun):
                # With no allocation to recount, the fills themselves are the answer.
                passage.is_key |= isinstance(event, Filled) and not (is_explained or trades)
                placed.append((positions[id(event)], passage))
        passages = [passage for _, passage in sorted(placed, key=lambda each: each[0])]
        if subject.status == "superseded":  # the rest of the step is the next quote's story
            passages = [passage for passage in passages if passage.rule == rules.BULK_QUOTES]
        if last_stand is not None:
            passages.insert(0, last_stand)

        order = venue.live_order(subject.order_id) if is_rerun else None
        if order is not None and subject.status == "open":
            subject.price = order.price
            if arriving or any(isinstance(event, Opened) for event in events):
                for passage in standing(venue, order):
                    passage.is_key = False  # only where it stands at the end is an answer
                    passages.append(passage)
        return Chapter(step.seq, moment(step.time_ns), market, passages)

    def _last_stand(self, events: list[Event]) -> Passage | None:
        """Why an order that is about to be cancelled out of its book had not filled."""
        order = self._venue.live_order(self._subject.order_id)
        own = [event for event in events if isinstance(event, OrderEvent | AuctionEnded | Opened)]
        if order is None or [type(event) for event in own] != [Cancelled]:
            return None
        stand = next(standing(self._venue, order))
        return Passage(f"Just before the cancel: {stand.text}", stand.rule, is_key=True)

    def _arriving(self, step: Step, events: list[Event]) -> Order | None:
        for event in events:
            if isinstance(event, OrderEvent) and (
                self._subject.status is None or isinstance(event, Accepted | Replaced)
            ):
                return event.order
            if isinstance(event, QuotesUpdated):
                return next((terms for terms, _ in self._subject.quotes_in(step, event)), None)
        return None

    def _met(self, symbol: str, arriving: Order | None, trades: bool) -> Passage | None:
        """Before the step: what an arriving order can reach, or a resting order's own queue."""
        subject, book = self._subject, book_of(self._venue, symbol)
        if book is None:
            return None
        ranking, rule = priority_in(book)
        if arriving is not None:
            found = places(book, SELL if arriving.side == "buy" else BUY, limit_of(arriving))
            text = f"Resting within its limit, best price first and then {ranking}:"
        elif trades and subject.price is not None and not isinstance(book, SeriesBook):
            found = places(book, subject.sign, subject.price)
            text = f"Its side of the book, best price first and then {ranking}:"
        else:
            return None
        rows = [place.row(subject.order_id) for place in found]
        return table(text, rule, rows) if rows else None

    def _share_of(
        self, trades: list[Traded], fills: list[Filled], queue: Passage | None
    ) -> Passage:
        got, traded = sum(fill.qty for fill in fills), sum(trade.qty for trade in trades)
        text = (
            f"It got {f'{got:,}' if got else 'none'} of its {self._subject.leaves:,} when "
            f"{traded:,} traded at {format_price(trades[0].price)}"
        )
        if any(trade.price != trades[0].price for trade in trades):
            text += " and beyond"
        if got < self._subject.leaves and traded > got:
            others = f"{traded - got:,} went to other orders"
            text += f": {others}{' that ranked ahead of it' if self._yields(queue) else ''}"
        return Passage(f"{text}.", trades[0].rule, is_key=True)

    def _why_passed_over(self, step: Step) -> str:
        terms, command = self._subject.terms, step.command
        assert terms is not None, "it is resting"
        if isinstance(command, UpdateQuotes) and terms.how.capacity == "M":
            return " An arriving quote may not take Market Maker interest."
        if isinstance(command, NewCross):
            return " They were a pair that crossed at once, apart from the book."
        if terms.how.min_qty and self._subject.symbol in self._venue.settings.equities:
            return f" It asks for at least {terms.how.min_qty:,} at a time."
        return ""

    def _yields(self, queue: Passage | None) -> bool:
        """Whether nothing behind the order's last place in the queue traded."""
        if queue is None or queue.rows_left_out:
            return False
        last = max((i for i, row in enumerate(queue.rows) if row.is_subject), default=0)
        return last > 0 and not any(row.got for row in queue.rows[last + 1 :])

    def _narrate(self, step: Step, event: Event, is_rerun: bool) -> Iterator[Passage]:
        subject = self._subject
        if isinstance(event, QuotesUpdated):
            if event.reason is not None:
                subject.status = "rejected"
                yield because(f"Quote update {event.update_id} was refused whole", event.reason)
            for terms, result in subject.quotes_in(step, event):
                subject.follow_quote(terms, result)
                yield from narrate_quote(terms, result)
            return
        if isinstance(event, OrderEvent):
            if subject.status == "superseded":
                return
            subject.follow(event)
        yield from narrate(event, self._venue.settings)
        if isinstance(event, Opened):
            yield from self._opening(event)
        elif isinstance(event, AuctionEnded):
            yield from self._outbid(step, event)
        elif isinstance(event, Cancelled) and is_rerun and event.reason.letter == NO_LIQUIDITY:
            book = book_of(self._venue, subject.symbol)
            if text := out_of_reach(book, subject.sign, limit_of(event.order)):
                yield Passage(text, is_key=True)

    def _opening(self, opened: Opened) -> Iterator[Passage]:
        subject = self._subject
        if opened.price is None or not opened.qty or subject.terms is None:
            return
        price, limit = format_price(opened.price), limit_of(subject.terms)
        if opened.symbol in self._venue.settings.equities:
            rule = equity_rules.OPENING
            yield Passage(f"{price} is the NBBO's midpoint. Orders trade oldest first.", rule)
        else:
            rule = rules.COMPLEX_OPENING if subject.terms.legs else rules.OPENING_TRADE
            text = f"{price} is the price within the collar that trades most, then leaves least."
            yield Passage(f"{text} Market orders go first, then the best limits.", rule)
        if subject.sign * limit < subject.sign * opened.price:
            text = f"The opening price, {price}, was beyond its limit of {format_price(limit)}."
            yield Passage(text, rule, is_key=True)
        elif subject.leaves:
            text = f"The opening traded {opened.qty:,}, and left it {subject.leaves:,} unfilled."
            yield Passage(text, rule, is_key=True)

    def _outbid(self, step: Step, ended: AuctionEnded) -> Iterator[Passage]:
        subject = self._subject
        if subject.terms is None or subject.terms.how.auction_id != ended.auction_id:
            return
        prices = [
            subject.sign * event.price
            for event in step.events
            if isinstance(event, Traded)
            and (event.auction_id, event.symbol) == (ended.auction_id, ended.symbol)
        ]
        if prices and min(prices) > subject.sign * (limit := limit_of(subject.terms)):
            worst = format_price(subject.sign * min(prices))
            text = f"All of it traded at {worst} or better, so none reached {format_price(limit)}."
            yield Passage(text, is_key=True)

    def finish(self) -> Story:
        story, subject, venue = self._story, self._subject, self._venue
        left_out = self._chapter_count - len(story.chapters) - len(self._last_chapters)
        if left_out:
            story.notes.append(f"{left_out:,} of its {self._chapter_count:,} steps are left out.")
            if self._last_chapters:
                self._last_chapters[0].left_out_before = left_out
        story.chapters += self._last_chapters
        story.answer = list(self._answer)
        if self._answer_count > MAX_ANSWER:
            story.notes.append(
                f"The short answer has the last {MAX_ANSWER} of {self._answer_count:,} points."
            )
        if subject.chain_length > len(subject.chain):
            story.notes.append(
                f"The chain has the last {len(subject.chain)} of {subject.chain_length:,} IDs."
            )
        if story.matching_differs_at is not None:
            story.notes.append(
                f"Step {story.matching_differs_at:,} no longer runs as it was recorded. From there "
                "on the story comes from the recorded events alone, without books or arithmetic."
            )
        if self._is_running and (order := venue.live_order(subject.order_id)) is not None:
            passages, market = list(standing(venue, order)), market_of(venue, order.symbol)
            passages[0].is_key = True
            story.now = Chapter(venue.seq, moment(venue.time_ns), market, passages)
            story.answer += (passage for passage in passages if passage.is_key)
        story.symbol, story.cl_ord_ids = subject.symbol, list(subject.chain)
        story.status = subject.status or "rejected"
        story.qty = subject.terms.qty if subject.terms else 0
        story.filled, story.leaves = subject.filled, subject.leaves
        if subject.filled:
            story.average_price = format_price(average_price(subject.notional, subject.filled))
        story.headline = self._headline()
        return story

    def _headline(self) -> str:
        story, terms = self._story, self._subject.terms
        if terms is None:
            return f"{self._subject.candidate.name} was {self._subject.candidate.text}."
        name = f"{'Quote' if terms.how.is_quote else 'Order'} {terms.cl_ord_id or story.order_id}"
        got = f"got {story.filled:,} of {story.qty:,} at an average of {story.average_price}"
        got = got if story.filled else "got nothing"
        outcome = {
            "open": f"{got}; it is open, with {story.leaves:,} left",
            "filled": got,
            "cancelled": f"{got}, and was cancelled",
            "superseded": f"{got} before the next update took its place",
            "rejected": "was rejected",
        }[story.status]
        return f"{name}, to {terms_of(terms)}, {outcome}."
