"""Which release and which build this is."""

import tomllib
from importlib.util import find_spec
from pathlib import Path


def release() -> str:
    """From pyproject.toml in a checkout, whose installed metadata may be old or absent."""
    package = Path(__file__).parent
    if not (package / "config").exists():
        project = tomllib.loads((package.parent / "pyproject.toml").read_text("utf-8"))
        return str(project["project"]["version"])
    from importlib.metadata import version

    return version("edgx-sim")


def is_compiled() -> bool:
    """Whether the order path is mypyc's, as in a wheel that was built with a C compiler."""
    return find_spec("exchange.compiled__mypyc") is not None
