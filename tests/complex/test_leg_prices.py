"""The search for leg prices, against trying every combination."""

import random
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.options.complex.leg_prices import Room, split_options, split_with_stock


@st.composite
def rooms(draw, widest=6):
    low = draw(st.integers(1, 40))
    high = low + draw(st.integers(0, widest))
    ratio = draw(st.integers(1, 7)) * draw(st.sampled_from([1, -1]))
    return Room(ratio, low, high, draw(st.integers(low - 3, high + 3)))


def every_total(legs):
    spans = [range(leg.low, leg.high + 1) for leg in legs]
    return {
        sum(leg.ratio * p for leg, p in zip(legs, each, strict=True)) for each in product(*spans)
    }


def value(legs, prices):
    for leg, price in zip(legs, prices, strict=True):
        assert price % 100 == 0 and leg.low <= price // 100 <= leg.high
    return sum(leg.ratio * price for leg, price in zip(legs, prices, strict=True))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(rooms(), min_size=2, max_size=4) | st.lists(rooms(60), min_size=2, max_size=2))
def test_a_split_is_found_exactly_when_one_exists(legs):
    totals = every_total(legs)
    for cents in range(min(totals) - 2, max(totals) + 3, 1 + len(totals) // 40):
        split = split_options(legs, cents * 100)
        assert (split is not None) == (cents in totals)
        assert split is None or value(legs, split.prices) == cents * 100


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(rooms(4), min_size=1, max_size=3),
    st.sampled_from([13, 47, 100, 250, 999, -47, -100, -333]),
    st.integers(0, 400),
    st.integers(-3_000, 6_000),
)
def test_with_stock_no_other_prices_miss_by_less(legs, shares, width, offset):
    stock = Room(shares, 100_000, 100_000 + width, 100_000)
    totals = every_total(legs)
    net = min(totals) * 100 + shares * 1_000 + offset
    split = split_with_stock(legs, stock, net)
    *prices, stock_price = split.prices
    assert stock.low <= stock_price <= stock.high
    assert split.miss == abs(100 * (net - value(legs, prices)) - shares * stock_price)
    assert split.miss == min(
        abs(100 * net - 10_000 * total - shares * each)
        for total in totals
        for each in range(stock.low, stock.high + 1)
    )


def test_twelve_legs_in_wide_markets_have_too_many_combinations_to_try():
    legs = [Room((2 + index % 2) * (-1) ** index, 100, 50_000, 9_000) for index in range(12)]
    assert value(legs, split_options(legs, 1_234_500).prices) == 1_234_500
    split = split_with_stock(legs[:11], Room(997, 100_000, 900_000, 500_000), 5_432_100)
    assert split.miss == 0


def test_large_coprime_ratios_need_prices_far_from_the_midpoints():
    rng = random.Random(1)
    for _ in range(12):
        widths = rng.choice([(250, 250), (1, 90, 120), (0, 2, 400)])
        legs = [
            Room(ratio * rng.choice([1, -1]), 5, 5 + width, rng.randint(0, 300))
            for ratio, width in zip(rng.sample([34, 35, 67, 97, 99, 100], 3), widths, strict=False)
        ]
        totals = every_total(legs)
        least, most = min(totals), max(totals)
        ends = (
            end + step for end in (least, most) for step in (-(10**6), -35, -1, 0, 1, 35, 10**6)
        )
        for cents in (*ends, *rng.sample(range(least, most), 40)):
            split = split_options(legs, cents * 100)
            assert (split is not None) == (cents in totals)
            assert split is None or value(legs, split.prices) == cents * 100
        for net in (least * 100 - 10**7, most * 100 + 10**7, rng.randint(least, most) * 100 + 37):
            split = split_with_stock(legs, Room(701, 5_000, 5_001, 5_000), net)
            assert split.miss == min(
                abs(100 * net - 10_000 * total - 701 * each)
                for total in totals
                for each in (5_000, 5_001)
            )
