"""The acceptors that are measured. Each runs in a new process, on an empty folder."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from http.client import HTTPConnection
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from exchange.settings.schema import ListenSettings
from scripts.benchmark.client import COMP_ID, Client
from scripts.benchmark.subscriber import Subscriber
from scripts.benchmark.workload import SERIES_PER_STRIKE, BenchmarkError, classes

CHECKOUT = Path(__file__).resolve().parents[2]

_MEASURED = Path()  # the working folder: the checkout, or its compiled copy
_START_TIMEOUT_S = 60
_POLL_S = 0.01
_PORT_NAMES = ("control", "_fix", "_boe", "_feed")
_SETTINGS = Path(__file__).with_name("settings.toml")


@dataclass
class Server:
    """What it says of processor time and memory comes from Linux's /proc."""

    pid: int
    ports: dict[str, int]
    start_s: float  # from starting the process until it was ready
    feed: Subscriber | None = None
    links: ExitStack = field(default_factory=ExitStack)

    def log_on(self, comp_id: str = COMP_ID) -> Client:
        return self.links.enter_context(closing(Client(self.ports["options_fix"], comp_id)))

    def processor_s(self, with_snapshots: bool = False) -> float:
        """A snapshot's time counts once it has been written."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        own, children = fields[11:13], fields[13:15]
        return sum(map(int, own + children * with_snapshots)) / os.sysconf("SC_CLK_TCK")

    def resident_bytes(self) -> int:
        pages = Path(f"/proc/{self.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE")

    def finish_snapshot(self) -> None:
        """Or its writer would take a core from whatever is measured next."""
        children = Path(f"/proc/{self.pid}/task/{self.pid}/children")
        while children.exists() and children.read_text():
            time.sleep(_POLL_S)

    def expect(self, metric: str, value: int) -> None:
        """Checks one of the options market's figures in /metrics."""
        with closing(HTTPConnection("127.0.0.1", self.ports["control"])) as control:
            control.request("GET", "/metrics")
            text = control.getresponse().read().decode()
        found = re.search(rf'edgx_{metric}{{market="options"}} (.+)', text)
        if found is None or float(found[1]) != value:
            raise BenchmarkError(f"expected {value} for {metric}, not {found and found[1]}")


def settings(series: int = SERIES_PER_STRIKE, comp_ids: Iterable[str] = (COMP_ID,)) -> str:
    base, _, session = _SETTINGS.read_text().partition("[[sessions]]")
    sessions = (f"[[sessions]]{session.replace(COMP_ID, each)}" for each in comp_ids)
    return base + "".join(sessions) + classes(series)


@contextmanager
def simulator(toml: str, tree: Path = _MEASURED) -> Iterator[Server]:
    """`edgx-sim serve`, as a user starts it, with a subscriber on its feed."""
    with (
        TemporaryDirectory(prefix="edgx-bench-") as name,
        simulator_in(Path(name), toml, tree) as server,
    ):
        yield server


@contextmanager
def simulator_in(folder: Path, toml: str, tree: Path = _MEASURED) -> Iterator[Server]:
    """The same, leaving its run in `folder / "run"`."""
    ports = [name for name in ListenSettings.__struct_fields__ if name.endswith(_PORT_NAMES)]
    listen = "\n[listen]\n" + "".join(f"{name} = 0\n" for name in ports)
    (folder / "settings.toml").write_text(toml + listen)
    options = [f"--config={folder / 'settings.toml'}", f"--data-dir={folder / 'run'}"]
    with _running(folder, tree, "gateways.cli", "serve", *options) as server:
        server.feed = server.links.enter_context(closing(Subscriber(server.ports["options_feed"])))
        yield server


@contextmanager
def quickfix(fills: bool) -> Iterator[Server]:
    with TemporaryDirectory(prefix="edgx-bench-") as name:
        options = [f"--data-dir={name}", *["--fills"] * fills]
        with _running(Path(name), CHECKOUT, "scripts.benchmark.baseline", *options) as server:
            yield server


def measure_compiled() -> bool:
    """From now on, if the checkout can be compiled."""
    copy = CHECKOUT / "build/compiled"
    command = [sys.executable, "-m", "scripts.compiler", str(copy)]
    if subprocess.call(command, cwd=CHECKOUT, stdout=sys.stderr):
        return False
    os.chdir(copy)
    return True


def has_quickfix() -> bool:
    return find_spec("quickfix") is not None


@contextmanager
def _running(folder: Path, tree: Path, module: str, *arguments: str) -> Iterator[Server]:
    ready, log = folder / "ready.json", folder / "output.log"
    command = [sys.executable, "-m", module, *arguments, f"--ready-file={ready}"]
    began = time.perf_counter()
    with (
        ExitStack() as links,  # closed last: a server that saw them go would have work to do
        log.open("wb") as output,
        subprocess.Popen(command, cwd=tree, stdout=output, stderr=output) as child,
    ):
        try:
            while not ready.exists():
                if child.poll() is not None or time.perf_counter() > began + _START_TIMEOUT_S:
                    raise BenchmarkError(f"{module} did not start: {log.read_text()[-500:]}")
                time.sleep(_POLL_S)
            start_s, ports = time.perf_counter() - began, json.loads(ready.read_text())["ports"]
            server = Server(child.pid, ports, start_s, links=links)
            yield server
            server.finish_snapshot()
        finally:
            child.kill()
