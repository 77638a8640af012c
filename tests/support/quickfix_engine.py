"""A QuickFIX initiator in a process of its own, because the binding can crash as it is torn down.

Run with a settings file. It reads one JSON command a line and writes one JSON event a line;
quickfix_client.py is the other end.
"""

import json
import os
import sys
import threading

import quickfix


class Relay(quickfix.Application):
    def __init__(self, sub_id):
        super().__init__()
        self.sub_id = sub_id
        self.lock = threading.Lock()

    def tell(self, event, message=None):
        line = json.dumps([event, message.toString() if message is not None else ""])
        with self.lock:
            print(line, flush=True)

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        self.tell("logon")

    def onLogout(self, session):
        self.tell("logout")

    def toAdmin(self, message, session):
        message.getHeader().setField(50, self.sub_id)
        message.getHeader().setField(57, "TEST")
        self.tell("sent", message)

    toApp = toAdmin

    def fromAdmin(self, message, session):
        self.tell("received", message)

    fromApp = fromAdmin


def add_field(message, tag, value):
    """A list is a repeating group: its entries, each a list of fields."""
    if isinstance(value, list):
        for entry in value:
            group = quickfix.Group(tag, entry[0][0])
            for member, text in entry:
                add_field(group, member, text)
            message.addGroup(group)
    else:
        part = message.getHeader() if quickfix.Message.isHeaderField(tag) else message
        part.setField(tag, value)


def main(settings_path, sub_id):
    settings = quickfix.SessionSettings(settings_path)
    relay = Relay(sub_id)
    store, log = quickfix.FileStoreFactory(settings), quickfix.FileLogFactory(settings)
    initiator = quickfix.SocketInitiator(relay, store, settings, log)
    initiator.start()
    session = quickfix.Session.lookupSession(relay.session)
    for line in sys.stdin:
        match json.loads(line):
            case ["send", kind, fields]:
                message = quickfix.Message()
                message.getHeader().setField(35, kind)
                for tag, value in fields:
                    add_field(message, tag, value)
                quickfix.Session.sendToTarget(message, relay.session)
            case ["logout"]:
                session.logout()
            case ["logon"]:
                session.logon()
            case command:
                raise ValueError(command)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
