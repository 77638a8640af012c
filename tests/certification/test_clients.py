"""The example clients pass, run as a user runs them."""

import shlex
import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.certification.runs import EXAMPLES, RUN_TIMEOUT_S, Run, side_by_side
from tests.support.server import run_cli

COMMON = "session orders recovery"
FIX_ONLY = {"session/test_request", "session/exchange_gap", "session/client_gap"}

needs_quickfix = pytest.mark.skipif(not find_spec("quickfix"), reason="QuickFIX is not installed")


def certify(case, folder):
    protocol, market, suites = case
    run = Run(folder, suites, protocol, market)
    if protocol == "fix":
        (folder / "edgx.xml").write_text(run_cli("dictionary", market).stdout)
    with run.serving():
        if protocol == "fix":
            settings = (EXAMPLES / "certify_quickfix.cfg").read_text()
            (folder / "client.cfg").write_text(settings.replace("=9001", f"={run.port}"))
            arguments = [EXAMPLES / "certify_quickfix.py", "client.cfg", run.url]
        else:
            flags = f"--port {run.port} --username ALGO --control {run.url}"
            arguments = [EXAMPLES / "certify_boe.py", *flags.split()]
        command = [sys.executable, "-B", *arguments]
        client = subprocess.run(command, cwd=folder, capture_output=True, timeout=RUN_TIMEOUT_S)
        assert client.returncode == 0, client.stderr
    run.replay = run_cli(*shlex.split(run.report["replay"])[1:])
    return run


@pytest.fixture(scope="module")
def run_of(request, tmp_path_factory):
    with side_by_side(request, tmp_path_factory, certify) as run_of:
        yield run_of


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(("fix", "options", f"{COMMON} options complex"), marks=needs_quickfix),
        pytest.param(("fix", "equities", f"{COMMON} equities"), marks=needs_quickfix),
        ("boe", "options", COMMON),
        ("boe", "equities", COMMON),
    ],
    ids=lambda case: "-".join(case[:2]),
)
def test_the_example_passes(run_of, case):
    protocol, _, suites = case
    run = run_of(case)
    assert run.steps("failed", "not_attempted") == {}
    assert run.findings == set()
    assert run.steps("not_applicable").keys() == (FIX_ONLY if protocol == "boe" else set())
    assert [suite["name"] for suite in run.report["suites"]] == suites.split()
    assert run.exit_code == 0
    assert run.replay.returncode == 0, run.replay.stdout
