"""The acceptors that are measured. Each runs in a new process, on an empty folder."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from exchange.settings.schema import ListenSettings
from scripts.benchmark.workload import BenchmarkError

_START_TIMEOUT_S = 60
_SETTINGS = Path(__file__).with_name("settings.toml")


@contextmanager
def simulator() -> Iterator[int]:
    """`edgx-sim serve`, as a user starts it. Yields its FIX port."""
    with TemporaryDirectory(prefix="edgx-bench-") as name, simulator_in(Path(name)) as port:
        yield port


@contextmanager
def simulator_in(folder: Path) -> Iterator[int]:
    """The same, leaving its run in `folder / "run"`."""
    ports = [name for name in ListenSettings.__struct_fields__ if name != "host"]
    listen = "\n[listen]\n" + "".join(f"{name} = 0\n" for name in ports)
    (folder / "settings.toml").write_text(_SETTINGS.read_text() + listen)
    options = [f"--config={folder / 'settings.toml'}", f"--data-dir={folder / 'run'}"]
    with _running(folder, "gateways.cli", "serve", *options) as port:
        yield port


@contextmanager
def quickfix() -> Iterator[int]:
    with (
        TemporaryDirectory(prefix="edgx-bench-") as name,
        _running(Path(name), "scripts.benchmark.baseline", f"--data-dir={name}") as port,
    ):
        yield port


def has_quickfix() -> bool:
    return find_spec("quickfix") is not None


@contextmanager
def _running(folder: Path, module: str, *arguments: str) -> Iterator[int]:
    ready, log = folder / "ready.json", folder / "output.log"
    command = [sys.executable, "-m", module, *arguments, f"--ready-file={ready}"]
    with log.open("wb") as output, subprocess.Popen(command, stdout=output, stderr=output) as child:
        try:
            deadline = time.monotonic() + _START_TIMEOUT_S
            while not ready.exists():
                if child.poll() is not None or time.monotonic() > deadline:
                    raise BenchmarkError(f"{module} did not start: {log.read_text()[-500:]}")
                time.sleep(0.02)
            yield json.loads(ready.read_text())["ports"]["options_fix"]
        finally:
            child.kill()
