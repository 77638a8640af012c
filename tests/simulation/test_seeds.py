"""A few seeds, and proof that they do what docs/testing.md says."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.simulation.run import simulate

SEEDS = range(1, 41)  # as many of these as it takes to reach everything

HERE = Path(__file__).parent
REACHED = {
    "accepted": "option limit, option stop, option reserve, option aim, option qcc, quote, "
    "option response, complex limit, complex all or none, complex aim, complex response, "
    "stock limit, stock hidden, stock slide, stock midpoint peg, stock reserve",
    "order": "rejected, replaced, restated, reduced, cancelled, change refused, flipped",
    "filled": "quote, option gtc, option stop, option response, complex response, stock market peg",
    "trade": "option, option routed, option in an opening, option in an auction, option leg, "
    "package, package in an auction, package against the legs, stock, stock routed, stock leg, "
    "stock in an opening, forced",
    "auction": "options B, complex B, complex C, complex O",
    "operator": "halt, resume, bands, short sale test, away trade, bust, correction",
    "fix": "a gap, a garbled message, asked for a resend, was asked for a resend, heard again, "
    "carried order",
    "boe": "a gap, a garbled message, a duplicate, replayed report, heard again, logout E, "
    "carried order",
    "feed": "a gap",
    "restart": "stop, crash, kill, torn write, upgrade, from the snapshot, from the journal",
    "compared": "open orders, quotes, drop copies, image, open book, halted book, queuing book, "
    "closed book, options levels, complex levels, equities levels, options prints, "
    "complex prints, equities prints",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """Each seed runs when it is first asked for."""
    done = {}

    def outcome(seed):
        if seed not in done:
            try:
                done[seed] = simulate(seed, tmp_path_factory.mktemp(f"seed-{seed}"))
            except Exception as error:
                error.add_note(f"Repeat it: scripts/simulate --from {seed} --seeds 1")
                raise
        return done[seed]

    return outcome


def test_the_seeds_pass_and_reach_every_part_of_the_exchange(outcomes):
    unreached = {f"{area}: {each}" for area, some in REACHED.items() for each in some.split(", ")}
    for seed in SEEDS:
        if unreached:
            unreached -= outcomes(seed).reached.keys()
    assert unreached == set()


def test_a_seed_writes_the_same_journal_in_another_process(outcomes, tmp_path):
    program = (
        "import pathlib, sys; from tests.simulation.run import simulate; "
        f"print(simulate({SEEDS[0]}, pathlib.Path(sys.argv[1])).digest)"
    )
    other = subprocess.run(
        [sys.executable, "-c", program, tmp_path],
        cwd=HERE.parents[1],
        env=os.environ | {"PYTHONHASHSEED": "7"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert other.stdout.strip() == outcomes(SEEDS[0]).digest != outcomes(SEEDS[1]).digest


def test_the_auditors_and_clients_share_no_code_with_the_product():
    own = ("tests.simulation.audit.", "tests.simulation.parties.")
    imported = set()
    for path in (*HERE.glob("audit/*.py"), *HERE.glob("parties/*.py"), HERE / "market.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                imported.add("." * node.level + (node.module or ""))
    others = {name for name in imported if not name.startswith(own)} - sys.stdlib_module_names
    assert others == {"simplefix", "msgspec"}
