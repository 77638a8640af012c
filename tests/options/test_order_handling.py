"""Routing, Book Only, Post Only, Price Adjust, sweeps, stops and match trade prevention."""

import pytest

from exchange.model.commands import AwayTrade
from exchange.model.events import Filled, Restated
from tests.support.market import (
    ALGO,
    CALL,
    Market,
    allocation,
    cancels,
    fills,
    of_type,
    price,
    rejection,
)


def away_is_better():
    """Five offered away at 1.10, and ten here at 1.15."""
    market = Market()
    market.away("1.00", "1.10", size=5, venue="ARCA")
    market.sell("HERE", 10, "1.15")
    return market


def test_a_routable_order_uses_up_the_better_away_quote_first():
    market = away_is_better()
    events = market.buy("B", 8, "1.15")
    assert fills(events, "B") == [(5, "1.10"), (3, "1.15")]
    routed = of_type(events, Filled)[0]
    assert (routed.liquidity, routed.contra_firm, routed.rule) == ("routed", "ARCA", "21.9")
    assert market.venue.away_best(CALL) == (price("1.00"), None)


def test_at_the_same_price_this_book_goes_first():
    market = away_is_better()
    market.sell("SAME", 2, "1.10")
    mine = [f for f in of_type(market.buy("B", 3, "1.10"), Filled) if f.order.cl_ord_id == "B"]
    assert [(fill.qty, fill.liquidity) for fill in mine] == [(2, "removed"), (1, "routed")]


@pytest.mark.parametrize(
    "how, letter", [({"tif": "ioc", "routing": "book_only"}, "T"), ({"tif": "fok"}, "N")]
)
def test_no_trade_through(how, letter):
    events = away_is_better().buy("B", 3, "1.15", **how)
    assert (fills(events, "B"), cancels(events)) == ([], {"B": letter})


def test_a_sweep_trades_through_and_may_rest_across_the_away_quote():
    market = away_is_better()
    assert fills(market.buy("B", 12, "1.15", iso=True, routing="book_only"), "B") == [(10, "1.15")]
    assert market.bids() == [(2, "1.15")]


@pytest.mark.parametrize(
    "slide, path",
    [(None, ["1.09", "1.10", "1.10"]), ("multiple_price_adjust", ["1.09", "1.11", "1.13"])],
)
def test_price_adjust(slide, path):
    market = away_is_better()
    accepted = market.buy("B", 3, "1.13", routing="book_only", slide=slide)[0]
    assert accepted.working_price == price("1.09")
    seen = [market.bids()[0][1]]
    for ask in ("1.12", "1.20"):
        market.away("1.00", ask, venue="ARCA")
        seen.append(market.bids()[0][1])
    assert seen == path


def test_a_repriced_order_is_restated_and_loses_its_place():
    market = away_is_better()
    market.buy("SLID", 3, "1.10", routing="book_only", capacity="C")
    market.buy("SWEEP", 3, "1.10", routing="book_only", capacity="C", iso=True)
    (restated,) = of_type(market.away("1.00", "1.20", venue="ARCA"), Restated)
    assert (restated.cause, restated.working_price) == ("repriced", price("1.10"))
    assert allocation(market.sell("S", 1, "1.10"))[0][0] == "SWEEP"


def test_cancel_back_rejects_or_cancels_what_is_left():
    market = away_is_better()
    how = {"routing": "book_only", "slide": "cancel_back"}
    assert rejection(market.buy("B1", 3, "1.10", **how)).letter == "L"
    market.sell("SAME", 2, "1.10")
    events = market.buy("B2", 3, "1.10", **how)
    assert (fills(events, "B2"), cancels(events)) == ([(2, "1.10")], {"B2": "L"})


def test_post_only_never_takes():
    market = Market()
    market.sell("S", 5, "1.10")
    assert (
        rejection(market.buy("R", 5, "1.10", routing="post_only", slide="cancel_back")).letter
        == "W"
    )
    market.buy("P", 5, "1.12", routing="post_only")
    assert market.bids() == [(5, "1.09")]
    market.cancel("S")
    assert market.bids() == [(5, "1.10")]


