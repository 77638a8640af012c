"""`edgx-sim certify`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from gateways.cli.output import Token
from gateways.errors import InputError

DEFAULT_TIMEOUT_S = 3_600
DEFAULT_STEP_TIMEOUT_S = 120


def certify(
    session: Annotated[
        str, typer.Option(metavar="ID", help="The client's comp_id or username.")
    ] = "",
    suite: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|FILE|all", help="A suite to run. Give it once for each."),
    ] = None,
    report_dir: Annotated[
        Path, typer.Option(metavar="DIR", help="For report.html, junit.xml and report.json.")
    ] = Path("edgx-report"),
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Settings. Default: the demo's, with this session."),
    ] = None,
    ready_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Written, with the ports, once they all accept."),
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new run folder. Default: one in ./edgx-runs."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="For the whole run.")
    ] = DEFAULT_TIMEOUT_S,
    step_timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="For each message that the client is to begin.")
    ] = DEFAULT_STEP_TIMEOUT_S,
    url: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Use the running exchange with this control port."),
    ] = "",
    token: Token = None,
    protocol: Annotated[
        Literal["fix", "boe"] | None, typer.Option(help="The session's, if its name does not tell.")
    ] = None,
    market: Annotated[
        Literal["options", "equities"] | None,
        typer.Option(help="The session's, if its name does not tell."),
    ] = None,
    sub_id: Annotated[
        str, typer.Option(metavar="ID", help="The session's SenderSubID or SessionSubID.")
    ] = "",
    list_suites: Annotated[bool, typer.Option("--list", help="List the built-in suites.")] = False,
    show: Annotated[
        str, typer.Option("--print", metavar="NAME", help="Print a built-in suite, to copy.")
    ] = "",
) -> None:
    """Lead a client through staged scenarios, judge it from the wire, and write a report."""
    from gateways.certification.suites.files import find_files, load_suite
    from gateways.cli.scenario import print_built_in

    if list_suites or show:
        print_built_in("suites", show)
        return
    if not session or not suite:
        raise InputError("give --session ID and --suite NAME; --list shows the suites")
    for flag, seconds in (("--timeout", timeout), ("--step-timeout", step_timeout)):
        if not seconds > 0:
            raise InputError(f"{flag} must be more than 0 seconds")
    if url and (config or ready_file or data_dir):
        raise InputError(
            "--url uses a running exchange, so drop --config, --ready-file, --data-dir"
        )
    if ready_file and config and ready_file.resolve() == config.resolve():
        raise InputError("--ready-file would overwrite the settings file; give another path")

    from gateways.certification.choosing import Wanted, likely_market
    from gateways.certification.control_client import ControlClient
    from gateways.certification.patience import Patience
    from gateways.cli.certify_run import Plan, certify_at, certify_here
    from gateways.process.ready_file import clear_ready_file

    if ready_file:
        clear_ready_file(ready_file)
    suites = [load_suite(path, client=True) for path in find_files(suite, "suites")]
    wanted = Wanted(session, protocol or "", market or "", sub_id, likely_market(suites))
    plan = Plan(wanted, suites, "all" in suite, report_dir, Patience(timeout, step_timeout))
    if url:
        passed = certify_at(plan, ControlClient(url, token))
    else:
        passed = certify_here(plan, config, data_dir, ready_file)
    raise typer.Exit(0 if passed else 1)
