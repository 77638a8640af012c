"""The real QuickFIX engine, validating every message against our published dictionary."""

import subprocess
import sys

import pytest

from tests.support.quickfix_client import QuickFix, needs_quickfix, write_dictionary
from tests.support.server import CALL, ROOT, SETTINGS

pytestmark = needs_quickfix


@pytest.fixture
def server(serve):
    # With the default check of SendingTime, which a stock engine must pass. A loaded test machine
    # gets more than Cboe's one second.
    return serve(SETTINGS.replace("max_clock_skew_s = 0", "max_clock_skew_s = 30"))


@pytest.fixture
def client(server, dictionary, tmp_path):
    with QuickFix(tmp_path / "quickfix", dictionary) as client:
        client.start(server.ports["options_fix"])
        yield client
        client.settle()
        assert client.rejects() == []


def test_it_orders_replaces_cancels_and_is_filled(server, client):
    client.buy("A", 10, "1.20", more={1: "ACCT", 115: "ALGO"})
    order_id = client.expect({11: "A", 150: "0", 151: "10", 1: "ACCT", 128: "ALGO"})[37]
    client.request("G", {11: "B", 41: "A", 38: 8, 40: 2, 44: "1.25"})
    client.expect({11: "B", 41: "A", 150: "5", 37: order_id, 44: "1.25", 151: "8"})
    server.order("sell", 3, "1.25")
    client.expect({11: "B", 150: "1", 32: "3", 31: "1.25", 14: "3", 151: "5", 382: "1"})
    client.request("F", {11: "C", 41: "B"})
    client.expect({11: "C", 41: "B", 150: "4", 14: "3", 151: "0"})

    server.order("sell", 2, "1.30")
    cboe_symbol = server.get(f"/api/books/{CALL}")["cboe_symbol"]
    client.buy("D", 2, "1.35", series={167: "OPT", 55: cboe_symbol})
    client.expect({11: "D", 150: "0"})
    client.expect({11: "D", 150: "2", 32: "2", 31: "1.30", 6: "1.30", 9730: "R"})

    # Refusals must pass the dictionary too.
    client.buy("E", 1, "3.01")
    client.expect({11: "E", 150: "8", 39: "8"})
    client.request("F", {11: "F", 41: "NONE-SUCH"})
    client.expect({35: "9", 11: "F", 37: "NONE", 102: "1", 434: "1"})
    client.request("G", {11: "G", 41: "D", 38: 3, 40: 2, 44: "1.25"})
    client.expect({35: "9", 11: "G", 102: "0", 434: "2"})


def test_it_recovers_fills_missed_while_disconnected(server, client):
    client.buy("A", 10, "1.20")
    client.expect({11: "A", 150: "0"})
    client.settle()  # the engine stores a sequence number only after its callback
    client.logout()
    server.order("sell", 3, "1.20")
    client.logon()
    client.expect({11: "A", 150: "1", 32: "3", 43: "Y"})

    client.kill()
    server.order("sell", 5, "1.20")
    server.order("sell", 2, "1.20")
    client.start(server.ports["options_fix"])
    client.expect({11: "A", 150: "1", 32: "5", 14: "8", 43: "Y"})
    client.expect({11: "A", 150: "2", 32: "2", 14: "10", 43: "Y"})
    assert len(client.reports()) == 4


def test_it_recovers_fills_across_a_killed_exchange(server, client):
    client.buy("A", 10, "1.20")
    order_id = client.expect({11: "A", 150: "0"})[37]
    client.logout()
    server.order("sell", 3, "1.20")
    server.restart()
    server.order("sell", 4, "1.20")
    client.logon()
    client.expect({37: order_id, 150: "1", 32: "3", 43: "Y"})
    client.expect({37: order_id, 150: "1", 32: "4", 43: "Y"})

    # Killed under a live link. An order sent meanwhile leaves a gap in the other direction.
    server.kill()
    client.wait_for_logout()
    client.buy("LOST", 1, "1.10")
    server.start()
    client.wait_for_logon()
    client.expect({11: "LOST", 150: "8"})  # it was resent with PossDupFlag, which Cboe refuses
    client.request("F", {11: "B", 41: "A"})
    client.expect({37: order_id, 150: "4", 14: "7"})
    assert any(each[35] == "2" for each in client.received)
    assert not any(each.get(141) == "Y" for each in client.sent + client.received)
    assert server.book() == ([], [])


def test_the_example_trades_with_the_demo(serve, tmp_path):
    server = serve((ROOT / "config/demo.toml").read_text())
    example = ROOT / "docs/examples/quickfix_client.py"
    settings = tmp_path / "client.cfg"
    port = str(server.ports["options_fix"])
    settings.write_text(example.with_suffix(".cfg").read_text().replace("9001", port))
    write_dictionary(tmp_path)
    command = [sys.executable, example, settings, f"http://127.0.0.1:{server.ports['control']}"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0, result.stderr
    *lines, fill = result.stdout.splitlines()
    assert lines == [
        "Acknowledged  10 at 0.05",
        "Replaced      5 at 0.10",
        "Cancelled     5 at 0.10",
        "Acknowledged  1 at market",
    ]
    assert fill.startswith("Filled        1 at 5.")
    (log,) = tmp_path.glob("quickfix-log/FIX*.messages.current.log")
    assert "\x0135=3\x01" not in log.read_text()
