"""What can be checked with no container engine: the image's command in the image's environment."""

import json
import re
import shutil
import subprocess
import sys
import time
import tomllib

import pytest
from msgspec import structs

from exchange.settings.schema import ListenSettings
from tests.support.server import COMMAND, ENVIRONMENT, ROOT, TIMEOUT_S

EXAMPLES = ROOT / "docs/examples/docker"
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")


def instructions(word):
    return re.findall(rf"^{word} (.+)", DOCKERFILE, re.MULTILINE)


def test_every_default_port_is_exposed():
    ports = [each for each in structs.astuple(ListenSettings()) if isinstance(each, int)]
    assert list(map(int, instructions("EXPOSE")[0].split())) == ports


def test_the_build_is_given_all_that_the_wheel_needs_and_no_more():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {*wheel["packages"], *wheel["force-include"], project["project"]["readme"]}
    hook_folder = wheel["hooks"]["custom"]["path"].rpartition("/")[0]
    needed |= {"pyproject.toml", "constraints.txt", hook_folder}
    copies = (each.split()[:-1] for each in instructions("COPY") if "--from" not in each)
    admitted = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert {name for sources in copies for name in sources} == set(admitted) == needed


@pytest.fixture
def network():
    """The words that run a command in a new network namespace, which has only loopback."""
    if not all(map(shutil.which, ("unshare", "nsenter", "ip"))):
        pytest.skip("needs unshare, nsenter and ip")
    script = "ip link set lo up && echo up && exec cat"
    command = ["unshare", "--map-root-user", "--net", "sh", "-c", script]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("network namespaces are not allowed here")
        yield ["nsenter", f"--target={holder.pid}", "--user", "--net", "--preserve-credentials"]


def test_the_image_s_command_serves_the_example_algo_logs_json_and_stops(network, tmp_path):
    variables = dict(re.findall(r"(EDGX_SIM_\w+)=(\S+)", instructions("ENV")[-1]))
    variables = {name: re.sub("^/", f"{tmp_path}/", text) for name, text in variables.items()}
    (tmp_path / "config").mkdir()
    shutil.copy(EXAMPLES / "edgx.toml", tmp_path / "config")
    ready_file = tmp_path / "tmp/ready.json"
    check = json.loads(instructions("HEALTHCHECK")[0].partition("CMD")[2])[1:]

    def run(*command, **more):
        options = {"env": ENVIRONMENT | variables | more, "timeout": TIMEOUT_S}
        return subprocess.run([*network, *command], capture_output=True, text=True, **options)

    command = [*network, *COMMAND, *json.loads(instructions("CMD")[0])]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=ENVIRONMENT | variables, **pipes) as server:
        try:
            deadline = time.monotonic() + TIMEOUT_S
            while not ready_file.exists():
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.02)
            token = json.loads(ready_file.read_text())["token"]
            assert run(*COMMAND, *check).returncode == 0
            assert "needs a token" in run(*COMMAND, "book", "XYZ270115C00055000").stderr
            where = {"EXCHANGE_HOST": "127.0.0.1", "EXCHANGE_TOKEN": token}
            algo = run(sys.executable, EXAMPLES / "algo.py", **where)
            assert algo.stdout == "bought 3 XYZ270115C00055000 at 1.20\n", algo.stderr
        finally:
            server.terminate()
        lines = list(map(json.loads, server.stdout))
    assert server.returncode == 0
    assert len(lines) > 1 and all({"event", "level", "timestamp"} <= set(line) for line in lines)
    assert [line["token"] for line in lines if line["event"] == "ready"] == [token]
    assert not [f for f in (tmp_path / "data").iterdir() if token.encode() in f.read_bytes()]
    assert run(*COMMAND, *check).returncode == 1
