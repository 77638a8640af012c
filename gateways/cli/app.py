"""The table of commands, and how any of them fails."""

import io
import os
import sys
from typing import Annotated

import typer

from gateways.cli.book import book
from gateways.cli.certify import certify
from gateways.cli.check import check
from gateways.cli.console import console
from gateways.cli.decode import decode
from gateways.cli.dictionary import dictionary
from gateways.cli.explain import explain
from gateways.cli.health import health
from gateways.cli.import_log import import_log
from gateways.cli.init import init
from gateways.cli.log import log
from gateways.cli.order import order
from gateways.cli.output import printable
from gateways.cli.replay import replay
from gateways.cli.scenario import scenario
from gateways.cli.serve import serve
from gateways.cli.watch import watch
from gateways.errors import UserError
from gateways.release import release

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    serve,
    health,
    init,
    check,
    dictionary,
    order,
    book,
    watch,
    decode,
    replay,
    console,
    explain,
    log,
    import_log,
    certify,
    scenario,
):
    app.command()(_command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the release.")] = False,
) -> None:
    """A simulator of the Cboe EDGX exchanges. Not affiliated with Cboe.

    Begin with `edgx-sim serve`, which runs a demo market.
    """
    if version:
        print(f"edgx-sim {release()}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a user's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = app(prog_name="edgx-sim", standalone_mode=False)
        sys.stdout.flush()
    except UserError as error:
        code = _fail(str(error), error.exit_code)
    except typer.TyperException as error:
        code = _fail(f"{' '.join(error.format_message().split())} (see --help)", error.exit_code)
    except OSError as error:
        # Whatever is still buffered for standard output would fail again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 1 if isinstance(error, BrokenPipeError) else _fail(str(error), 1)
    sys.exit(code)


def _fail(text: str, code: int) -> int:
    print(f"edgx-sim: {printable(text)}", file=sys.stderr)
    return code
