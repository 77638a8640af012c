"""TCP in memory: bytes arrive in order, late, and in pieces. A reset loses those on their way."""

import asyncio

_HIGH_WATER_BYTES = 4_096  # low, so that resends and replays have to wait for the reader


class Network:
    def __init__(self, rng, tamper=None):
        """`tamper(port, data)` may change what the exchange writes, to show an auditor at work."""
        self.rng, self.tamper = rng, tamper
        self.listeners = {}  # protocol factories, by port name
        self.in_flight = 0
        self.open = {}

    def connect(self, port, party):
        return Connection(self, port, party)

    def later(self, action):
        def arrive():
            self.in_flight -= 1
            action()

        self.in_flight += 1
        asyncio.get_running_loop().call_later(self.rng.choice((0, 0, 0.001, 0.004)), arrive)

    def piece(self, waiting):
        size = len(waiting) if self.rng.random() < 0.9 else self.rng.randint(1, len(waiting))
        data = bytes(waiting[:size])
        del waiting[:size]
        return data

    def end_all(self):
        """The exchange's process is gone. What it wrote last may or may not arrive."""
        for connection in list(self.open):
            self.rng.choice((connection.close, connection.abort))()


class Connection(asyncio.Transport):
    """The exchange's transport. The party has `send` and `hang_up`, and hears `received` and
    `lost`."""

    def __init__(self, network, port, party):
        super().__init__({"peername": ("memory", port)})
        self._network, self._port, self._party = network, port, party
        self._inbound, self._outbound = bytearray(), bytearray()
        self._is_closing = self._is_paused = self._has_ended = False
        network.open[self] = None
        self._protocol = network.listeners[port]()
        self._protocol.connection_made(self)

    def send(self, data):
        if not self._inbound:
            self._network.later(self._to_exchange)
        self._inbound += data

    def hang_up(self):
        """The exchange learns of it a little later, perhaps after the party's next connection."""
        self._party = None
        self._inbound.clear()
        self._network.later(self.abort)

    def write(self, data):
        if not self._outbound:
            self._network.later(self._to_party)
        tamper = self._network.tamper
        self._outbound += tamper(self._port, data) if tamper else data
        if len(self._outbound) > _HIGH_WATER_BYTES and not self._is_paused:
            self._is_paused = True
            self._protocol.pause_writing()

    def write_eof(self):
        self._has_ended = True
        if not self._outbound:
            self._network.later(self._to_party)

    def close(self):
        if not self._is_closing:
            self._is_closing = True
            del self._network.open[self]
            asyncio.get_running_loop().call_soon(self._protocol.connection_lost, None)
            self.write_eof()

    def abort(self):
        if not self._is_closing:
            self._outbound.clear()
        self.close()

    def is_closing(self):
        return self._is_closing

    def get_write_buffer_size(self):
        return len(self._outbound)

    def _to_exchange(self):
        if self._inbound and not self._is_closing:
            data = self._network.piece(self._inbound)
            if self._inbound:
                self._network.later(self._to_exchange)
            self._protocol.data_received(data)

    def _to_party(self):
        if self._outbound:
            data = self._network.piece(self._outbound)
            if self._outbound:
                self._network.later(self._to_party)
            if self._party:
                self._party.received(data)
        if self._outbound:
            return
        if self._has_ended and (party := self._party):
            self.hang_up()
            party.lost()
        elif self._is_paused and not self._is_closing:
            self._is_paused = False
            self._protocol.resume_writing()
