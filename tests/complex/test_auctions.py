"""AIM and C-AIM: eligibility, responses, allocation, and crosses that need no auction."""

import pytest

from exchange.model.commands import MassCancel
from exchange.model.events import AuctionEnded, AuctionStarted
from tests.support.complex_market import LOW, MID, contras, ending, spread
from tests.support.market import cancels, fills, of_type, story


@pytest.fixture(params=["C-AIM", "AIM"])
def market(request):
    """Either way, 3.80 x 4.20 with nothing resting inside that."""
    market = spread(options='ticks = "all_penny"')
    if request.param == "AIM":
        market.leg_market(MID, "3.80", "4.20")
        market.strategy = MID
    return market


def refused(events):
    assert {type(event).__name__ for event in events} == {"Rejected"}
    return events[0].reason.text


@pytest.mark.parametrize(
    "responses, more, expected",
    [
        ([], {}, {("INIT", "4.00"): 20}),
        ([("A", 20, "4.00")], {}, {("INIT", "4.00"): 10, ("A", "4.00"): 10}),
        (
            [("A", 20, "4.00"), ("B", 500, "4.00")],  # B counts for no more than the order's 20
            {},
            {("INIT", "4.00"): 8, ("A", "4.00"): 6, ("B", "4.00"): 6},
        ),
        ([("A", 3, "4.00")], {}, {("INIT", "4.00"): 17, ("A", "4.00"): 3}),
        ([("A", 15, "4.00")], {"last_priority": True}, {("INIT", "4.00"): 5, ("A", "4.00"): 15}),
        ([("A", 25, "3.95")], {}, {("A", "3.95"): 20}),
        ([("A", 4, "3.95")], {}, {("A", "3.95"): 4, ("INIT", "4.00"): 16}),
        ([("A", 1, "1.00")], {}, {("A", "3.80"): 1, ("INIT", "4.00"): 19}),
        (
            [("A", 4, "3.90"), ("B", 20, "3.95")],
            {"auto_match": True},
            {("A", "3.90"): 4, ("INIT", "3.90"): 4, ("INIT", "3.95"): 6, ("B", "3.95"): 6},
        ),
        (
            [("A", 4, "3.90"), ("B", 20, "3.95")],
            {"auto_match": True, "auto_match_limit": "3.95"},
            {("A", "3.90"): 4, ("INIT", "3.95"): 8, ("B", "3.95"): 8},
        ),
    ],
)
def test_allocation(market, responses, more, expected):
    market.cross(20, "4.00", **more)
    for response in responses:
        market.respond(*response)
    assert contras(market.wait(100)) == expected
    assert not [order for order in market.venue.live_orders() if not order.terms.how.is_quote]
    market.assert_replays()


def test_resting_customers_go_before_the_initiator_s_share(market):
    market.cross(20, "4.00")
    market.package("CUST", "sell", 6, "4.00", capacity="C")
    market.respond("A", 20, "4.00")
    assert contras(market.wait(100)) == {("CUST", "4.00"): 6, ("INIT", "4.00"): 7, ("A", "4.00"): 7}


def test_responses_are_hidden_and_can_be_changed_but_the_pair_cannot(market):
    market.cross(20, "4.00")
    before = market.asks(market.strategy)
    market.respond("A", 20, "3.95")
    market.respond("B", 20, "3.95")
    assert market.asks(market.strategy) == before
    market.replace("A", "A2", 2, "3.90")
    market.cancel("B")
    assert market.cancel("AGENCY")[0].reason.letter == "J"
    assert not cancels(market.run(MassCancel("staged", firm="INIT")))
    assert contras(market.wait(100)) == {("A2", "3.90"): 2, ("INIT", "4.00"): 18}


@pytest.mark.parametrize("how", [{"firm": "INIT"}, {"tif": "ioc"}])
def test_who_may_not_respond(market, how):
    market.cross(20, "4.00")
    assert story(market.respond("A", 5, "4.00", **how), "A") == ["Rejected"]


@pytest.mark.parametrize(
    "resting, stop, agency, accepted",
    [
        (None, "4.20", "C", True),
        (None, "4.21", "C", False),
        (None, "3.79", "C", False),
        ("F", "4.00", "C", True),
        ("F", "4.00", "F", False),
        ("F", "4.01", "F", True),
        ("C", "4.00", "C", False),
        ("C", "4.01", "C", True),
    ],
)
def test_the_stop_price(market, resting, stop, agency, accepted):
    if resting:
        market.package("REST", "buy", 1, "4.00", capacity=resting)
    events = market.cross(20, stop, agency={"capacity": agency})
    assert bool(of_type(events, AuctionStarted)) is accepted


def test_a_c_aim_stop_price_stays_a_cent_inside_a_customer_in_the_sbbo():
    market = spread()
    market.sell("CUST", 1, "6.20", symbol=LOW, capacity="C")
    assert "Customer" in refused(market.cross(20, "4.20"))
    assert of_type(market.cross(20, "4.19"), AuctionStarted)


def test_a_small_aim_in_a_penny_wide_market_must_improve():
    market = spread()
    market.away("2.10", "2.11", symbol=MID)
    assert "one cent wide" in refused(market.cross(49, "2.11", symbol=MID))
    assert of_type(market.cross(50, "2.11", symbol=MID), AuctionStarted)


def test_only_orders_of_fifty_overlap_and_they_end_in_starting_order(market):
    first = of_type(market.cross(10, "4.00"), AuctionStarted)[0]
    assert "overlap" in refused(market.cross(49, "4.00", tag="2"))
    second = of_type(market.cross(50, "4.00", tag="3"), AuctionStarted)[0]
    ended = of_type(market.wait(100), AuctionEnded)
    assert [(each.auction_id, each.qty) for each in ended] == [
        (first.auction_id, 10), (second.auction_id, 50)
    ]  # fmt: skip


@pytest.mark.parametrize(
    "side, limit, ends", [("buy", "2.11", True), ("buy", "2.10", False), ("sell", "2.05", False)]
)
def test_only_a_same_side_order_ends_an_aim(side, limit, ends):
    market = spread()
    market.cross(10, "2.10", symbol=MID)
    assert ending(market.order("X", side, 1, limit, symbol=MID)) == ("21.19(d)" if ends else None)


def test_priority_orders_go_before_other_responses_where_a_class_has_them():
    market = spread(options="aim_priority_orders = true")
    market.cross(20, "2.10", symbol=MID)
    market.respond("A", 20, "2.10")
    market.respond("MMBB", 20, "2.10")  # it was at the national best offer
    assert contras(market.wait(100)) == {("INIT", "2.10"): 8, ("MMBB", "2.10"): 12}


def test_two_customers_cross_at_once_but_not_at_a_third_s_price(market):
    customer = {"capacity": "C"}
    assert fills(market.cross(5, "4.00", contra=customer), "AGENCY") == [(5, "4.00")]
    market.package("CUST", "sell", 1, "4.00", capacity="C")
    assert "Customer" in refused(market.cross(5, "4.00", contra=customer))


def test_a_qcc_needs_a_thousand_contracts(market):
    assert "1000" in refused(market.cross(999, "4.00", kind="qcc"))
    assert fills(market.cross(1_000, "4.00", kind="qcc"), "AGENCY") == [(1_000, "4.00")]
