"""Serves a long run and watches its memory, then times `edgx-sim replay --verify` on it."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from scripts.benchmark import workload
from scripts.benchmark.acceptors import settings, simulator_in
from scripts.benchmark.driving import Plan, in_parts
from scripts.benchmark.table import Row, Target
from scripts.benchmark.workload import BenchmarkError

_MIB = 1 << 20
_NO_GROWTH = Target("at most", 1.1)

# A child's peak memory starts from its parent's, so a small process stands in between.
_WITH_PEAK_MEMORY = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


def long_run(plan: Plan) -> Iterator[Row]:
    early = plan.replayed // 20 * 2
    orders = 10 * early
    with TemporaryDirectory(prefix="edgx-bench-") as name:
        with simulator_in(Path(name), settings()) as server:
            client, serving_s, resident_mib = server.log_on(), 0.0, []
            for stage in (range(early), range(early, orders)):
                for part in in_parts(stage):
                    client.prepare(workload.pairs(len(part)))
                    serving_s += plan.time(server, [client])
                server.expect("trades_total", stage.stop // 2)
                resident_mib.append(server.resident_bytes() / _MIB)
        run = Path(name) / "run"
        _, early_mib = _replay(run, f"--at-seq={early}")
        began = perf_counter()
        replayed, peak_mib = _replay(run)
        replaying_s = perf_counter() - began
        journal_bytes = (run / "journal").stat().st_size
    if replayed != orders:
        raise BenchmarkError(f"{orders} orders were served and {replayed} replayed")
    compared = f"{orders:,} finished orders, against {early:,}"
    yield Row(f"Memory (MiB) after {compared}", resident_mib[1:], resident_mib[:1], _NO_GROWTH)
    name = f"Replaying {orders:,} orders (s), against serving them"
    yield Row(name, [replaying_s], [serving_s], Target("at most", 1))
    yield Row(f"Peak memory (MiB) replaying {compared}", [peak_mib], [early_mib], _NO_GROWTH)
    yield Row("Bytes of journal for each order", [journal_bytes / orders])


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
    summary, peak_kib = result.stdout.splitlines()
    return json.loads(summary)["accepted"], int(peak_kib) / 1_024
