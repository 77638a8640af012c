"""Settings from a user's file, or from one that we ship."""

import os
from pathlib import Path

from exchange.settings.parse import SettingsError, parse_settings
from exchange.settings.schema import Settings
from gateways.errors import InputError
from gateways.inputs.text_files import read_text

MAX_SETTINGS_BYTES = 4 * 1024 * 1024
_USUAL_NAME = "edgx.toml"


def load_settings(path: Path) -> Settings:
    try:
        return parse_settings(read_text(path, MAX_SETTINGS_BYTES))
    except SettingsError as error:
        raise InputError(f"{path}: {error}") from error


def configured_file() -> Path | None:
    """What EDGX_SIM_CONFIG names: a file, or a folder where one may have been mounted."""
    if not (text := os.environ.get("EDGX_SIM_CONFIG")):
        return None
    if not (path := Path(text)).is_dir():
        return path
    try:
        names = sorted(each.name for each in path.iterdir() if not each.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if not names:
        return None
    files = [_USUAL_NAME] if _USUAL_NAME in names else [n for n in names if n.endswith(".toml")]
    if len(files) != 1:
        raise InputError(
            f"{path} holds {len(files)} .toml files; name the settings {_USUAL_NAME}, "
            "or give their path in EDGX_SIM_CONFIG"
        )
    return path / files[0]


def packaged_file(name: str) -> Path:
    """config/ is inside gateways/ in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    inside = package / "config" / name
    return inside if inside.exists() else package.parent / "config" / name
