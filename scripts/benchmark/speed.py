"""How fast orders and quotes are answered, in a book that is nearly empty."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from statistics import median, quantiles

from scripts.benchmark import quoter, workload
from scripts.benchmark.acceptors import (
    CHECKOUT,
    Server,
    has_quickfix,
    quickfix,
    settings,
    simulator,
)
from scripts.benchmark.client import COMP_ID, Client
from scripts.benchmark.driving import (
    IN_FLIGHT,
    PER_WRITE,
    WARM_UP_SHARE,
    Plan,
    round_trips_us,
    warm_up,
)
from scripts.benchmark.quoter import QUOTED_SERIES, QUOTES_PER_MESSAGE, Quoter
from scripts.benchmark.table import Row, Target
from scripts.benchmark.workload import Order

_OURS, _UNCOMPILED = "ours", "uncompiled"
_ACKNOWLEDGING, _FILLING = "QuickFIX only acknowledging", "QuickFIX sending as many reports"
_SESSIONS = 100
_QUOTES_PER_ORDER = 4  # so that their runs last about as long

Workload = Callable[[int], list[Order]]
Subject = tuple[Server, Client, Workload]


def pipelined(plan: Plan) -> Iterator[Row]:
    def rate(server: Server, client: Client, orders: Workload) -> float:
        return plan.rate(server, client, orders(plan.orders))

    with ExitStack() as stack:
        subjects = _subjects(plan, stack, _ACKNOWLEDGING, _FILLING)
        rates = plan.alternate_by_name({n: partial(rate, *each) for n, each in subjects.items()})
    name = "Pipelined FIX orders a second"
    yield from _rows(name, rates, Target("at least", 6))
    yield Row(f"{name}, against {_FILLING}", rates[_OURS], rates.get(_FILLING, []))


def round_trip(plan: Plan) -> Iterator[Row]:
    def trip(name: str, server: Server, client: Client, orders: Workload) -> float:
        trips_us = round_trips_us(server, client, orders(plan.trips))
        slowest[name].append(quantiles(trips_us, n=100, method="inclusive")[98])
        return median(trips_us)

    slowest: dict[str, list[float]] = defaultdict(list)
    with ExitStack() as stack:
        subjects = _subjects(plan, stack, _ACKNOWLEDGING)
        medians = plan.alternate_by_name({n: partial(trip, n, *s) for n, s in subjects.items()})
    yield from _rows("Round trip, median (us)", medians, Target("at most", 1))
    yield from _rows("Round trip, 99th percentile (us)", slowest, Target("at most", 1))


def quotes(plan: Plan) -> Iterator[Row]:
    messages = plan.orders * _QUOTES_PER_ORDER // QUOTES_PER_MESSAGE

    def quote_rate() -> float:
        with closing(Quoter(quoted.ports["options_boe"])) as maker:
            maker.prepare(messages // WARM_UP_SHARE)
            warm_up(quoted, [maker])
            maker.prepare(messages)
            window = (PER_WRITE // QUOTES_PER_MESSAGE, IN_FLIGHT // QUOTES_PER_MESSAGE)
            return messages * QUOTES_PER_MESSAGE / plan.time(quoted, [maker], *window)

    toml = settings(QUOTED_SERIES) + quoter.SESSION
    with simulator(toml) as quoted, simulator(toml) as server:
        client = server.log_on()
        ours, orders = plan.alternate(
            quote_rate, lambda: plan.rate(server, client, workload.pairs(plan.orders))
        )
    name = f"BOE quotes a second, {QUOTES_PER_MESSAGE} to a message, against our FIX orders"
    yield Row(name, ours, orders, Target("at least", 3))


def sessions(plan: Plan) -> Iterator[Row]:
    """Each has a series to itself, so that its reports can be foretold."""
    names = [f"S{number:03d}" for number in range(_SESSIONS)]
    orders_each = max(plan.orders // _SESSIONS // 2 * 2, 2)

    def prepare(orders: int) -> None:
        for series, client in enumerate(clients):
            client.prepare(workload.pairs(orders, [series]))

    def together(per_write: int) -> float:
        prepare(orders_each // WARM_UP_SHARE)
        warm_up(server, clients)
        prepare(orders_each)
        return orders_each * _SESSIONS / plan.time(server, clients, per_write, per_write)

    few = IN_FLIGHT // _SESSIONS
    with simulator(settings(_SESSIONS, [COMP_ID, *names])) as server:
        single, *clients = map(server.log_on, [COMP_ID, *names])
        many, thin, one = plan.alternate(
            partial(together, PER_WRITE),
            partial(together, few),
            lambda: plan.rate(server, single, workload.pairs(plan.orders, range(_SESSIONS))),
        )
    name = f"Orders a second from {_SESSIONS} sessions"
    yield Row(f"{name}, against one", many, one, Target("at least", 0.7))
    yield Row(f"{name} that write only {few} at a time, against one", thin, one)


def _subjects(plan: Plan, stack: ExitStack, *quickfixes: str) -> dict[str, Subject]:
    """Ours in each build, and those of QuickFIX's acceptors if it is installed."""
    servers = {_OURS: simulator(settings())}
    if plan.is_compiled:
        servers[_UNCOMPILED] = simulator(settings(), CHECKOUT)
    if has_quickfix():
        servers |= {name: quickfix(fills=name == _FILLING) for name in quickfixes}
    subjects: dict[str, Subject] = {}
    for name, starting in servers.items():
        server = stack.enter_context(starting)
        subjects[name] = (
            server,
            server.log_on(),
            _unfilled if name == _ACKNOWLEDGING else workload.pairs,
        )
    return subjects


def _rows(name: str, figures: dict[str, list[float]], target: Target) -> Iterator[Row]:
    theirs = figures.get(_ACKNOWLEDGING, [])
    yield Row(f"{name}, against {_ACKNOWLEDGING}", figures[_OURS], theirs, target)
    if _UNCOMPILED in figures:
        yield Row(f"{name}, uncompiled, against the same", figures[_UNCOMPILED], theirs)


def _unfilled(orders: int) -> list[Order]:
    return workload.only_acknowledged(workload.pairs(orders))
