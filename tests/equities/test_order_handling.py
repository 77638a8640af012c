"""Ranking, reserve, minimum quantity, Post Only, sliding, short sales and price bands."""

import pytest

from exchange.model.commands import SetBands, SetShortSaleTest
from tests.support.market import allocation, cancels, fills, price, rejection
from tests.support.stock_market import StockMarket


def quoted():
    market = StockMarket()
    market.away("10.00", "10.10")
    return market


def sellers(events):
    return [(name, qty) for name, qty, _ in allocation(events)]


def test_ranking_at_one_price():
    market = quoted()
    market.sell("MID", 100, peg="midpoint")
    market.sell("PEG", 100, peg="primary", offset="-0.05")
    market.sell("HIDDEN", 100, "10.05", hidden=True)
    market.sell("ICE", 130, "10.05", max_floor=30)
    market.sell("SHOWN", 40, "10.05")  # odd lots, so that the NBBO stays where it is
    assert sellers(market.buy("B", 470, "10.05")) == [
        ("ICE", 30), ("SHOWN", 40), ("HIDDEN", 100), ("PEG", 100), ("MID", 100), ("ICE", 100)
    ]  # fmt: skip


def test_ticks_are_a_hundredth_of_a_cent_below_a_dollar():
    market = StockMarket()
    market.buy("SUB", 100, "0.9999")
    assert market.bids() == [(100, "0.9999")]
    assert rejection(market.buy("OFF", 100, "1.0001")).rule == "11.6(i)"


def test_a_reserve_order_refills_below_a_round_lot_and_goes_to_the_back():
    market = StockMarket()
    market.sell("ICE", 1_000, "10.00", max_floor=300)
    market.sell("NEXT", 100, "10.00")
    market.buy("B1", 200, "10.00")
    assert market.asks() == [(200, "10.00")]
    market.buy("B2", 1, "10.00")
    assert market.asks() == [(400, "10.00")]
    assert sellers(market.buy("B3", 150, "10.00")) == [("NEXT", 100), ("ICE", 50)]


def test_minimum_quantity():
    market = StockMarket()
    market.sell("PICKY", 500, "10.00", hidden=True, min_qty=300)
    market.sell("ANY", 100, "10.01")
    assert cancels(market.buy("B1", 700, "10.01", tif="ioc", min_qty=601)) == {"B1": "N"}
    assert sellers(market.buy("B2", 50, "10.01")) == [("ANY", 50)]
    assert sellers(market.buy("B3", 300, "10.01")) == [("PICKY", 300)]


@pytest.mark.parametrize(
    "offer, limit, takes",
    [("10.00", "10.00", False), ("10.00", "10.01", True), ("0.50", "0.50", True)],
)
def test_post_only_takes_only_for_a_better_price_or_below_a_dollar(offer, limit, takes):
    market = StockMarket()
    market.sell("S", 100, offer)
    events = market.buy("B", 100, limit, routing="post_only")
    assert (bool(fills(events, "B")), cancels(events)) == (takes, {} if takes else {"B": "W"})


def test_nobody_trades_ahead_of_a_displayed_order_that_locks_a_hidden_one():
    market = StockMarket()
    market.sell("HIDDEN", 100, "10.00", hidden=True)
    market.buy("POST", 100, "10.00", routing="post_only")
    assert not fills(market.buy("SAME", 100, "10.00", tif="ioc"), "SAME")
    assert fills(market.buy("MORE", 100, "10.01"), "MORE") == [(100, "10.005")]


@pytest.mark.parametrize(
    "how, path",
    [
        ({}, [("10.10", "10.09"), ("10.10", "10.10"), ("10.10", "10.10")]),
        ({"slide": "multiple_slide"}, [("10.10", "10.09"), ("10.12", "10.11"), ("10.15", "10.15")]),
        ({"slide": "price_adjust"}, [("10.09", "10.09"), ("10.10", "10.10"), ("10.10", "10.10")]),
        (
            {"slide": "multiple_price_adjust"},
            [("10.09", "10.09"), ("10.11", "10.11"), ("10.15", "10.15")],
        ),
        ({"hidden": True}, [("10.10", None)] * 3),
    ],
)
def test_ranked_and_displayed_prices_as_the_away_offer_lifts(how, path):
    market = quoted()
    market.buy("B", 100, "10.15", **how)
    seen = []
    for ask in ("10.10", "10.12", "10.20"):
        market.away("10.00", ask)
        seen.append((market.ranked("B"), market.bids()[0][1] if market.bids() else None))
    assert seen == [(price(ranked), shown) for ranked, shown in path]


