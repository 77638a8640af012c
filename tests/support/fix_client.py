"""A blocking FIX client with Cboe's header. It shares no code with the gateway."""

import socket
from datetime import UTC, datetime

import simplefix

TIMEOUT_S = 10

# XYZ270115C00055000
SERIES = {167: "OPT", 55: "XYZ", 200: "202701", 205: "15", 201: "1", 202: "55"}


def utc_now():
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def flattened(fields):
    """A list of dicts is a repeating group."""
    for tag, value in fields.items():
        yield tag, len(value) if isinstance(value, list) else value
        for entry in value if isinstance(value, list) else ():
            yield from flattened(entry)


class Message(dict):
    """Text by integer tag. `pairs` keeps their order and any repeats."""

    def __init__(self, parsed):
        self.pairs = [(int(tag), value.decode("latin-1")) for tag, value in parsed.pairs]
        super().__init__(self.pairs)

    def pick(self, *tags):
        return tuple(self.get(tag) for tag in tags)


class FixClient:
    def __init__(self, port, comp_id="ALGO", sub_id="0001", next_out=1):
        self.port = port
        self.header = {49: comp_id, 50: sub_id, 56: "EDGX", 57: "TEST"}
        self.next_out = next_out
        self.socket = None
        self.connect()

    def connect(self):
        """A new link. The outgoing sequence carries on."""
        self.close()
        self.socket = socket.create_connection(("127.0.0.1", self.port), TIMEOUT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._parser = simplefix.FixParser()

    def close(self):
        if self.socket:
            self.socket.close()

    def encode(self, msg_type, fields=()):
        """`fields` is a dict or pairs. It may override header tags, and None leaves a tag out.
        The message takes the next sequence number unless it gives its own."""
        pairs = list(flattened(fields) if isinstance(fields, dict) else fields)
        header = {8: "FIX.4.2", 35: msg_type, 34: self.next_out, **self.header, 52: utc_now()}
        overrides = {tag: v for tag, v in pairs if tag in {*header, 43, 97, 115, 116, 122}}
        self.next_out += 34 not in overrides
        message = simplefix.FixMessage()
        for tag, value in [
            *(header | overrides).items(),
            *(p for p in pairs if p[0] not in overrides),
        ]:
            message.append_pair(tag, value)
        return message.encode()

    def send(self, msg_type, fields=()):
        self.send_raw(self.encode(msg_type, fields))

    def send_raw(self, data):
        self.socket.sendall(data)

    def receive(self):
        """The next message, or None once the exchange has closed the link."""
        while (parsed := self._parser.get_message()) is None:
            try:
                data = self.socket.recv(4096)
            except ConnectionResetError:
                return None
            if not data:
                return None
            self._parser.append_buffer(data)
        return Message(parsed)

    def expect(self, msg_type, fields=None):
        """The next message, which must be of this type and have these values."""
        message = self.receive()
        assert message is not None, f"closed while waiting for 35={msg_type}"
        wanted = {35: msg_type} | {
            tag: v if v is None else str(v) for tag, v in (fields or {}).items()
        }
        assert {tag: message.get(tag) for tag in wanted} == wanted, message
        return message

    def logon(self, reset=False, heartbeat_s=30):
        """Returns the Logon reply, having also read the Heartbeat that says "ready"."""
        if reset:
            self.next_out = 1
        self.send("A", {98: 0, 108: heartbeat_s, 141: "Y" if reset else None})
        reply = self.expect("A")
        self.expect("0")
        return reply

    def drain(self):
        """Every message up to now, found by a Test Request instead of a wait."""
        mark = f"drain-{self.next_out}"
        self.send("1", {112: mark})
        messages = []
        while (message := self.receive()) is not None and message.get(112) != mark:
            messages.append(message)
        assert message is not None, f"closed after {messages}"
        return messages

    def order(self, cl_ord_id, side, qty, price=None, fields=None):
        """Sends a firm's order to "buy" or "sell" SERIES. With no price it is a market order."""
        terms = {54: {"buy": 1, "sell": 2}[side], 38: qty, 40: 1 if price is None else 2, 44: price}
        body = {11: cl_ord_id, 60: utc_now(), **SERIES, **terms, 47: "F", 77: "O"}
        self.send("D", body | (fields or {}))

    def request(self, msg_type, fields):
        """Sends it with a TransactTime, and returns all that answers it."""
        self.send(msg_type, {60: utc_now(), **fields})
        return self.drain()

    def rest(self, cl_ord_id="A", side="buy", qty=10, price="1.20", fields=None):
        """Sends an order and returns its acknowledgement."""
        self.order(cl_ord_id, side, qty, price, fields)
        return self.expect("8", {11: cl_ord_id, 150: 0})
