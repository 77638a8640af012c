"""Run folders made from a Market's steps."""

import json

from exchange.journal.file import FILE_NAME, JournalReader, JournalWriter, create_journal
from exchange.journal.records import Batch, Header
from exchange.journal.replay.recording import Recording
from tests.support.market import Market
from tests.support.server import run_cli


def record(market, folder, settings=None):
    """With other `settings` in its header, it is like a run of another release."""
    folder.mkdir(exist_ok=True)
    path = folder / FILE_NAME
    create_journal(path, Header("0.0.1", settings or market.venue.settings))
    writer = JournalWriter(path, path.stat().st_size, fsync=False)
    for start in range(0, len(market.steps), 3):
        writer.append(Batch(0, market.steps[start : start + 3], []))
    writer.close()
    return Recording(JournalReader(path))


def replayed(folder, *options):
    result = run_cli("replay", folder, "--json", *options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def contents(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def small_order_day(**lines):
    """The DPM and another each offer 20. SMALL buys 4, and a second later LARGE buys 10."""
    market = Market(**lines)
    market.quote("DPMA", ask=(20, "1.20"))
    market.quote("MMBB", ask=(20, "1.20"))
    market.buy("SMALL", 4, "1.20")
    market.wait(1_000)
    market.buy("LARGE", 10, "1.20")
    return market
