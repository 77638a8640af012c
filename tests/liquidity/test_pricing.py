from itertools import pairwise
from math import sqrt
from statistics import NormalDist

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.liquidity.pricing import option_value, quote_price
from exchange.model.prices import CENT, DOLLAR, MAX_PRICE, OPTION_TICKS

quick = settings(derandomize=True, deadline=None, max_examples=200)
prices = st.integers(1, 5_000 * 100).map(lambda cents: cents * CENT)
days = st.integers(0, 1_100)


@pytest.mark.parametrize("strike", [45, 50, 55, 60, 65])
def test_a_call_is_within_three_cents_of_its_value_under_a_normal_distribution(strike):
    deviation = 55 * 0.25 * sqrt(30.5 / 365)
    z = (55 - strike) / deviation
    expected = deviation * (z * NormalDist().cdf(z) + NormalDist().pdf(z))
    value = option_value("call", strike * DOLLAR, 55 * DOLLAR, 30) / DOLLAR
    assert value == pytest.approx(expected, abs=0.03)


@quick
@given(prices, prices, st.integers(1, 2_000), days)
def test_values_leave_no_arbitrage(underlying, lowest, gap_cents, days):
    strikes = [lowest + step * gap_cents * CENT for step in range(3)]
    calls = [option_value("call", strike, underlying, days) for strike in strikes]
    puts = [option_value("put", strike, underlying, days) for strike in strikes]
    for strike, call, put in zip(strikes, calls, puts, strict=True):
        assert call - put == underlying - strike
        assert 0 <= call <= underlying and 0 <= put <= strike
    assert all(low >= high for low, high in pairwise(calls))
    assert all(low <= high for low, high in pairwise(puts))
    assert calls[0] + calls[2] >= 2 * calls[1] - 1  # convex, but for rounding
    assert option_value("call", lowest, underlying, days + 1) >= calls[0]


@quick
@given(st.integers(0, 20 * DOLLAR), st.sampled_from(sorted(OPTION_TICKS)), st.integers(0, 1))
def test_quotes_are_on_a_tick_and_either_side_of_the_value(value, table, behind):
    ticks = OPTION_TICKS[table]
    bid, ask = (quote_price(value, side, ticks, behind, MAX_PRICE) for side in ("buy", "sell"))
    assert ask > value and ticks.floor(ask) == ask
    assert bid is None or (0 < bid < value and ticks.floor(bid) == bid)


def test_a_put_is_not_offered_at_its_strike():
    ticks = OPTION_TICKS["penny"]
    assert quote_price(9 * DOLLAR + 92 * CENT, "sell", ticks, 0, 10 * DOLLAR) == 99_500
    assert quote_price(9 * DOLLAR + 98 * CENT, "sell", ticks, 0, 10 * DOLLAR) is None
