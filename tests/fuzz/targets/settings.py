"""A settings file, read and checked. A refusal is an InputError."""

import re

from gateways.errors import InputError
from gateways.inputs.settings_file import load_settings, packaged_file
from tests.fuzz.exchange import MARKET_SETTINGS, scratch, sessions
from tests.fuzz.target import Target
from tests.fuzz.toml_values import mutate


def read(data):
    with scratch() as path:
        (path / "edgx.toml").write_bytes(data)
        return load_settings(path / "edgx.toml")


def seeds():
    shipped = [packaged_file(name).read_bytes() for name in ("demo.toml", "example.toml")]
    small = MARKET_SETTINGS + sessions("boe", "options")
    return [*(re.sub(rb"(?m)^#.*\n", b"", each) for each in shipped), small.encode("utf-16")]


TARGET = Target(read, (InputError,), seeds, mutate)
