"""How to start this program again from another shell."""

import os
import shutil
import sys
from pathlib import Path

_NAME = "edgx-sim"


def own_command() -> list[str]:
    script = Path(sys.argv[0]).absolute()
    if script.stem == _NAME:
        found = shutil.which(_NAME)
        # A virtual environment is on the PATH only of the shell that activated it.
        activated = script.parent.parent == Path(os.environ.get("VIRTUAL_ENV", ""))
        on_path = found and Path(found).resolve() == script.resolve() and not activated
        return [_NAME if on_path else str(script)]
    checkout = Path(__file__).parents[2]
    prefix = ["env", f"PYTHONPATH={checkout}"] if (checkout / "pyproject.toml").exists() else []
    return [*prefix, sys.executable, "-m", "gateways.cli"]
