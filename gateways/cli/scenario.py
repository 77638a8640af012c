"""`edgx-sim scenario`."""

from pathlib import Path
from typing import Annotated

import typer

from gateways.cli.output import JsonFlag, print_json
from gateways.errors import InputError


def scenario(
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE...", help="Scenario files, built-in names, or all."),
    ] = None,
    variant: Annotated[
        str, typer.Option(metavar="NAME", help="Run only this variant of each file.")
    ] = "",
    keep: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the run folders here, to explain or replay."),
    ] = None,
    list_files: Annotated[bool, typer.Option("--list", help="List the built-in ones.")] = False,
    show: Annotated[
        str, typer.Option("--print", metavar="NAME", help="Print a built-in one, to copy.")
    ] = "",
    as_json: JsonFlag = False,
) -> None:
    """Run staged steps with no client, on an exchange of their own."""
    from exchange.settings.walker import shown, suggest
    from gateways.certification.report.data import as_data
    from gateways.certification.results import Certification
    from gateways.certification.runner import Progress
    from gateways.certification.scenarios import run_scenario
    from gateways.certification.suites.files import find_files, load_suite
    from gateways.cli.checklist import Checklist, tally

    if list_files or show:
        print_built_in("scenarios", show)
        return
    if not files:
        raise InputError("give a scenario file, or a name that --list shows")
    suites = [load_suite(path, client=False) for path in find_files(files, "scenarios")]
    runs = [(s, each) for s in suites for each in s.variants if variant in ("", each.name)]
    if not runs:
        hint = suggest(variant, (each.name for s in suites for each in s.variants if each.name))
        raise InputError(f"--variant: none is named {shown(variant)}; {hint}")
    progress = Progress(Certification(session=""))
    checklist = Checklist(progress, is_quiet=as_json)
    for suite, each in runs:
        folder = run_scenario(suite, each, keep, progress, checklist.show)
        if keep:
            checklist.say(f"  Run folder: {folder}")
    checklist.say("")
    checklist.say(tally(progress.certification), "bold")
    if as_json:
        print_json(as_data(progress.certification))
    raise typer.Exit(0 if progress.certification.passed else 1)


def print_built_in(folder: str, name: str) -> None:
    """The file of that name or, with none, a list of them all."""
    from exchange.settings.walker import shown, suggest
    from gateways.certification.suites.files import built_in_files, load_suite

    files = built_in_files(folder)
    if name and name not in files:
        raise InputError(
            f"--print: {shown(name)} is not among our {folder}; {suggest(name, files)}"
        )
    if name:
        print(files[name].read_text("utf-8"), end="")
        return
    for each, path in files.items():
        title = load_suite(path, client=folder == "suites").title
        print(f"{each:<{max(map(len, files))}}  {title}")
