"""`explain` and `log` on a real server's folder, while it is still running."""

import csv
import io
import json
import os
import pty
import subprocess

import pytest

from tests.boe.wire import Client, new_order, session
from tests.support.server import CALL, COMMAND, ENVIRONMENT, PUT, SETTINGS, Server, run_cli


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(SETTINGS + session("MM01"), tmp_path_factory.mktemp("explain") / "server")
    server.start()
    algo, peer = server.fix("ALGO"), server.fix("PEER")
    algo.send("A", {98: 0, 108: 30, 554: "hunter2", 9999: "hunter3"})
    algo.drain()
    peer.logon()
    algo.rest("A1", "sell", 15, "1.20")
    algo.request("G", {11: "A2", 41: "A1", 38: 12, 40: 2, 44: "1.20"})
    peer.rest("TWICE", "sell", 6, "1.20")
    algo.rest("TWICE", "buy", 1, "0.50", {201: "0"})
    algo.order("=1+1", "buy", 1, "0.40", {1: "\x1b[2J"})
    algo.drain()
    server.post("/api/clock", advance_ms=60_000)
    maker = Client(server.ports["options_boe"])
    maker.log_in()
    maker.send(new_order("B1", "buy", 12, 12_000))
    maker.drain()
    yield server
    maker.close()
    server.close()


def entries(server, *flags):
    result = run_cli("log", server.data_dir, "--json", *flags)
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_the_story_in_words_with_its_fix_messages(server):
    text = " ".join(run_cli("explain", server.data_dir, "A1").stdout.split())
    for words in ("got 8 of 12", "12 x 12/18 = 8. [21.8(c)]", "Chain: A1 > A2", "LastShares(32)=8"):
        assert words in text
    assert text.count("received options-fix:ALGO:0001") == 2 and "TWICE" not in text


def test_the_story_as_json_with_its_boe_messages(server):
    story = json.loads(run_cli("explain", server.data_dir, "B1", "--json").stdout)
    assert (story["status"], story["filled"], story["symbol"]) == ("filled", 12, CALL)
    kinds = [message["kind"] for message in story["messages"]]
    assert kinds == ["received", "sent", "sent", "sent"]
    assert story["messages"][0]["fields"]["Price"] == "1.20"


def test_an_id_that_two_sessions_used(server):
    result = run_cli("explain", server.data_dir, "TWICE")
    assert (result.returncode, result.stdout) == (2, "")
    assert all(word in result.stderr for word in ("PEER", "ALGO", "--pick"))
    assert PUT in run_cli("explain", server.data_dir, "TWICE", "--pick", 2).stdout
    assert "got 4 of 6" in run_cli("explain", server.data_dir, "TWICE", "--session", "PEER").stdout


def test_a_terminal_is_asked_which(server):
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"2\n")
    result = subprocess.run(
        [*COMMAND, "explain", server.data_dir, "TWICE"],
        stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, env=ENVIRONMENT, timeout=30,
    )  # fmt: skip
    assert b"Which one (1 to 2)?" in os.read(keyboard, 4096) and PUT.encode() in result.stdout
    os.close(keyboard)
    os.close(terminal)


def test_filters(server):
    chain = entries(server, "--order", "A2", "--show", "messages")
    assert [entry["cl_ord_id"] for entry in chain] == ["A1", "A1", "A2", "A2", "A2"]
    assert {entry["symbol"] for entry in chain} == {CALL}

    puts = entries(server, "--symbol", server.get(f"/api/books/{PUT}")["cboe_symbol"])
    assert {entry["symbol"] for entry in puts} == {PUT}
    assert {entry["kind"] for entry in puts} == {"received", "command", "event", "sent"}

    (fill,) = entries(server, "--session", "PEER", "--from", "10:00:30", "--show", "events")
    assert (fill["type"], fill["fields"]["price"], fill["fields"]["qty"]) == ("Filled", "1.20", 4)
    assert len(fill["order_id"]) == 12


def test_csv_is_safe_to_open_and_has_no_password(server):
    text = run_cli("log", server.data_dir, "--format", "csv").stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    assert "'=1+1" in {row["cl_ord_id"] for row in rows}
    assert not any(cell.startswith(("=", "+", "@")) for row in rows for cell in row.values())
    assert "\\x1b[2J" in text and "(hidden)" in text
    assert not any(secret in text for secret in ("\x1b", "hunter", "secret"))


def test_a_closed_pipe_is_quiet(server):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "log", server.data_dir]
    result = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, env=ENVIRONMENT)
    os.close(writing)
    assert result.stderr == b""


@pytest.mark.parametrize(
    ("command", "arguments", "code", "words"),
    [
        ("explain", ["NOPE"], 1, "has the ID NOPE"),
        ("log", ["--session", "NOPE"], 2, "options-fix:ALGO:0001"),
        ("log", ["--from", "noon"], 2, "--from noon is not a time"),
    ],
)
def test_bad_arguments(server, command, arguments, code, words):
    result = run_cli(command, server.data_dir, *arguments)
    assert (result.returncode, words in result.stderr) == (code, True), result.stderr
