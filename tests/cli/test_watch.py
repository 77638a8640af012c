import json
import os
import subprocess

import pytest

from tests.support.server import CALL, COMMAND, ENVIRONMENT, PUT, SETTINGS, run_cli


@pytest.fixture
def server(serve):
    server = serve()
    server.order("buy", 3, "1.20")
    server.order("buy", 10, "1.10", capacity="C")
    server.order("sell", 2_000, "1.25", max_floor=1_000)
    server.order("buy", 1, "0.50", symbol=PUT)
    return server


def watch(server, *arguments):
    return ["watch", "--port", str(server.ports["options_feed"]), *arguments]


def test_a_book_in_depth_and_the_best_prices_of_many(server):
    lines = run_cli(*watch(server, CALL, "--book", "--count", 1)).stdout.splitlines()
    assert [line.split() for line in lines] == [
        [CALL, "(000003)", "10:00:00", "trading"],
        ["Size", "Bid", "Ask", "Size"],
        ["3", "1.20", "1.25", "1,000"],
        ["10", "1.10"],
    ]
    lines = run_cli(*watch(server, "xyz", "--book", "--count", 1)).stdout.splitlines()
    assert [line.split() for line in lines[3:]] == [
        [CALL, "3", "1.20", "1.25", "1,000", "trading"],
        [PUT, "1", "0.50", "trading"],
    ]


def test_stocks_and_strategies(serve):
    server = serve(SETTINGS + "[equities.XYZ]\n[equities.XYZA]")
    server.order("sell", 200, "10.01", "XYZ", capacity="P")
    legs = [{"symbol": CALL, "side": "buy"}, {"symbol": PUT, "side": "sell"}]
    strategy = server.post("/api/strategies", legs=legs)["symbol"]
    server.order("buy", 5, "-0.50", strategy)

    def shown(feed, symbol):
        where = ("--feed", feed, "--port", server.ports[f"{feed}_feed"])
        lines = run_cli("watch", symbol, *where, "--book", "--count", 1).stdout.splitlines()
        return [line.split() for line in lines[::2]]

    assert shown("equities", "xyz") == [["XYZ", "10:00:00", "trading"], ["10.01", "200"]]
    assert shown("complex", PUT) == [
        [strategy, "10:00:00", "trading", "+1", CALL, "-1", PUT],
        ["5", "-0.50"],
    ]


def test_messages_are_filtered_by_series(server):
    lines = run_cli(*watch(server, "000004", "--json", "--count", 3)).stdout.splitlines()
    told = [(each["type"], each["series"]) for each in map(json.loads, lines)]
    assert told == [("symbol_mapping", PUT), ("trading_status", PUT), ("add_order", PUT)]


def test_the_book_follows_trades_until_the_exchange_stops(server):
    command = [*COMMAND, *watch(server, CALL, "--book", "--json")]
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            server.order("sell", 5, "1.10")
            book = json.loads(process.stdout.readline())
        finally:
            server.stop()
    assert (book["bids"], book["last"]) == (
        [{"price": "1.10", "qty": 8}],
        {"price": "1.10", "qty": 2},
    )
    assert process.returncode == 0


def test_a_terminal_gets_the_book(server):
    ours, theirs = os.openpty()
    command = [*COMMAND, *watch(server, CALL, "--count", "1")]
    subprocess.run(command, env=ENVIRONMENT, stdout=theirs, timeout=30, check=True)
    screen = os.read(ours, 65_536).decode()
    os.close(ours)
    os.close(theirs)
    assert "1.25" in screen and "add_order" not in screen


def test_mistakes_are_named(server):
    result = run_cli(*watch(server, "NONE"))
    assert (result.returncode, result.stdout) == (2, "") and "NONE" in result.stderr
    server.stop()
    result = run_cli(*watch(server))
    assert result.returncode == 1 and "edgx-sim serve" in result.stderr
