"""Measures edgx-sim beside a QuickFIX acceptor that only sends the same number of reports."""

import json
import os
import platform
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from statistics import median

from scripts.benchmark import acceptors, replay
from scripts.benchmark.client import Client
from scripts.benchmark.measures import Figure, Figures, one_at_a_time, pipelined
from scripts.benchmark.workload import BenchmarkError

_OURS, _BASELINE = "edgx-sim", "QuickFIX"
_MAX_ORDERS = 1_000_000

Acceptor = Callable[[], AbstractContextManager[int]]
Measure = Callable[[Client], Figures]
Samples = dict[Figure, dict[str, list[float]]]


def collect(subjects: dict[str, Acceptor], plan: dict[Measure, int], runs: int) -> Samples:
    """The acceptors take turns, so that a change in the machine's load falls on all of them."""
    samples: Samples = {}
    for run in range(runs):
        print(f"Run {run + 1} of {runs}", file=sys.stderr)
        for measure, orders in plan.items():
            for name in sorted(subjects, reverse=run % 2 == 1):
                with subjects[name]() as port, closing(Client(port, orders)) as client:
                    figures = measure(client)
                    client.verify()
                for figure, value in figures.items():
                    samples.setdefault(figure, {}).setdefault(name, []).append(value)
    return samples


def ratio(values: dict[str, list[float]]) -> float | None:
    return median(values[_OURS]) / median(values[_BASELINE]) if _BASELINE in values else None


def print_table(samples: Samples) -> None:
    """As Markdown: each median, with the lowest and highest run."""
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    rows = [["Measure", _OURS, _BASELINE, "Ratio", "Better is"]]
    for figure, values in samples.items():
        cells = [_summary(values.get(name)) for name in (_OURS, _BASELINE)]
        times = "-" if (found := ratio(values)) is None else f"{found:.2f}"
        rows.append([figure.name, *cells, times, "higher" if figure.higher_is_better else "lower"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    for row in rows:
        print("|", " | ".join(map(str.ljust, row, widths)), "|")


def _summary(values: list[float] | None) -> str:
    return f"{median(values):,.0f} ({min(values):,.0f} to {max(values):,.0f})" if values else "-"


def _number_in(allowed: range, what: str) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or int(text) not in allowed:
            raise ArgumentTypeError(f"give {what} from {allowed[0]} to {allowed[-1]}")
        return int(text)

    return read


def main() -> None:
    runs = _number_in(range(1, 101), "a number")
    orders = _number_in(range(20, _MAX_ORDERS + 1, 2), "an even number")
    parser = ArgumentParser("scripts/bench", description=__doc__)
    parser.add_argument("--runs", type=runs, default=5, help="of each measure (5)")
    parser.add_argument("--orders", type=orders, default=40_000, help="per pipelined run (40000)")
    parser.add_argument("--trips", type=orders, default=4_000, help="per round-trip run (4000)")
    parser.add_argument("--json", action="store_true", help="print every run's figures as JSON")
    parser.add_argument(
        "--replay",
        type=orders,
        nargs="?",
        const=_MAX_ORDERS,
        metavar="ORDERS",
        help="instead, replay this many orders (1000000) and compare with serving them",
    )
    options = parser.parse_args()
    try:
        if options.replay:
            replay.report(replay.measure(options.replay), options.json)
        else:
            _compare(options)
    except (BenchmarkError, OSError) as error:
        sys.exit(f"scripts/bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def _compare(options: Namespace) -> None:
    subjects: dict[str, Acceptor] = {_OURS: acceptors.simulator}
    if acceptors.has_quickfix():
        subjects[_BASELINE] = acceptors.quickfix
    else:
        print(
            "QuickFIX is not installed, so there are no ratios: see docs/quickfix.md",
            file=sys.stderr,
        )
    plan: dict[Measure, int] = {pipelined: options.orders, one_at_a_time: options.trips}
    samples = collect(subjects, plan, options.runs)
    if options.json:
        print(json.dumps({f.name: {**runs, "ratio": ratio(runs)} for f, runs in samples.items()}))
    else:
        print_table(samples)


if __name__ == "__main__":
    main()
