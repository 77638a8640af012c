"""What FIX and BOE clients share. Requests are given in BOE's field names, whose values FIX has
too."""

from tests.simulation.audit.blotter import Blotter
from tests.simulation.parties.party import PATIENCE_S, Party, require


class Client(Party):
    def __init__(self, session, world):
        self.market, self.protocol = session["market"], session["protocol"]
        name = session.get("comp_id") or session["username"]
        super().__init__(name, f"{self.market}_{self.protocol}", world)
        self.key = f"{self.market}-{self.protocol}:{name}:0001"
        self.firm, self.member = session["firm"], session["member"]
        self.is_drop = session["role"] == "drop"
        self.blotter = Blotter(world.reached)
        self._listing = world.listing
        self._count = 0
        self._probe = None  # the question whose answer will show that it has heard everything
        self._probe_due_s = 0
        self.start_day()

    @property
    def is_settled(self):
        return self.is_ready and self._probe is None

    def start_day(self):
        self._seen = {}

    def new_name(self):
        self._count += 1
        return f"{self.name}{self._count}"

    def settle(self):
        self._probe, self._probe_due_s = self.new_name(), 0

    def keep_up(self, now_s):
        if self._probe and now_s >= self._probe_due_s:
            self._probe_due_s = now_s + PATIENCE_S
            self._ask(self._probe)

    def _answered(self, probe):
        if probe == self._probe:
            self._probe = None

    def _remember(self, number, content):
        """A number stands for one message all day, whatever happens to the exchange."""
        before = self._seen.setdefault(number, content)
        require(before == content, f"{self.name}'s message {number} changed", before, content)
        self.reached[f"{self.protocol}: heard again"] += before is not content
