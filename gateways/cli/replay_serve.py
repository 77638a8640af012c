"""`edgx-sim replay --serve` and `--play`."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from exchange.journal.replay.recording import Recording, Stop
from exchange.settings.schema import Settings
from gateways import server
from gateways.cli.banner import print_banner
from gateways.cli.output import printable
from gateways.errors import InputError
from gateways.inputs.environment import with_listen_environment
from gateways.inputs.settings_file import load_settings
from gateways.logs import configure_logs
from gateways.process.playback import Branch, Playback
from gateways.process.ready_file import clear_ready_file
from gateways.run.run_folder import DEFAULT_PARENT


class Outputs(NamedTuple):
    """The flags that `serve` has."""

    config: Path | None
    data_dir: Path | None
    ready_file: Path | None


def serve_branch(recording: Recording, stop: Stop, outputs: Outputs) -> None:
    given = _prepare(recording, outputs)
    branch = Branch(recording, stop)

    def announce(running: server.Running) -> None:
        print_banner(running)
        _say(f"This run carries on from {_source(recording)}. Every session starts again at 1.")

    _, data_dir, ready_file = outputs
    server.serve(given, data_dir, ready_file, announce, branch, with_listen_environment)


def serve_playback(
    recording: Recording, start: Stop, speed: float, left_out: str | None, outputs: Outputs
) -> None:
    given = _prepare(recording, outputs)
    playback = Playback(recording, speed, left_out, start)

    def announce(running: server.Running) -> None:
        playback.begin()
        print_banner(running)
        pace = f"at {speed:g} times real time" if speed else "as the control API moves the clock"
        wait = f", once a client logs on as {left_out}" if left_out else ""
        _say(f"{_source(recording)} plays {pace}{wait}.")

    settings = playback.adapted(given) if given else None
    _, data_dir, ready_file = outputs
    server.serve(settings, data_dir, ready_file, announce, playback, with_listen_environment)


def _prepare(recording: Recording, outputs: Outputs) -> Settings | None:
    source = _source(recording)
    written = {"--data-dir": outputs.data_dir or DEFAULT_PARENT, "--ready-file": outputs.ready_file}
    for flag, path in written.items():
        if path is not None and path.resolve().is_relative_to(source.resolve()):
            raise InputError(f"a replay never writes into {source}; give a {flag} outside it")
    config, _, ready_file = outputs
    if ready_file:
        if config and ready_file.resolve() == config.resolve():
            raise InputError("--ready-file would overwrite the settings file; give another path")
        clear_ready_file(ready_file)
    configure_logs()
    return load_settings(config) if config else None


def _source(recording: Recording) -> Path:
    return recording.journal.path.parent


def _say(text: str) -> None:
    with suppress(OSError):
        print(f"\n{printable(text)}", flush=True)
