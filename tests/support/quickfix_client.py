"""Drives the real QuickFIX engine, with every validation on, from a test."""

import json
import queue
import shutil
import subprocess
import sys
import threading
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support.fix_client import SERIES

needs_quickfix = pytest.mark.skipif(
    find_spec("quickfix") is None,
    reason="quickfix-ssl has a wheel only for Python 3.11 on Linux; see docs/quickfix.md",
)

TIMEOUT_S = 20
SETTINGS = """\
[DEFAULT]
ConnectionType=initiator
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
SocketNodelay=Y
HeartBtInt=30
ReconnectInterval=1
StartTime={day_start}
EndTime={day_start}
FileStorePath={folder}/store
FileLogPath={folder}/log
UseDataDictionary=Y
DataDictionary={dictionary}
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
ValidateUserDefinedFields=Y
AllowUnknownMsgFields=N

[SESSION]
BeginString=FIX.4.2
SenderCompID={comp_id}
TargetCompID=EDGX
"""


def write_dictionary(folder, market="options"):
    path = folder / f"edgx-{market}.xml"
    command = [sys.executable, "-m", "gateways.cli", "dictionary", market]
    path.write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)
    return path


def _pairs(fields):
    """A list of dicts is a repeating group."""
    return [
        (tag, list(map(_pairs, value)) if isinstance(value, list) else str(value))
        for tag, value in fields.items()
        if value is not None
    ]


class QuickFix:
    """One session. Messages are dicts of text by tag. The store in `folder` outlives `kill`."""

    def __init__(self, folder, dictionary, comp_id="ALGO", sub_id="0001"):
        folder.mkdir(exist_ok=True)
        self.sent = []
        self.received = []  # only what passed the engine's checks
        self._folder = folder
        self._sub_id = sub_id
        # The engine resets its sequences when its day ends, so that is put half a day away.
        day_start = f"{(datetime.now(UTC).hour + 12) % 24:02d}:00:00"
        self._settings = {"dictionary": dictionary, "comp_id": comp_id, "day_start": day_start}
        self._process = None
        self._taken = 0
        self._logged_on = False

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()

    def start(self, port, wait=True):
        """Start the engine and wait until it may send orders."""
        path = self._folder / "client.cfg"
        path.write_text(SETTINGS.format(port=port, folder=self._folder, **self._settings))
        self._process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("quickfix_engine.py"), path, self._sub_id],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._events = queue.Queue()
        self._reader = threading.Thread(target=self._read_events, daemon=True)
        self._reader.start()
        if wait:
            self.wait_for_logon()

    def kill(self):
        """The link drops with no Logout."""
        if self._process is not None:
            with self._process:
                self._process.kill()
                self._reader.join()
            self._process = None
            while not self._events.empty():
                self._note(*self._events.get())
            self._logged_on = False

    def end_day(self):
        """Stop, and forget the sequence numbers, as the engine does at its EndTime."""
        self.kill()
        shutil.rmtree(self._folder / "store")

    def wait_for_text(self, words):
        self._wait(lambda: any(words in each.get(58, "") for each in self.received), repr(words))

    def logout(self):
        self._command("logout")
        self.wait_for_logout()

    def logon(self):
        self._command("logon")
        self.wait_for_logon()

    def wait_for_logon(self):
        self._wait(lambda: self._logged_on, "a logon")
        since = len(self.received)
        self._wait(lambda: any(m[35] == "0" for m in self.received[since:]), "the ready signal")
        self.settle()

    def wait_for_logout(self):
        self._wait(lambda: not self._logged_on, "the link to drop")

    def settle(self):
        """Returns once all that the exchange has sent so far, resends included, is received."""
        mark = f"settle-{len(self.sent)}"
        self.send("1", {112: mark})
        self._wait(lambda: any(each.get(112) == mark for each in self.received), "a Heartbeat")

    def send(self, kind, fields):
        self._command("send", kind, _pairs(fields))

    def next_report(self):
        """The next application message that has not been taken yet."""
        self._wait(lambda: len(self.reports()) > self._taken, "a report")
        self._taken += 1
        return self.reports()[self._taken - 1]

    def request(self, kind, fields):
        self.send(kind, {**fields, 60: f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"})

    def expect(self, fields):
        """The next report, which must have these values."""
        report = self.next_report()
        assert {tag: report.get(tag) for tag in fields} == fields, report
        return report

    def buy(self, name, qty, price, series=SERIES, more=None):
        terms = {54: 1, 38: qty, 40: 2, 44: price, 47: "C", 77: "O"}
        self.request("D", {11: name, **series, **terms, **(more or {})})

    def reports(self):
        return [each for each in self.received if each[35] not in set("012345A")]

    def rejects(self):
        """Session and business rejects, in either direction."""
        return [each for each in self.sent + self.received if each[35] in ("3", "j")]

    def _command(self, *words):
        print(json.dumps(words), file=self._process.stdin, flush=True)

    def _read_events(self):
        for line in self._process.stdout:
            if line.startswith("[") and line.endswith("\n"):  # QuickFIX prints here as it dies
                self._events.put(json.loads(line))

    def _wait(self, is_done, what):
        while not is_done():
            try:
                self._note(*self._events.get(timeout=TIMEOUT_S))
            except queue.Empty:
                logs = [path.read_text() for path in sorted(self._folder.glob("log/FIX*"))]
                pytest.fail(
                    f"QuickFIX waited in vain for {what}:\n" + "".join(logs).replace("\x01", "|")
                )

    def _note(self, event, text):
        if event in ("logon", "logout"):
            self._logged_on = event == "logon"
        else:
            pairs = (field.split("=", 1) for field in text.split("\x01")[:-1])
            messages = self.sent if event == "sent" else self.received
            messages.append({int(tag): value for tag, value in pairs})
