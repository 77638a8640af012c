"""Measures edgx-sim against its targets, and prints a Markdown table."""

import gc
import json
import signal
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from time import perf_counter

from scripts.benchmark import lifecycle, replay, scale, speed, table
from scripts.benchmark.acceptors import has_quickfix, measure_compiled
from scripts.benchmark.driving import Plan
from scripts.benchmark.isolation import is_isolated, isolate
from scripts.benchmark.table import Row
from scripts.benchmark.workload import BenchmarkError

_MAX_ORDERS = 1_000_000

MEASURES: dict[str, Callable[[Plan], Iterable[Row]]] = {
    "pipelined": speed.pipelined,
    "round-trip": speed.round_trip,
    "quotes": speed.quotes,
    "sessions": speed.sessions,
    "resting": scale.resting,
    "series": scale.series,
    "pool": scale.pool,
    "replay": replay.long_run,
    "start-up": lifecycle.start_up,
    "reset": lifecycle.reset,
}
_AGAINST_QUICKFIX = {"pipelined", "round-trip"}
_READING_PROC = {"resting", "series", "replay"}


def main() -> None:
    options = _parse()
    names = list(dict.fromkeys(options.only or (["replay"] if options.replay else MEASURES)))
    if sys.platform != "linux" and (left_out := _READING_PROC.intersection(names)):
        _say(f"Left out, as they need Linux: {', '.join(sorted(left_out))}")
        names = [name for name in names if name not in left_out]
    if _AGAINST_QUICKFIX.intersection(names):
        if not has_quickfix():
            _say("QuickFIX is not installed, so some rows have no ratio: see docs/quickfix.md")
        elif not is_isolated():
            isolate()
            _say("No network namespace could be made: QuickFIX will listen on every interface")
    is_compiled = not options.uncompiled and measure_compiled()
    if not (is_compiled or options.uncompiled):
        _say("It could not be compiled, so the figures are those of the plain Python")
    replayed = options.replay or _MAX_ORDERS // options.shrink
    plan = Plan(
        options.runs, options.orders, options.trips, options.shrink, replayed,
        options.processor_time, is_compiled,
    )  # fmt: skip
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    gc.disable()  # a pause of the client's would count against the server
    rows: list[Row] = []
    try:
        for name in names:
            began = perf_counter()
            rows += MEASURES[name](plan)
            gc.collect()
            _say(f"Measured {name} in {perf_counter() - began:.0f} s")
    except (BenchmarkError, OSError) as error:
        sys.exit(f"scripts/bench: {name}: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        if rows:
            print(json.dumps(table.as_json(rows)) if options.json else table.as_markdown(rows))


def _parse() -> Namespace:
    runs = _number_in(range(1, 101), "a number")
    shrink = _number_in(range(1, 1_001), "a number")
    orders = _number_in(range(20, _MAX_ORDERS + 1, 2), "an even number")
    parser = ArgumentParser("scripts/bench", description=__doc__)
    add = parser.add_argument
    add("--only", action="append", choices=MEASURES, help="this measure; may be repeated")
    add("--runs", type=runs, default=5, help="of each measure (5)")
    add("--orders", type=orders, default=40_000, help="per pipelined run (40000)")
    add("--trips", type=orders, default=4_000, help="per round-trip run (4000)")
    add("--shrink", type=shrink, default=1, help="divide books, listings and the replay by this")
    add(
        "--replay",
        type=orders,
        nargs="?",
        const=_MAX_ORDERS,
        metavar="ORDERS",
        help="as --only replay, with this many orders (1000000)",
    )
    add(
        "--processor-time",
        action="store_true",
        help="time pipelined runs by the server's processor time, for a busy Linux machine",
    )
    add("--uncompiled", action="store_true", help="measure the plain Python")
    add("--json", action="store_true", help="print every run's figures as JSON")
    return parser.parse_args()


def _number_in(allowed: range, what: str) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or int(text) not in allowed:
            raise ArgumentTypeError(f"give {what} from {allowed[0]} to {allowed[-1]}")
        return int(text)

    return read


def _say(text: str) -> None:
    print(text, file=sys.stderr)


if __name__ == "__main__":
    main()
