"""Watches the allocation code as a step runs again, and puts what it did into words."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from exchange.book.order import LiveOrder
from exchange.journal.explain.books import Place
from exchange.journal.explain.story import Passage, Row, table
from exchange.journal.explain.words import listed, share_working
from exchange.model import rules
from exchange.model.events import Event, Filled, Traded
from exchange.model.prices import format_price
from exchange.options.allocation import ONLOOKER, Allotment, Entitlement, participation
from exchange.options.auctions.allocation import AUCTION_ONLOOKER, Sharing
from exchange.options.level import Level, Tier
from exchange.venue import Venue

_ROUNDING = (
    "Each gets the whole part of its share. Spare contracts go one each, largest order and then "
    "oldest first, to fractions of a half or more before smaller ones."
)
_PARTS = {"Customers": "the Customers' turn", "the initiator": "the initiator's share"}
_ENTITLEMENTS = {
    rules.PMM: "Preferred Market Maker entitlement",
    rules.DPM_PARTICIPATION: "DPM participation entitlement",
    rules.DPM_SMALL_ORDER: "DPM small order entitlement",
}


@dataclass
class Allocation:
    """One quantity shared out at one price."""

    position: int  # among the step's events: its trades begin here
    symbol: str
    price: int | None  # None in an opening, where the orders have yet to rest
    wanted: int
    is_auction: bool = False
    agency_id: int = 0
    passes_over_quotes: bool = False  # Market Makers quoted here, and none had an entitlement
    allotted: Counter[int] = field(default_factory=Counter)  # by order ID
    stages: list[Passage] = field(default_factory=list)
    taken: list[str] = field(default_factory=list)  # a phrase for each stage so far that took any
    is_initiator: bool = False
    own_size: int = 0
    own_share: int = 0
    own_reasons: list[str] = field(default_factory=list)
    own_rule: str = ""

    def add(self, name: str, text: str, rule: str, rows: list[Row]) -> None:
        if not rows:
            return
        for row in (row for row in rows if row.is_subject):
            if self.taken and not self.own_rule:
                self.own_reasons.append(f"First, {listed(self.taken)}.")
            self.own_reasons.append(f"Its part in {_PARTS.get(name, name)}: {row.working}.")
            self.own_rule = self.own_rule or rule
        if got := sum(row.got or 0 for row in rows):
            self.taken.append(f"{got:,} went to {name}")
        if got or any(row.is_subject for row in rows):
            self.stages.append(table(text, rule, rows))


class Onlooker:
    def __init__(self, venue: Venue, subject_id: int) -> None:
        self.allocations: list[Allocation] = []
        self._venue = venue
        self._subject_id = subject_id

    @contextmanager
    def watching(self) -> Iterator[None]:
        book, auction = ONLOOKER.set(self._level), AUCTION_ONLOOKER.set(self._auction)
        try:
            yield
        finally:
            ONLOOKER.reset(book)
            AUCTION_ONLOOKER.reset(auction)

    def _begin(self, symbol: str, price: int | None, wanted: int) -> Allocation:
        self.allocations.append(Allocation(len(self._venue.floor.events), symbol, price, wanted))
        return self.allocations[-1]

    def _row(self, place: Place, got: int, working: str) -> Row:
        row = place.row(self._subject_id)
        row.got, row.working = got, working
        return row

    def _level(
        self, level: Level, qty: int, entitlement: Entitlement | None, allotments: list[Allotment]
    ) -> None:
        if (first := next(iter(level), None)) is None:
            return
        told = self._begin(first.symbol, first.price, qty)
        told.passes_over_quotes = bool(level.quotes) and entitlement is None
        displayed: Counter[LiveOrder] = Counter()
        hidden: Counter[LiveOrder] = Counter()
        for order, share, rule in allotments:
            (hidden if rule == rules.NONDISPLAYED else displayed)[order] += share
            told.allotted[order.order_id] += share
        told.own_size = sum(each.leaves for each in level if each.order_id == self._subject_id)
        told.own_share = told.allotted[self._subject_id]

        rows = self._in_turn(level.shown, displayed)
        told.add("Customers", "Customers go first, oldest first.", rules.CUSTOMER, rows)
        holders = entitlement.quotes if entitlement else []
        if entitlement is not None:
            pooled = sum(displayed[order] for _, _, order in level.shown.pool)
            self._entitlement(told, level.shown, pooled, entitlement, displayed)
        rows, text = self._pro_rata(level.shown, displayed, holders)
        told.add("pro-rata sharing", text, rules.PRO_RATA, rows)
        if level.hidden is not None:
            lead = "Hidden size trades only after all displayed size."
            rows = self._in_turn(level.hidden, hidden)
            told.add("Customers' hidden size", f"{lead} Customers first.", rules.NONDISPLAYED, rows)
            rows, text = self._pro_rata(level.hidden, hidden, [])
            told.add("hidden size", f"{lead} {text}", rules.NONDISPLAYED, rows)

    def _in_turn(self, tier: Tier, shares: Counter[LiveOrder]) -> list[Row]:
        rows, ahead = [], 0
        for order, size in tier.customers.items():
            rows.append(self._row(_place(order), shares[order], _turn(ahead, size, shares[order])))
            ahead += size
        return rows

    def _pro_rata(
        self, tier: Tier, shares: Counter[LiveOrder], without: list[LiveOrder]
    ) -> tuple[list[Row], str]:
        sizes = {order: -minus_size for minus_size, _, order in tier.pool if order not in without}
        qty, total = sum(shares[order] for order in sizes), sum(sizes.values())
        rows = [
            self._row(_place(order), shares[order], share_working(size, qty, total, shares[order]))
            for order, size in sizes.items()
        ]
        return rows, _pool_text(qty, sizes.values())

    def _entitlement(
        self, told: Allocation, tier: Tier, qty: int, due: Entitlement, shares: Counter[LiveOrder]
    ) -> None:
        quotes, rule = due
        if not qty:
            working, claim = "nothing was left after Customers", 0
        elif rule == rules.DPM_SMALL_ORDER:
            working, claim = f"a small order gives it all {qty:,} that Customers left", qty
        else:
            share, percent, by_percent = participation(tier, qty, quotes)
            claim = max(share, by_percent)
            working = (
                f"the greater of its pro-rata share of {qty:,}, which is {share:,}, and {percent}% "
                f"of {qty:,}, which is {by_percent:,} in whole contracts (it is 60% beside exactly "
                "one other non-Customer order, otherwise 40%)"
            )
        granted = sum(shares[quote] for quote in quotes)
        if granted < claim:
            working += f", capped at the {granted:,} that it quoted"
        name = f"{quotes[0].terms.how.firm}'s {_ENTITLEMENTS[rule]}"
        rows = [self._row(_place(quote), shares[quote], working) for quote in quotes]
        told.add(name, f"{name} is {granted:,}. It has no part in what is left.", rule, rows)

    def _auction(self, sharing: Sharing) -> None:
        auction, price = sharing.auction, sharing.price
        told = self._begin(auction.order.symbol, price, sharing.wanted)
        told.is_auction, told.agency_id = True, auction.order.order_id
        rule = auction.market.allocation_rule
        got: Counter[tuple[LiveOrder, bool]] = Counter()
        for piece in sharing.allotted:
            got[piece.order, piece.is_reserve] += piece.qty
            told.own_share += piece.qty * (piece.order.order_id == self._subject_id)
        customers, firms, reserve, ahead = [], [], [], 0
        for order, qty, _, is_reserve in sharing.interest:
            told.own_size += qty * (order.order_id == self._subject_id)
            share = got[order, is_reserve]
            place = Place(order, price, qty * (not is_reserve), qty * is_reserve)
            if is_reserve:
                reserve.append(self._row(place, share, "after all displayed size and responses"))
            elif order.is_customer and order.price is not None:
                customers.append(self._row(place, share, _turn(ahead, qty, share)))
                ahead += qty
            else:
                firms.append(self._row(place, share, _firm_working(sharing, order.terms.how.firm)))
        told.add("Customers", "Customers on the book go first, oldest first.", rule, customers)
        if sharing.percent:
            others = len(sharing.rounds[0] | sharing.rounds[1])
            working = (
                f"{sharing.percent}% of {sharing.wanted - sharing.customers_qty:,}, rounded down "
                f"and at least 1 (other firms here: {others})"
            )
        else:
            working = "auto-match: as much as all the others at this price"
        self._initiator(told, sharing, sharing.initiators_first, working)
        text = (
            "The other firms share in proportion to size, Priority Orders first. A firm counts "
            "once, for no more than the Agency Order's size, and its oldest order is served first."
        )
        told.add("pro-rata sharing by firm", text, rule, firms)
        told.add("hidden size", "Hidden size comes next, Customers first.", rule, reserve)
        self._initiator(told, sharing, sharing.initiators_last, "all that nobody else took")

    def _initiator(self, told: Allocation, sharing: Sharing, qty: int, working: str) -> None:
        contras = sharing.auction.contras
        own = [each for each in contras if each.order_id == self._subject_id]
        if own:
            told.is_initiator, told.own_size = True, own[0].leaves
        if qty:
            if len(contras) > 1:
                working += f", {qty:,} for its {len(contras)} contra orders to share by size"
            row = self._row(Place((own or contras)[0], sharing.price, 0, 0), qty, working)
            rule = sharing.auction.market.allocation_rule
            told.add("the initiator", f"The initiator gets {qty:,}.", rule, [row])


def recount(told: Allocation, events: list[Event], subject_id: int) -> Iterator[Passage]:
    """Nothing if the order had no part in it, or if nothing of it traded."""
    following = events[told.position :]
    if not following or not isinstance(trade := following[0], Traded):
        return
    fills = [event for event in following if isinstance(event, Filled)]
    is_opening = trade.resting_side is None and not told.is_auction
    taker = next((fill.order_id for fill in fills if fill.liquidity != "added"), 0)
    is_taker = not is_opening and (told.agency_id or taker) == subject_id
    if not (is_taker or told.own_size):
        return
    price = format_price(trade.price if told.price is None else told.price)
    is_leg = bool(trade.leg_of) and not told.is_auction
    source = "The opening" if is_opening else "A complex order" if is_leg else "An incoming order"
    source = "The Agency Order" if told.is_auction else source
    if is_taker:
        where = f"{price} in its leg {told.symbol}" if is_leg else price
        there = told.allotted.total()
        short = f", and only {there:,} rested there" if 0 < there < told.wanted else ""
        text = (
            f"At {where} it wanted {told.wanted:,}{short}: {listed(told.taken) or 'none traded'}."
        )
        yield Passage(text.replace(" went to ", " came from "), is_key=True)
    else:
        reach = "orders with its limit" if is_opening else "that price"
        share = told.own_share
        if told.is_initiator:  # it may be one of several contra orders
            share = sum(f.qty for f in fills if (f.order_id, f.price) == (subject_id, told.price))
        got = f"{share:,}" if share else "none"
        why = " ".join(told.own_reasons) or f"Of those, {listed(told.taken)}."
        if told.is_initiator and not told.own_reasons:
            why += " The initiator shares only at its stop price, or where it auto-matches."
        text = (
            f"It got {got} of its {told.own_size:,} at {price}. {source} brought "
            f"{told.wanted:,} to {reach}. {why}"
        )
        yield Passage(text, told.own_rule, is_key=True)
    if told.passes_over_quotes:
        needs = (
            "legging gives none"
            if is_leg
            else "one needs the DPM or a preferred Market Maker quoting at the NBBO as the order "
            "arrives, and the class's overlay"
        )
        yield Passage(f"No Market Maker had an entitlement: {needs}.")
    yield from told.stages
    traded: Counter[int] = Counter()
    for fill in fills:
        traded[fill.order_id] += fill.qty
    if told.allotted - traded:
        text = "Match trade prevention cut that allocation short; the fills say what traded."
        yield Passage(text, rules.MATCH_PREVENTION, is_key=True)


def _place(order: LiveOrder) -> Place:
    price = order.terms.price if order.price is None else order.price
    return Place(order, price, order.shown, order.leaves - order.shown)


def _turn(ahead: int, size: int, got: int) -> str:
    place = f"{ahead:,} ahead of it in time" if ahead else "first in time"
    return place if got == size else f"{place}, and {got or 'none'} left for it"


def _pool_text(qty: int, sizes: Iterable[int]) -> str:
    total = sum(sizes)
    if qty >= total:
        return f"The {total:,} of non-Customer size trades in full."
    return f"{qty:,} to share in proportion to size, which totals {total:,}. {_ROUNDING}"


def _firm_working(sharing: Sharing, firm: str) -> str:
    parts = []
    for name, shares in zip(("as a Priority Order", "as a firm"), sharing.rounds, strict=True):
        if firm in shares:
            total, qty = map(sum, zip(*shares.values(), strict=True))
            size, got = shares[firm]
            parts.append(f"{name}, {share_working(size, qty, total, got)}")
    return "; ".join(parts)
