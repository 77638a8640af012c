"""`edgx-sim health`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from gateways.cli.book import DEFAULT_PORT
from gateways.cli.output import DEFAULT_HOST, Host, JsonFlag, Token, print_json
from gateways.errors import UserError


def health(
    host: Host = DEFAULT_HOST,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65_535, help="Default: the ready file's control port, or 8080."),
    ] = None,
    ready_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", envvar="EDGX_SIM_READY_FILE", help="The server's."),
    ] = None,
    token: Token = None,
    as_json: JsonFlag = False,
) -> None:
    """Exit 0 if the exchange is ready, and 1 if not."""
    from gateways.client.control import get_json

    port = port or (_control_port(ready_file) if ready_file else DEFAULT_PORT)
    answer = get_json(host, port, "/healthz", token)
    if as_json:
        print_json(answer)
    else:
        print(f"{host} port {port} is ready.")


def _control_port(ready_file: Path) -> int:
    try:
        return int(json.loads(ready_file.read_bytes())["ports"]["control"])
    except OSError as error:
        raise UserError(f"not ready: cannot read {ready_file}: {error.strerror}") from error
    except (ValueError, LookupError, TypeError) as error:
        raise UserError(f"{ready_file} is not a ready file; check --ready-file") from error
