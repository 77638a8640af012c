"""The operator's hand on an instrument, a class or an underlying: halts, openings and bands."""

from collections import Counter
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from msgspec import Meta

from exchange.equities.hours import Phase
from exchange.model.commands import (
    Command,
    ForceOpen,
    SetBands,
    SetHalt,
    SetOpeningWidth,
    SetShortSaleTest,
)
from exchange.model.instruments import Status
from exchange.model.prices import format_price
from exchange.options.day import UNDERLYING, WHOLE_CLASS
from exchange.settings.fields import Price, PriceTable
from gateways.control.desk import ApiError, Desk, Shape
from gateways.control.market_data import OpeningHold, opening_hold

Kind = Literal["strategy", "series", "class", "underlying"]


class BandsRequest(Shape, kw_only=True):
    lower: Price | None = None
    upper: Price | None = None


class SymbolChange(Shape, kw_only=True):
    halted: bool | None = None
    only_class: bool = False  # for a name that is also an underlying's
    force_open: bool | None = None
    luld: BandsRequest | None = None
    short_sale_restricted: bool | None = None
    max_composite_width: PriceTable | None = None
    width_multiplier: Annotated[float, Meta(ge=0.1, le=100)] | None = None


class Bands(Shape, kw_only=True):
    lower: str
    upper: str


class WidthRow(Shape, kw_only=True):
    start: str
    amount: str
    percent: int


class ClassState(Shape, kw_only=True):
    root: str
    halted_by: list[Kind]
    statuses: dict[Status, int]  # how many series have each
    max_composite_width: list[WidthRow]  # before the multiplier
    width_multiplier: float


class SymbolState(Shape, kw_only=True):
    symbol: str
    kind: Kind
    halted: bool
    halted_by: list[Kind]
    status: Status | None  # this and the next: of what has a book
    hold: OpeningHold | None
    underlying: str
    luld: Bands | None
    in_limit_state: bool
    short_sale_restricted: bool
    classes: list[ClassState]


@dataclass(frozen=True)
class _Target:
    symbol: str
    kind: Kind
    underlying: str
    roots: list[str]
    is_stock: bool = False  # an underlying that trades here


async def read(desk: Desk, symbol: str) -> SymbolState:
    return _state(desk, _find(desk, symbol))


async def change(desk: Desk, request: SymbolChange, symbol: str) -> SymbolState:
    """All of the request is checked before any of it is run."""
    target = _find(desk, symbol, request.only_class)
    commands = [
        *_set_bands(target, request),
        *_set_short_sale_test(target, request),
        *_set_widths(target, request),
    ]
    if request.halted is not None:
        _check_halt(desk, target, request.halted)
        # Widths go in after a halt and before a resumption, so that neither opens on the wrong one.
        halt = SetHalt(target.symbol, request.halted, request.only_class)
        commands.insert(0 if request.halted else len(commands), halt)
    if request.force_open:
        _check_opening(desk, target, request)
        commands.append(ForceOpen(target.symbol))
    if not commands and request.force_open is None:
        raise ApiError(
            400,
            "give at least one of halted, force_open, luld ({} clears the bands), "
            "short_sale_restricted, max_composite_width and width_multiplier",
        )
    desk.run(*commands)
    return _state(desk, target)


def _find(desk: Desk, name: str, only_class: bool = False) -> _Target:
    listing, classes = desk.venue.listing, desk.venue.floor.classes
    if name in listing.underlyings and not only_class:
        return _Target(name, "underlying", name, listing.underlyings[name], desk.is_stock(name))
    if name in classes:
        return _Target(name, "class", classes[name].options.underlying, [name])
    if only_class:
        raise ApiError(400, "only_class: the symbol must be a class's root")
    if desk.is_strategy(name):
        strategy = desk.strategy(name)
        return _Target(name, "strategy", strategy.underlying, [strategy.root])
    series = desk.series(name)
    return _Target(series.symbol, "series", classes[series.root].options.underlying, [series.root])


def _set_bands(target: _Target, request: SymbolChange) -> list[Command]:
    if request.luld is None:
        return []
    if target.kind != "underlying":
        raise ApiError(
            400, f"luld: bands belong to the underlying; set them on {target.underlying}"
        )
    lower, upper = request.luld.lower, request.luld.upper
    if lower is None and upper is None:
        return [SetBands(target.symbol, None)]
    if lower is None or upper is None or lower >= upper:
        raise ApiError(400, "luld: give a lower and a higher upper, or neither to clear the bands")
    return [SetBands(target.symbol, (lower, upper))]


def _set_short_sale_test(target: _Target, request: SymbolChange) -> list[Command]:
    if request.short_sale_restricted is None:
        return []
    if target.kind != "underlying":
        raise ApiError(
            400, f"short_sale_restricted: it belongs to the stock; set it on {target.underlying}"
        )
    return [SetShortSaleTest(target.symbol, request.short_sale_restricted)]


