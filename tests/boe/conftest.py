import pytest

pytest.register_assert_rewrite("tests.boe.wire")

from gateways.boe.codec import DIALECTS  # noqa: E402
from tests.boe.wire import Client, all_returns, session, settings, units_group  # noqa: E402
from tests.support.server import Server  # noqa: E402

SESSIONS = (
    session("MM01", firm="DPMA", rate_limit=0, report_refills=True),
    session("MM02", firm="DPMA"),
    session("PURG", firm="DPMA", role="purge"),
    session("SLOW", rate_limit=2),
)


@pytest.fixture(scope="package")
def exchange(tmp_path_factory):
    """Shared by the tests that leave nothing behind: logging out cancels their orders."""
    server = Server(settings(*SESSIONS), tmp_path_factory.mktemp("boe") / "server")
    server.start()
    yield server
    server.close()


@pytest.fixture
def connect():
    clients = []

    def connect(server, market="options"):
        clients.append(Client(server.ports[f"{market}_boe"], DIALECTS[market]))
        return clients[-1]

    yield connect
    for client in clients:
        client.close()


@pytest.fixture
def member(exchange, connect):
    """`member(username)` is logged in with every return field, and no replay."""
    clients = []

    def log_in(username="MM01"):
        clients.append(connect(exchange))
        clients[-1].log_in(units_group(), *all_returns(), username=username)
        return clients[-1]

    yield log_in
    for client in clients:
        client.drain()
        client.log_out()


@pytest.fixture
def maker(member):
    return member()
