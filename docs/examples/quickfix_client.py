"""Trades with the demo through QuickFIX: rests an order, replaces it, cancels it, then buys.

python quickfix_client.py [SETTINGS.cfg [CONTROL_URL]]
"""

import json
import queue
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import quickfix as fix

EXEC_TYPES = {
    "0": "Acknowledged",
    "1": "Partly filled",
    "2": "Filled",
    "4": "Cancelled",
    "5": "Replaced",
}


class Client(fix.Application):
    """QuickFIX calls these methods on its own thread."""

    def __init__(self):
        super().__init__()
        self.inbox = queue.Queue()

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        pass

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        # Cboe wants both sub IDs on every message, the Logon included.
        message.getHeader().setField(fix.SenderSubID("0001"))
        message.getHeader().setField(fix.TargetSubID("TEST"))

    def toApp(self, message, session):
        self.toAdmin(message, session)

    def fromAdmin(self, message, session):
        self.fromApp(message, session)

    def fromApp(self, message, session):
        # The message is freed when this returns, so its fields are copied.
        pairs = (field.split("=", 1) for field in message.toString().split("\x01")[:-1])
        self.inbox.put({int(tag): value for tag, value in pairs})

    def send(self, msg_type, fields):
        message = fix.Message()
        message.getHeader().setField(fix.MsgType(msg_type))
        message.setField(60, f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}")  # TransactTime
        for tag, value in fields.items():
            message.setField(tag, value)
        fix.Session.sendToTarget(message, self.session)

    def receive(self):
        try:
            message = self.inbox.get(timeout=10)
        except queue.Empty:
            sys.exit("No answer. Is the demo running, and is this session free?")
        if message[35] in ("3", "5", "9", "j") or message.get(150) == "8":
            sys.exit(f"Refused: {message.get(58)}")
        return message

    def request(self, msg_type, fields, until):
        """Sends a message and prints its reports, up to the one whose ExecType is `until`."""
        self.send(msg_type, fields)
        while True:
            report = self.receive()
            if report.get(11) == fields[11]:
                size, price = (32, 31) if report[150] in "12" else (38, 44)
                event = EXEC_TYPES.get(report[150], report[150])
                print(f"{event:<14}{report[size]} at {report.get(price, 'market')}")
                if report[150] == until:
                    return


def nearest_call(control_url):
    """The demo's expirations depend on the day, so ask what is listed."""
    try:
        with build_opener(ProxyHandler({})).open(f"{control_url}/api/symbols?root=XYZ") as answer:
            listed = json.load(answer)["symbols"]
    except OSError as error:
        sys.exit(f"Is the demo running? {control_url}: {error}")
    year, month, day = min(series["expiration"] for series in listed).split("-")
    # SecurityType, Symbol, MaturityMonthYear, MaturityDay, PutOrCall and StrikePrice
    return {167: "OPT", 55: "XYZ", 200: year + month, 205: day, 201: "1", 202: "50"}


def trade(client, series):
    while client.receive()[35] != "0":  # a Heartbeat says that the exchange takes orders
        pass
    run = time.time_ns() // 1_000_000  # a ClOrdID may not be that of a live order
    buy = {**series, 54: "1", 47: "C", 77: "O"}  # Side, OrderCapacity Customer, OpenClose Open

    client.request("D", {11: f"{run}-1", **buy, 38: "10", 40: "2", 44: "0.05"}, until="0")
    client.request("G", {11: f"{run}-2", 41: f"{run}-1", 38: "5", 40: "2", 44: "0.10"}, until="5")
    client.request("F", {11: f"{run}-3", 41: f"{run}-2"}, until="4")
    client.request("D", {11: f"{run}-4", **buy, 38: "1", 40: "1"}, until="2")


def check_dictionary(settings):
    """QuickFIX aborts the process if the file is missing, or empty."""
    defaults = settings.get()
    if defaults.has("DataDictionary"):
        path = Path(defaults.getString("DataDictionary"))
        if not (path.is_file() and path.stat().st_size):
            sys.exit(f"No data dictionary. Write it with: edgx-sim dictionary options > {path}")


def main(settings_path=None, control_url="http://127.0.0.1:8080"):
    series = nearest_call(control_url)
    client = Client()
    try:
        settings = fix.SessionSettings(settings_path or str(Path(__file__).with_suffix(".cfg")))
        check_dictionary(settings)
        store, log = fix.FileStoreFactory(settings), fix.FileLogFactory(settings)
        initiator = fix.SocketInitiator(client, store, settings, log)
    except fix.ConfigError as error:
        sys.exit(str(error))
    initiator.start()
    try:
        trade(client, series)
    finally:
        initiator.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
