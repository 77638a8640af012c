"""Order types, ticks, cancels and replaces."""

import pytest

from exchange.model.commands import CancelOrder, SessionDown
from tests.support.market import (
    ALGO,
    CALL,
    Market,
    allocation,
    cancels,
    fills,
    rejection,
    story,
)


def two_levels():
    market = Market()
    market.sell("S1", 5, "1.00")
    market.sell("S2", 5, "1.05")
    return market


def test_a_limit_order_trades_best_price_first_at_the_resting_prices_and_rests():
    market = two_levels()
    events = market.buy("IN", 12, "1.10")
    assert story(events, "IN") == ["Accepted", "Filled", "Filled"]
    assert fills(events, "IN") == [(5, "1.00"), (5, "1.05")]
    assert (market.bids(), market.asks()) == ([(2, "1.10")], [])


@pytest.mark.parametrize(
    "limit, how, traded, rule",
    [
        ("1.00", {"tif": "ioc"}, 5, "21.1(f)(2)"),
        (None, {}, 10, "21.1(d)(5)"),
        ("1.05", {"tif": "fok"}, 0, "21.1(f)(5)"),
        ("1.05", {"tif": "ioc", "routing": "book_only", "min_qty": 11}, 0, "21.1(d)(3)"),
        ("1.05", {"tif": "ioc", "routing": "book_only", "min_qty": 10}, 10, "21.1(f)(2)"),
        ("1.05", {"tif": "ioc", "min_qty": 11}, 10, "21.1(f)(2)"),  # routable: no minimum
    ],
)
def test_immediate_orders_never_rest(limit, how, traded, rule):
    market = two_levels()
    last = market.buy("IN", 12, limit, **how)[-1]
    assert (last.filled, last.leaves) == (traded, 0)
    assert (last.reason.letter, last.reason.rule) == ("N", rule)
    assert market.bids() == []


def test_fill_or_kill_counts_every_level_and_hidden_size():
    market = two_levels()
    market.sell("ICE", 10, "1.05", max_floor=1)
    assert sum(qty for qty, _ in fills(market.buy("IN", 20, "1.05", tif="fok"), "IN")) == 20


@pytest.mark.parametrize(
    "ticks, valid, invalid",
    [
        ("standard", ["0.05", "2.95", "3.10"], ["0.01", "2.99", "3.05"]),
        ("penny", ["0.01", "2.99", "3.05"], ["1.005", "3.01"]),
        ("all_penny", ["3.01", "200.99"], ["3.015", "0", "-1"]),
    ],
)
def test_tick_tables(ticks, valid, invalid):
    market = Market(options=f'ticks = "{ticks}"')
    for limit in valid:
        assert story(market.buy(limit, 1, limit), limit) == ["Accepted"]
    for limit in invalid:
        assert rejection(market.buy(limit, 1, limit)).rule == "21.5"


def test_a_series_answers_to_its_cboe_symbol():
    market = Market()
    market.buy("B", 1, "1.00", symbol=market.venue.listing.series[CALL].cboe_symbol)
    assert market.bids(CALL) == [(1, "1.00")]
    assert rejection(market.buy("X", 1, "1.00", symbol="XYZ270115C00056000")).letter == "Y"


def test_only_market_makers_may_omit_open_close():
    market = Market()
    assert "opens or closes" in rejection(market.buy("F", 1, "1.00", open_close=None)).text
    assert story(market.buy("M", 1, "1.00", open_close=None, capacity="M"), "M") == ["Accepted"]


def test_a_cl_ord_id_can_be_reused_once_its_order_is_finished():
    market = Market()
    market.buy("B", 1, "1.00")
    assert rejection(market.buy("B", 2, "1.00")).letter == "D"
    assert cancels(market.cancel("B")) == {"B": "U"}
    assert story(market.buy("B", 2, "1.00"), "B") == ["Accepted"]


