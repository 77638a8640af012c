"""`edgx-sim certify`: how it starts, judges and ends. test_clients.py runs the built-in suites."""

import json
import signal
import socket
import subprocess
import time

import pytest

from tests.support.fix_client import FixClient
from tests.support.server import (
    COMMAND,
    ENVIRONMENT,
    SETTINGS,
    TIMEOUT_S,
    Server,
    run_cli,
    with_ports,
)

LOGON = '[[steps]]\nid = "logon"\nsay = "Log on."\ndo = [{ expect = "logged_on" }]\n'
TRADE = """
[[steps]]
id = "trade"
say = "Sell."
example = { send = "new_order", qty = 4 }
do = [
  { expect = "new_order", where = { side = "sell" }, has = { 77 = "O" } },
  { answer = "accepted", as = "order" },
  { get = "/api/orders/{order.order_id}", where = { status = "open" } },
  { fault = "fill", with = { order_id = "{order.order_id}", qty = "{order.qty // 2}" } },
  { expect = "fill", has = { last_price = "{order.price}", leaves = 2 } },
  { expect_no = "cancel", for_s = 0.2 },
]

[[steps]]
id = "after"
do = [{ get = "/api/orders/{order.order_id}", has = { filled = 2 } }]

[[steps]]
id = "boe"
only = { protocol = "boe" }
do = [{ expect = "quote" }]
"""


class Run(Server):
    """`certify` in a process of its own, and the control API of its exchange."""

    def begin(self, suite, *flags):
        (self._folder / "mine.toml").write_text(suite)
        self.config.write_text(with_ports(self.settings_toml))
        own = ["--config", self.config, "--ready-file", self.ready_file] * ("--url" not in flags)
        self.process = subprocess.Popen(
            [*COMMAND, "certify", "--session", "ALGO", "--suite", "mine.toml", *own, *flags],
            cwd=self._folder,
            env=ENVIRONMENT,
            stdout=subprocess.PIPE,
            text=True,
        )
        if own:
            self.until(self.ready_file.exists)
            self.ports = json.loads(self.ready_file.read_text())["ports"]

    def until(self, is_so):
        deadline = time.monotonic() + TIMEOUT_S
        while not is_so():
            assert self.process.poll() is None and time.monotonic() < deadline
            time.sleep(0.01)

    def told(self, words):
        self.until(lambda: self.get("/api/certification")["instruction"].startswith(words))
        return self.get("/api/certification")

    def client(self):
        client = self.fix()
        client.logon()
        self.told("Sell")
        return client

    def end(self):
        """The exit code, and each step's verdict."""
        self.output = self.process.communicate(timeout=TIMEOUT_S)[0]
        reports = self._folder / "edgx-report"
        assert (reports / "report.html").exists() and (reports / "junit.xml").exists()
        self.report = json.loads((reports / "report.json").read_text())
        self.steps = {step["id"]: step for step in self.report["suites"][0]["steps"]}
        return self.process.returncode, [step["verdict"] for step in self.steps.values()]


@pytest.fixture
def run(tmp_path):
    run = Run(
        SETTINGS.replace('"manual"', '"real"') + "[liquidity]\nenabled = true", tmp_path / "r"
    )
    yield run
    run.close()


def test_a_client_passes_among_unrelated_and_unsuitable_orders_and_the_run_replays(run):
    run.begin(LOGON + TRADE)
    client = run.client()
    state = run.told("Sell")
    assert state["example"] == {"send": "new_order", "qty": "4"}
    assert [step["status"] for step in state["steps"]] == [
        "passed",
        "running",
        "waiting",
        "waiting",
    ]
    client.order("OTHER", "buy", 1, "0.50")
    client.order("GONE", "sell", 4, "1.20", {59: 3})
    client.order("MINE", "sell", 4, "1.20")
    assert run.end() == (0, ["passed", "passed", "passed", "not_applicable"])
    assert "Simulated liquidity is off" in run.output and "The clock is manual" in run.output
    assert not run.ready_file.exists()
    assert run_cli("replay", run.report["run_folder"], "--verify").returncode == 0


