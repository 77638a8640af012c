import pytest

from tests.support.server import SETTINGS, Server


@pytest.fixture(scope="package")
def idle(tmp_path_factory):
    """One server for the tests that change nothing."""
    server = Server(SETTINGS, tmp_path_factory.mktemp("control") / "server")
    try:
        server.start()
        yield server
    finally:
        server.close()
