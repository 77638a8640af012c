"""Runs schemathesis against the `/openapi.json` of a server that it starts: `SECONDS FOLDER`."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

from tests.fuzz.exchange import MARKET_SETTINGS, scratch, sessions
from tests.support.server import CALL, ENVIRONMENT, PUT, Server, run_cli

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
)
REQUEST_LIMIT_S = 20


def stage(server):
    """A market with trades in it, and a client to hear of them and to suffer the faults."""
    client = server.fix("AAAA")
    client.logon(heartbeat_s=0)
    client.rest("A", "buy", 10_000, "1.10")
    server.post("/api/away", symbol="XYZ", bid="50.00", bid_size=500, ask="50.10", ask_size=500)
    server.order("buy", 10_000, "50.02", "XYZ", capacity="A")
    for symbol in (CALL, PUT):
        server.quote("BBBB", "1.00", 500, "1.20", 500, symbol)
    for _ in range(5):
        server.order("sell", 10, "1.10")
        server.order("sell", 100, "50.02", "XYZ", capacity="A")


def fuzz(seconds, folder):
    settings = MARKET_SETTINGS + sessions("fix", "options") + sessions("boe", "equities")
    with scratch() as path, closing(Server(settings, path / "server")) as server:
        server.start()
        stage(server)
        options = {
            "checks": ",".join(CHECKS),
            "max-time": seconds,
            "max-examples": 30,
            "request-timeout": REQUEST_LIMIT_S,
            "max-redirects": 0,
            "exclude-path-regex": "^/api/(reset|restart)$",
            "suppress-health-check": "all",
            "generation-database": "none",
            "warnings": "off",
        }
        address = f"http://127.0.0.1:{server.ports['control']}/openapi.json"
        command = [sys.executable, "-m", "schemathesis.cli", "run", address, "--no-shrink"]
        command += [f"--{name}={value}" for name, value in options.items()]
        steering = {"SCHEMATHESIS_HOOKS": "tests.fuzz.api_steering", "NO_PROXY": "127.0.0.1"}
        code = subprocess.run(command, cwd=folder, env=ENVIRONMENT | steering).returncode
        try:
            server.post("/api/restart")  # it is alive, and recovers from all that it was sent
            assert server.stop() == 0
            assert "Traceback" not in server.stderr
            replay = run_cli("replay", server.data_dir, "--verify")
            assert replay.returncode == 0, replay
            print(replay.stdout)
        finally:
            (folder / "server.log").write_text(server.stderr)
    return code


if __name__ == "__main__":
    sys.exit(fuzz(sys.argv[1], Path(sys.argv[2])))
