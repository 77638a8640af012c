"""`edgx-sim check`."""

from pathlib import Path
from typing import Annotated

import typer

from gateways.cli.output import JsonFlag, counted, print_json


def check(
    file: Annotated[Path, typer.Argument(help="A settings file.")], as_json: JsonFlag = False
) -> None:
    """Validate a settings file. Exits 2, naming the key, if it is at fault."""
    from exchange.settings.checks import series_count
    from gateways.inputs.settings_file import load_settings

    settings = load_settings(file)
    series = sum(map(series_count, settings.classes.values()))
    if as_json:
        print_json(
            {
                "file": str(file),
                "sessions": [session.key for session in settings.sessions],
                "classes": list(settings.classes),
                "series": series,
                "equities": list(settings.equities),
            }
        )
        return
    counts = (
        counted(len(settings.sessions), "session", "sessions"),
        counted(len(settings.classes), "option class", "option classes"),
        counted(series, "series", "series"),
        counted(len(settings.equities), "equity", "equities"),
    )
    print(f"{file} is valid: {', '.join(counts)}.")
