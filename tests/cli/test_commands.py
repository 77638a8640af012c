import json
import socket
import subprocess
import tomllib
from xml.etree import ElementTree

import pytest

from tests.support.server import CALL, COMMAND, ENVIRONMENT, ROOT, run_cli


def test_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert run_cli("--version").stdout == f"edgx-sim {version}\n"


def test_init_writes_a_valid_file_and_never_overwrites(tmp_path):
    assert run_cli("init", cwd=tmp_path).returncode == 0
    checked = json.loads(run_cli("check", "edgx.toml", "--json", cwd=tmp_path).stdout)
    assert (checked["classes"], checked["series"]) == (["XYZ"], 20)

    (tmp_path / "edgx.toml").write_text("sead = 1")
    assert run_cli("init", cwd=tmp_path).returncode == 2
    result = run_cli("check", "edgx.toml", cwd=tmp_path)
    assert result.returncode == 2
    assert result.stderr == "edgx-sim: edgx.toml: sead: unknown key; did you mean seed?\n"


def test_dictionary():
    root = ElementTree.fromstring(run_cli("dictionary", "options").stdout)
    assert (root.tag, root.get("major"), root.get("minor")) == ("fix", "4", "2")


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["serv"], "serve"),
        (["dictionary"], "options"),
        (["order", "buy", "1", CALL, "--price", "1,5"], "--price"),
        (["order", "buy", "1", CALL, "--cl-ord-id", "A\x0138=9"], "printable ASCII"),
    ],
)
def test_a_bad_argument_gets_one_line(arguments, text):
    result = run_cli(*arguments)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert text in result.stderr


@pytest.mark.parametrize("arguments", [["book", CALL], ["order", "buy", "1", CALL]])
def test_no_server(arguments):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = run_cli(*arguments, "--port", deaf.getsockname()[1])
    assert result.returncode == 1
    assert "start `edgx-sim serve`" in result.stderr


def test_order_and_book(serve):
    server = serve()
    fix, control = (f"--port={server.ports[name]}" for name in ("options_fix", "control"))
    server.quote("DPMA", "1.00", 10, "1.20", 2)

    result = run_cli("order", "buy", 5, "XYZ   270115C00055000", "--price", "1.2", fix)
    acknowledgement, fill = result.stdout.splitlines()
    assert acknowledgement.startswith(f"Acknowledged  buy 5 {CALL} at 1.20, order ID ")
    assert fill.startswith("Partly filled 2 at 1.20, 3 left")
    assert "cancel_on_disconnect" in result.stderr

    rows = [line.split() for line in run_cli("book", CALL, control).stdout.splitlines()]
    assert rows[-2:] == [["3", "1.20"], ["10", "1.00"]]
    book = json.loads(run_cli("book", CALL, control, "--json").stdout)
    assert book == server.get(f"/api/books/{CALL}")
    assert "not listed" in run_cli("book", "ABC", control).stderr

    result = run_cli("order", "sell", 1, book["cboe_symbol"], "--price=3.01", fix, "--json")
    (report,) = json.loads(result.stdout)["reports"]
    assert (result.returncode, report["event"], report["tags"]["150"]) == (1, "rejected", "8")
    assert "tick" in report["text"]


def test_order_waits_for_a_fill_and_explains_a_failed_logon(serve):
    server = serve()
    arguments = ["order", "buy", "2", CALL, "--price=1", f"--port={server.ports['options_fix']}"]
    with subprocess.Popen(
        [*COMMAND, *arguments, "--wait=20"], env=ENVIRONMENT, stdout=subprocess.PIPE, text=True
    ) as waiting:
        assert waiting.stdout.readline().startswith("Acknowledged")
        server.order("sell", 2, "1.00")
        assert waiting.stdout.read().startswith("Filled        2 at 1.00, 0 left")
    assert waiting.returncode == 0

    assert "dropped the Logon of WHO/0001" in run_cli(*arguments, "--comp-id=WHO").stderr
    server.fix().logon(reset=True)
    assert "the Logon was refused" in run_cli(*arguments).stderr
