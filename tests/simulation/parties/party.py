"""Whatever connects to the exchange, and connects again when its link is lost."""

from tests.simulation.audit.verdict import Auditor

PATIENCE_S = 0.4

require = Auditor("session")


class Party:
    """A protocol adds `greet`, `read` and `keep_up`."""

    def __init__(self, name, port, world):
        self.name, self.port = name, port
        self.is_ready = False
        self.is_faulted = False  # a fault has been aimed at it, so damage is no surprise
        self.stays_away = False
        self.rng, self.reached = world.rng, world.reached
        self._clock, self._network = world.clock, world.network
        self._connection = None
        self._buffer = b""
        self._due_s = 0  # to connect, or to give up on becoming ready

    @property
    def is_connected(self):
        return self._connection is not None

    @property
    def is_settled(self):
        return self.is_ready

    def attend(self):
        now_s = self._clock.monotonic()
        if self.is_ready:
            self.keep_up(now_s)
        elif now_s >= self._due_s and self.is_connected:
            self.hang_up()
        elif now_s >= self._due_s and not self.stays_away:
            self._connection, self._buffer = self._network.connect(self.port, self), b""
            self._due_s = now_s + PATIENCE_S
            self.greet()

    def keep_up(self, now_s):
        pass

    def settle(self):
        """From now, `is_settled` waits for all that the exchange has sent so far."""

    def hang_up(self):
        if self._connection:
            self._connection.hang_up()
            self.lost()

    def received(self, data):
        self._buffer += data
        while self._connection and (size := self.read(self._buffer)):
            self._buffer = self._buffer[size:]

    def lost(self):
        self._connection, self.is_ready = None, False
        self._due_s = self._clock.monotonic() + self.rng.choice((0, 0, 0.02, 0.1))

    def suffer(self, what):
        require(self.is_faulted, f"{self.name} met {what}, with no fault to explain it")
        self.reached[f"{self.port.partition('_')[2]}: {what}"] += 1
