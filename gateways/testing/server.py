"""A server in a process of its own, and requests to its control port."""

import json
import os
import subprocess
import sys
import time
from contextlib import closing, suppress
from datetime import date
from datetime import time as time_of_day
from decimal import Decimal
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

HOST = "127.0.0.1"
TIMEOUT_S = 60

_STOP_S = 10
_DYING_S = 0.5
_POLL_S = 0.005
_LOG_LINES = 15


class ControlError(Exception):
    """The exchange refused a request, or could not be reached: then `status` is None."""

    def __init__(self, text: str, status: int | None = None) -> None:
        super().__init__(text)
        self.status = status


class Server:
    def __init__(self, folder: Path, settings_toml: str) -> None:
        """Returns once every port accepts."""
        self.folder = folder
        self.log_path = folder / "server.log"
        config, ready = folder / "settings.toml", folder / "ready.json"
        config.write_text(settings_toml, "utf-8")
        # -P, or a project's own package called `exchange` would hide ours.
        command = [sys.executable, "-P", "-m", "gateways.testing.tethered", "serve"]
        command += [f"--config={config}", f"--data-dir={folder}", f"--ready-file={ready}"]
        with self.log_path.open("wb") as log:
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=_environment(),
                start_new_session=True,  # Ctrl-C in a debugger is not meant for it
            )  # fmt: skip
        deadline = time.monotonic() + TIMEOUT_S
        while not ready.exists():
            if not self.is_alive or time.monotonic() > deadline:
                self.kill()
                why = self._log_tail().replace(f"edgx-sim: {config}", "settings")
                raise ControlError(why or f"the server was not ready within {TIMEOUT_S} s")
            time.sleep(_POLL_S)
        self.ports: dict[str, int] = json.loads(ready.read_text("utf-8"))["ports"]

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def obituary(self) -> str:
        status = self._process.returncode
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return f"the edgx-sim server {how}. {self.log_path} ends:\n{self._log_tail()}"

    def request(self, method: str, path: str, body: object = None) -> Any:
        """Each has a connection of its own, so any thread may call this."""
        __tracebackhide__ = True
        data = None if body is None else json.dumps(body, default=as_text).encode()
        try:
            with closing(HTTPConnection(HOST, self.ports["control"], timeout=TIMEOUT_S)) as link:
                link.request(method, path, data, {"Content-Type": "application/json"})
                response = link.getresponse()
                answer = response.read()
        except (OSError, HTTPException) as error:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_DYING_S)
            silent = f"the edgx-sim server did not answer {method} {path}: {error}"
            raise ControlError(silent if self.is_alive else self.obituary()) from None
        if response.getheader("Content-Type") != "application/json":
            return answer.decode()
        if response.status != HTTPStatus.OK:
            raise ControlError(json.loads(answer)["error"], response.status)
        return json.loads(answer)

    def stop(self) -> None:
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_STOP_S)
        self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        if self._process.stdin is not None:
            self._process.stdin.close()

    def _log_tail(self) -> str:
        return "\n".join(self.log_path.read_text("utf-8", "replace").splitlines()[-_LOG_LINES:])


def as_text(value: object) -> str:
    """The exchange reads prices and times from text, exactly."""
    if isinstance(value, date | time_of_day):
        return value.isoformat()
    if isinstance(value, Decimal):
        return str(value)
    raise TypeError(f"edgx-sim cannot take {value!r}, which is a {type(value).__name__}")


def _environment() -> dict[str, str]:
    """Variables meant for some other server must not change a test's settings."""
    kept = {name: text for name, text in os.environ.items() if not name.startswith("EDGX_SIM_")}
    paths = (str(Path(__file__).parents[2]), kept.get("PYTHONPATH"))
    return kept | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
