import pytest

from tests.fix.exchange_thread import ExchangeThread
from tests.support.quickfix_client import write_dictionary


@pytest.fixture(scope="session")
def dictionary(tmp_path_factory):
    return write_dictionary(tmp_path_factory.mktemp("dictionary"))


@pytest.fixture
def start(tmp_path):
    """`start(**settings_of_ALGO)` gives a running exchange. Naming a `run` again resumes it."""
    started = []

    def start(run=None, **algo):
        started.append(ExchangeThread(tmp_path / (run or str(len(started))), **algo))
        return started[-1]

    yield start
    for exchange in started:
        exchange.stop()


@pytest.fixture
def exchange(start):
    return start()


@pytest.fixture
def algo(exchange):
    return exchange.logged_on()


@pytest.fixture
def peer(exchange):
    return exchange.logged_on("PEER")
