"""What the commands share: flags, and ways of printing."""

import json
from typing import Annotated

import typer

DEFAULT_HOST = "127.0.0.1"

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Host = Annotated[str, typer.Option(help="Where the exchange runs.")]
Token = Annotated[
    str | None,
    typer.Option(
        envvar=["EDGX_SIM_TOKEN", "EDGX_SIM_LISTEN_TOKEN"],
        help="The control API's token, if it has one.",
    ),
]


def print_json(data: object) -> None:
    print(json.dumps(data), flush=True)


def printable(text: str) -> str:
    """Keeps other people's text from breaking a line or steering the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