@pytest.mark.parametrize(
    "fields, why",
    [({77: "C"}, "tag 77 is C, but should be O"), ({44: "1.205"}, "the exchange sent: rejected")],
)
def test_a_wrong_order_fails_its_step_with_its_message_and_leaves_the_next_unattempted(
    run, fields, why
):
    run.begin(LOGON + TRADE)
    run.client().order("MINE", "sell", 4, "1.20", fields)
    assert run.end() == (1, ["passed", "failed", "not_attempted", "not_applicable"])
    assert why in run.steps["trade"]["why"]
    assert run.steps["trade"]["messages"][0]["fields"]["cl_ord_id"] == "MINE"


def test_a_message_that_must_not_come(run):
    run.begin(LOGON + TRADE.replace("0.2", "20"))
    client = run.client()
    client.rest("MINE", "sell", 4)
    client.expect("8", {150: 1})
    client.send("F", {11: "X", 41: "MINE", 60: "20270104-15:00:00"})
    assert run.end()[1][1] == "failed"
    assert "the client sent: cancel" in run.steps["trade"]["why"]


def test_misconduct_fails_a_run_whose_steps_all_passed(run):
    run.begin(LOGON + TRADE)
    client = run.client()
    client.rest("TWICE")
    client.order("TWICE", "buy", 1, "1.00")
    client.order("MINE", "sell", 4, "1.30")
    assert run.end() == (1, ["passed", "passed", "passed", "not_applicable"])
    assert [finding["step"] for finding in run.report["findings"]] == ["trade"]


def test_a_step_that_the_client_never_begins_is_not_a_pass(run):
    run.begin(LOGON + TRADE, "--step-timeout", "0.3")
    run.fix().logon()
    assert run.end() == (1, ["passed", "not_attempted", "not_attempted", "not_applicable"])


def test_with_no_client_it_times_out_and_still_reports(run):
    run.begin(LOGON, "--timeout", "1")
    assert run.end() == (1, ["not_attempted"])
    assert run.steps["logon"]["why"] == "The run timed out after 1 s."


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_with_a_report_and_the_client_logged_out(run, number):
    run.begin(LOGON + TRADE)
    client = run.client()
    run.process.send_signal(number)
    client.expect("5")
    client.close()
    assert run.end() == (1, ["passed", "not_attempted", "not_attempted", "not_applicable"])
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", run.ports["control"]))


def test_on_a_running_server_what_came_before_is_not_judged(run, serve):
    server = serve()
    client = FixClient(server.ports["options_fix"])
    client.logon()
    client.rest("TWICE", "sell", 9, "2.00")
    client.order("TWICE", "sell", 9, "2.00")
    client.drain()
    assert server.get("/api/certification")["status"] == "idle"
    run.ports = server.ports
    run.begin(LOGON + TRADE, "--url", f"http://127.0.0.1:{server.ports['control']}")
    run.told("Sell")
    client.order("MINE", "sell", 4, "1.20")
    assert run.end() == (0, ["passed", "passed", "passed", "not_applicable"])
    assert server.get("/api/certification")["status"] == "passed"
    too_long = {"status": "running", "instruction": "x" * 2_001}
    assert server.request("PUT", "/api/certification", too_long)[0] == 400
    client.close()


@pytest.mark.parametrize(
    "flags, message",
    [
        (["--session", "ALGA", "--suite", "session"], "did you mean ALGO?"),
        (["--session", "ALGO", "--suite", "equities"], "the suite equities is for equities"),
        (["--session", "ALGO", "--suite", "session", "--timeout", "0"], "more than 0 seconds"),
    ],
)
def test_bad_arguments_start_nothing(tmp_path, flags, message):
    (tmp_path / "s.toml").write_text(with_ports(SETTINGS))
    result = run_cli("certify", "--config", "s.toml", *flags, cwd=tmp_path)
    assert result.returncode == 2 and message in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]
