"""What the options market is told of an underlying."""

from msgspec import Struct


class StockMarket(Struct, frozen=True):
    bid: int | None = None  # the NBBO
    ask: int | None = None
    bands: tuple[int, int] | None = None  # Limit Up-Limit Down
    short_sale_restricted: bool = False

    @property
    def in_limit_state(self) -> bool:
        """A quote is at or beyond a band: a limit state or a straddle state."""
        if self.bands is None:
            return False
        lower, upper = self.bands
        return (self.bid is not None and not lower <= self.bid < upper) or (
            self.ask is not None and not lower < self.ask <= upper
        )
