"""The fixture as a user meets it: from the wheel, in a project outside the checkout."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.faults.rig import eventually
from tests.support.server import ROOT, run_cli

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture
def start_pytest(site, tmp_path):
    def start(source, *options):
        (tmp_path / "test_it.py").write_text(source)
        dropped = ("PYTEST_", "PYTHONDONTWRITEBYTECODE")  # so that the wheel is compiled once
        environment = {k: v for k, v in os.environ.items() if not k.startswith(dropped)}
        environment |= {"PYTHONPATH": str(site), "EDGX_SIM_CLOCK_MODE": "real"}
        command = [sys.executable, "-m", "pytest", f"--basetemp={tmp_path / 'temp'}", *options]
        # Other plugins of this environment would only slow the start.
        command += ["-pno:hypothesispytest", "-pno:schemathesis"]
        return subprocess.Popen(
            command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
        )

    return start


def output_of(process):
    return process.communicate(timeout=120)[0]


def test_the_helpers_work_in_parallel_workers_and_leave_nothing_behind(start_pytest, tmp_path):
    shutil.copy(ROOT / "tests/support/fix_client.py", tmp_path)
    ini = "[pytest]\nedgx_settings = edgx.toml\nasyncio_default_fixture_loop_scope = function\n"
    (tmp_path / "pytest.ini").write_text(ini)
    (tmp_path / "edgx.toml").write_text("[equities.XYZ]\n[equities.INI]\n")
    (tmp_path / "early.toml").write_text("[clock]\nstart = 2027-01-04T09:00:00\n")
    cases = (HERE / "helper_cases.py").read_text()
    output = output_of(start_pytest(cases, "-n2", "--strict-markers", "-Werror"))
    assert " 10 passed in " in output, output
    assert not list((tmp_path / "temp").rglob("journal"))


def test_failures_are_reported_with_a_run_to_replay(start_pytest, tmp_path):
    output = output_of(start_pytest((HERE / "failure_cases.py").read_text(), "--show-capture=no"))
    assert "2 failed, 3 passed, 2 errors" in output, output
    assert "edgx: settings: classes.XYZ.strike: unknown key; did you mean strikes?" in output
    assert "the edgx-sim server was killed by signal 9" in output
    kept = {Path(each) for each in re.findall(r"run is kept in (.+)", output)}
    assert len(kept) == 2 and kept == set((tmp_path / "temp").glob("edgx[0-9]/resets/*"))
    command = re.findall(r"edgx-sim (explain .+) CLORDID", output.partition("FAILURES")[2])[0]
    assert "buy 1 XYZ270115C00055000" in run_cli(*shlex.split(command), "api-1").stdout


def test_the_server_ends_when_pytest_is_killed(start_pytest):
    source = """if True:
        import time
        def test_it(edgx):
            print("port", edgx.ports["control"], flush=True)
            time.sleep(60)
    """
    with start_pytest(source, "-s") as process:
        port = next(
            found[1] for line in process.stdout if (found := re.search(r"port (\d+)", line))
        )
        process.kill()

    def is_closed():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", int(port))) != 0

    eventually(is_closed)


def test_a_run_that_does_not_use_the_fixture_imports_only_the_entry_point(start_pytest):
    source = """if True:
        import sys
        def test_it():
            ours = ("edgx_sim", "exchange", "gateways", "msgspec", "aiohttp")
            loaded = {name for name in sys.modules if name.startswith(ours)}
            assert loaded == {"edgx_sim", "edgx_sim._plugin"}
    """
    output = output_of(start_pytest(source))
    assert " 1 passed in " in output, output
