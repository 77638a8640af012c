"""The whole exchange inside this process, with connections that need no sockets."""

import asyncio
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from exchange.journal.file import JournalReader, create_journal
from exchange.journal.records import Header
from exchange.journal.recovery import recover
from exchange.model.commands import AwayQuote
from exchange.settings.parse import parse_settings
from exchange.venue import Venue
from gateways.process.parts import recovered
from gateways.run.run_folder import RunFolder
from gateways.transport.tap import Taps
from tests.boe.wire import session
from tests.support.server import CALL, PUT

MARKETS = ("options", "equities")
MARKET_SETTINGS = """
[clock]
mode = "manual"
start = 2027-01-04T10:00:00

[journal]
snapshot_every = 0

[classes.XYZ]
dpm = "AAAA"
market_makers = ["AAAA", "BBBB"]
expirations = [2027-01-15]
strikes = [55]

[equities.XYZ]
"""
_EXTRA_REPORTS = (
    "report_refills", "report_peg_moves", "report_working_price", "report_done_for_day",
    "report_capacities", "report_avoided_trades",
)  # fmt: skip
_TRAITS = {
    "AAAA": {"cancel_on_disconnect": "none", **dict.fromkeys(_EXTRA_REPORTS, True)},
    "BBBB": {},
    "PPPP": {"member": "AAAA", "role": "purge"},
}


def sessions(protocol, market):
    """Two traders, AAAA and BBBB, and a purge port, PPPP. FIX has a drop copy too."""
    if protocol == "boe":
        return "".join(session(name, market=market, **each) for name, each in _TRAITS.items())
    traits = _TRAITS | {"DDDD": {"member": "AAAA", "role": "order_drop"}}
    return "".join(
        session(name, protocol="fix", market=market, max_clock_skew_s=0, **each)
        .replace("username", "comp_id")
        .replace("password = 'secret'\n", "")
        for name, each in traits.items()
    )


def settings_with(*more):
    return parse_settings(MARKET_SETTINGS + "".join(more))


class Connection(asyncio.Transport):
    """Stands where the socket would, and keeps what the exchange writes."""

    def __init__(self, protocol):
        super().__init__({"peername": ("fuzzer", 0)})
        self.protocol = protocol
        self.written = bytearray()
        self._is_closing = False
        protocol.connection_made(self)

    @property
    def is_open(self):
        return not self.protocol.is_closing

    def send(self, data, piece_size):
        for at in range(0, len(data), piece_size):
            if not self._is_closing:
                self.protocol.data_received(data[at : at + piece_size])

    def hang_up(self):
        if not self._is_closing:
            self.protocol.eof_received()
        self.close()

    def write(self, data):
        self.written += data

    def close(self):
        if not self._is_closing:
            self._is_closing = True
            asyncio.get_running_loop().call_soon(self.protocol.connection_lost, None)

    abort = write_eof = close

    def is_closing(self):
        return self._is_closing

    def get_write_buffer_size(self):
        return 0

    def pause_reading(self):
        """Nothing comes but by `send`."""

    resume_reading = pause_reading


def run(coroutine):
    """Also fails on an exception in a callback, which asyncio would only log."""
    errors = []
    with closing(asyncio.new_event_loop()) as loop:
        loop.set_exception_handler(lambda _, context: errors.append(context))
        result = loop.run_until_complete(coroutine)
    for each in errors:
        raise each.get("exception") or AssertionError(each["message"])
    return result


@contextmanager
def scratch():
    with TemporaryDirectory(prefix="edgx-fuzz-") as name:
        yield Path(name)


@contextmanager
def started(settings, journal, folder):
    parts = recovered(settings, journal, folder, Taps())
    try:
        parts.start()
    except BaseException:
        parts.discard()
        raise
    try:
        yield parts
        if parts.hub.failure.done():
            raise parts.hub.failure.result()
    finally:
        parts.abandon()


@contextmanager
def new_exchange(settings):
    """Each input has its own, so that it alone repeats a finding. Its journal must replay."""
    with scratch() as path, closing(RunFolder(path)) as folder:
        create_journal(folder.journal_path, Header("fuzz", settings))
        journal = JournalReader(folder.journal_path)
        with started(settings, journal, folder) as parts:
            parts.hub.submit(AwayQuote("XYZ", 500_000, 500, 501_000, 500, "ARCA"))
            for symbol in (CALL, PUT):
                parts.hub.submit(AwayQuote(symbol, 10_000, 50, 13_000, 50))
            parts.hub.commit()
            yield parts
        for _ in recover(journal, Venue(journal.header.settings)):
            pass
