"""A market maker for one series: it reads PITCH over TCP, and joins the best prices over BOE.

    edgx-sim serve
    python market_maker.py [--symbol OSI_SYMBOL]

It needs only the standard library. A real one would price options itself, and recover its session.
"""

import argparse
import contextlib
import itertools
import select
import socket
import struct
import time

SIZE = 5
CENT = 100  # prices are ten-thousandths of a dollar


class Feed:
    """The resting orders of one series. The first heartbeat ends the image."""

    def __init__(self, wanted):
        self.wanted, self.symbol = wanted, None
        self.orders = {}  # order ID: [side, price, quantity]
        self.is_current = self.is_trading = False

    def read(self, buffer):
        while len(buffer) >= 8 and len(buffer) >= (end := struct.unpack_from("<H", buffer)[0]):
            self.is_current |= buffer[2] == 0
            at = 8
            while at < end:
                self.apply(bytes(buffer[at : at + buffer[at]]))
                at += buffer[at]
            del buffer[:end]

    def apply(self, message):
        kind = message[1]
        if kind == 0x2E and self.symbol is None:  # Symbol Mapping
            name = message[8:29].decode().replace(" ", "")
            if name.startswith(self.wanted):
                self.symbol = message[2:8]
                print(f"making a market in {name}")
        elif kind == 0x31 and message[6:12] == self.symbol:  # Trading Status
            self.is_trading = message[14:15] == b"T"
        elif kind in (0x21, 0x22, 0x2F):  # Add Order: long, short, expanded
            shape = {0x21: "<QcI6sQ", 0x22: "<QcH6sH", 0x2F: "<QcI6s2xQ"}[kind]
            order_id, side, qty, symbol, price = struct.unpack_from(shape, message, 6)
            if symbol == self.symbol:
                self.orders[order_id] = [side, price * CENT if kind == 0x22 else price, qty]
        elif 0x23 <= kind <= 0x29:
            self.change(kind, struct.unpack_from("<Q", message, 6)[0], message[14:])

    def change(self, kind, order_id, rest):
        if (order := self.orders.get(order_id)) is None:
            return
        if kind in (0x23, 0x25, 0x26):  # Order Executed, Reduce Size
            order[2] -= struct.unpack_from("<H" if kind == 0x26 else "<I", rest)[0]
        elif kind == 0x24:  # Order Executed at Price/Size
            order[2] = struct.unpack_from("<4xI", rest)[0]
        elif kind in (0x27, 0x28):  # Modify Order
            order[2], price = struct.unpack_from("<HH" if kind == 0x28 else "<IQ", rest)
            order[1] = price * CENT if kind == 0x28 else price
        if kind == 0x29 or not order[2]:  # Delete Order
            del self.orders[order_id]

    def best(self, side, ours):
        """Leaves our own quotes out, or we would follow ourselves. 0 if there is no price."""
        prices = [o[1] for key, o in self.orders.items() if o[0] == side and key not in ours]
        return (max if side == b"B" else min)(prices, default=0)


class Session:
    def __init__(self, link, username, password):
        self.link = link
        self.is_ready = self.awaits_answer = False
        self.order_ids = set()  # a quote has the same ID here and on the feed
        self.quoted = None
        self.update_ids = itertools.count(time.time_ns() // 1_000_000)
        # Login Request. Its one parameter group asks for no replay of earlier messages.
        no_replay = struct.pack("<HBBB", 5, 0x80, 1, 0)
        self.send(0x37, struct.pack("<4s4s10sB", b"0001", username, password, 1) + no_replay)

    def send(self, kind, body=b""):
        self.link.sendall(struct.pack("<2sHBBI", b"\xba\xba", len(body) + 8, kind, 0, 0) + body)
        self.sent_at = time.monotonic()

    def quote(self, symbol, bid, ask):
        """Quote Update (Short): Post Only, as a Market Maker. No size removes a side."""
        update_id = str(next(self.update_ids)).encode()
        body = struct.pack("<16s10xc3xQccB", update_id, b"M", time.time_ns(), b"P", b"R", 2)
        for side, price in ((b"1", bid), (b"2", ask)):
            body += struct.pack("<6scciH2x", symbol, side, b"O", price, SIZE if price else 0)
        self.send(0x59, body)
        self.quoted, self.awaits_answer = (bid, ask), True
        print(f"quoting {bid / 10_000:.2f} at {ask / 10_000:.2f}")

    def read(self, buffer):
        while len(buffer) >= 4 and len(buffer) >= (
            end := struct.unpack_from("<2xH", buffer)[0] + 2
        ):
            self.apply(buffer[4], bytes(buffer[10:end]))
            del buffer[:end]

    def apply(self, kind, body):
        if kind == 0x08 or (kind == 0x24 and body[:1] != b"A"):  # Logout, Login Response
            raise SystemExit("logged out: " + body[1:61].rstrip(b"\0").decode())
        if kind == 0x13:  # Replay Complete
            self.is_ready = True
        elif kind == 0x51:  # Quote Update Acknowledgment
            self.order_ids = {each for (each,) in struct.iter_unpack("<Q8x", body[43:])}
            self.awaits_answer = False
        elif kind == 0x58:  # Quote Update Rejected
            self.awaits_answer = False
            print(f"rejected, reason {body[24:25].decode()}")
        elif kind == 0x53:  # Quote Cancelled
            self.quoted = None
        elif kind == 0x54:  # Quote Execution
            qty, price, side = struct.unpack_from("<Iq9xc", body, 50)
            print(f"{'bought' if side == b'1' else 'sold'} {qty} at {price / 10_000:.2f}")
            self.quoted = None  # so it is topped up


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--symbol", default="XYZ", help="an OSI symbol, or the start of one")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--boe-port", type=int, default=9003)
    parser.add_argument("--feed-port", type=int, default=9005)
    options = parser.parse_args()

    feed_link = socket.create_connection((options.host, options.feed_port))
    boe_link = socket.create_connection((options.host, options.boe_port))
    boe_link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    feed, session = Feed(options.symbol), Session(boe_link, b"MM01", b"secret")
    readers = {boe_link: (session, bytearray()), feed_link: (feed, bytearray())}
    while True:
        for link in select.select(list(readers), [], [], 1)[0]:
            reader, buffer = readers[link]
            if not (data := link.recv(65_536)):
                raise SystemExit("the exchange closed the connection")
            buffer += data
            reader.read(buffer)
        if feed.is_current and feed.symbol is None:
            raise SystemExit(f"no series begins {options.symbol}")
        if feed.is_current and feed.is_trading and session.is_ready and not session.awaits_answer:
            prices = feed.best(b"B", session.order_ids), feed.best(b"S", session.order_ids)
            if prices != session.quoted:
                session.quote(feed.symbol, *prices)
        if time.monotonic() - session.sent_at >= 1:
            session.send(0x03)  # Client Heartbeat


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):  # the exchange cancels our quotes as we go
        main()
