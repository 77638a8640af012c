"""Whole certifications, with the command in a process of its own."""

import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from tests.support.server import COMMAND, ENVIRONMENT, ROOT, TIMEOUT_S, with_ports

EXAMPLES = ROOT / "docs/examples"
RUN_TIMEOUT_S = 120
AT_ONCE = 6  # they mostly wait

MARKET = """
[clock]
mode = "manual"
start = 2027-01-04T10:00:00

[classes.XYZ]
dpm = "DPMA"
market_makers = ["DPMA", "MMBB"]
expirations = [2027-01-15]
strikes = [50, 55]

[equities.XYZ]

[[sessions]]
"""
SESSIONS = {
    "fix": 'comp_id = "ALGO"\nmax_clock_skew_s = 0',
    "boe": 'protocol = "boe"\nusername = "ALGO"\npassword = "secret"',
}


class Run:
    def __init__(self, folder, suites, protocol="fix", market="options", more_settings=""):
        self.folder, self._suites, self._port_name = folder, suites, f"{market}_{protocol}"
        settings = f'{MARKET}{SESSIONS[protocol]}\nmarket = "{market}"\n{more_settings}\n'
        (folder / "settings.toml").write_text(with_ports(settings))

    @contextmanager
    def serving(self):
        """The body starts the client. The run has ended, and `report` is read, when it is left."""
        flags = "--config settings.toml --ready-file ready.json --session ALGO --report-dir report"
        flags += f" --timeout {RUN_TIMEOUT_S} --step-timeout 15"
        flags += "".join(f" --suite {suite}" for suite in self._suites.split())
        output, ready = self.folder / "output", self.folder / "ready.json"
        command = [*COMMAND, "certify", *flags.split()]
        where = {"cwd": self.folder, "env": ENVIRONMENT, "stderr": subprocess.STDOUT}
        with output.open("w") as file, subprocess.Popen(command, stdout=file, **where) as process:
            try:
                deadline = time.monotonic() + TIMEOUT_S
                while not ready.exists():
                    assert process.poll() is None and time.monotonic() < deadline, (
                        output.read_text()
                    )
                    time.sleep(0.02)
                ports = json.loads(ready.read_text())["ports"]
                self.port, self.url = ports[self._port_name], f"http://127.0.0.1:{ports['control']}"
                yield
                self.exit_code = process.wait(RUN_TIMEOUT_S)
            finally:
                process.kill()
        assert "Traceback" not in output.read_text(), output.read_text()
        self.report = json.loads((self.folder / "report/report.json").read_text())

    def steps(self, *verdicts):
        """Why each step that has one of these verdicts has it."""
        return {
            f"{suite['name']}/{step['id']}": step["why"]
            for suite in self.report["suites"]
            for step in suite["steps"]
            if step["verdict"] in verdicts
        }

    @property
    def findings(self):
        return {finding["code"] for finding in self.report["findings"]}


@contextmanager
def side_by_side(request, folders, perform):
    """Starts `perform(case, folder)` for the `case` of each selected test of the module."""
    tests = [test for test in request.session.items if test.module is request.module]
    cases = [test.callspec.params["case"] for test in tests]
    if hasattr(request.config, "workerinput"):  # under xdist the other tests may go elsewhere
        yield lambda case: perform(case, folders.mktemp("run"))
        return
    with ThreadPoolExecutor(AT_ONCE) as pool:
        runs = {case: pool.submit(perform, case, folders.mktemp("run")) for case in cases}
        yield lambda case: runs[case].result()
