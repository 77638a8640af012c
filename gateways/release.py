"""Which release this is."""

import tomllib
from pathlib import Path


def release() -> str:
    """From pyproject.toml in a checkout, whose installed metadata may be old or absent."""
    package = Path(__file__).parent
    if not (package / "config").exists():
        project = tomllib.loads((package.parent / "pyproject.toml").read_text("utf-8"))
        return str(project["project"]["version"])
    from importlib.metadata import version

    return version("edgx-sim")
