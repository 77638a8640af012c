"""What the options market knows of a stock or index."""

from exchange.book.away import AwayMarket


class Underlying:
    def __init__(self) -> None:
        self.away = AwayMarket()
        self.bands: tuple[int, int] | None = None  # Limit Up-Limit Down

    @property
    def in_limit_state(self) -> bool:
        """A quote is at or beyond a band: a limit state or a straddle state."""
        if self.bands is None:
            return False
        lower, upper = self.bands
        bid, ask = self.away.bids.best, self.away.asks.best
        return (bid is not None and not lower <= bid < upper) or (
            ask is not None and not lower < ask <= upper
        )
