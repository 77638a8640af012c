"""The opening: Rule 21.7 as amended by SR-CboeEDGX-2019-072."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.model.commands import AwayTrade, ForceOpen, SetBands, SetOpeningWidth
from exchange.model.events import Filled, Opened, OpeningUpdate, WidthChanged
from tests.support.market import CALL, PUT, Market, cancels, fills, of_type, price, rejection

OLD_RULE = "rules_as_of = 2019-12-04"


def queuing(bid=None, ask=None, options='max_composite_width = "1.00"', **settings):
    market = Market(start="2027-01-04T09:00:00", options=options, **settings)
    if ask:
        market.quote("DPMA", (10, bid), (10, ask))
    return market


def hold(market):
    return market.venue.view(CALL).hold


def opens(market):
    market.until("09:30")
    return market.status() == "open"


def last_update(market):
    return of_type(market.wait(5_000), OpeningUpdate)[-1]


def test_o1_the_composite_market_is_appointed_quotes_and_the_away_best():
    market = queuing("1.00", "2.50")
    market.away("0.90", "2.40")
    market.quote("ELSE", (5, "1.20"), (5, "2.10"), routing="post_only")
    market.buy("DPMA", 5, "1.30", capacity="M")
    update = last_update(market)
    assert (update.composite_bid, update.composite_ask) == (price("1.00"), price("2.40"))


def test_o1_with_no_offer_the_series_waits_for_one():
    market = queuing()
    assert not opens(market)
    assert hold(market).condition == "no_composite_market"
    market.away(None, "0.50")
    assert market.status() == "open"


@pytest.mark.parametrize("ask, expected", [("6.00", True), ("6.05", False)])
def test_o2_no_wider_than_the_maximum(ask, expected):
    market = queuing("5.00", ask)
    market.buy("MKT", 1, capacity="C")
    assert opens(market) is expected


def test_o2_a_crossed_composite_market_does_not_open():
    market = queuing("5.00", "5.20")
    market.away("5.25", "5.40")
    assert not opens(market)
    assert hold(market).condition == "crossed"


@pytest.mark.parametrize(
    "orders, condition",
    [
        ([("buy", "6.00", "C")], None),  # at the midpoint is fine
        ([("buy", "6.05", "C")], "aggressive_order"),
        ([("sell", "6.00", "F")], None),
        ([("sell", "5.95", "N")], "aggressive_order"),
        ([("buy", None, "C")], "market_order"),
        ([("buy", "6.95", "M")], None),
        ([("buy", "7.00", "M")], "marketable_orders"),
        ([("buy", None, "M")], "marketable_orders"),
        ([("buy", "6.00", "C"), ("sell", "6.00", "C")], "marketable_orders"),
    ],
)
def test_o3_a_wide_market_opens_only_if_nothing_is_at_risk(orders, condition):
    market = queuing("5.00", "7.00")
    for index, (side, limit, capacity) in enumerate(orders):
        order_id = market.order(f"O{index}", side, 1, limit, capacity=capacity)[0].order_id
    assert opens(market) is (condition is None)
    if condition:
        assert hold(market).condition == condition
        assert order_id in hold(market).order_ids
        assert "O0" in hold(market).text


def test_o4_a_waiting_series_keeps_announcing_and_opens_when_its_queue_changes():
    market = queuing("5.00", "20.00")
    market.buy("HIGH", 1, "18.00", capacity="C")
    assert not opens(market)
    updates = of_type(market.wait(120_000), OpeningUpdate)
    assert [update.condition for update in updates] == ["needs_quote"] * 2
    (opened,) = of_type(market.cancel("HIGH"), Opened)
    assert (opened.qty, opened.rule) == (0, "21.7(e)(1)(B)")


def test_o4_the_exchange_can_compel_it_open():
    market = queuing("5.00", "20.00")
    market.buy("HIGH", 1, "18.00", capacity="C")
    market.until("09:30")
    assert of_type(market.run(ForceOpen(CALL)), Opened)[0].rule == "21.7(h)"
    assert market.bids() == [(1, "18.00"), (10, "5.00")]
    assert market.status(PUT) == "queuing"
    market.run(ForceOpen("XYZ"))
    assert market.status(PUT) == "open"


@pytest.mark.parametrize(
    "bid, ask, expected",
    [("1.99", "2.49", True), ("1.99", "2.50", False), ("2.00", "2.80", True),
     ("10.00", "11.05", False), ("10.05", "12.05", True)],
)  # fmt: skip
def test_o5_the_maximum_depends_on_the_composite_bid(bid, ask, expected):
    market = queuing(bid, ask, options="")
    market.buy("MKT", 1, capacity="C")
    assert opens(market) is expected


@pytest.mark.parametrize(
    "change", [{"max_composite_width": ((0, price("2.00")),)}, {"multiplier_tenths": 20}]
)
def test_o5_the_exchange_can_change_it_and_says_so(change):
    market = queuing("5.00", "7.00")
    market.buy("HIGH", 1, "6.50", capacity="C")
    assert not opens(market)
    (announced,) = of_type(market.run(SetOpeningWidth("XYZ", **change)), WidthChanged)
    assert announced.announced_tenths == 20
    assert market.status() == "open"


@pytest.mark.parametrize(
    "ask, limit, top, expected",
    [("20.00", "18.00", "", False), ("20.00", "18.00", OLD_RULE, False),
     ("7.00", "5.75", "", True), ("7.00", "5.75", OLD_RULE, False),
     ("7.00", "5.00", OLD_RULE, True)],
)  # fmt: skip
def test_o6_the_filing_s_examples(ask, limit, top, expected):
    market = queuing("5.00", ask, top=top)
    market.buy("CUST", 1, limit, capacity="C")
    assert opens(market) is expected


def test_o7_nothing_trades_while_queuing():
    market = queuing("1.00", "1.20")
    assert not of_type(market.buy("B", 5, "1.25") + market.until("09:29:59"), Filled)
    assert rejection(market.buy("IOC", 5, "1.25", tif="ioc")).rule == "21.7(b)"
    assert fills(market.until("09:30"), "B") == [(5, "1.20")]


def test_o7_yesterday_s_gtc_and_gtd_orders_join_the_queue():
    market = Market()
    market.away("1.00", "1.20")
    market.buy("GTC", 5, "1.10", tif="gtc")
    market.buy("GTD", 5, "1.10", tif="gtd", expire_ns=market.venue.time_ns + 10**15)
    market.until("2027-01-05T09:00:00")
    market.sell("S", 10, "1.10")
    events = market.until("09:30")
    assert fills(events, "GTC") == fills(events, "GTD") == [(5, "1.10")]
    market.assert_replays()


def test_o8_drill_through_is_measured_from_the_opening_collar():
    market = queuing("1.00", "1.20")  # collar 0.85 to 1.35, so the cap is 1.50
    market.sell("NEAR", 5, "1.50")
    market.sell("FAR", 5, "1.51")
    market.buy("BIG", 30, "2.00")
    assert fills(market.until("09:30"), "BIG") == [(10, "1.35"), (5, "1.50")]
    assert market.bids()[0] == (15, "1.50")
    assert cancels(market.wait(2_000)) == {"BIG": "X"}


def test_the_opening_fills_market_orders_then_better_prices_then_customers_then_pro_rata():
    market = queuing("1.00", "1.20")
    market.buy("F1", 30, "1.10")
    market.buy("F2", 10, "1.10")
    market.buy("CUST", 4, "1.10", capacity="C")
    market.buy("BETTER", 3, "1.15", max_floor=1)
    market.buy("MKT", 2)
    market.sell("S", 17, "1.10")
    events = market.until("09:30")
    bought = [(f.order.cl_ord_id, f.qty) for f in of_type(events, Filled) if f.order.side == "buy"]
    assert bought == [("MKT", 2), ("BETTER", 3), ("CUST", 4), ("F1", 6), ("F2", 2)]
    assert {(f.price, f.liquidity) for f in of_type(events, Filled)} == {(11_000, "auction")}
    assert [(o.price, o.qty) for o in of_type(events, Opened)] == [(11_000, 17)]


def test_on_open_orders_take_part_in_the_opening_only():
    market = queuing("1.00", "1.20")
    market.buy("LOO", 15, "1.20", tif="at_open")
    events = market.until("09:30")
    assert (fills(events, "LOO"), cancels(events)) == ([(10, "1.20")], {"LOO": "X"})
    assert "has opened" in rejection(market.buy("LATE", 1, "1.00", tif="at_open")).text


def test_the_underlying_trigger_needs_a_trade_after_half_past_nine():
    market = queuing("1.00", "1.20", 'opening_trigger = "underlying"\nopening_delay_ms = 500')
    market.run(AwayTrade("XYZ", price("55")))
    assert not opens(market)
    assert hold(market).condition == "not_triggered"
    market.run(AwayTrade("XYZ", price("55")))
    market.wait(499)
    assert market.status() == "queuing"
    market.wait(1)
    assert market.status() == "open"


def test_a_limit_state_cancels_market_orders_at_the_rotation():
    market = queuing("1.00", "1.20")
    market.buy("MKT", 1)
    market.away("55.00", "55.01", symbol="XYZ")
    market.run(SetBands("XYZ", (price("50"), price("55"))))
    assert cancels(market.until("09:30")) == {"MKT": "m"}


def test_updates_start_at_half_past_eight_and_follow_changes_within_five_seconds():
    market = Market(start="2027-01-04T08:00:00")
    market.quote("DPMA", (10, "1.00"), (10, "1.20"))
    assert not of_type(market.until("08:29:59"), OpeningUpdate)
    (first,) = of_type(market.until("08:30:10"), OpeningUpdate)
    assert (first.condition, first.reference_price) == ("would_open", None)
    market.buy("B", 25, "1.60")
    update = last_update(market)
    assert (update.reference_price, update.buy_qty, update.sell_qty) == (price("1.35"), 25, 10)
    assert update.auction_only_price == price("1.60")


def brute_force(orders, bid, ask, width):
    """Every penny tick in the collar, in cents, narrowed step by step."""
    twice_mid = bid + ask
    rows = []
    for cents in range(1, 500):
        if abs(2 * cents - twice_mid) <= width and (cents < 300 or cents % 5 == 0):
            buy = sum(q for side, q, p in orders if side == "buy" and (p is None or p >= cents))
            sell = sum(q for side, q, p in orders if side == "sell" and (p is None or p <= cents))
            rows.append((cents, min(buy, sell), buy - sell))
    most = max((qty for _, qty, _ in rows), default=0)
    if not most:
        return None, 0
    rows = [row for row in rows if row[1] == most]
    rows = [row for row in rows if abs(row[2]) == min(abs(r[2]) for r in rows)]
    if all(imbalance > 0 for _, _, imbalance in rows):
        return rows[-1][0] * 100, most
    if all(imbalance < 0 for _, _, imbalance in rows):
        return rows[0][0] * 100, most
    return min(rows, key=lambda row: (abs(2 * row[0] - twice_mid), row[0]))[0] * 100, most


on_tick = st.sampled_from([*range(280, 300), *range(300, 335, 5)])
queued = st.tuples(st.sampled_from(["buy", "sell"]), st.integers(1, 6), st.none() | on_tick)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(queued, min_size=2, max_size=10), on_tick, on_tick, st.integers(0, 45))
def test_the_opening_price_is_the_one_a_brute_force_search_finds(orders, one, other, width):
    bid, ask = sorted((one, other))
    market = queuing(options=f"opening_collar_width = {width / 100:.2f}")
    market.away(f"{bid / 100:.2f}", f"{ask / 100:.2f}")
    for index, (side, qty, cents) in enumerate(orders):
        market.order(f"O{index}", side, qty, cents and f"{cents / 100:.2f}", routing="book_only")
    events = market.until("09:30")
    (opened,) = of_type(events, Opened)
    assert (opened.price, opened.qty) == brute_force(orders, bid, ask, width)
    auction = [fill for fill in of_type(events, Filled) if fill.liquidity == "auction"]
    assert sum(fill.qty for fill in auction) == 2 * opened.qty
    for fill in auction:
        sign = 1 if fill.order.side == "buy" else -1
        assert fill.order.price is None or sign * (fill.order.price - fill.price) >= 0


def test_a_queued_market_order_meets_the_whole_book_when_the_opening_is_compelled():
    market = queuing()
    market.sell("MKT", 1, capacity="C")
    market.quote("DPMA", (10, "0.40"), (10, "0.50"))
    market.away("0.01", "0.50")
    assert fills(market.run(ForceOpen(CALL)), "MKT") == [(1, "0.40")]


def test_the_opening_does_not_buy_a_put_at_its_strike():
    market, put = queuing(), "XYZ270115P00010000"
    market.quote("DPMA", (10, "9.90"), (10, "10.10"), symbol=put)
    market.buy("MKT", 1, symbol=put)
    assert cancels(market.until("09:30")) == {"MKT": "m"}


def test_a_series_waits_until_the_last_order_that_holds_it_has_gone():
    market = queuing("1.00", "3.00")
    assert opens(queuing("1.00", "3.00"))
    for name in "ABC":
        market.buy(name, 1, "2.50")
    assert not opens(market)
    market.cancel("A")
    market.replace("B", "B2", 1, "1.50")
    assert market.status() == "queuing"
    market.quote("DPMA", (10, "1.00"), (10, "4.00"))  # C is now no higher than the midpoint
    assert market.status() == "open"
