"""A BOE client whose requests are packed from the specification's offsets, not by our codec."""

import socket
import struct

from gateways.boe.codec import OPTIONS, decode, encode
from tests.support.server import SETTINGS as FIX_SETTINGS

TIMEOUT_S = 10
OPENING_NS = 1_799_074_800 * 10**9  # 10:00 Eastern on 4 January 2027


def session(username, **settings):
    settings = {"protocol": "boe", "username": username, "password": "secret"} | settings
    lines = (f"{key} = {str(v).lower() if isinstance(v, bool) else repr(v)}\n"
             for key, v in settings.items())  # fmt: skip
    return "[[sessions]]\n" + "".join(lines)


def settings(*sessions):
    other_unit = "[classes.ABC]\nunit = 2\nexpirations = [2027-01-15]\nstrikes = [55]\n"
    return FIX_SETTINGS + other_unit + "".join(sessions)


def frame(code, body=b"", sequence=0, unit=0):
    return b"\xba\xba" + struct.pack("<HBBI", 8 + len(body), code, unit, sequence) + body


def units_group(only_named=1, **last):
    pairs = b"".join(struct.pack("<BI", int(name[1:]), n) for name, n in last.items())
    return struct.pack("<HBBB", 5 + len(pairs), 0x80, only_named, len(last)) + pairs


def returns_group(code, bits):
    return struct.pack("<HBBB", 5 + len(bits), 0x81, code, len(bits)) + bits


def all_returns(dialect=OPTIONS):
    return [returns_group(code, b.choose(b.allowed)) for code, b in dialect.returns.items()]


def login(*groups, username="MM01", password="secret", sub_id="0001"):
    names = (text.encode() for text in (sub_id, username, password))
    return frame(0x37, struct.pack("<4s4s10sB", *names, len(groups)) + b"".join(groups))


def new_order(cl_ord_id, side, qty, price, root="XYZ", tif="0", sequence=0):
    """A firm's opening order in the January 55 call."""
    head = struct.pack("<20scI", cl_ord_id.encode(), {"buy": b"1", "sell": b"2"}[side], qty)
    tail = struct.pack(
        "<qc8scIqcc", price, tif.encode(), root.encode(), b"F", 20270115, 550_000, b"1", b"O"
    )
    return frame(0x38, head + b"\x04\x24\x41\x00\x17" + tail, sequence)


def modify(cl_ord_id, orig_id, qty, price):
    ids = cl_ord_id.encode(), orig_id.encode()
    return frame(0x3A, struct.pack("<20s20sBBIq", *ids, 1, 0x0C, qty, price))


def cancel(orig_id):
    return frame(0x39, struct.pack("<20sB", orig_id.encode(), 0))


def quote_update(update_id, *quotes, short=False, posting=b"P", capacity=b"M", firm=b"", group=0):
    """Each quote is a Cboe symbol, b"1" or b"2", a price and a size."""
    head, entry = (
        ("<16s4s4xHc11xccB", "<6sccih2x") if short else ("<16s4s24xHc23xccB", "<6sccqI12x")
    )
    body = struct.pack(head, update_id.encode(), firm, group, capacity, posting, b"R", len(quotes))
    for symbol, side, price, qty in quotes:
        body += struct.pack(entry, symbol.encode(), side, b"O", price, qty)
    return frame(0x59 if short else 0x55, body)


def any_value(chance, field):
    if field.kind == "text":
        return "".join(chance.choices("\0\x01\xff 123456ABCFLMNOPRSfv", k=chance.randint(0, 1)))
    largest = 2 ** (8 * field.size - (field.kind == "price")) - 1
    return chance.choice([0, 1, 100, largest, *([-100, -largest] * (field.kind == "price"))])


def check(message, name, **fields):
    assert (message.name, {key: message[key] for key in fields}) == (name, fields), message
    return message


class Client:
    def __init__(self, port, dialect=OPTIONS):
        self.dialect = dialect
        self.socket = socket.create_connection(("127.0.0.1", port), TIMEOUT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._file = self.socket.makefile("rb")

    def close(self):
        self._file.close()
        self.socket.close()

    def send(self, *messages):
        self.socket.sendall(b"".join(messages))

    def request(self, name, **fields):
        """Packed by our codec, which the examples check. A field that is None is left out."""
        given = {key: value for key, value in fields.items() if value is not None}
        self.send(encode(name, given, self.dialect))

    def raw(self):
        """The next message but for heartbeats, or b"" once the exchange has closed the link."""
        while head := self._file.read(4):
            message = head + self._file.read(int.from_bytes(head[2:], "little") - 2)
            if message[4] != 0x09:
                return message
            self.send(frame(0x03))
        return b""

    def message(self):
        return decode(self.raw(), self.dialect)

    def expect(self, name, **fields):
        return check(self.message(), name, **fields)

    def log_in(self, *groups, **names):
        """Returns the messages replayed, as bytes."""
        self.send(login(*groups, **names))
        self.response = self.expect("LoginResponse", LoginResponseStatus="A")
        replayed = []
        while (raw := self.raw()) != frame(0x13):
            assert raw, "closed before Replay Complete"
            replayed.append(raw)
        return replayed

    def drain(self):
        """Every message up to now, found by a cancel that must fail instead of a wait."""
        self.send(cancel("no-such-order"))
        messages = []
        while (message := self.message()).fields.get("ClOrdID") != "no-such-order":
            messages.append(message)
        return messages

    def log_out(self):
        self.send(frame(0x02))
        logout = self.expect("Logout", LogoutReason="U")
        assert self.raw() == b""
        self.close()
        return logout
