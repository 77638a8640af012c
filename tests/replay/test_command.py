"""`edgx-sim replay`: the summary, --verify and stops."""

import os
import pty
import subprocess

import pytest

from exchange.journal.replay.cursor import Replay
from exchange.journal.replay.recording import Stop
from exchange.journal.replay.summary import Summary
from exchange.model.commands import Rebuild
from tests.replay.recordings import contents, record, replayed, small_order_day
from tests.support.complex_market import filings_example, spread
from tests.support.market import CALL, Market
from tests.support.server import COMMAND, ENVIRONMENT, run_cli


def summary_of(market):
    summary = Summary(market.venue.settings)
    for step in market.steps:
        summary.add(step)
    return summary


def resting(report):
    return [(order["firm"], order["leaves"]) for order in report["books"][0]["orders"]]


def test_a8_the_dpm_s_small_order_share_is_reported_for_a_run(tmp_path):
    market = small_order_day()
    record(market, tmp_path)
    text = run_cli("replay", tmp_path).stdout
    assert "28.6% (4 of 14 contracts), within the 40%" in text
    market.buy("THIRD", 1, "1.20")
    market.buy("FOURTH", 1, "1.20")
    market.sell("ASK", 4, "1.10")
    market.buy("BID", 4, "1.10")
    market.buy("FIFTH", 1, "1.20")
    market.buy("SIXTH", 2, "1.20")
    market.sell("ASK2", 2, "1.10")
    market.buy("BID2", 2, "1.10")
    market.buy("SEVENTH", 1, "1.20")  # 10 of 26
    assert not summary_of(market).small_orders_exceed_review_level
    market.buy("EIGHTH", 1, "1.20")
    record(market, tmp_path)
    small = replayed(tmp_path)["dpm_small_orders"]
    assert (small["qty"], round(small["percent"], 1), small["exceeds_review"]) == (11, 40.7, True)


def test_the_summary_has_orders_rejects_and_volume_by_rule(tmp_path):
    market = small_order_day()
    market.buy("LOST", 1, "1.00", symbol="XYZ270115C00099000")
    market.cancel("NOBODY")
    record(market, tmp_path)
    report = replayed(tmp_path, "--verify")
    assert [report[key] for key in ("orders", "rejected", "quotes", "trades")] == [3, 1, 2, 3]
    assert {each["rule"]: each["qty"] for each in report["volume_by_rule"]} == {
        "21.8(g)(2)": 4, "21.8(g)(1)": 6, "21.8(c)": 4,
    }  # fmt: skip
    rejects = [(each["request"], each["reason"], each["count"]) for each in report["rejects"]]
    assert rejects == [("order", "Y", 1), ("cancel", "O", 1)]


def test_a_package_counts_as_its_legs_and_stock_legs_stand_apart():
    market = spread()
    market.package("A", "buy", 5, "4.00")
    market.package("B", "sell", 5, "4.00")
    market.wait(1_000)
    summary = summary_of(market)
    assert (summary.counts["trades"], summary.volume("options")) == (2, 10)

    market = filings_example()
    market.package("A", "buy", 1, "8.30", capacity="F")
    market.package("B", "sell", 1, "8.30")
    market.wait(1_000)
    volumes = map(summary_of(market).volume, ("options", "stock_legs", "equities"))
    assert list(volumes) == [3, 47, 0]


@pytest.fixture
def other_matching(tmp_path):
    """Recorded without the small order entitlement, under settings that have it."""
    market = small_order_day(options='overlays = ["customer"]')
    market.run(Rebuild("0.0.2"))
    record(market, tmp_path, Market().venue.settings)
    return tmp_path


def test_verify_shows_the_first_difference_with_its_order(other_matching):
    result = run_cli("replay", other_matching, "--verify")
    assert result.returncode == 1
    assert "differs from the recording at command 3" in result.stderr
    lines = [line.split() for line in result.stdout.splitlines()]
    assert ["qty", "2", "4"] in lines
    assert ["rule", "21.8(c)", "21.8(g)(2)"] in lines
    assert "Order: DPMA of staged, sell 20" in result.stdout


