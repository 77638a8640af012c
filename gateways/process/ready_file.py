"""The file that tells a script that we are serving, and on which ports."""

import json
import os
from contextlib import suppress
from pathlib import Path

from gateways.errors import InputError, UserError


def clear_ready_file(path: Path) -> None:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"--ready-file {path} is not a plain file; give another path")
        path.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"cannot remove the old ready file {path}: {error.strerror}") from error


def write_ready_file(path: Path, ports: dict[str, int], run_folder: Path, token: str = "") -> None:
    """It appears complete or not at all."""
    content = {"ports": ports, "data_dir": str(run_folder.absolute()), "pid": os.getpid()}
    content |= {"token": token} if token else {}
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps(content) + "\n", "utf-8")
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise UserError(f"cannot write the ready file {path}: {error.strerror}") from error
