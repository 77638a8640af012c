"""The counts behind /metrics. Every event passes through here, so it only adds to integers."""

from collections import Counter
from collections.abc import Container

from exchange.model.events import Accepted, Cancelled, CancelRejected, Rejected, Step, Traded


class Tally:
    def __init__(self) -> None:
        self.stocks: Container[str] = ()  # the tickers of the exchange that is being counted
        self.accepted = 0
        # Each of these has two counts: for options, then for equities.
        self.trades = [0, 0]
        self.volume = [0, 0]
        # By Cboe's reason letter.
        self.rejects: Counter[str] = Counter()
        self.cancels: Counter[str] = Counter()
        self.cancel_rejects: Counter[str] = Counter()

    def count(self, steps: list[Step]) -> None:
        for step in steps:
            for event in step.events:
                if type(event) is Accepted:
                    self.accepted += 1
                elif type(event) is Traded:
                    if not event.is_package:
                        is_stock = event.symbol in self.stocks
                        self.trades[is_stock] += 1
                        self.volume[is_stock] += event.qty
                elif type(event) is Cancelled:
                    self.cancels[event.reason.letter] += 1
                elif type(event) is Rejected:
                    self.rejects[event.reason.letter] += 1
                elif type(event) is CancelRejected:
                    self.cancel_rejects[event.reason.letter] += 1
