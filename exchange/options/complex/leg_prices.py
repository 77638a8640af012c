"""Splitting a net price into leg prices, in exact integers and without trying every combination.

All option legs first move together from their midpoints, as far as gets closest to the net price.
One big integer then holds, as its set bits, every total that prices near those can make; so any
total can be tested at once, and traced back to prices one leg at a time.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from math import gcd
from typing import NamedTuple

from exchange.model.prices import CENT, MAX_PRICE
from exchange.options.complex.strategy import SHARES_PER_CONTRACT

# With a stock leg, the option legs' total is searched this many cents each way.
SEARCH_CENTS = 10_000

_VALUE_OF_A_CENT = CENT * SHARES_PER_CONTRACT


class Room(NamedTuple):
    """The prices that one leg may take: in cents for an option, in full for the stock."""

    ratio: int
    low: int
    high: int
    middle: int

    def nearest(self, price: int) -> int:
        return min(max(price, self.low), self.high)


class Split(NamedTuple):
    miss: int  # by how much one package's value differs from its net price times 100
    prices: list[int]


def split_options(legs: Sequence[Room], net: int) -> Split | None:
    """Leg prices that add up to `net` exactly, or None if there are none."""
    if net % CENT or any(leg.low > leg.high for leg in legs):
        return None
    totals = _Totals(legs, net // CENT, 0)
    return Split(0, totals.prices_for(net // CENT)) if net // CENT in totals else None


def split_with_stock(legs: Sequence[Room], stock: Room, net: int) -> Split | None:
    """The prices, the stock's last, with the smallest miss: 21.20(f)(2)."""
    if any(leg.low > leg.high for leg in (*legs, stock)):
        return None
    value = net * SHARES_PER_CONTRACT
    # The totals of the option legs, in cents, that leave the stock in or next to its room.
    first, last = sorted((value - stock.ratio * end) // _VALUE_OF_A_CENT for end in stock[1:3])
    wanted = min(max(_total(legs, 0), first), last + 1)
    wanted = min(max(wanted, _total(legs, -MAX_PRICE)), _total(legs, MAX_PRICE))
    # Moving a price changes the value by a multiple of this, so no miss can be below the rest.
    step = gcd(stock.ratio, *(leg.ratio * _VALUE_OF_A_CENT for leg in legs if leg.low < leg.high))
    rest = value - _total(legs, 0) * _VALUE_OF_A_CENT
    least_possible = min(rest % step, -rest % step)
    # Outside that range the miss only grows, so the nearest total on each side is enough.
    margin = max(abs(leg.ratio) for leg in legs)
    low = max(min(first, wanted) - margin, wanted - SEARCH_CENTS)
    high = min(max(last + 1, wanted) + margin, wanted + SEARCH_CENTS)
    totals = _Totals(legs, wanted, max(wanted - low, high - wanted))
    best: tuple[int, int, int] | None = None
    for total in _outwards(wanted, low, high):
        if total in totals:
            for_stock = value - total * _VALUE_OF_A_CENT
            price = stock.nearest((2 * for_stock + stock.ratio) // (2 * stock.ratio))
            miss = abs(for_stock - stock.ratio * price)
            if best is None or miss < best[0]:
                best = miss, total, price
            if miss == least_possible:
                break
    return None if best is None else Split(best[0], [*totals.prices_for(best[1]), best[2]])


class _Totals:
    """Every total, in cents, that the legs can make within `spread` cents of `target`."""

    def __init__(self, legs: Sequence[Room], target: int, spread: int) -> None:
        shifts = range(-MAX_PRICE // CENT, MAX_PRICE // CENT)
        shift = shifts[0] + bisect_left(shifts, target, key=lambda shift: _total(legs, shift))
        # Take a solution's one-cent moves up and down in turn. With r the largest ratio, some
        # cancel out unless one kind is used up within 2r moves; the others all close the gap.
        sizes = [abs(leg.ratio) for leg in legs]
        gap = spread + sum(sizes) + max(sizes)
        reach = 2 * max(sizes) + gap // min(sizes) + 1
        self._legs: list[Room] = []
        # Bit n of entry i: the first i legs can make their least total plus n.
        self._bits = [b"\1"]
        self._least, bits = 0, 1
        for leg in legs:
            start = _shifted(leg, shift)
            near = Room(leg.ratio, leg.nearest(start - reach), leg.nearest(start + reach), start)
            self._legs.append(near)
            self._least += min(near.ratio * near.low, near.ratio * near.high)
            bits = _smeared(bits, abs(near.ratio), near.high - near.low)
            self._bits.append(bits.to_bytes(bits.bit_length() // 8 + 1, "little"))

    def __contains__(self, total: int) -> bool:
        return _is_set(self._bits[-1], total - self._least)

    def prices_for(self, total: int) -> list[int]:
        """Each leg, last first, takes the price nearest its start that the others can make good."""
        excess, prices = total - self._least, []
        for leg, bits in zip(reversed(self._legs), reversed(self._bits[:-1]), strict=True):
            cheapest = leg.low if leg.ratio > 0 else leg.high
            for price in _outwards(leg.middle, leg.low, leg.high):
                rest = excess - leg.ratio * (price - cheapest)
                if _is_set(bits, rest):
                    break
            excess = rest
            prices.append(price * CENT)
        return prices[::-1]


def _is_set(bits: bytes, index: int) -> bool:
    return 0 <= index < 8 * len(bits) and bits[index // 8] >> index % 8 & 1 == 1


def _shifted(leg: Room, shift: int) -> int:
    return leg.nearest(leg.middle + (shift if leg.ratio > 0 else -shift))


def _total(legs: Sequence[Room], shift: int) -> int:
    """The package's price with every leg moved `shift` cents to make it dearer."""
    return sum(leg.ratio * _shifted(leg, shift) for leg in legs)


def _smeared(bits: int, step: int, count: int) -> int:
    """`bits`, and each of its shifts by 1 to `count` steps; by doubling, so in few operations."""
    covered = 1
    while covered <= count:
        more = min(covered, count + 1 - covered)
        bits |= bits << more * step
        covered += more
    return bits


def _outwards(start: int, low: int, high: int) -> Iterator[int]:
    yield start
    for distance in range(1, max(start - low, high - start) + 1):
        yield from (each for each in (start - distance, start + distance) if low <= each <= high)
