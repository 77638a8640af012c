"""`edgx-sim init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from gateways.errors import InputError


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("edgx.toml"),
) -> None:
    """Write a commented settings file to start from."""
    from gateways.cli.invocation import own_command
    from gateways.inputs.settings_file import packaged_file

    example = packaged_file("example.toml").read_bytes()
    try:
        with file.open("xb") as target:
            target.write(example)
    except FileExistsError:
        raise InputError(f"{file} exists and was left alone; give another name") from None
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from error
    print(f"Wrote {file}. Edit it, then run:")
    print(f"  {shlex.join([*own_command(), 'serve', '--config', str(file)])}")
