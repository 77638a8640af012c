"""Runs seeds of the whole-exchange simulation. See docs/testing.md."""

import argparse
import shutil
import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from tests.simulation.audit.verdict import AuditError
from tests.simulation.run import simulate

_SEEDS_PER_PROGRESS_LINE = 50


def attempt(seed, tamper=None):
    """What the seed reached, and the report of its failure if it failed."""
    folder = Path(tempfile.mkdtemp(prefix=f"edgx-seed-{seed}-"))
    try:
        reached = simulate(seed, folder, tamper).reached
    except Exception as error:
        why = error if isinstance(error, AuditError) else traceback.format_exc().rstrip()
        again = f"scripts/simulate --from {seed} --seeds 1"
        return Counter(), f"seed {seed} failed: {why}\nRepeat it: {again}\nIts run is in {folder}"
    shutil.rmtree(folder)
    return reached, None


def main():
    parser = argparse.ArgumentParser(prog="scripts/simulate", description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="how many (default 100)")
    parser.add_argument("--from", type=int, default=1, dest="first", help="first seed (default 1)")
    parser.add_argument("--jobs", type=int, default=1, help="processes (default 1)")
    parser.add_argument("--reached", action="store_true", help="count each thing that happened")
    arguments = parser.parse_args()
    if min(arguments.seeds, arguments.jobs) < 1 or arguments.first < 0:
        parser.error("--seeds and --jobs must be at least 1, and --from at least 0")
    seeds = range(arguments.first, arguments.first + arguments.seeds)
    totals, failures = Counter(), 0
    with ExitStack() as stack:
        each = map
        if arguments.jobs > 1:
            each = stack.enter_context(ProcessPoolExecutor(arguments.jobs)).map
        for done, (reached, failure) in enumerate(each(attempt, seeds), 1):
            totals += reached
            if failure:
                failures += 1
                print(failure, flush=True)
            if done % _SEEDS_PER_PROGRESS_LINE == 0:
                print(f"{done:,} of {len(seeds):,}", flush=True)
    if arguments.reached:
        for what, count in sorted(totals.items()):
            print(f"{count:>10,} {what}")
    if failures:
        sys.exit(f"{failures:,} of {len(seeds):,} seeds failed.")
    print(f"Seeds {seeds[0]} to {seeds[-1]} passed, with {totals['commands']:,} commands.")


if __name__ == "__main__":
    main()
