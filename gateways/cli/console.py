"""`edgx-sim console`."""

import signal
import socket
from pathlib import Path
from typing import Annotated

import typer

from gateways.cli.log import RunDir, opened
from gateways.cli.output import printable
from gateways.errors import UserError

DEFAULT_PORT = 8090

_HOST = "127.0.0.1"


def console(
    directory: RunDir,
    port: Annotated[
        int, typer.Option(min=0, max=65_535, help="On loopback; 0 is any free port.")
    ] = DEFAULT_PORT,
    ready_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Written, with the port, once it accepts.")
    ] = None,
) -> None:
    """Browse a recorded run in the web console, with a slider through time."""
    import asyncio

    from exchange.settings.schema import ListenSettings
    from gateways.console.recorded import RecordedRun
    from gateways.console.site import Console
    from gateways.control.app import application
    from gateways.control.connections import Site
    from gateways.logs import configure_logs
    from gateways.process.ready_file import clear_ready_file, write_ready_file

    configure_logs()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if ready_file:
        clear_ready_file(ready_file)
    with opened(directory) as journal, _listen(port) as listener:
        app = application(ListenSettings(host=_HOST), Console(RecordedRun(journal)))
        port = listener.getsockname()[1]
        try:
            if ready_file:
                write_ready_file(ready_file, {"control": port}, journal.path.parent)
            where = f"http://{_HOST}:{port}/"
            print(printable(f"{directory} is at {where} until Ctrl-C."), flush=True)
            asyncio.run(Site(app).serve_until_signalled(listener))
        except KeyboardInterrupt:  # before the loop took over the signals
            pass
        finally:
            if ready_file:
                clear_ready_file(ready_file)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        raise UserError(f"cannot listen on port {port}: {error.strerror}; change --port") from error
