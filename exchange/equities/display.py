"""One side of a stock's displayed book. Sliding makes it differ from the ranked one."""

from exchange.book.ladder import Ladder


class Sizes(Ladder[int]):
    """Displayed shares by price. Only prices with at least `least` shares are on the ladder."""

    __slots__ = ("_least", "_shares")

    def __init__(self, sign: int, least: int) -> None:
        super().__init__(sign)
        self._least = least
        self._shares: dict[int, int] = {}

    def change(self, price: int, by: int) -> None:
        before = self._shares.pop(price, 0)
        if after := before + by:
            self._shares[price] = after
        if after < self._least <= before:
            self.delete(price)
        elif before < self._least <= after:
            self.insert(price, after)
        elif after >= self._least:
            self.levels[price] = after


class Display:
    __slots__ = ("everything", "protected", "unpegged")

    def __init__(self, sign: int, round_lot: int) -> None:
        self.everything = Sizes(sign, 1)
        self.protected = Sizes(sign, round_lot)  # this exchange's part in the NBBO
        self.unpegged = Sizes(sign, round_lot)  # its part in the NBBO that pegs follow

    def change(self, price: int, by: int, is_peg: bool) -> None:
        self.everything.change(price, by)
        self.protected.change(price, by)
        if not is_peg:
            self.unpegged.change(price, by)
