"""Seeded `kill -9`s under load. The seed fixes the choices, though not the machine's timing."""

import argparse
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from tests.boe.wire import session
from tests.journal.kill_clients import BoeTrader, BrokenPromiseError, FixTrader, require
from tests.support.server import ENVIRONMENT, Server

KILLS_PER_RUN = 10  # each restart has the whole day repeated, so runs are kept short

SETTINGS = f"""
[clock]
mode = "manual"
start = 2027-01-04T10:00:00

[journal]
snapshot_every = 20

[classes.XYZ]
expirations = [2027-01-15]
strikes = [55]

[[sessions]]
comp_id = "FIXA"
max_clock_skew_s = 0
rate_limit = 0
cancel_on_disconnect = "none"

[[sessions]]
comp_id = "FIXB"
max_clock_skew_s = 0
rate_limit = 0

{session("BOEA", rate_limit=0, cancel_on_disconnect="none")}
{session("BOEB", rate_limit=0)}
"""


def run(folder, seed, kills):
    """One run folder, killed that many times. Returns counts of what happened."""
    rng, counts = random.Random(seed), Counter()
    server = Server(SETTINGS, folder)
    traders = [FixTrader("FIXA"), FixTrader("FIXB"), BoeTrader("BOEA"), BoeTrader("BOEB")]
    try:
        _start_and_check(server, traders)
        for _ in range(kills):
            counts["kills while a snapshot was being written"] += _kill(server, traders, rng)
            if rng.random() < 0.15:
                _kill_while_starting(server, rng)
                counts["further kills while starting"] += 1
            _start_and_check(server, traders)
            counts["restarts from a snapshot"] += "resumed from the snapshot" in server.stderr
            counts["kills"] += 1
    finally:
        server.close()
        for trader in traders:
            if trader.socket:
                trader.socket.close()
    counts["orders"] = sum(len(trader.orders) for trader in traders)
    counts["fills"] = sum(len(trader.executions) for trader in traders)
    return counts


def _kill(server, traders, rng):
    """Says whether a snapshot was being written."""
    bursts, aims_at_snapshot, kills_writer = rng.randint(5, 80), rng.random() < 0.5, rng.random()
    pause_s, load = rng.choice([0, 0.001, 0.005]) * rng.random(), random.Random(rng.random())
    for burst in range(bursts * (3 if aims_at_snapshot else 1)):
        trader = load.choice(traders)
        trader.trade(load)
        trader.read(load.choice([0, 0, 0.005]))
        if aims_at_snapshot and burst >= 5 and _snapshot_writers(server):
            break
    time.sleep(pause_s)
    writers = _snapshot_writers(server)
    if kills_writer < 0.5:  # as when a container is killed. Otherwise it is left an orphan
        for writer in writers:
            with suppress(ProcessLookupError):
                os.kill(writer, signal.SIGKILL)
    require(server.process.poll() is None, f"the server had already exited:\n{server.stderr}")
    server.kill()
    for trader in traders:
        while trader.read():
            pass
        trader.socket.close()
    return bool(writers)


def _snapshot_writers(server):
    """The server's children that are still running, where Linux lists them."""
    pid = server.process.pid
    with suppress(OSError):
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return [int(n) for n in children if ") Z " not in Path(f"/proc/{n}/stat").read_text()]
    return []


def _kill_while_starting(server, rng):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(server.process.args, env=ENVIRONMENT, **quiet) as process:
        time.sleep(rng.uniform(0.2, 0.8))
        process.kill()


def _start_and_check(server, traders):
    server.start()
    require("recorded events" not in server.stderr, f"the run did not repeat:\n{server.stderr}")
    require("ignored the snapshot" not in server.stderr, f"a snapshot was bad:\n{server.stderr}")
    for trader in traders:
        trader.connect(server.ports)
    for trader in traders:  # the orders that the others sent again may have traded with its own
        trader.synchronise()
    known = sum((trader.book() for trader in traders), Counter())
    sides = zip(("buy", "sell"), server.book(), strict=True)
    book = {(side, price): qty for side, levels in sides for price, qty in levels}
    require(book == known, f"the book is {book}, but the clients know of {dict(known)}")
    net = sum(qty for trader in traders for qty in trader.executions.values())
    require(net == 0, f"the clients bought {net} more than they sold")


def main():
    parser = argparse.ArgumentParser(prog="scripts/kills", description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="kills (default 200)")
    parser.add_argument("--seed", type=int, default=1, help="of the first run (default 1)")
    arguments = parser.parse_args()
    if arguments.count < 1:
        parser.error("--count must be at least 1")
    totals, folder = Counter(), Path(tempfile.mkdtemp(prefix="edgx-kills-"))
    for seed, done in enumerate(range(0, arguments.count, KILLS_PER_RUN), arguments.seed):
        try:
            totals.update(run(folder / str(seed), seed, min(KILLS_PER_RUN, arguments.count - done)))
        except (BrokenPromiseError, AssertionError, OSError) as error:
            sys.exit(f"seed {seed} failed: {error}\nIts run is in {folder / str(seed)}")
        print(f"seed {seed}: {totals['kills']} of {arguments.count}", flush=True)
    shutil.rmtree(folder)
    print("Nothing was lost or duplicated.")
    for what, count in totals.items():
        print(f"{count:>8,} {what}")


if __name__ == "__main__":
    main()
