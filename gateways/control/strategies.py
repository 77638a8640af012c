"""Defining and listing strategies."""

from itertools import islice
from typing import TypeVar

from exchange.model import rules
from exchange.model.commands import DefineStrategy
from exchange.model.events import StrategyDefined
from exchange.model.instruments import Status, Strategy
from exchange.model.orders import STAGED, Leg, OpenClose, Side
from gateways.control.desk import ApiError, Desk, Qty, Shape, Symbol
from gateways.control.market_data import StrategyLeg, SymbolQuery, check_root, strategy_legs


class LegRequest(Shape, kw_only=True):
    symbol: Symbol
    side: Side  # for whoever buys the package
    ratio: Qty = 1
    open_close: OpenClose | None = None


class StrategyRequest(Shape, kw_only=True):
    legs: tuple[LegRequest, ...]


class StrategyState(Shape, kw_only=True):
    symbol: str
    root: str
    underlying: str
    status: Status
    legs: list[StrategyLeg]


class Definition(StrategyState, kw_only=True):
    flipped: bool = False  # it was already listed with every side reversed


class StrategyPage(Shape, kw_only=True):
    strategies: list[StrategyState]
    next: int | None


_State = TypeVar("_State", bound=StrategyState)


async def define(desk: Desk, request: StrategyRequest) -> Definition:
    legs = as_legs(request.legs)
    events = desk.run(DefineStrategy(STAGED, desk.new_cl_ord_id(), list(legs)))
    answer = next(event for event in events if isinstance(event, StrategyDefined))
    if (strategy := answer.strategy) is None:
        assert answer.reason is not None
        raise ApiError(400 if answer.reason.rule == rules.STRATEGIES else 409, str(answer.reason))
    first = next(leg for leg in strategy.legs if leg.ref_id == legs[0].ref_id)
    definition = _state(desk, strategy, Definition)
    definition.flipped = first.ratio * legs[0].ratio < 0
    return definition


async def read(desk: Desk, symbol: str) -> StrategyState:
    return _state(desk, desk.strategy(symbol), StrategyState)


async def list_all(desk: Desk, query: SymbolQuery) -> StrategyPage:
    check_root(desk, query.root)
    listed = (
        each for each in desk.venue.listing.strategies.values() if query.root in (None, each.root)
    )
    end = query.after + query.limit
    found = list(islice(listed, query.after, end + 1))
    page = [_state(desk, each, StrategyState) for each in found[: query.limit]]
    return StrategyPage(strategies=page, next=end if len(found) > len(page) else None)


def as_legs(requests: tuple[LegRequest, ...]) -> tuple[Leg, ...]:
    """Numbered from 1, which is how refusals and drop copies name them."""
    return tuple(
        Leg(leg.symbol, leg.ratio if leg.side == "buy" else -leg.ratio, str(number), leg.open_close)
        for number, leg in enumerate(requests, 1)
    )


def _state(desk: Desk, strategy: Strategy, shape: type[_State]) -> _State:
    return shape(
        symbol=strategy.symbol,
        root=strategy.root,
        underlying=strategy.underlying,
        status=desk.venue.floor.classes[strategy.root].strategies.books[strategy.symbol].status,
        legs=strategy_legs(strategy),
    )
