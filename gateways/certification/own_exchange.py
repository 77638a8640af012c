"""An exchange started for one run, in a process of its own.

Judging must not slow the exchange's heartbeats, and a signal must reach the runner alone, which
stops the exchange once it has tidied up. The settings go by pipe, so no password is written down.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from msgspec import structs

from exchange.settings.schema import Settings
from gateways import server
from gateways.errors import UserError
from gateways.logs import configure_logs

_STOP_WAIT_S = 15
_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True)
class OwnExchange:
    host: str
    ports: dict[str, int]
    folder: Path

    @property
    def url(self) -> str:
        host = _LOOPBACK.get(self.host, self.host)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.ports['control']}"


def staged_only(settings: Settings) -> tuple[Settings, list[str]]:
    """Nothing may move unless a step moves it. Also returns a note on each change."""
    notes = []
    if settings.liquidity.enabled:
        notes.append("Simulated liquidity is off for this run: the steps stage the market.")
    if settings.clock.mode != "manual":
        notes.append("The clock is manual for this run: the steps move it.")
    return structs.replace(
        settings,
        liquidity=structs.replace(settings.liquidity, enabled=False),
        clock=structs.replace(settings.clock, mode="manual", speed=1.0),
    ), notes


@contextmanager
def own_exchange(settings: Settings, data_dir: Path | None, log: Path) -> Iterator[OwnExchange]:
    """Enter it before any thread starts: on Linux it forks, which saves importing everything."""
    context = (
        multiprocessing.get_context("fork")
        if sys.platform == "linux"
        else multiprocessing.get_context("spawn")
    )
    answers, announcer = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(settings, data_dir, log, announcer))
    process.start()
    announcer.close()
    try:
        try:
            answer = answers.recv()
        except EOFError:
            raise UserError(f"the exchange stopped while starting; see {log}") from None
        if isinstance(answer, UserError):
            raise answer
        yield answer
    finally:
        process.terminate()
        process.join(_STOP_WAIT_S)
        process.kill()
        answers.close()


def _serve(settings: Settings, data_dir: Path | None, log: Path, announcer: Connection) -> None:
    def announce(running: server.Running) -> None:
        announcer.send(OwnExchange(settings.listen.host, running.ports, running.folder))

    if sys.platform != "win32":
        os.setsid()  # out of reach of the terminal's Ctrl-C
    with log.open("w") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    configure_logs()
    try:
        server.serve(settings, data_dir, None, announce)
    except UserError as error:
        print(error, file=sys.stderr)
        announcer.send(error)


def _stop_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
