"""A BOE client's session layer. After any damage it logs in again, to have the rest replayed."""

from struct import iter_unpack, pack, unpack_from

from tests.simulation.audit.quotes import QuoteSheet
from tests.simulation.parties.client import Client
from tests.simulation.parties.party import PATIENCE_S, require

PASSWORD = "secret"

_START = b"\xba\xba"
_HEARTBEAT_S = 1
_LOGOUT_REQUEST, _CLIENT_HEARTBEAT, _LOGIN_REQUEST = 0x02, 0x03, 0x37
_LOGOUT, _SERVER_HEARTBEAT, _REPLAY_COMPLETE, _LOGIN_RESPONSE = 0x08, 0x09, 0x13, 0x24


class BoeSession(Client):
    """A subclass adds `report`, and `returns`: the bitfields that it wants, by message type."""

    def __init__(self, session, world):
        super().__init__(session, world)
        self.quotes = QuoteSheet(world.reached)
        self._wants_the_day = False

    def start_day(self):
        super().start_day()
        self._last_out = 0
        self._last_in = {}  # by unit

    def send(self, code, body=b""):
        self._last_out += 1
        self._write(code, body, self._last_out)

    def log_out(self):
        self._write(_LOGOUT_REQUEST)
        self.is_ready, self._due_s = False, self._clock.monotonic() + PATIENCE_S

    def hear_the_day_again(self):
        self._wants_the_day = True
        self.log_out()

    def settle(self):
        if self.is_faulted:  # only a login shows that the last message was withheld
            self.hang_up()
        super().settle()

    def greet(self):
        self._heard = {} if self._wants_the_day else dict(self._last_in)  # on this connection
        self._wants_the_day = False
        units = b"".join(pack("<BI", *each) for each in self._heard.items())
        groups = [pack("<HBBB", 5 + len(units), 0x80, 0, len(self._heard)) + units]
        for code, bits in self.returns.items():
            groups.append(pack("<HBBB", 5 + len(bits), 0x81, code, len(bits)) + bits)
        login = pack("<4s4s10sB", b"0001", self.name.encode(), PASSWORD.encode(), len(groups))
        self._write(_LOGIN_REQUEST, login + b"".join(groups))
        self._promised = None

    def keep_up(self, now_s):
        super().keep_up(now_s)
        if now_s - self._spoke_s >= _HEARTBEAT_S:
            self._write(_CLIENT_HEARTBEAT)

    def lost(self):
        """Requests and unsequenced answers that were on their way are gone for good."""
        super().lost()
        self.blotter.unanswered.clear()
        self.quotes.doubt()

    def read(self, buffer):
        if len(buffer) < 10 or len(buffer) < (size := 2 + unpack_from("<H", buffer, 2)[0]):
            return 0
        if buffer.startswith(_START):
            self._sequence(*unpack_from("<BBI", buffer, 4), buffer[10:size])
        else:
            self.suffer("a garbled message")
            self.hang_up()
        return size

    def _sequence(self, code, unit, number, body):
        if self.is_faulted:
            self.quotes.doubt()
        if not number:
            self._unsequenced(code, body)
            return
        self._remember((unit, number), (code, body))
        if number > (due := self._heard.get(unit, 0) + 1):
            self.suffer("a gap")
            self.hang_up()
        elif number < due:
            self.suffer("a duplicate")
        else:
            self._heard[unit] = number
            if number > self._last_in.get(unit, 0):
                self._last_in[unit] = number
                self.reached["boe: replayed report"] += not self.is_ready
                self.report(code, body)

    def _unsequenced(self, code, body):
        if code == _LOGIN_RESPONSE and body[:1] == b"A":
            self._promised = dict(iter_unpack("<BI", body[67 : 67 + 5 * body[66]]))
        elif code == _LOGIN_RESPONSE:
            is_explained = body[:1] == b"B" or (body[:1] == b"D" and self.is_faulted)
            require(is_explained, f"{self.name}'s login was refused", body[:61])
        elif code == _REPLAY_COMPLETE:
            promised = self._promised or {}
            if not promised or any(self._heard.get(u, 0) < last for u, last in promised.items()):
                self.suffer("a short replay")
                self.hang_up()
            else:
                self.is_ready = True
        elif code == _LOGOUT:
            is_fair = body[:1] != b"!" or b"heartbeat" in body or b"ut short" in body
            require(is_fair, f"{self.name} was expelled", body[:61])
            self.reached[f"boe: logout {chr(body[0])}"] += 1
            self.is_ready = False
        elif code != _SERVER_HEARTBEAT:
            self.report(code, body)

    def _write(self, code, body=b"", number=0):
        self._spoke_s = self._clock.monotonic()
        self._connection.send(_START + pack("<HBBI", 8 + len(body), code, 0, number) + body)
