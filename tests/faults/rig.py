"""A server with a FIX and a BOE client, and the fault routes in few words."""

import time
from base64 import b64decode

from gateways.client.boe_session import BoeSession
from tests.support.server import CALL, SETTINGS, TIMEOUT_S

WITH_BOE = f"""{SETTINGS}
[[sessions]]
protocol = "boe"
username = "MM01"
password = "hunter2"
cancel_on_disconnect = "none"
"""


def eventually(condition):
    deadline = time.monotonic() + TIMEOUT_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class Rig:
    def __init__(self, server):
        self.server = server
        self._clients = []

    def close(self):
        for client in self._clients:
            client.close()
        if self.server.process.poll() is None:
            eventually(lambda: not any(s["connected"] for s in self.sessions()))

    def sessions(self):
        return self.server.get("/api/sessions")["sessions"]

    def fix(self, log_on=True):
        self._clients.append(client := self.server.fix())
        if log_on:
            client.logon(reset=True)
        return client

    def boe(self, log_in=True):
        self._clients.append(client := BoeSession("127.0.0.1", self.server.ports["options_boe"]))
        if log_in:
            client.log_in("MM01", "hunter2")
        return client

    def boe_order(self, client, name, qty=10):
        symbol = self.server.get(f"/api/books/{CALL}")["cboe_symbol"]
        terms = {"Side": "1", "OrderQty": qty, "Price": 12_000, "Capacity": "F", "OpenClose": "O"}
        client.send("NewOrder", ClOrdID=name, Symbol=symbol, **terms)

    def fault(self, kind, session="ALGO", **terms):
        target = {} if "feed" in terms else {"session": session}
        return self.server.post("/api/faults", target | terms, kind=kind)

    def standing(self):
        faults = self.server.get("/api/faults")["faults"]
        return [(each["kind"], each["status"], each["fired"]) for each in faults]

    def mark(self, session="ALGO"):
        return self.server.get(f"/api/sessions/{session}")["last_wire_number"]

    def wire(self, after=0, session="ALGO"):
        entries = self.server.get(f"/api/sessions/{session}/wire?after={after}")["entries"]
        return [each | {"data": b64decode(each["data"])} for each in entries]
