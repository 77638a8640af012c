"""The exchange in a container for the length of a test run.

docker build --tag edgx-sim ../../..
pip install pytest simplefix testcontainers
pytest test_with_testcontainers.py
"""

import secrets
from pathlib import Path

import pytest
from algo import buy, stage_offer
from testcontainers.core.container import DockerContainer
from testcontainers.core.wait_strategies import HealthcheckWaitStrategy

CONTROL, OPTIONS_FIX = 8080, 9001
TOKEN = secrets.token_hex(16)


@pytest.fixture(scope="session")
def exchange():
    container = (
        DockerContainer("edgx-sim")
        .with_env("EDGX_SIM_TOKEN", TOKEN)
        .with_volume_mapping(Path(__file__).with_name("edgx.toml"), "/config/edgx.toml")
        .with_exposed_ports(CONTROL, OPTIONS_FIX)
        .waiting_for(HealthcheckWaitStrategy())
    )
    with container:
        yield container


def test_the_algo_pays_the_offer_and_not_its_limit(exchange):
    host = exchange.get_container_host_ip()
    stage_offer(host, exchange.get_exposed_port(CONTROL), TOKEN, "1.20")
    assert buy(host, exchange.get_exposed_port(OPTIONS_FIX), 3, limit="1.25") == "1.20"
