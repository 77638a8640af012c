"""`edgx-sim serve`."""

import gc
from pathlib import Path
from typing import Annotated

import typer

from gateways.errors import InputError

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
            help="The run folder; the same one again resumes it. Default: new, in ./edgx-runs.",
        ),
    ] = None,
    ready_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Written, with the ports, once they all accept."),
    ] = None,
) -> None:
    """Run the exchange until Ctrl-C or SIGTERM."""
    gc.set_threshold(*_GC_THRESHOLDS)  # before the imports, which it also speeds up

    from gateways.ports import clear_ready_file
    from gateways.settings_file import load_settings

    if ready_file:
        if config and ready_file.resolve() == config.resolve():
            raise InputError("--ready-file would overwrite the settings file; give another path")
        clear_ready_file(ready_file)
    settings = load_settings(config) if config else None

    from gateways import server
    from gateways.cli.banner import print_banner
    from gateways.logs import configure_logs

    configure_logs()
    server.serve(settings, data_dir, ready_file, print_banner)
