"""`edgx-sim scenario`, and the filings' examples that ship with it."""

import json

from gateways.certification.suites.files import built_in_files
from tests.support.server import run_cli

FILINGS = {"2017-002", "2018-051", "2019-011", "2019-053", "2019-072"}


def test_every_example_of_the_five_filings_passes_under_both_rulebooks():
    result = run_cli("scenario", "all", "--json")
    verdicts = {suite["name"]: suite["verdict"] for suite in json.loads(result.stdout)["suites"]}
    names = built_in_files("scenarios")
    assert {name[:8] for name in names} == FILINGS
    assert verdicts == {f"{n} ({when})": "passed" for n in names for when in ("before", "after")}
    assert result.returncode == 0


def test_each_example_fails_under_the_other_rulebook_unless_the_filing_left_it_alone(tmp_path):
    for path in built_in_files("scenarios").values():
        text = path.read_text().replace('name = "before"', "name = '_'")
        text = text.replace('name = "after"', 'name = "before"').replace("'_'", '"after"')
        if "against_one" in text:  # its expectations are the variants' values, so swap the dates
            text = path.read_text().replace("03-14", "03-16").replace("03-15", "03-13")
        (tmp_path / path.name).write_text(text)
    result = run_cli("scenario", *sorted(tmp_path.iterdir()), "--json")
    suites = json.loads(result.stdout)["suites"]
    assert {suite["name"] for suite in suites if suite["verdict"] != "failed"} == {
        "2019-072-extreme-bid (before)",
        "2019-072-extreme-bid (after)",
    }
    assert result.returncode == 1


def test_a_file_without_settings_runs_on_the_demo_s_instruments_and_says_what_differs(tmp_path):
    (tmp_path / "mine.toml").write_text("""
        [[steps]]
        id = "bid"
        [[steps.do]]
        post = "/api/orders"
        with = { firm = "A", capacity = "F", symbol = "{call}", side = "buy", qty = 7, price = 1.1 }
        as = "bid"

        [[steps]]
        id = "wrong"
        do = [{ get = "/api/books/{call}", has.bids = [{ qty = "{bid.qty + 1}" }], as = "book" }]

        [[steps]]
        id = "dependent"
        do = [{ get = "/api/books/{book.symbol}" }]

        [[steps]]
        id = "refused"
        do = [{ get = "/api/books/NOPE" }]
    """)
    result = run_cli("scenario", "mine.toml", "--keep", "runs", cwd=tmp_path)
    assert result.returncode == 1
    assert "bids.0.qty is 7, but should be 8" in result.stdout
    assert "It needs the step wrong, which did not pass" in result.stdout
    assert 'was refused: symbol "NOPE" is not listed' in result.stdout
    assert result.stdout.endswith("NOT PASSED: 1 passed, 1 failed, 2 not attempted\n")
    assert run_cli("replay", tmp_path / "runs/mine", "--verify").returncode == 0
