"""The hub and the FIX gateway on real sockets, in a thread: quick enough to start for each test."""

import asyncio
import json
import threading
from datetime import datetime

import uvloop

from exchange.journal.file import JournalReader, create_journal
from exchange.journal.records import Header
from exchange.model.times import to_ns
from exchange.settings.parse import parse_settings
from gateways.fix.gateway import FixGateway
from gateways.run.hub import Hub
from tests.support.fix_client import TIMEOUT_S, FixClient

SETTINGS = """
[clock]
mode = "manual"
start = 2027-01-04T10:00:00

[[sessions]]
comp_id = "ALGO"
{algo}

[[sessions]]
comp_id = "PEER"
rate_limit = 0
max_clock_skew_s = 0

{others}

[classes.XYZ]
expirations = [2027-01-15]
strikes = [10, 55]

[equities.XYZ]
[equities."BRK.B"]
"""


def _toml(table):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())


class ExchangeThread:
    """`algo` holds ALGO's session settings. `others` holds those of more sessions. The same
    folder again resumes the run."""

    def __init__(self, folder, others=(), **algo):
        algo = {"cancel_on_disconnect": "none", "max_clock_skew_s": 0} | algo
        more = "".join(f"[[sessions]]\nmax_clock_skew_s = 0\n{_toml(each)}" for each in others)
        self.settings = parse_settings(SETTINGS.format(algo=_toml(algo), others=more))
        self.folder = folder
        self.errors = []
        self._clients = []
        self._loop = uvloop.new_event_loop()
        self._loop.set_exception_handler(lambda _, context: self.errors.append(context))
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._run(self._start())

    def client(self, comp_id="ALGO", **options):
        self._clients.append(FixClient(self.port, comp_id, **options))
        return self._clients[-1]

    def logged_on(self, comp_id="ALGO"):
        client = self.client(comp_id)
        client.logon()
        return client

    def call(self, function):
        """Runs in the exchange's thread, then commits."""

        async def call():
            result = function()
            self.hub.commit()
            return result

        return self._run(call())

    def submit(self, command):
        return self.call(lambda: self.hub.submit(command))

    def move_clock(self, eastern):
        self.call(lambda: self.hub.move_clock(to_ns(datetime.fromisoformat(eastern))))

    def stop(self, hang_up=True):
        if hang_up:
            for client in self._clients:
                client.close()
        if self._thread.is_alive():
            self._run(self._stop())
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()
        assert self.errors == []

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(TIMEOUT_S)

    async def _start(self):
        self.folder.mkdir(exist_ok=True)
        path = self.folder / "journal"
        if not path.exists():
            create_journal(path, Header("test", self.settings))
        self.hub = Hub(self.settings, JournalReader(path))
        self.gateway = FixGateway(self.hub, self.folder / "fix.log")
        self.hub.gateways.append(self.gateway)
        self.hub.start()
        factory = self.gateway.protocol_factory(self.settings.sessions[0].market)
        self._server = await self._loop.create_server(factory, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]

    async def _stop(self):
        self._server.close()
        await self.gateway.shut_down()
        self.hub.stop()
