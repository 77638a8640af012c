"""The example in the docs, run as a user runs it."""

import signal
import subprocess
import sys
from functools import partial

from tests.pitch.handler import Book
from tests.support.server import CALL, ROOT, SETTINGS

SESSION = '[[sessions]]\nprotocol = "boe"\nusername = "MM01"\npassword = "secret"\nfirm = "MMBB"\n'


def test_it_joins_the_market_follows_it_and_hears_of_its_fills(serve, connect):
    server = serve(SETTINGS + SESSION)
    server.quote("DPMA", "1.00", 10, "1.20", 10)
    feed, book = connect(server), Book()

    def wait_for(bids, asks):
        quiet = 0
        while book.levels("000003") != (bids, asks):
            messages = feed.block()[2]
            quiet += not messages
            assert quiet < 15, book.levels("000003")
            for message in messages:
                book.apply(message)

    ports = f"--boe-port {server.ports['options_boe']} --feed-port {server.ports['options_feed']}"
    script = ROOT / "docs/examples/market_maker.py"
    command = [sys.executable, "-I", script, "--symbol", CALL, *ports.split()]
    # A shell's background job ignores SIGINT, and so would its children.
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    options = {"stdout": subprocess.PIPE, "text": True, "preexec_fn": hear_ctrl_c}
    with subprocess.Popen(command, **options) as maker:
        try:
            wait_for([(10_000, 15)], [(12_000, 15)])
            server.quote("DPMA", "0.90", 10, "1.30", 10)
            wait_for([(9_000, 15)], [(13_000, 15)])
            server.order("buy", 15, "1.30")
            server.quote("DPMA", "0.90", 10, "1.40", 10)
            wait_for([(9_000, 15)], [(14_000, 15)])
        finally:
            maker.send_signal(signal.SIGINT)
        assert "sold 5 at 1.30" in maker.stdout.read().splitlines()
    assert maker.returncode == 0
    wait_for([(9_000, 10)], [(14_000, 10)])
