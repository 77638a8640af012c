from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from tests.pitch.handler import Datagrams, Stream
from tests.support.server import SETTINGS


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield lambda each: stack.enter_context(closing(each))


@pytest.fixture
def connect(cleanup):
    return lambda server, name="options_feed": cleanup(Stream(server.ports[name]))


@pytest.fixture
def serve_udp(serve, cleanup):
    """A server whose unit 1 has UDP, gap requests and spins."""

    def start(settings=SETTINGS, feed="", name="options"):
        live, gaps = cleanup(Datagrams()), cleanup(Datagrams())
        server = serve(f"""{settings}
            [feeds.{name}]
            gap_port = 0
            {feed}
            [[feeds.{name}.units]]
            udp = ["{live.address}"]
            gap_udp = ["{gaps.address}"]
            spin_port = 0
        """)
        return SimpleNamespace(server=server, live=live, gaps=gaps)

    return start
