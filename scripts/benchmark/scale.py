"""What an order costs in a large exchange, against one a tenth of the size."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from random import Random

from scripts.benchmark import workload
from scripts.benchmark.acceptors import Server, settings, simulator
from scripts.benchmark.client import COMP_ID, Client
from scripts.benchmark.driving import Plan, in_parts, load
from scripts.benchmark.table import Row, Target

_RESTING = 1_000_000
_SERIES = 200_000
_POOL = 10_000
_ORDERS_PER_SERIES = 500  # in the larger book
_ORDERS_PER_ONE_LOT = 4  # a pool's runs are shorter
_POOL_OWNER = "POOL"
_WITHIN = Target("at most", 1.5)


def resting(plan: Plan) -> Iterator[Row]:
    """Both books have the same series."""
    large, small = sizes = _and_a_tenth(_RESTING, plan)
    listed = max(large // _ORDERS_PER_SERIES, 1)
    with ExitStack() as stack:
        subjects, bytes_each = [], []
        for size in sizes:
            server = stack.enter_context(simulator(settings(listed)))
            client = server.log_on()
            server.expect("live_orders", 0)
            empty = server.resident_bytes()
            for part in in_parts(range(size)):
                load(server, client, workload.resting(part, listed))
            server.finish_snapshot()
            bytes_each.append((server.resident_bytes() - empty) / size)
            subjects.append((server, client, listed))
        yield from _costs(plan, f"{large:,} resting, against {small:,}", subjects)
        for size, (server, _, _) in zip(sizes, subjects, strict=True):
            server.expect("live_orders", size)
    name = "Bytes for each resting order"
    yield Row(f"{name}, of {large:,}", bytes_each[:1], target=Target("at most", 1_000))
    yield Row(f"{name}, of {small:,}, each alone at its price", bytes_each[1:])


def series(plan: Plan) -> Iterator[Row]:
    large, small = _and_a_tenth(_SERIES, plan)
    compared = f"{large:,} series, against {small:,}"
    with simulator(settings(large)) as many, simulator(settings(small)) as few:
        extra_bytes = many.resident_bytes() - few.resident_bytes()
        yield from _costs(
            plan, compared, [(many, many.log_on(), large), (few, few.log_on(), small)]
        )
    yield Row(f"Start-up (s) with {compared}", [many.start_s], [few.start_s])
    yield Row("Bytes for each series that has not traded", [extra_bytes / (large - small)])


def pool(plan: Plan) -> Iterator[Row]:
    """The pools' owner logs off. Its fills are still written and journaled."""
    large, small = sizes = _and_a_tenth(_POOL, plan)
    orders = plan.orders // _ORDERS_PER_ONE_LOT

    def cost_us(series: int) -> float:
        return 1e6 / plan.rate(server, client, workload.one_lots(orders, series))

    with simulator(settings(comp_ids=[COMP_ID, _POOL_OWNER])) as server:
        client, owner = server.log_on(), server.log_on(_POOL_OWNER)
        for series, size in enumerate(sizes):
            load(server, owner, workload.pool(size, series))
        owner.close()
        deep, shallow = plan.alternate(partial(cost_us, 0), partial(cost_us, 1))
        server.expect("live_orders", sum(sizes))
        server.expect("volume_total", len(sizes) * plan.runs * orders)
    name = f"A one-lot (us) on {large:,} orders at one price, against {small:,}"
    yield Row(name, deep, shallow, Target("at most", 2))


def _costs(plan: Plan, compared: str, subjects: list[tuple[Server, Client, int]]) -> Iterator[Row]:
    """A median would hide the snapshots, which fall in few runs, so the second row is a mean."""
    random = Random(1)

    def cost_us(server: Server, client: Client, listed: int) -> float:
        orders = workload.scattered_pairs(plan.orders, listed, random)
        return 1e6 / plan.rate(server, client, orders)

    before_s = [server.processor_s(with_snapshots=True) for server, _, _ in subjects]
    large, small = plan.alternate(*(partial(cost_us, *each) for each in subjects))
    yield Row(f"Cost of an order (us) with {compared}", large, small, _WITHIN)
    large, small = (
        [(server.processor_s(with_snapshots=True) - began_s) * 1e6 / (plan.runs * plan.orders)]
        for (server, _, _), began_s in zip(subjects, before_s, strict=True)
    )
    yield Row(f"Processor time (us), snapshots' included, with {compared}", large, small)


def _and_a_tenth(size: int, plan: Plan) -> tuple[int, int]:
    return size // plan.shrink, size // plan.shrink // 10
