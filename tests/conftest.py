import os

import pytest

os.environ["EDGX_COMPILE"] = "0"  # for the tests that build a wheel
pytest.register_assert_rewrite("tests.support")

from tests.support.server import SETTINGS, Server  # noqa: E402


@pytest.fixture
def serve(tmp_path):
    """`serve(settings_toml)` starts a real server. Its [listen] table is replaced by free ports."""
    servers = []

    def start(settings_toml=SETTINGS, data_dir=None):
        server = Server(settings_toml, tmp_path / f"server-{len(servers)}", data_dir)
        servers.append(server)
        server.start()
        return server

    yield start
    for server in servers:
        server.close()
