"""A FIX 4.2 initiator. It asks for what it lacks, and hands on each report once and in order."""

import re
from datetime import UTC, datetime

import simplefix

from tests.simulation.parties.client import Client
from tests.simulation.parties.party import PATIENCE_S, require

# Not simplefix's parser, which takes a wrong CheckSum and would be most of a seed's time.
_MESSAGE = re.compile(rb"(8=FIX\.4\.2\x019=(\d+)\x01(.*?\x01))10=(\d{3})\x01", re.DOTALL)
_SESSION_TYPES = ("0", "1", "2", "4", "5", "A")
_DIFFER_IN_A_COPY = ("34", "43", "52", "97", "122")


def timestamp(time_ns):
    return f"{datetime.fromtimestamp(time_ns // 10**9, UTC):%Y%m%d-%H:%M:%S}"


class FixSession(Client):
    """A subclass adds `report`."""

    def start_day(self):
        super().start_day()
        self._sent = []  # type, fields and ClOrdIDs, from MsgSeqNum 1
        self._next_in = 1

    def send(self, kind, fields=(), names=()):
        self._sent.append((kind, fields, names))
        self._write(len(self._sent), kind, fields)

    def log_out(self):
        self.send("5")
        self.is_ready, self._due_s = False, self._clock.monotonic() + PATIENCE_S

    def hear_the_day_again(self):
        self.send("2", [(7, 1), (16, 0)])

    def greet(self):
        self._early, self._highest, self._ask_again_s = {}, 0, 0
        self.send("A", [(98, 0), (108, 30)])

    def keep_up(self, now_s):
        super().keep_up(now_s)
        self._ask_for_gap(now_s)

    def read(self, buffer):
        if not (found := _MESSAGE.match(buffer)):
            require(b"8=FIX.4.2\x01".startswith(buffer[:10]), f"{self.name} got {buffer[:80]}")
            return 0
        if (len(found[3]), sum(found[1]) % 256) == (int(found[2]), int(found[4])):
            self._sequence(
                dict(each.split("=", 1) for each in found[3][:-1].decode().split("\x01"))
            )
        else:
            self.suffer("a garbled message")
        return found.end()

    def _ask(self, probe):
        self.send("1", [(112, probe)])

    def _sequence(self, message):
        kind, number, is_resent = message["35"], int(message["34"]), "43" in message
        if kind == "5":  # its number is left to a gap fill, as a refusal may not use one up
            require("MsgSeqNum" not in message.get("58", ""), f"{self.name} was expelled", message)
            self.send("5")
            self.is_ready, self._highest = False, number
            return
        if not is_resent:
            is_new = number >= self._next_in and number > self._highest
            require(is_new, f"{self.name} got the number {number} twice", message)
            if kind != "A" and number > self._highest + 1:
                self.suffer("a gap")
            self._highest = number
            self._act_at_once(kind, message)
        if kind not in _SESSION_TYPES:
            content = {tag: v for tag, v in message.items() if tag not in _DIFFER_IN_A_COPY}
            self._remember(number, content)
        elif kind == "4":
            skipped = range(number, int(message["36"]))
            lost = [each for each in skipped if each in self._seen]
            require(not lost, f"{self.name}'s reports {lost} were gap-filled", message)
            self._early.update((each, {"35": "4"}) for each in skipped if each >= self._next_in)
        if number >= self._next_in:
            self._early[number] = message
        while message := self._early.pop(self._next_in, None):
            self._next_in += 1
            self._act_in_turn(message)
        self._ask_for_gap(self._clock.monotonic())

    def _act_at_once(self, kind, message):
        if kind == "A":
            self.is_ready = True
        elif kind == "1":
            self.send("0", [(112, message["112"])])
        elif kind == "2":
            self._resend(int(message["7"]), int(message["16"]) or len(self._sent))

    def _act_in_turn(self, message):
        if message["35"] == "0":
            self._answered(message.get("112"))
        elif "97" in message:
            self.suffer("a copy under a new number")
        elif message["35"] not in _SESSION_TYPES:
            self.report(message)

    def _ask_for_gap(self, now_s):
        if not self._early:
            self._ask_again_s = 0
        elif now_s >= self._ask_again_s:
            self._ask_again_s = now_s + PATIENCE_S
            self.send("2", [(7, self._next_in), (16, self.rng.choice((0, max(self._early))))])
            self.reached["fix: asked for a resend"] += 1

    def _resend(self, first, last):
        """Some engines send old orders again, to have them refused. Others give them up."""
        again, repeats = [(43, "Y"), (122, timestamp(0))], self.rng.random() < 0.5
        for number, (kind, fields, names) in enumerate(self._sent[first - 1 : last], first):
            if repeats and kind == "D":
                self._write(number, kind, [*again, *fields])
            else:
                self._write(number, "4", [*again, (123, "Y"), (36, number + 1)])
                self.blotter.unanswered.difference_update(names)
        self.reached["fix: was asked for a resend"] += 1

    def _write(self, number, kind, fields):
        message, now = simplefix.FixMessage(), timestamp(self._clock.time_ns())
        ids = (49, self.name), (50, "0001"), (56, "EDGX"), (57, "TEST")
        for tag, value in ((8, "FIX.4.2"), (35, kind), *ids, (34, number), (52, now), *fields):
            message.append_pair(tag, value)
        self._connection.send(message.encode())
