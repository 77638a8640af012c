"""The pytest entry point. Every pytest run loads it, so it imports nothing else of ours until a
test asks for the fixture."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from gateways.testing import Exchange


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("edgx_settings", "A TOML file of settings for the edgx fixture")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "edgx(settings, **overrides): TOML text, a path or tables for the edgx fixture"
    )


@pytest.fixture
def edgx_settings() -> object:
    """Override it to give `edgx` settings: TOML text, a path, or a dict of overrides."""
    return None


@pytest.fixture
def edgx(request: pytest.FixtureRequest, edgx_settings: object) -> Iterator[Exchange]:
    """A running EDGX simulator in a clean state, on free ports, with a manual clock."""
    __tracebackhide__ = True
    from gateways.testing.worker import Worker

    worker = Worker.of(request)
    yield worker.begin_test(request.node, edgx_settings)
    worker.end_test()
