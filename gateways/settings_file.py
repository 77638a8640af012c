"""Settings from a user's file, or from one that we ship."""

from pathlib import Path

from exchange.settings.parse import SettingsError, parse_settings
from exchange.settings.schema import Settings
from gateways.errors import InputError
from gateways.text_files import read_text

MAX_SETTINGS_BYTES = 4 * 1024 * 1024


def load_settings(path: Path) -> Settings:
    try:
        return parse_settings(read_text(path, MAX_SETTINGS_BYTES))
    except SettingsError as error:
        raise InputError(f"{path}: {error}") from error


def packaged_file(name: str) -> Path:
    """config/ is inside this package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    inside = package / "config" / name
    return inside if inside.exists() else package.parent / "config" / name
