import resource
import socket
from contextlib import ExitStack

import pytest

from tests.boe.wire import session
from tests.support.server import SETTINGS, TIMEOUT_S, Server

MEMORY_BYTES = 2**30
LIMITED = '[[sessions]]\ncomp_id = "SLOW"\nmax_clock_skew_s = 0\nmax_open_orders = 2\n'
RECOVERY = "[feeds.options]\n[[feeds.options.units]]\nspin_port = 0\n"


@pytest.fixture(scope="package")
def capped(tmp_path_factory):
    if not hasattr(resource, "prlimit"):
        pytest.skip("only Linux can cap the memory of another process")
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    settings = SETTINGS + LIMITED + session("MM01") + RECOVERY
    server = Server(settings, tmp_path_factory.mktemp("limits") / "server")
    server.start()
    resource.prlimit(server.process.pid, resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    yield server
    server.close()


@pytest.fixture
def connect(capped):
    """Raw sockets, which stay open while `server` checks that others are served."""
    with ExitStack() as sockets:

        def connect(port, data=b""):
            address = ("127.0.0.1", capped.ports[port])
            link = sockets.enter_context(socket.create_connection(address, TIMEOUT_S))
            link.sendall(data)
            return link

        yield connect


@pytest.fixture
def server(capped, connect):
    """Whatever the test did, another client is served afterwards. Then the run begins anew."""
    yield capped
    other = capped.fix("PEER")
    other.logon(reset=True)
    other.rest(price="0.01")
    assert capped.get("/healthz") == {"status": "ok"}
    assert "Traceback" not in capped.stderr
    capped.post("/api/reset")
