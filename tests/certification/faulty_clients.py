"""A sound FIX client on simplefix, and clients that differ from a sound one in one way each."""

import contextlib
import importlib
import sys
import time

from tests.certification.runs import EXAMPLES
from tests.support.fix_client import FixClient, utc_now

sys.path.insert(0, str(EXAMPLES))
boe, fix_orders, prompts = (
    importlib.import_module(f"certify_{name}") for name in ("boe", "fix_orders", "prompts")
)
sys.path.remove(str(EXAMPLES))

PAST_ANY_RACE_S = 0.8


class SoundFix:
    protocol = "fix"
    heartbeat_s = 30

    def __init__(self, port, url):
        self.link = FixClient(port)
        self.prompts, self.orders = prompts.Prompts(url), fix_orders.Orders("ALGO")
        self.next_in, self.held, self.sent = 1, {}, []

    def run(self):
        while not self.prompts.is_over:
            self.is_ready, self.held = False, {}
            with contextlib.suppress(OSError):
                self.link.connect()
                self.link.socket.settimeout(0.02)
                self.log_on()
                while not self.prompts.is_over:
                    self.take_turn()
            self.prompts.request((), is_ready=False)
            time.sleep(0.1)
        self.link.close()

    def log_on(self):
        self.send("A", {98: 0, 108: self.heartbeat_s})

    def send(self, msg_type, fields):
        self.link.send(msg_type, fields)
        self.sent_at = time.monotonic()

    def take_turn(self):
        try:
            self.sequence(self.link.receive())
        except TimeoutError:
            if request := self.prompts.request(self.orders.live, self.is_ready):
                self.act(request, self.prompts.step)
        if time.monotonic() - self.sent_at >= self.heartbeat_s:
            self.send("0", {})

    def sequence(self, message):
        if message is None:
            raise ConnectionError
        seq = int(message[34])
        if seq > self.next_in and not self.held:
            self.send("2", {7: self.next_in, 16: 0})
        if seq >= self.next_in:
            self.held[seq] = message
        while message := self.held.pop(self.next_in, None):
            self.next_in = int(message.get(36, self.next_in + 1))
            self.held = {seq: each for seq, each in self.held.items() if seq >= self.next_in}
            self.read(message)

    def read(self, message):
        match message[35]:
            case "0":
                self.is_ready = True
            case "1":
                self.send("0", {112: message[112]})
            case "2":
                self.fill_gap(message[7])
            case "5":
                self.send("5", {})
            case "8":
                self.orders.apply(message)

    def fill_gap(self, first):
        self.send("4", {34: first, 43: "Y", 122: utc_now(), 123: "Y", 36: self.link.next_out})

    def act(self, request, step):
        self.enter(request)

    def enter(self, request, changes=None):
        msg_type, fields = self.orders.spell(request)
        self.sent.append(fields | (changes or {}))
        self.send(msg_type, self.sent[-1])


class ResetsInsteadOfGapFilling(SoundFix):
    heartbeat_s = 1

    def fill_gap(self, first):
        self.send("4", {34: first, 36: self.link.next_out})


class KeepsTheFirstId(SoundFix):
    def act(self, request, step):
        if step == "cancel":
            time.sleep(PAST_ANY_RACE_S)
            request["orig_cl_ord_id"] = self.sent[-1][41]
        self.enter(request)


class ReusesALiveId(SoundFix):
    def act(self, request, step):
        if (step, request["send"]) == ("replace", "replace"):
            self.send("D", self.sent[-1])
        self.enter(request)


class CancelsAFilledOrder(SoundFix):
    def act(self, request, step):
        if (step, request["send"]) == ("replace", "new_order"):
            time.sleep(PAST_ANY_RACE_S)
            self.enter({"send": "cancel", "orig_cl_ord_id": self.sent[0][11]})
        self.enter(request)


class Bursts(SoundFix):
    def act(self, request, step):
        if step == "acknowledgement":
            for _ in range(60):
                self.enter(request | {"tif": "ioc"})
            time.sleep(1.5)
        self.enter(request)


class ResendsAfterReconnecting(SoundFix):
    def log_on(self):
        super().log_on()
        if self.prompts.step == "missed_fill":
            self.send("D", self.sent[-1] | {43: "Y", 122: self.sent[-1][60]})


class ResetsAtEachLogon(SoundFix):
    def log_on(self):
        self.next_in = self.link.next_out = 1
        self.send("A", {98: 0, 108: self.heartbeat_s, 141: "Y"})


class AsksForASummaryWithNoId(SoundFix):
    def act(self, request, step):
        self.enter(request, {7700: "AS"} if request["send"] == "mass_cancel" else None)


class AnswersTheWrongAuction(SoundFix):
    def act(self, request, step):
        self.enter(request, {9370: "ZZZZ"} if step == "answer_c_aim" else None)


class PegsPastTheClose(SoundFix):
    def act(self, request, step):
        self.enter(request, {59: "5"} if step == "peg_restriction" else None)


class StallsOverBoe(boe.Client):
    protocol = "boe"

    def __init__(self, port, url):
        super().__init__(("127.0.0.1", port), "ALGO", "secret", prompts.Prompts(url))

    def act(self, request):
        if self.prompts.step == "acknowledgement":
            time.sleep(3.3)  # too long, though not so long that it is logged out
        super().act(request)
