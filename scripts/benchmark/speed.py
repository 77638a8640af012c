"""How fast orders and quotes are answered, in a book that is nearly empty."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from statistics import median, quantiles

from scripts.benchmark import quoter, workload
from scripts.benchmark.acceptors import Server, has_quickfix, quickfix, settings, simulator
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

_SESSIONS = 100
_QUOTES_PER_ORDER = 4  # so that their runs last about as long

Workload = Callable[[int], list[Order]]


def pipelined(plan: Plan) -> Iterator[Row]:
    def rate(server: Server, client: Client, orders: Workload) -> float:
        return plan.rate(server, client, orders(plan.orders))

    with ExitStack() as stack:
        subjects = [partial(rate, *each) for each in _ours_and_quickfix(stack, False, True)]
        ours, *theirs = plan.alternate(*subjects)
    acknowledging, filling = theirs or ([], [])
    name = "Pipelined FIX orders a second, against QuickFIX"
    yield Row(f"{name} only acknowledging", ours, acknowledging, Target("at least", 6))
    yield Row(f"{name} sending as many reports", ours, filling)


def round_trip(plan: Plan) -> Iterator[Row]:
    def trip(server: Server, client: Client, orders: Workload, slowest: list[float]) -> float:
        trips_us = round_trips_us(server, client, orders(plan.trips))
        slowest.append(quantiles(trips_us, n=100, method="inclusive")[98])
        return median(trips_us)

    slowest: tuple[list[float], list[float]] = ([], [])
    with ExitStack() as stack:
        subjects = zip(_ours_and_quickfix(stack, False), slowest, strict=False)
        medians = plan.alternate(*(partial(trip, *each, slow) for each, slow in subjects))
    for name, (ours, theirs, *_) in (("median", [*medians, []]), ("99th percentile", slowest)):
        name = f"Round trip, {name} (us), against QuickFIX only acknowledging"
        yield Row(name, ours, theirs, Target("at most", 1))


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


def _ours_and_quickfix(stack: ExitStack, *fills: bool) -> list[tuple[Server, Client, Workload]]:
    """After ours, if QuickFIX is installed, one of its acceptors for each of `fills`."""
    ours = stack.enter_context(simulator(settings()))
    subjects: list[tuple[Server, Client, Workload]] = [(ours, ours.log_on(), workload.pairs)]
    for sends_fills in fills if has_quickfix() else ():
        server = stack.enter_context(quickfix(sends_fills))
        subjects.append((server, server.log_on(), workload.pairs if sends_fills else _unfilled))
    return subjects


def _unfilled(orders: int) -> list[Order]:
    return workload.only_acknowledged(workload.pairs(orders))
