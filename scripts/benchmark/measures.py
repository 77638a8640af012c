"""Each measure drives one logged-on client, and returns its figures."""

from statistics import median, quantiles
from time import perf_counter
from typing import NamedTuple

from scripts.benchmark.client import Client
from scripts.benchmark.workload import reports_after

_ORDERS_PER_WRITE = 100
_ORDERS_IN_FLIGHT = 1_000
_WARM_UP_SHARE = 10  # the first tenth of a run is not timed


class Figure(NamedTuple):
    name: str
    higher_is_better: bool


Figures = dict[Figure, float]


def pipelined(client: Client) -> Figures:
    total = len(client.orders)
    warm_up = total // _WARM_UP_SHARE
    pipeline(client, 0, warm_up)
    began = perf_counter()
    pipeline(client, warm_up, total)
    return {Figure("Pipelined orders a second", True): (total - warm_up) / (perf_counter() - began)}


def pipeline(client: Client, first: int, end: int) -> None:
    for start in range(first, end, _ORDERS_PER_WRITE):
        stop = min(start + _ORDERS_PER_WRITE, end)
        client.wait_for(reports_after(stop - _ORDERS_IN_FLIGHT))
        client.send(b"".join(client.orders[start:stop]))
    client.wait_for(reports_after(end))


def one_at_a_time(client: Client) -> Figures:
    """From writing an order to reading its acknowledgement. Its fills are read before the next."""
    trips_us = []
    for number, order in enumerate(client.orders):
        acknowledged = client.reports + 1
        began = perf_counter()
        client.send(order)
        client.wait_for(acknowledged)
        trips_us.append((perf_counter() - began) * 1e6)
        client.wait_for(reports_after(number + 1))
    del trips_us[: len(trips_us) // _WARM_UP_SHARE]
    percentiles = quantiles(trips_us, n=100, method="inclusive")
    return {
        Figure("Round trip, median (us)", False): median(trips_us),
        Figure("Round trip, 90th percentile (us)", False): percentiles[89],
        Figure("Round trip, 99th percentile (us)", False): percentiles[98],
    }
