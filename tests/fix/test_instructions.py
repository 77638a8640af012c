"""Each instruction on an order has its effect, as the client sees it."""

import pytest

from exchange.model.commands import AwayQuote, AwayTrade
from exchange.model.prices import parse_price
from tests.support.server import CALL


def away_offer(exchange, price):
    exchange.submit(AwayQuote(CALL, parse_price("1.00"), 5, parse_price(price), 5))


def story(client, *tags):
    return [report.pick(150, *tags) for report in client.drain()]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({59: 0}, ["0", "1"]),
        ({59: 1}, ["0", "1"]),
        ({59: 2}, ["8"]),  # the opening is over
        ({59: 3}, ["0", "1", "4"]),
        ({59: 4}, ["0", "4"]),
        ({59: 6, 126: "20270104-16:00:00"}, ["0", "1"]),
        ({59: 7}, ["0"]),
    ],
)
def test_each_time_in_force_against_too_small_an_offer(algo, peer, fields, expected):
    peer.rest("S", "sell", 4)
    algo.order("A", "buy", 10, "1.20", fields)
    assert story(algo, 59) == [(kind, str(fields[59])) for kind in expected]


def test_an_at_the_close_order_trades_three_minutes_before_it(exchange, algo, peer):
    peer.rest("S", "sell")
    algo.rest(fields={59: 7})
    exchange.move_clock("2027-01-04T15:59:00")
    algo.expect("8", {150: 2, 60: "20270104-20:57:00.000000"})


def test_an_at_the_open_order_loses_what_the_opening_leaves(exchange):
    exchange.move_clock("2027-01-05T09:00:00")
    algo, peer = exchange.logged_on(), exchange.logged_on("PEER")
    away_offer(exchange, "1.30")
    assert algo.rest(fields={59: 2})[9730] == "A"
    peer.rest("S", "sell", 4)
    exchange.move_clock("2027-01-05T09:31:00")
    assert story(algo, 9730, 14) == [("1", "C", "4"), ("4", None, "4")]


@pytest.mark.parametrize(("ord_type", "limit"), [(3, None), (4, "1.20")])
def test_a_stop_is_silent_until_it_fills(exchange, algo, peer, ord_type, limit):
    away_offer(exchange, "1.30")
    peer.rest("S", "sell")
    algo.rest(price=limit, fields={40: ord_type, 99: "1.15"})
    assert algo.drain() == []
    exchange.submit(AwayTrade(CALL, parse_price("1.15")))
    assert story(algo, 99, 31) == [("2", "1.15", "1.20")]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({9303: "B", 9479: "P"}, [("0", "1.09", None), ("D", "1.10", "6")]),
        (
            {9303: "P", 9479: "m"},
            [("0", "1.09", None), ("D", "1.14", "6"), ("D", "1.20", "6")],
        ),
        ({9303: "B", 9479: "R"}, [("8", None, None)]),
        ({9303: "B", 18: "f"}, [("0", "1.20", None)]),
    ],
)
def test_a_bid_through_an_away_offer_that_then_retreats(start, fields, expected):
    exchange = start(report_working_price=True)
    algo = exchange.logged_on()
    away_offer(exchange, "1.10")
    algo.order("A", "buy", 10, "1.20", fields)
    told = story(algo, 9690, 378)
    away_offer(exchange, "1.15")
    away_offer(exchange, "1.30")
    assert told + story(algo, 9690, 378) == expected


@pytest.mark.parametrize("reported", [False, True])
@pytest.mark.parametrize(("action", "qty_left"), [("D", 6), ("d", 10)])
def test_a_prevented_match_cuts_the_larger_order(start, reported, action, qty_left):
    algo = start(report_avoided_trades=reported).logged_on()
    large = algo.rest(fields={7928: f"{action}F"})[37]
    small = algo.rest("B", "sell", 4, fields={7928: f"{action}F"})[37]

    def avoided(other):
        return {198: other, 32: 4, 31: "1.20"} if reported else {198: None, 32: 0, 31: 0}

    algo.expect("8", {11: "A", 150: "D", 378: 5, 38: qty_left, 151: 6} | avoided(small))
    assert algo.expect("8", {11: "B", 150: 4} | avoided(large))[58].startswith("V: ")