def test_session_limits():
    market = Market(session="max_open_orders = 1")
    assert rejection(market.buy("BIG", 25_001, "1.00", session=ALGO)).letter == "M"
    market.buy("ONE", 25_000, "1.00", session=ALGO)
    assert rejection(market.buy("TWO", 1, "1.00", session=ALGO)).letter == "o"


def test_a_late_cancel_differs_from_an_unknown_one():
    market = two_levels()
    market.buy("IN", 5, "1.00")
    (late,), (unknown,) = market.cancel("S1"), market.cancel("NOPE")
    assert (late.reason.letter, late.status, late.filled) == ("J", "filled", 5)
    assert (unknown.reason.letter, unknown.order) == ("O", None)


def test_a_session_cannot_cancel_another_s_order_by_its_id():
    market = Market()
    order_id = market.buy("B", 1, "1.00")[0].order_id
    (refused,) = market.run(CancelOrder(ALGO, "C", order_id=order_id))
    assert refused.reason.letter == "O"
    assert market.bids() == [(1, "1.00")]


@pytest.mark.parametrize(
    "qty, limits, more, first",
    [
        (9, ["1.00"], {}, "A2"),
        (10, ["1.00"], {"max_floor": 10}, "A2"),
        (11, ["1.00"], {}, "B"),
        (10, ["1.00"], {}, "B"),  # even a replace that changes nothing
        (9, ["1.01", "1.00"], {}, "B"),
    ],
)
def test_which_replaces_keep_priority(qty, limits, more, first):
    market = Market()
    market.sell("A", 10, "1.00", capacity="C")
    market.sell("B", 10, "1.00", capacity="C")
    names = ["A", "A1", "A2"] if len(limits) == 2 else ["A", "A2"]
    for old, new, limit in zip(names, names[1:], limits, strict=False):
        market.replace(old, new, qty, limit, **more)
    assert allocation(market.buy("IN", 1, "1.00"))[0][0] == first


def test_a_replace_moves_leaves_by_the_difference_and_keeps_the_order_id():
    market = Market()
    order_id = market.sell("A", 10, "1.00")[0].order_id
    market.buy("IN", 6, "1.00")
    replaced = market.replace("A", "A2", 8, "1.00")[0]
    assert (replaced.order_id, replaced.leaves, replaced.previous_id) == (order_id, 2, "A")
    assert market.cancel("A")[0].reason.letter == "O"  # only the latest ClOrdID names it
    assert market.replace("A2", "A3", 5, "1.00")[0].leaves == 0
    assert market.asks() == []


def test_a_replace_can_trade_and_can_become_a_market_order():
    market = two_levels()
    market.buy("B", 8, "0.95")
    assert fills(market.replace("B", "B2", 8, "1.00"), "B2") == [(5, "1.00")]
    assert fills(market.replace("B2", "B3", 8, None), "B3") == [(3, "1.05")]


def test_a_rejected_replace_leaves_the_order_unless_told_otherwise():
    market = Market()
    market.buy("B", 5, "1.00")
    (refused,) = market.replace("B", "B2", 5, "3.01")
    assert (refused.is_replace, refused.reason.rule) == (True, "21.5")
    assert market.bids() == [(5, "1.00")]
    assert cancels(market.replace("B", "B2", 5, "3.01", cancel_on_reject=True)) == {"B": "U"}


def test_only_a_size_cut_may_reuse_its_cl_ord_id():
    market = Market()
    market.buy("B", 5, "1.00")
    assert market.replace("B", "B", 4, "1.00")[0].leaves == 4
    assert market.replace("B", "B", 4, "1.01")[0].reason.letter == "D"


@pytest.mark.parametrize("scope, left", [("all", 1), ("none", 6)])
def test_cancel_on_disconnect_takes_only_that_session_s_orders(scope, left):
    market = Market(session=f'cancel_on_disconnect = "{scope}"')
    market.buy("MINE", 5, "1.00", session=ALGO)
    market.buy("OTHER", 1, "1.00")
    market.run(SessionDown(ALGO))
    assert market.bids() == [(left, "1.00")]
