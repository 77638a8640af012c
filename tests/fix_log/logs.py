"""Logs written by hand, as a client of the real exchange would have them."""

from collections import Counter
from datetime import datetime, timedelta

import simplefix

from gateways.fix_log.importer import import_logs, read_verdicts

OPTION = {167: "OPT", 55: "SPY", 200: "202701", 205: "15", 201: "1", 202: "600"}
STOCK = {55: "BRK", 65: "B"}
SYMBOL = "SPY270115C00600000"


class Log:
    """Each message is a millisecond after the last, from 10:00 Eastern."""

    def __init__(self, comp_id="FIRM", sub_id="0007"):
        self.ids = comp_id, sub_id
        self.now = datetime(2027, 1, 4, 15)
        self.messages = []
        self._seq = Counter()
        self._orders = {}

    def stamp(self):
        return f"{self.now:%Y%m%d-%H:%M:%S.%f}"[:-3]

    def add(self, kind, fields, outgoing, tick=True):
        self.now += timedelta(milliseconds=tick)
        self._seq[self.ids, outgoing] += 1
        ids = (*self.ids, "EDGX", "PROD") if outgoing else ("EDGX", "PROD", *self.ids)
        header = {8: "FIX.4.2", 35: kind, **dict(zip((49, 50, 56, 57), ids, strict=True))}
        header |= {34: self._seq[self.ids, outgoing], 52: self.stamp()}
        message = simplefix.FixMessage()
        for tag, value in (header | fields).items():
            for entry in value if isinstance(value, list) else ():
                if entry is value[0]:
                    message.append_pair(tag, len(value))
                for pair in entry.items():
                    message.append_pair(*pair)
            if not isinstance(value, list):
                message.append_pair(tag, value)
        message.append_pair(60, self.stamp())
        self.messages.append(message.encode())

    def ask(self, kind, fields):
        self.add(kind, fields, outgoing=True)

    def tell(self, kind, fields, tick=True):
        self.add(kind, fields, outgoing=False, tick=tick)

    def order(self, name, qty=10, price="1.20", side=1, more=None, what=OPTION):
        terms = {54: side, 38: qty, 44: price}
        own = {47: "C", 77: "O"} if 167 in what else {47: "A"}
        self._orders[name] = {37: f"REAL{name}".ljust(12, "0"), **what, **terms, 14: 0}
        self.ask("D", {11: name, **what, **terms, 40: 2 if price else 1, **own, **(more or {})})

    def report(self, name, exec_type, more=None, about=None, tick=True):
        order = self._orders[name] = self._orders[about or name]
        order |= {tag: value for tag, value in (more or {}).items() if tag in (38, 44)}
        leaves = 0 if exec_type in (4, 8) else order[38] - order[14]
        state = {17: f"E{len(self.messages)}", 20: 0, 150: exec_type, 39: exec_type, 151: leaves}
        self.tell("8", {11: name, 41: about, **order, **state, **(more or {})}, tick)

    def rest(self, name, *terms, **more):
        self.order(name, *terms, **more)
        self.report(name, 0)

    def fill(self, name, qty, price, liquidity="A", tick=True):
        order = self._orders[name]
        order[14] += qty
        kind = 2 if order[14] == order[38] else 1
        self.report(name, kind, {32: qty, 31: price, 9730: liquidity}, tick=tick)

    def order_id(self, name):
        return self._orders[name][37]

    def bytes(self):
        return b"".join(b"20270104-15:00:00.000 : %b\n" % each for each in self.messages)


def imported(folder, *logs, given=None, stages=True):
    """The summary, and the verdicts by ClOrdID."""
    number = len(list(folder.iterdir()))
    paths = [folder / f"{number}-{each}.log" for each in range(len(logs))]
    for path, log in zip(paths, logs, strict=True):
        path.write_bytes(log if isinstance(log, bytes) else log.bytes())
    summary = import_logs(paths, folder / f"run-{number}", given, stages)
    return summary, {each.cl_ord_id: each for each in read_verdicts(folder / f"run-{number}")}


def outcomes(verdicts):
    return {name: each.verdict for name, each in verdicts.items()}


def a_morning():
    log = Log()
    log.rest("A")
    log.fill("A", 3, "1.20")
    log.ask("G", {11: "A2", 41: "A", 37: log.order_id("A"), 38: 8, 40: 2, 44: "1.25"})
    log.report("A2", 5, {38: 8, 44: "1.25"}, about="A")
    log.ask("F", {11: "A3", 37: log.order_id("A")})
    log.report("A3", 4, {58: b"U: annul\xe9 | by user"}, about="A2")
    log.rest("B", 5, "1.10")
    return log
