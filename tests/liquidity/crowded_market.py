"""`Market`, with the crowd in it."""

from collections import defaultdict
from itertools import pairwise

from exchange.liquidity.crowd import Crowd
from exchange.model.commands import Tick
from exchange.model.events import Cancelled, CancelRejected, QuotesUpdated, Rejected, Restated
from exchange.model.times import SECOND_NS
from exchange.venue import Venue
from tests.support.market import Market, of_type
from tests.support.server import ROOT

DEMO = (ROOT / "config/demo.toml").read_text()


def demo_on(day="2027-01-04", seed=1):
    return f"{DEMO.replace('seed = 1', f'seed = {seed}')}\n[clock]\nstart = {day}T10:00:00\n"


class CrowdedMarket(Market):
    """Gives the crowd its turns as the hub does."""

    def __init__(self, settings=None, **lines):
        super().__init__(settings, **lines)
        self.crowd = Crowd(self.venue)
        self.jump(0)

    def jump(self, seconds):
        """Returns the steps taken."""
        return self.run_until(self.venue.time_ns + seconds * SECOND_NS)

    def run_until(self, until_ns):
        first = len(self.steps)
        while (due_ns := self.crowd.next_turn_ns) <= until_ns:
            while self.venue.timers.next_ns <= due_ns:
                self.run(Tick(), self.venue.timers.next_ns)
            for command in self.crowd.take_turn(due_ns, until_ns):
                self.run(command, due_ns)
        self.run(Tick(), until_ns)
        return self.steps[first:]

    def live(self, seconds):
        return [step for _ in range(seconds) for step in self.jump(1)]

    def restart(self):
        self.venue = Venue(self.venue.settings)
        self.crowd = Crowd(self.venue)
        for step in self.steps:
            self.venue.execute(step.command, step.time_ns)

    def events(self):
        return [event for step in self.steps for event in step.events]

    def statuses(self):
        return set(map(self.status, self.venue.listing.series))

    def assert_plausible(self):
        chains = defaultdict(list)
        for series in self.venue.listing.series.values():
            book = self.venue.view(series.symbol)
            bid, ask = book.bids[0].price if book.bids else 0, book.asks[0].price
            underlying = sum(self.venue.away_best(series.root)) // 2
            sign = 1 if series.right == "call" else -1
            assert (book.away_bid or 0) <= bid < ask <= book.away_ask
            assert ask > sign * (underlying - series.strike)
            assert bid < (underlying if series.right == "call" else series.strike)
            chains[series.root, series.expiration, sign].append((sign * series.strike, bid, ask))
        for chain in chains.values():
            for (_, *dearer), (_, *cheaper) in pairwise(sorted(chain)):
                assert dearer[0] >= cheaper[0] and dearer[1] >= cheaper[1], chain

    def assert_never_refused(self):
        events = self.events()
        assert not of_type(events, Rejected | CancelRejected | Restated)
        assert all(cancel.request_id for cancel in of_type(events, Cancelled))
        for answer in of_type(events, QuotesUpdated):
            assert answer.reason is None
            assert not [each for each in answer.results if each.reason or each.takes]
