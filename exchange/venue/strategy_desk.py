"""Lists strategies, on request or from an order's legs."""

from collections import Counter
from datetime import date

from msgspec import structs

from exchange.model import reasons, rules
from exchange.model.commands import DefineStrategy
from exchange.model.events import StrategyDefined
from exchange.model.instruments import Strategy
from exchange.model.orders import Leg, Order, Side
from exchange.model.reasons import Reason
from exchange.options.complex.strategy import flipped, in_listing_order, lowest_terms, unlistable
from exchange.venue.floor import Floor

MAX_STRATEGIES = 100_000

_OTHER_SIDE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}


class StrategyDesk:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._listing = floor.listing
        self._by_legs: dict[tuple[Leg, ...], Strategy] = {}
        self._created: Counter[tuple[date, str, str]] = Counter()  # by day, session and class

    def define(self, command: DefineStrategy) -> None:
        answer = StrategyDefined(command.session, command.cl_ord_id, None)
        reason = command.refusal or self._floor.ports[command.session].refuses_role()
        legs = reason or self._named(command.legs)
        found = (
            legs if isinstance(legs, Reason) else self._list(command.session, lowest_terms(legs))
        )
        if isinstance(found, Reason):
            answer.reason = found
        else:
            strategy, listed = found
            answer.strategy = structs.replace(strategy, legs=listed)
            answer.changed = list(listed) != legs
            answer.created = self._created[self._floor.trading_date, command.session, strategy.root]
        self._floor.events.append(answer)

    def resolve(self, order: Order) -> Order | Reason:
        """The order in the terms of its listed strategy, with every leg spelled out."""
        if order.symbol:
            return self._spelled_out(order)
        legs = self._named(list(order.legs))
        if isinstance(legs, Reason):
            return legs
        if (reduced := lowest_terms(legs)) != legs:
            given, lowest = (
                ":".join(str(abs(leg.ratio)) for leg in each) for each in (legs, reduced)
            )
            text = f"the ratio {given} is not in lowest terms; send {lowest} and a larger quantity"
            return Reason(reasons.ADMIN, text, rules.STRATEGIES)
        found = self._list(order.session, legs)
        if isinstance(found, Reason):
            return found
        strategy, listed = found
        order = structs.replace(order, symbol=strategy.symbol, legs=listed)
        if listed[0] in legs:
            return order
        cross = order.cross
        return structs.replace(
            order,
            is_flipped=True,
            side=_OTHER_SIDE[order.side],
            price=order.price and -order.price,
            cross=cross and structs.replace(cross, agency_side=_OTHER_SIDE[cross.agency_side]),
        )

    def _spelled_out(self, order: Order) -> Order | Reason:
        strategy = self._listing.strategies.get(order.symbol)
        if strategy is None:
            text = f"{order.symbol} is not a listed strategy; define it, or spell out its legs"
            return Reason(reasons.UNKNOWN_SYMBOL, text, rules.STRATEGIES)
        given = order.legs or [Leg("", 0)] * len(strategy.legs)
        if len(given) != len(strategy.legs):
            text = f"{order.symbol} has {len(strategy.legs)} legs, and the order has {len(given)}"
            return Reason(reasons.ADMIN, text, rules.STRATEGIES)
        legs = tuple(
            structs.replace(own, symbol=leg.symbol, ratio=leg.ratio)
            for own, leg in zip(given, strategy.legs, strict=True)
        )
        return structs.replace(order, legs=legs)

    def _named(self, legs: list[Leg]) -> list[Leg] | Reason:
        """With each series under its OSI symbol."""
        named = []
        for number, leg in enumerate(legs, 1):
            series = self._listing.find(leg.symbol)
            if series is None and leg.symbol not in self._listing.underlyings:
                text = f"leg {leg.ref_id or number}, {leg.symbol}, is not listed"
                return Reason(reasons.UNKNOWN_SYMBOL, text, rules.STRATEGIES)
            named.append(structs.replace(leg, symbol=series.symbol) if series else leg)
        return named

    def _list(self, session: str, legs: list[Leg]) -> tuple[Strategy, tuple[Leg, ...]] | Reason:
        """The strategy, and the given legs as it holds them. Whoever asks first decides which way
        round it is listed."""
        floor, listing = self._floor, self._listing
        if text := unlistable(legs, listing.series, listing.underlyings):
            return Reason(reasons.ADMIN, text, rules.STRATEGIES)
        ordered = in_listing_order(legs, listing.series)
        for candidate in (ordered, flipped(ordered)):
            if (strategy := self._by_legs.get(_bare(candidate))) is not None:
                return strategy, candidate
        shard = floor.classes[listing.series[ordered[0].symbol].root]
        if shard.is_closed:
            return shard.closed_reason()
        if len(self._by_legs) >= MAX_STRATEGIES:
            text = f"the run has its limit of {MAX_STRATEGIES} strategies"
            return Reason(reasons.ADMIN, text, rules.STRATEGIES)
        strategy = listing.add_strategy(shard.options.root, shard.underlying, _bare(ordered))
        self._by_legs[strategy.legs] = strategy
        self._created[floor.trading_date, session, strategy.root] += 1
        floor.use(shard).strategies.add(strategy)
        return strategy, ordered


def _bare(legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    return tuple(Leg(leg.symbol, leg.ratio) for leg in legs)