@pytest.mark.parametrize(
    "slide, limit, gone",
    [("cancel_back", "10.10", True), ("slide_unless_crossing", "10.10", False),
     ("slide_unless_crossing", "10.11", True)],
)  # fmt: skip
def test_orders_that_would_rather_be_cancelled(slide, limit, gone):
    assert cancels(quoted().buy("B", 100, limit, slide=slide)) == ({"B": "L"} if gone else {})


def test_a_slid_order_trades_at_its_ranked_price_until_an_away_quote_reaches_its_display():
    market = quoted()
    market.buy("SLID", 200, "10.10")
    market.buy("LATER", 100, "10.09")
    assert fills(market.sell("S1", 100, "10.09"), "S1") == [(100, "10.10")]
    market.away("10.00", "10.09")
    events = market.sell("S2", 100, "10.09")
    assert fills(events, "SLID") == [(100, "10.09")]


def test_a_sweep_trades_through_and_rests_across_the_away_quote():
    market = quoted()
    market.sell("S", 100, "10.11")
    assert fills(market.buy("B", 200, "10.11", iso=True), "B") == [(100, "10.11")]
    assert market.bids() == [(100, "10.11")]


def test_a_market_order_stops_at_its_collar():
    market = StockMarket()
    for name, limit in (("S1", "20.00"), ("S2", "21.00"), ("S3", "21.01")):
        market.sell(name, 100, limit)
    events = market.buy("B", 300)
    assert (len(fills(events, "B")), cancels(events)) == (2, {"B": "N"})


def test_a_hidden_short_sale_stays_above_the_bid_and_a_displayed_one_may_be_hit():
    market = quoted()
    market.run(SetShortSaleTest("XYZ", True))
    market.sell("HIDDEN", 100, "10.02", short="short", hidden=True)
    market.sell("SHOWN", 100, "10.02", short="short")
    market.away("10.02", "10.10")
    assert (market.ranked("HIDDEN"), market.ranked("SHOWN")) == (price("10.03"), price("10.02"))
    assert not fills(
        market.sell("ROUTABLE", 100, "10.00", short="short", routing="route"), "ROUTABLE"
    )


@pytest.mark.parametrize("slide, ends_at", [(None, "10.05"), ("multiple_slide", "10.08")])
def test_bands_pull_orders_back(slide, ends_at):
    market = StockMarket()
    market.buy("B", 100, "10.08", slide=slide)
    market.buy("BACK", 100, "10.08", slide="cancel_back")
    assert cancels(market.run(SetBands("XYZ", (price("9.50"), price("10.05"))))) == {"BACK": "u"}
    assert market.bids() == [(100, "10.05")]
    market.run(SetBands("XYZ", (price("9.50"), price("10.50"))))
    assert market.bids() == [(100, ends_at)]


def test_a_market_order_rests_at_the_band_that_stops_it():
    market = StockMarket()
    market.buy("LOW", 100, "9.40")
    market.run(SetBands("XYZ", (price("9.50"), price("10.50"))))
    assert not fills(market.sell("MKT", 100), "MKT")
    assert market.asks() == [(100, "9.50")]


@pytest.mark.parametrize(
    "qty, more, first",
    [(100, {}, "A2"), (100, {"sale": "short"}, "A2"), (50, {}, "A2"), (200, {}, "B")],
)
def test_which_replaces_keep_priority(qty, more, first):
    market = StockMarket()
    market.sell("A", 100, "10.00")
    market.sell("B", 100, "10.00")
    market.replace("A", "A2", qty, None, keeps_price=True, **more)
    assert sellers(market.buy("IN", 1, "10.00")) == [(first, 1)]


def test_match_trade_prevention_follows_time_priority():
    market = StockMarket()
    market.sell("AHEAD", 100, "10.00")
    market.sell("OWN", 100, "10.00", firm="SELF", prevent_match="NM")
    market.sell("BEHIND", 100, "10.00")
    events = market.buy("B", 250, "10.00", firm="SELF", prevent_match="DM")
    assert (sellers(events), cancels(events)) == ([("AHEAD", 100), ("BEHIND", 50)], {"OWN": "V"})
