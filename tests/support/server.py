"""The real server in a process of its own, as a user runs it."""

import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.support.fix_client import FixClient

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "gateways.cli"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT), "COLUMNS": "120"}
TIMEOUT_S = 30

CALL = "XYZ270115C00055000"
PUT = "XYZ270115P00055000"
SETTINGS = """
[clock]
mode = "manual"
start = 2027-01-04T10:00:00

[[sessions]]
comp_id = "ALGO"
cancel_on_disconnect = "none"
max_clock_skew_s = 0

[[sessions]]
comp_id = "PEER"
max_clock_skew_s = 0

[classes.XYZ]
dpm = "DPMA"
market_makers = ["DPMA", "MMBB", "MMCC"]
expirations = [2027-01-15]
strikes = [10, 55]
"""

_PORT_NAMES = (
    "control", "options_fix", "equities_fix", "options_boe", "equities_boe", "options_feed",
    "complex_feed", "equities_feed",
)  # fmt: skip
_LISTEN_TABLE = re.compile(r"^[ \t]*\[listen\].*?(?=^[ \t]*\[|\Z)", re.MULTILINE | re.DOTALL)


def run_cli(*arguments, cwd=None):
    """Runs a command to its end. None may show a traceback."""
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=TIMEOUT_S,
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


def with_ports(settings_toml, **ports):
    """The settings with their [listen] table replaced: these ports, and any free for the rest."""
    lines = (f"{name} = {port}\n" for name, port in (dict.fromkeys(_PORT_NAMES, 0) | ports).items())
    return _LISTEN_TABLE.sub("", settings_toml) + "\n[listen]\n" + "".join(lines)


class Server:
    def __init__(self, settings_toml, folder, data_dir=None):
        folder.mkdir()
        self.settings_toml = settings_toml
        self.config = folder / "settings.toml"
        self.data_dir = Path(data_dir or folder / "run")
        self.ready_file = folder / "ready.json"
        self.ports = {}
        self.process = None
        self._folder = folder
        self._clients = []
        self._reserved = ExitStack()

    @property
    def stdout(self):
        return (self._folder / "stdout").read_text()

    @property
    def stderr(self):
        return (self._folder / "stderr").read_text()

    def start(self, with_config=True):
        # Gap and spin ports are set under [feeds]: one that is 0 there is chosen anew.
        listen = {name: port for name, port in self.ports.items() if name in _PORT_NAMES}
        self.config.write_text(with_ports(self.settings_toml, **listen))
        self.ready_file.unlink(missing_ok=True)
        arguments = ["--data-dir", self.data_dir, *(["--config", self.config] * with_config)]
        with (self._folder / "stdout").open("w") as out, (self._folder / "stderr").open("w") as err:
            self.process = subprocess.Popen(
                [*COMMAND, "serve", *arguments, "--ready-file", self.ready_file],
                env=ENVIRONMENT,
                stdout=out,
                stderr=err,
            )
        deadline = time.monotonic() + TIMEOUT_S
        while not self.ready_file.exists():
            assert self.process.poll() is None, f"the server exited:\n{self.stderr}"
            assert time.monotonic() < deadline, f"the server never got ready:\n{self.stderr}"
            time.sleep(0.01)
        self.ports = json.loads(self.ready_file.read_text())["ports"]
        self._reserved.close()

    def stop(self, signal_number=signal.SIGTERM):
        """Returns the exit code."""
        self.process.send_signal(signal_number)
        code = self.process.wait(TIMEOUT_S)
        self._reserve_ports()
        return code

    def _reserve_ports(self):
        """Or another test might be given one before a restart. On Linux, a server can still listen
        on a port to which a socket is merely bound."""
        for port in self.ports.values() if sys.platform == "linux" else ():
            holder = self._reserved.enter_context(socket.socket())
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            with suppress(OSError):
                holder.bind(("127.0.0.1", port))

    def kill(self):
        self.stop(signal.SIGKILL)

    def restart(self, settings_toml=None):
        """On the same folder and ports, after a `kill -9` if it is still running."""
        self.kill()
        self.settings_toml = settings_toml or self.settings_toml
        self.start()

    def close(self):
        for client in self._clients:
            client.close()
        if self.process:
            self.kill()
        self._reserved.close()

    def fix(self, comp_id="ALGO", sub_id="0001", **options):
        """A connected client that has not logged on yet."""
        self._clients.append(FixClient(self.ports["options_fix"], comp_id, sub_id, **options))
        return self._clients[-1]

    def request(self, method, path, body=None):
        """The status and the decoded answer. A body of bytes is sent as it is."""
        data = body if isinstance(body, bytes | None) else json.dumps(body).encode()
        link = http.client.HTTPConnection("127.0.0.1", self.ports["control"], timeout=TIMEOUT_S)
        try:
            link.request(method, path, data, {"Content-Type": "application/json"})
            response = link.getresponse()
            return response.status, json.loads(response.read())
        finally:
            link.close()

    def get(self, path):
        return self._succeed("GET", path)

    def post(self, path, body=None, **fields):
        return self._succeed("POST", path, (body or {}) | fields)

    def delete(self, path):
        return self._succeed("DELETE", path)

    def order(self, side, qty, price=None, symbol=CALL, firm="FIRM", capacity="F", **more):
        terms = {"side": side, "qty": qty, "price": price, "symbol": symbol}
        return self.post("/api/orders", terms, firm=firm, capacity=capacity, **more)

    def quote(self, firm, bid, bid_size, ask, ask_size, symbol=CALL):
        sides = {"bid": bid, "bid_size": bid_size, "ask": ask, "ask_size": ask_size}
        return self.post("/api/quotes", sides, firm=firm, symbol=symbol)

    def book(self, symbol=CALL):
        """Bids and asks, each as (price, qty) pairs."""
        book = self.get(f"/api/books/{symbol}")
        return tuple([(row["price"], row["qty"]) for row in book[s]] for s in ("bids", "asks"))

    def _succeed(self, method, path, body=None):
        status, answer = self.request(method, path, body)
        assert status == 200, (status, answer, self.stderr)
        return answer
