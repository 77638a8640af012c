from contextlib import ExitStack, closing

import pytest

from tests.faults.rig import WITH_BOE, Rig
from tests.support.server import Server


@pytest.fixture(scope="package")
def shared(tmp_path_factory):
    server = Server(WITH_BOE, tmp_path_factory.mktemp("faults") / "server")
    server.start()
    yield server
    server.close()


@pytest.fixture
def rig(shared):
    """The shared server. Each test leaves it with no fault, client or order."""
    with closing(Rig(shared)) as rig:
        yield rig
        shared.delete("/api/faults")
    for order in shared.get("/api/orders")["orders"]:
        shared.request("DELETE", f"/api/orders/{order['order_id']}")
    assert "Traceback" not in shared.stderr


@pytest.fixture
def own(serve):
    """`own(more_settings)` is a rig on a server of its own."""
    with ExitStack() as stack:
        yield lambda more="": stack.enter_context(closing(Rig(serve(WITH_BOE + more))))
