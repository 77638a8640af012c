"""Serves a long run, then times `edgx-sim replay --verify` on it and reads its peak memory."""

import json
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from scripts.benchmark.acceptors import simulator_in
from scripts.benchmark.client import Client
from scripts.benchmark.measures import pipeline
from scripts.benchmark.workload import BenchmarkError

_ORDERS_PER_LOGON = 50_000  # the client holds one logon's orders and reports in memory
_MIB = 1 << 20
_RSS_UNIT = 1 if sys.platform == "darwin" else 1_024

# A child's peak memory starts from its parent's, so a small process stands in between.
_WITH_PEAK_MEMORY = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


def measure(orders: int) -> dict[str, float]:
    with TemporaryDirectory(prefix="edgx-bench-") as name:
        serving_s = _serve(Path(name), orders)
        run = Path(name) / "run"
        _, early_mib = _replay(run, f"--at-seq={orders // 10}")
        began = perf_counter()
        replayed, peak_mib = _replay(run)
        replaying_s = perf_counter() - began
        journal_mib = (run / "journal").stat().st_size / _MIB
    if replayed != orders:
        raise BenchmarkError(f"{orders} orders were served and {replayed} replayed")
    return {
        "Orders": orders,
        "Serving (s)": serving_s,
        "Replaying (s)": replaying_s,
        "Times faster": serving_s / replaying_s,
        "Journal (MiB)": journal_mib,
        "Peak memory, replaying a tenth (MiB)": early_mib,
        "Peak memory, replaying all (MiB)": peak_mib,
    }


def report(figures: dict[str, float], as_json: bool) -> None:
    if as_json:
        print(json.dumps(figures))
        return
    print("| Measure | Figure |\n|---|---|")
    for name, value in figures.items():
        print(f"| {name} | {value:{',' if isinstance(value, int) else ',.2f'}} |")


def _serve(folder: Path, orders: int) -> float:
    """The seconds from first order to last report, summed over the logons."""
    seconds = 0.0
    with simulator_in(folder) as port:
        for done in range(0, orders, _ORDERS_PER_LOGON):
            print(f"Served {done:,} of {orders:,}", file=sys.stderr)
            count = min(_ORDERS_PER_LOGON, orders - done)
            with closing(Client(port, count, resets=True)) as client:
                began = perf_counter()
                pipeline(client, 0, count)
                seconds += perf_counter() - began
            client.verify()
    return seconds


def _replay(run: Path, *options: str) -> tuple[int, float]:
    """The orders accepted, and the peak memory in MiB."""
    command = [sys.executable, "-m", "gateways.cli", "replay", str(run), "--verify", "--json"]
    result = subprocess.run(
        [sys.executable, "-c", _WITH_PEAK_MEMORY, *command, *options],
        capture_output=True,
        text=True,
    )
    if result.returncode:
        raise BenchmarkError(f"the replay failed: {result.stderr[-500:]}")
    summary, peak = result.stdout.splitlines()
    return json.loads(summary)["accepted"], int(peak) * _RSS_UNIT / _MIB
