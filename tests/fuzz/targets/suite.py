"""A suite or a scenario, read and checked but not run. A refusal is an InputError."""

from gateways.certification.suites.files import built_in_files, load_suite
from gateways.errors import InputError
from tests.fuzz.exchange import scratch
from tests.fuzz.target import Target
from tests.fuzz.toml_values import mutate


def read(data):
    with scratch() as path:
        (path / "suite.toml").write_bytes(data[1:])
        return load_suite(path / "suite.toml", client=data[:1] == b"\0")


def seeds():
    return [
        bytes([kind]) + path.read_bytes()
        for kind, folder in enumerate(("suites", "scenarios"))
        for path in built_in_files(folder).values()
    ]


TARGET = Target(read, (InputError,), seeds, mutate)
