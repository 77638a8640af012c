import json
import resource
import subprocess

from tests.fix_log.logs import SYMBOL, Log, a_morning
from tests.support.quickfix_client import QuickFix, needs_quickfix, write_dictionary
from tests.support.server import COMMAND, ENVIRONMENT, Server, run_cli, with_ports


@needs_quickfix
def test_the_logs_that_quickfix_and_our_server_wrote_of_one_session(serve, tmp_path):
    server = serve()
    with QuickFix(tmp_path / "quickfix", write_dictionary(tmp_path)) as client:
        client.start(server.ports["options_fix"])
        server.order("sell", 2, "1.30")  # so that the OrderIDs are not those of the import
        client.buy("A", 10, "1.20")
        order_id = client.expect({150: "0"})[37]
        client.request("G", {11: "A2", 41: "A", 37: order_id, 38: 8, 40: 2, 44: "1.25"})
        client.expect({150: "5"})
        client.settle()
        client.logout()
        server.order("sell", 3, "1.25")
        client.logon()
        client.expect({150: "1", 43: "Y"})
        client.request("F", {11: "A3", 37: order_id})
        client.expect({150: "4", 14: "3"})
        client.buy("B", 2, "1.35")
        client.request("F", {11: "B2", 41: "B"})
        client.buy("TICK", 1, "3.01")
        client.settle()
    server.stop()
    theirs, ours = sorted(tmp_path.glob("quickfix/log/FIX*")), [server.data_dir / "fix.log"]

    for number, (files, flags, tick) in enumerate(
        [
            (theirs, ["--config", server.config], "same"),
            (ours, ["--config", server.config], "same"),
            (theirs, [], "differs"),  # derived settings have pennies at every price
        ]
    ):
        folder = tmp_path / f"run-{number}"
        result = run_cli("import-log", *files, *flags, "--data-dir", folder, "--json", "--check")
        answer = json.loads(result.stdout)
        verdicts = {each["cl_ord_id"]: each["verdict"] for each in answer["orders"]}
        assert verdicts == {"A": "same", "B": "same", "TICK": tick}, answer
        assert (result.returncode, result.stderr) == (int(tick == "differs"), "")
        assert answer["start"] == "2027-01-04T10:00:00"


def test_the_run_is_served_and_never_overwritten(tmp_path):
    (tmp_path / "a.log").write_bytes(a_morning().bytes())
    result = run_cli("import-log", "a.log", "--data-dir", "run", cwd=tmp_path)
    assert "2 the same, 0 different, 0 that cannot be known" in result.stdout
    assert SYMBOL in result.stdout and "staged from the log" in result.stdout

    before = {each: each.read_bytes() for each in (tmp_path / "run").iterdir()}
    again = run_cli("import-log", "a.log", "--data-dir", "run", cwd=tmp_path)
    assert (again.returncode, "left alone" in again.stderr) == (2, True)
    assert {each: each.read_bytes() for each in (tmp_path / "run").iterdir()} == before

    settings = with_ports((tmp_path / "run/derived-settings.toml").read_text())
    server = Server(settings, tmp_path / "server", tmp_path / "run")
    try:
        server.start()
        assert server.book(SYMBOL) == ([("1.10", 5)], [])
        [trade] = server.get(f"/api/trades?symbol={SYMBOL}")["trades"]
        assert (trade["qty"], trade["buy_firm"], trade["sell_firm"]) == (3, "FIRM", "STAG")
    finally:
        server.close()


def test_a_full_disk_leaves_no_folder(tmp_path):
    log = Log()
    for number in range(100):
        log.rest(f"A{number}X")
    (tmp_path / "a.log").write_bytes(log.bytes())
    result = subprocess.run(
        [*COMMAND, "import-log", "a.log", "--data-dir", "new/run"],
        cwd=tmp_path,
        env=ENVIRONMENT | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1), result.stderr
    assert "nothing was imported" in result.stderr
    assert [each.name for each in tmp_path.iterdir()] == ["a.log"]
