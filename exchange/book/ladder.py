"""One side of a book: its price levels, in order."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import Generic, TypeVar

_Level = TypeVar("_Level")


class Ladder(Generic[_Level]):
    __slots__ = ("_ranks", "best", "levels", "sign")

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.levels: dict[int, _Level] = {}
        self.best: int | None = None
        # Signed prices, best last: most changes are near the top, where a list is cheap to edit.
        self._ranks: list[int] = []

    def insert(self, price: int, level: _Level) -> None:
        self.levels[price] = level
        insort(self._ranks, self.sign * price)
        self.best = self.sign * self._ranks[-1]

    def delete(self, price: int) -> None:
        ranks = self._ranks
        del self.levels[price]
        del ranks[bisect_left(ranks, self.sign * price)]
        self.best = self.sign * ranks[-1] if ranks else None

    def __iter__(self) -> Iterator[tuple[int, _Level]]:
        """Best first. The ladder must not change meanwhile."""
        for rank in reversed(self._ranks):
            price = self.sign * rank
            yield price, self.levels[price]


def better(sign: int, first: int | None, second: int | None) -> int | None:
    """The better of two bids (`sign` 1) or two offers (-1), either of which may be missing."""
    if first is None or (second is not None and sign * second > sign * first):
        return second
    return first
