"""`edgx-sim serve`."""

import gc
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from gateways.errors import InputError, UserError

# Orders and events form no cycles, so frequent collections would only add pauses.
_GC_THRESHOLDS = (100_000, 50, 100)


def serve(
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Settings. Default: the resumed run's, or the demo."),
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            envvar="EDGX_SIM_DATA_DIR",
            help="The run folder; the same one again resumes it. Default: new, in ./edgx-runs.",
        ),
    ] = None,
    ready_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            envvar="EDGX_SIM_READY_FILE",
            help="Written, with the ports, once they all accept.",
        ),
    ] = None,
) -> None:
    """Run the exchange until Ctrl-C or SIGTERM.

    A variable such as EDGX_SIM_CLOCK_MODE overrides that key of the settings.
    """
    # As PID 1 of a container, a process with no handler is never told of the signal.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    gc.set_threshold(*_GC_THRESHOLDS)  # before the imports, which it also speeds up
    # Importing aiohttp parses every CA certificate, for a TLS client that a server never uses.
    os.environ["SSL_CERT_FILE"] = os.devnull

    import structlog

    from gateways.logs import configure_logs, is_all_json

    try:
        configure_logs()
        _serve(config, data_dir, ready_file)
    except UserError as error:
        if not is_all_json():
            raise
        structlog.get_logger().error(str(error))
        raise typer.Exit(error.exit_code) from error


def _serve(config: Path | None, data_dir: Path | None, ready_file: Path | None) -> None:
    from gateways.inputs.environment import with_environment
    from gateways.inputs.settings_file import configured_file, load_settings
    from gateways.process.ready_file import clear_ready_file

    config = config or configured_file()
    if ready_file:
        if config and ready_file.resolve() == config.resolve():
            raise InputError("--ready-file would overwrite the settings file; give another path")
        clear_ready_file(ready_file)
    settings = load_settings(config) if config else None

    from gateways import server
    from gateways.cli.banner import print_banner

    server.serve(settings, data_dir, ready_file, print_banner, adjust=with_environment)