def test_summary_and_books_follow_the_events_where_matching_differs(other_matching):
    report = replayed(other_matching, "--book", CALL)
    assert (report["identical"], report["taken_over_by"]) == (False, ["0.0.2"])
    assert [(each["rule"], each["qty"]) for each in report["volume_by_rule"]] == [("21.8(c)", 14)]
    assert resting(report) == [("DPMA", 13), ("MMBB", 13)]


@pytest.mark.parametrize(
    "stop", [("--at-seq", 3), ("--at-time", "10:00:00.5"), ("--at-order", "LARGE")]
)
def test_the_book_at_a_stop(tmp_path, stop):
    record(small_order_day(), tmp_path)
    report = replayed(tmp_path, *stop)
    assert resting(report) == [("DPMA", 16), ("MMBB", 20)]
    assert report["books"][0]["asks"] == [{"price": "1.20", "qty": 36}]


def test_a_reused_cl_ord_id_asks_which_and_an_order_id_settles_it(tmp_path):
    market = small_order_day()
    market.buy("SMALL", 1, "1.20")
    record(market, tmp_path)
    result = run_cli("replay", tmp_path, "--at-order", "SMALL")
    assert result.returncode == 2
    assert "--at-seq 2 (order 100000000003" in result.stderr
    text = run_cli("replay", tmp_path, "--at-order", "100000000005").stdout
    assert ["1.20", "10", "10", "DPMA"] in [line.split()[:4] for line in text.splitlines()]


@pytest.mark.parametrize("overlays", ["", 'overlays = ["customer"]'])
def test_a_replay_goes_forwards_and_back(tmp_path, overlays):
    replay = Replay(record(small_order_day(options=overlays), tmp_path, Market().venue.settings))
    offered = []
    for stop in (Stop(3), Stop(), Stop(1), Stop(time_ns=replay.time_ns), Stop()):
        replay.run_to(stop)
        offered.append(replay.venue.view(CALL).asks[0].qty)
    assert offered == [36, 26, 20, 36, 26]


def test_a_torn_journal_is_read_and_left_alone_and_a_damaged_one_is_named(tmp_path):
    path = record(small_order_day(), tmp_path).journal.path
    whole = path.read_bytes()
    path.write_bytes(whole[:-5])
    before = contents(tmp_path)
    result = run_cli("replay", tmp_path, "--verify")
    assert (result.returncode, contents(tmp_path)) == (0, before)
    assert "Replayed 3 commands" in result.stdout
    assert "torn last record" in result.stderr
    path.write_bytes(whole.replace(b"SMALL", b"SMELL"))
    result = run_cli("replay", tmp_path)
    assert result.returncode == 1
    assert "is damaged at byte" in result.stderr


def test_the_progress_bar_is_only_for_a_terminal(tmp_path):
    record(small_order_day(), tmp_path)
    assert run_cli("replay", tmp_path).stderr == ""
    ours, theirs = pty.openpty()
    environment = ENVIRONMENT | {"TERM": "xterm"}
    subprocess.run([*COMMAND, "replay", tmp_path], env=environment, stderr=theirs, check=True)
    os.close(theirs)
    assert b"Replaying" in os.read(ours, 4_096)
    os.close(ours)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--verify", "--set", "seed=2"], "--verify and --set do not go together"),
        (["--at-time", "9:00"], "before the run began"),
        (["--at-order", "NONE"], "no order has"),
        (["--book", "ABC"], "is not listed"),
        (["--set", "listen.control=1"], "cannot change a replay"),
        (["--without", "ALGA"], "did you mean ALGO?"),
        (["--speed", "nan"], "--speed takes"),
        (["--serve"], "never writes into"),
    ],
)
def test_bad_arguments_are_named(tmp_path, options, cause):
    record(small_order_day(), tmp_path)
    result = run_cli("replay", ".", *options, cwd=tmp_path)
    assert (result.returncode, os.listdir(tmp_path)) == (2, ["journal"])
    assert cause in result.stderr
