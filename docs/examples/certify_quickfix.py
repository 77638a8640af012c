"""A client on the real QuickFIX engine that passes every certification suite, unattended.

    python certify_quickfix.py [SETTINGS.cfg [CONTROL_URL]]

The engine does the session layer: heartbeats, gaps, duplicates and reconnecting.
"""

import queue
import sys
from pathlib import Path

import quickfix as fix
from certify_fix_orders import Orders
from certify_prompts import Prompts

SUB_ID = "0001"
POLL_S = 0.02


class Client(fix.Application):
    """QuickFIX calls these methods on its own thread, so they only pass messages on."""

    def __init__(self):
        super().__init__()
        self.inbox = queue.Queue()

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        pass

    def onLogout(self, session):
        self.inbox.put({35: "5"})  # also when the link is lost

    def toAdmin(self, message, session):
        message.getHeader().setField(fix.SenderSubID(SUB_ID))
        message.getHeader().setField(fix.TargetSubID("TEST"))

    def fromAdmin(self, message, session):
        pairs = (field.split("=", 1) for field in message.toString().split("\x01")[:-1])
        self.inbox.put({int(tag): value for tag, value in pairs})

    toApp, fromApp = toAdmin, fromAdmin

    def send(self, msg_type, fields):
        message = fix.Message()
        message.getHeader().setField(fix.MsgType(msg_type))
        fix.Session.sendToTarget(filled(message, fields), self.session)


def filled(part, fields):
    for tag, value in fields.items():
        if isinstance(value, list):
            for entry in value:
                part.addGroup(filled(fix.Group(tag, next(iter(entry))), entry))
        else:
            part.setField(tag, str(value))
    return part


def trade(client, prompts):
    orders = Orders(firm=client.session.getSenderCompID().getValue()[:4])
    is_ready = False
    while not prompts.is_over:
        try:
            message = client.inbox.get(timeout=POLL_S)
        except queue.Empty:
            request = prompts.request(orders.live, is_ready)
            if request:
                client.send(*orders.spell(request))
            continue
        if message[35] in ("0", "5"):  # a Heartbeat after the Logon says that orders are welcome
            is_ready = message[35] == "0"
        elif message[35] == "8":
            orders.apply(message)


def check_dictionary(settings):
    """QuickFIX aborts the process if the file is missing, or empty."""
    defaults = settings.get()
    if defaults.has("DataDictionary"):
        path = Path(defaults.getString("DataDictionary"))
        if not (path.is_file() and path.stat().st_size):
            command = f"edgx-sim dictionary options > {path}"
            sys.exit(f"No data dictionary. Write it with: {command} (for stocks: equities)")


def main(settings_path=None, control_url="http://127.0.0.1:8080"):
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
        trade(client, Prompts(control_url))
    finally:
        initiator.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
