"""Reserve orders: SR-CboeEDGX-2018-051."""

from exchange.model.events import Shown
from tests.support.market import Market, allocation, fills, of_type, rejection

PRO_RATA, CUSTOMER, HIDDEN = "21.8(c)", "21.8(d)(1)", "21.8(l)"


def test_r1_only_the_max_floor_shows_and_both_parts_trade():
    market = Market()
    events = market.sell("ICE", 100, "1.00", max_floor=10)
    assert market.asks() == [(10, "1.00")]
    assert [shown.qty for shown in of_type(events, Shown)] == [10]
    assert allocation(market.buy("IN", 100, "1.00")) == [("ICE", 10, PRO_RATA), ("ICE", 90, HIDDEN)]


def test_r1_an_incoming_reserve_order_trades_its_whole_size():
    market = Market()
    market.sell("REST", 50, "1.00")
    assert fills(market.buy("ICE", 100, "1.00", max_floor=10), "ICE") == [(50, "1.00")]
    assert market.bids() == [(10, "1.00")]


def test_r1_before_the_filing_a_max_floor_is_rejected():
    reason = rejection(Market(top="rules_as_of = 2018-11-28").sell("ICE", 9, "1.00", max_floor=3))
    assert reason.rule == "21.1(d)(1)"
    market = Market(top="rules_as_of = 2018-11-29")
    market.sell("ICE", 9, "1.00", max_floor=3)
    assert market.asks() == [(3, "1.00")]


def test_r1_a_proprietary_class_takes_no_max_floor():
    market = Market(options="proprietary = true")
    assert "proprietary" in rejection(market.sell("ICE", 9, "1.00", max_floor=3)).text


def test_r2_the_display_refills_only_when_used_up_and_a_small_remainder_shows_whole():
    market = Market()
    market.sell("ICE", 23, "1.00", max_floor=10)
    seen = []
    for index, qty in enumerate((9, 1, 10)):
        market.buy(f"B{index}", qty, "1.00")
        seen += market.asks()
    assert seen == [(1, "1.00"), (10, "1.00"), (3, "1.00")]


def random_refills(seed):
    market = Market(top=f"seed = {seed}")
    market.sell("ICE", 5_000, "1.00", max_floor=10, display_range=3)
    sizes = []
    for _ in range(150):
        sizes.append(market.asks()[0][0])
        market.buy("IN", sizes[-1], "1.00")
    return sizes


def test_r2_random_replenishment_covers_its_range_and_follows_the_seed():
    sizes = random_refills(1)
    assert sizes[0] == 10
    assert set(sizes) == set(range(7, 14))
    assert sizes == random_refills(1) != random_refills(2)


def test_r2_the_range_must_leave_something_to_show():
    reason = rejection(Market().sell("ICE", 50, "1.00", max_floor=5, display_range=5))
    assert "DisplayRange" in reason.text


def test_r2_a_new_max_floor_applies_from_the_next_refill():
    market = Market()
    market.sell("ICE", 50, "1.00", max_floor=10)
    market.replace("ICE", "ICE2", 50, "1.00", max_floor=4)
    assert market.asks() == [(10, "1.00")]
    market.buy("IN", 10, "1.00")
    assert market.asks() == [(4, "1.00")]


def test_r3_a_refill_gives_both_parts_a_new_timestamp():
    market = Market()
    market.sell("OLD", 30, "1.00", max_floor=5, capacity="C")
    market.sell("NEW", 30, "1.00", max_floor=5, capacity="C")
    market.buy("B1", 5, "1.00")
    assert allocation(market.buy("B2", 15, "1.00")) == [
        ("NEW", 5, CUSTOMER), ("OLD", 5, CUSTOMER), ("NEW", 5, HIDDEN)
    ]  # fmt: skip


def test_r4_displayed_interest_trades_before_even_a_customer_s_hidden_size():
    market = Market()
    market.sell("ICE", 100, "1.00", max_floor=5, capacity="C")
    market.sell("FIRM", 10, "1.00")
    market.sell("WORSE", 10, "1.01")
    assert allocation(market.buy("IN", 20, "1.01")) == [
        ("ICE", 5, CUSTOMER), ("FIRM", 10, PRO_RATA), ("ICE", 5, HIDDEN)
    ]  # fmt: skip


def hidden_shares(**settings):
    market = Market(**settings)
    market.sell("DPMA", 21, "1.00", max_floor=1, capacity="M")
    market.sell("FIRM", 61, "1.00", max_floor=1)
    market.sell("CUST", 21, "1.00", max_floor=1, capacity="C")
    market.quote("DPMA", ask=(1, "1.00"))
    return [each for each in allocation(market.buy("IN", 44, "1.00")) if each[2] == HIDDEN]


def test_r5_hidden_size_goes_to_customers_then_pro_rata_with_no_entitlement():
    assert hidden_shares() == [("CUST", 20, HIDDEN), ("FIRM", 15, HIDDEN), ("DPMA", 5, HIDDEN)]


def test_r5_without_the_customer_overlay_all_hidden_size_is_pro_rata():
    assert hidden_shares(options="overlays = []") == [
        ("FIRM", 24, HIDDEN), ("DPMA", 8, HIDDEN), ("CUST", 8, HIDDEN)
    ]  # fmt: skip