@pytest.mark.parametrize(
    "trigger",
    [
        lambda market: market.buy("T", 1, "1.10"),
        lambda market: market.run(AwayTrade(CALL, price("1.10"))),
        lambda market: market.away("1.10", "1.30"),
    ],
    ids=["a trade here", "a trade away", "the national best bid"],
)
def test_what_triggers_a_stop(trigger):
    market = Market()
    market.sell("S", 10, "1.10")
    market.buy("STOP", 3, stop_price="1.10")
    assert not fills(market.run(AwayTrade(CALL, price("1.09"))), "STOP")
    assert market.bids() == []
    assert fills(trigger(market), "STOP") == [(3, "1.10")]


def test_stops_cascade_and_a_stop_limit_rests():
    market = Market()
    for name, limit in (("B1", "1.00"), ("B2", "0.95")):
        market.buy(name, 1, limit)
    market.sell("SECOND", 1, "0.93", stop_price="0.95")
    market.sell("FIRST", 1, stop_price="0.90")
    market.replace("FIRST", "MOVED", 1, None, stop_price=price("1.00"))
    assert fills(market.sell("T", 1, "1.00"), "MOVED") == [(1, "0.95")]
    assert market.asks() == [(1, "0.93")]


@pytest.mark.parametrize(
    "resting, incoming, qty, gone, asks, bids",
    [
        ("NM", "NM", 4, ["NEW"], 10, 0),
        ("NM", "OM", 4, ["OLD"], 0, 4),
        ("NM", "BM", 4, ["OLD", "NEW"], 0, 0),
        ("NM", "SM", 4, ["NEW"], 10, 0),
        ("NM", "SM", 14, ["OLD"], 0, 14),
        ("NM", "SM", 10, ["OLD", "NEW"], 0, 0),
        ("NM", "DM", 14, ["OLD"], 0, 4),
        ("DM", "DM", 4, ["NEW"], 6, 0),
        ("NM", "DM", 4, ["OLD", "NEW"], 0, 0),  # the larger resting order did not ask for it
        ("NM1", "NM", 4, ["NEW"], 10, 0),
        ("NM1", "NM2", 4, [], 6, 0),
        ("NF", "NM", 4, [], 6, 0),
        ("", "NM", 4, [], 6, 0),
    ],
)
def test_match_trade_prevention(resting, incoming, qty, gone, asks, bids):
    market = Market()
    market.sell("OLD", 10, "1.00", firm="SELF", prevent_match=resting)
    events = market.buy("NEW", qty, "1.00", firm="SELF", prevent_match=incoming)
    assert cancels(events) == dict.fromkeys(gone, "V")
    assert [sum(qty for qty, _ in side) for side in (market.asks(), market.bids())] == [asks, bids]


@pytest.mark.parametrize("action, order_qty", [("D", 6), ("d", 10)])
def test_only_capital_d_changes_the_order_quantity(action, order_qty):
    market = Market(session="decrement_override = true")
    market.sell("OLD", 10, "1.00", firm="SELF", prevent_match="NM")
    events = market.buy("NEW", 4, "1.00", firm="SELF", prevent_match=f"{action}M", session=ALGO)
    (restated,) = of_type(events, Restated)
    assert (restated.order.qty, restated.leaves, restated.avoided.qty) == (order_qty, 6, 4)


def test_member_scope_spans_firms_and_a_session_can_set_the_default():
    market = Market(session='prevent_match = "NF"')
    market.sell("OLD", 10, "1.00", firm="ONE", session=ALGO)
    assert cancels(market.buy("NEW", 4, "1.00", firm="TWO", session=ALGO)) == {"NEW": "V"}


def test_orders_ranked_ahead_trade_before_a_wash_is_prevented():
    market = Market()
    market.sell("CUST", 2, "1.00", capacity="C")
    market.sell("OTHER", 20, "1.00")
    market.sell("OLD", 10, "1.00", firm="SELF", prevent_match="NM")
    events = market.buy("NEW", 11, "1.00", firm="SELF", prevent_match="OM")
    assert [each[:2] for each in allocation(events)] == [("CUST", 2), ("OTHER", 9)]
    assert cancels(events) == {"OLD": "V"}


def test_fill_or_kill_does_not_count_the_firm_s_own_orders():
    market = Market()
    market.sell("OTHER", 5, "1.00")
    market.sell("OLD", 5, "1.00", firm="SELF", prevent_match="NM")
    events = market.buy("NEW", 8, "1.00", firm="SELF", prevent_match="OM", tif="fok")
    assert (fills(events, "NEW"), cancels(events)) == ([], {"NEW": "N"})