def _set_widths(target: _Target, request: SymbolChange) -> list[Command]:
    table, multiplier = request.max_composite_width, request.width_multiplier
    if table is None and multiplier is None:
        return []
    if not target.roots:
        raise ApiError(409, f"no option class is listed on {target.symbol}")
    if target.kind in ("series", "strategy"):
        raise ApiError(400, f"opening widths belong to the class; set them on {target.roots[0]}")
    if table and any(row.percent for row in table):
        raise ApiError(400, "max_composite_width: give amounts; only the settings take a percent")
    if multiplier is not None and round(multiplier, 1) != multiplier:
        raise ApiError(400, "width_multiplier: use at most one decimal place")
    rows = None if table is None else tuple((row.start, row.amount) for row in table)
    tenths = None if multiplier is None else round(multiplier * 10)
    return [SetOpeningWidth(root, rows, tenths) for root in target.roots]


def _check_halt(desk: Desk, target: _Target, halted: bool) -> None:
    halted_by = _halted_by(desk, target)
    if not halted and halted_by and target.kind not in halted_by:
        raise _still_halted(target, halted_by)


def _check_opening(desk: Desk, target: _Target, request: SymbolChange) -> None:
    """A class or an underlying passes if its stock or any of its series is open, or could be."""
    if request.halted:
        raise ApiError(400, "force_open: what is halted cannot open; leave out one of the two")
    if target.kind == "strategy":
        raise ApiError(400, "force_open: a strategy opens when its legs do; open those")
    floor = desk.venue.floor
    if request.only_class and floor.roots_under(target.symbol) != target.roots:
        raise ApiError(400, f"force_open: this would reach every class on {target.symbol}")
    stock = floor.stocks.get(target.symbol)
    if stock is not None and request.only_class:
        if (hold := desk.view(target.symbol).hold) and hold.condition != "halted":
            raise ApiError(409, f"force_open: this would open the stock {target.symbol} too")
    elif stock is not None and Phase.EARLY <= stock.phase < Phase.OVER:
        if stock.status == "halted" and request.halted is None:
            raise _still_halted(target, ["underlying"])
        return
    in_hours = [root for root in target.roots if not floor.classes[root].is_closed]
    if not in_hours:
        raise ApiError(409, f"{target.symbol} is closed; move the clock into its hours first")
    lifted: set[Kind] = set() if request.halted is None else {target.kind}
    remaining: list[Kind] = []
    for root in in_hours:
        own_class: set[Kind] = {"class"} if lifted and root == target.symbol else set()
        for symbol in [target.symbol] if target.kind == "series" else floor.classes[root].series:
            remaining = [k for k in _halts(desk, root, symbol) if k not in lifted | own_class]
            if not remaining:
                return
    if remaining:
        raise _still_halted(target, remaining)


def _still_halted(target: _Target, kinds: list[Kind]) -> ApiError:
    series = {"series": target.symbol, "strategy": "a leg"}
    names = {
        "series": series.get(target.kind, "each series"),
        "class": f"the class {target.roots[-1]}" if target.roots else "",
        "underlying": f"the underlying {target.underlying}",
    }
    return ApiError(409, f'{names[kinds[-1]]} is halted; post {{"halted": false}} to it first')


def _halts(desk: Desk, root: str, symbol: str = "") -> list[Kind]:
    """The halts over a class, or over one of its series; the narrowest first."""
    day = desk.venue.floor.days[root]
    keys: dict[Kind, str] = {"series": symbol, "class": WHOLE_CLASS, "underlying": UNDERLYING}
    return [kind for kind, key in keys.items() if day.is_halted(key)]


def _halted_by(desk: Desk, target: _Target) -> list[Kind]:
    if target.kind == "strategy":
        root = target.roots[0]
        book = desk.venue.floor.classes[root].strategies.books[target.symbol]
        kinds = {kind for leg, _ in book.legs for kind in _halts(desk, root, leg.series.symbol)}
        kinds |= {"strategy"} if book.is_halted else set()
        return [kind for kind in get_args(Kind) if kind in kinds]
    if target.kind != "underlying":
        return _halts(desk, target.roots[0], target.symbol)
    return ["underlying"] if desk.venue.floor.underlyings[target.symbol].halted else []


def _state(desk: Desk, target: _Target) -> SymbolState:
    underlying = desk.venue.floor.underlyings[target.underlying]
    bands = underlying.bands
    # On a running clock, the request itself can be what carries a series past its expiry.
    has_book = target.kind in ("series", "strategy") or target.is_stock
    view = desk.view(target.symbol) if has_book else None
    halted_by = _halted_by(desk, target)
    return SymbolState(
        symbol=target.symbol,
        kind=target.kind,
        halted=bool(halted_by),
        halted_by=halted_by,
        status=view.status if view else None,
        hold=opening_hold(view) if view else None,
        underlying=target.underlying,
        luld=Bands(lower=format_price(bands[0]), upper=format_price(bands[1])) if bands else None,
        in_limit_state=underlying.market().in_limit_state,
        short_sale_restricted=underlying.short_sale_restricted,
        classes=[_class_state(desk, root) for root in target.roots],
    )


def _class_state(desk: Desk, root: str) -> ClassState:
    shard = desk.venue.floor.classes[root]
    statuses = Counter(book.status for book in shard.books.values())
    statuses[shard.idle_status] += len(shard.series) - len(shard.books)
    widths = shard.opening.widths
    return ClassState(
        root=root,
        halted_by=_halts(desk, root),
        statuses=dict(+statuses),
        max_composite_width=[
            WidthRow(
                start=format_price(row.start), amount=format_price(row.amount), percent=row.percent
            )
            for row in widths.maximum_table
        ],
        width_multiplier=widths.multiplier_tenths / 10,
    )
