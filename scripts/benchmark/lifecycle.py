"""What an integration test waits for: the start of the server, and a reset."""

from collections.abc import Iterator
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection
from statistics import quantiles
from time import perf_counter

from gateways.inputs.settings_file import packaged_file
from scripts.benchmark.acceptors import Server, settings, simulator
from scripts.benchmark.driving import Plan, load
from scripts.benchmark.table import Row, Target
from scripts.benchmark.workload import BenchmarkError, pairs

_RESETS_PER_RUN = 100
_ORDERS_PER_RESET = 20


def start_up(plan: Plan) -> Iterator[Row]:
    """Of the demo, whose makers have quoted every series by the time that it is ready."""
    demo = packaged_file("demo.toml").read_text()
    seconds = []
    for _ in range(plan.runs):
        with simulator(demo) as server:
            seconds.append(server.start_s)
    yield Row("Seconds until the demo is ready", seconds, target=Target("at most", 1))


def reset(plan: Plan) -> Iterator[Row]:
    resets = max(_RESETS_PER_RUN // plan.shrink, 2)
    with simulator(settings()) as server:
        server.feed = None  # the first reset drops it
        cuts = [
            quantiles([_reset_ms(server) for _ in range(resets)], n=100, method="inclusive")
            for _ in range(plan.runs)
        ]
    for name, index in (("median", 49), ("99th percentile", 98)):
        yield Row(f"Reset, {name} (ms)", [run[index] for run in cuts], target=Target("at most", 50))


def _reset_ms(server: Server) -> float:
    """Each client starts at sequence number 1, so its logon proves the reset before it."""
    client = server.log_on()
    load(server, client, pairs(_ORDERS_PER_RESET))
    with closing(client), closing(HTTPConnection("127.0.0.1", server.ports["control"])) as control:
        began = perf_counter()
        control.request("POST", "/api/reset", "{}")
        response = control.getresponse()
        answer, seconds = response.read(), perf_counter() - began
    if response.status != HTTPStatus.OK:
        raise BenchmarkError(f"the reset failed: {answer.decode()}")
    return seconds * 1_000
