"""Pegs and time in force: Rule 11.8(b) as amended by SR-CboeEDGX-2017-002."""

import pytest

from exchange.equities import working
from exchange.model.commands import SetShortSaleTest
from exchange.model.events import Restated
from tests.support.builds import uncompiled
from tests.support.market import allocation, cancels, fills, of_type, price, rejection, story
from tests.support.stock_market import StockMarket

OLD_RULE = "rules_as_of = 2017-12-14"
SHOWN_OFFSET_PEG = {"peg": "primary", "hidden": False, "offset": "-0.01"}


def quoted(at=None, **settings):
    market = StockMarket(at, **settings)
    market.away("10.00", "10.10")
    return market


@pytest.mark.parametrize(
    "how, routes",
    [({"tif": "day"}, True), ({"tif": "ioc"}, True), ({"tif": "fok"}, False),
     ({"tif": "ioc", "routing": "book_only"}, False), ({"peg": "market"}, False)],
)  # fmt: skip
def test_p1_what_routes(how, routes):
    events = quoted().buy("B", 100, "10.10", **{"routing": "route"} | how)
    assert fills(events, "B") == ([(100, "10.10")] if routes else [])


@pytest.mark.parametrize(
    "side, how, before, after",
    [
        ("buy", {"peg": "primary"}, "10.00", "10.02"),
        ("sell", {"peg": "primary", "offset": "0.02"}, "10.12", "10.09"),
        ("buy", {"peg": "primary", "offset": "0.01"}, "10.01", "10.03"),
        ("buy", {"peg": "market", "offset": "-0.03"}, "10.07", "10.04"),
        ("sell", {"peg": "market"}, "10.00", "10.02"),
        ("buy", {"peg": "midpoint"}, "10.05", "10.045"),
        ("buy", {"peg": "midpoint_or_inside"}, "10.01", "10.03"),
    ],
)
def test_p2_pegs_follow_their_side_of_the_nbbo(side, how, before, after):
    market = quoted()
    market.order("PEG", side, 100, **how)
    assert market.ranked("PEG") == price(before)
    (restated,) = market.away("10.02", "10.07")
    assert market.ranked("PEG") == restated.working_price == price(after)


@pytest.mark.parametrize(
    "how, word",
    [
        ({"peg": "primary", "hidden": False, "offset": "0.01"}, "inside quote"),
        ({"peg": "primary", "offset": "-0.005"}, "one tick"),
        ({"peg": "market", "hidden": False}, "displayed"),
        ({"peg": "midpoint", "offset": "-0.01"}, "offset"),
    ],
)
def test_p2_what_a_peg_may_not_be(how, word):
    assert word in rejection(quoted().buy("PEG", 100, **how)).text


def test_p2_a_capped_peg_keeps_its_place_at_the_cap_and_then_follows_again():
    market = quoted()
    market.buy("PEG", 100, "10.01", peg="primary")
    market.away("10.03", "10.10")
    assert not market.away("10.05", "10.10")
    assert market.ranked("PEG") == price("10.01")
    market.away("9.99", "10.10")
    assert market.ranked("PEG") == price("9.99")


def test_p2_a_peg_follows_this_exchange_s_round_lots_but_not_its_pegs():
    market = quoted()
    market.buy("PEG", 100, peg="primary", hidden=False)
    market.buy("ODD", 99, "10.04")
    market.buy("LOT", 100, "10.02")
    assert market.ranked("PEG") == price("10.02")
    market.cancel("LOT")
    assert market.ranked("PEG") == price("10.00")
    assert cancels(market.away(None, "10.10")) == {"PEG": "A"}


@pytest.mark.parametrize("at", ["06:00:00", "08:30:00", "09:29:59", "09:30:00", "15:59:59"])
@pytest.mark.parametrize("tif", ["day", "rho", "gtx", "gtd", "pre", "ptx", "ptd"])
def test_p3_a_displayed_offset_peg_is_rho_or_day_in_regular_hours(at, tif):
    def send(market):
        expire_ns = market.venue.time_ns + 10**12
        return market.buy("PEG", 100, tif=tif, expire_ns=expire_ns, **SHOWN_OFFSET_PEG)

    events = send(quoted(at))
    if tif == "rho" or (tif == "day" and at >= "09:30"):
        assert story(events, "PEG") == ["Accepted"]
    else:
        reason = rejection(events)
        assert reason.rule == "11.8(b)(9)" and "RHO would be accepted" in reason.text
    assert story(send(quoted(at, top=OLD_RULE)), "PEG") == ["Accepted"]


def test_p4_such_an_rho_order_works_from_the_open_to_the_close_only():
    market = quoted("06:00:00")
    market.buy("PEG", 100, tif="rho", **SHOWN_OFFSET_PEG)
    market.until("09:29:59")
    assert not fills(market.sell("S", 100, "9.99", tif="ioc", iso=True), "S")
    market.until("09:30")
    assert market.bids() == [(100, "9.99")]
    assert cancels(market.until("16:00")) == {"PEG": "X"}


@pytest.mark.parametrize("change", [{"hidden": True}, {"offset": "0"}])
def test_p4_hidden_pegs_and_those_with_no_offset_are_unrestricted(change):
    events = quoted("17:00:00").buy("PEG", 100, tif="gtx", **SHOWN_OFFSET_PEG | change)
    assert story(events, "PEG") == ["Accepted"]


def walk(top, tif):
    """The filing's example. XYZ stands for this exchange and ABC for another that trades the same
    stock, so each one's bid is the other's away quote. Returns the bids in the order shown."""
    market = StockMarket("15:00:00", top=top)
    for symbol in ("XYZ", "ABC"):
        market.away("10.00", None, symbol=symbol, venue="FIRST")
        market.buy(symbol, 100, tif=tif, symbol=symbol, **SHOWN_OFFSET_PEG)

    def tell(symbol, other):
        bids = market.bids(other)
        return market.away(bids[0][1] if bids else None, None, symbol=symbol, venue="OTHER")

    tell("XYZ", "ABC")
    tell("ABC", "XYZ")
    market.until("16:00:01")
    path = [bid for _, bid in market.bids("ABC")]
    events = market.away(None, None, symbol="XYZ", venue="FIRST")
    here, there = "ABC", "XYZ"
    tell(here, there)
    events += market.away(None, None, symbol="ABC", venue="FIRST")
    while moves := tell(there, here):
        events += moves
        here, there = there, here
    assert market.bids("XYZ") == market.bids("ABC") == []
    return [price(bid) for bid in path] + [e.working_price for e in of_type(events, Restated)]


def test_p5_under_the_old_rule_two_pegs_walk_each_other_down_to_a_cent():
    assert walk(OLD_RULE, "gtx") == list(range(price("9.99"), 0, -price("0.01")))


def test_p5_under_the_new_rule_the_walk_never_starts():
    assert walk("", "day") == []


@pytest.mark.parametrize("tif", ["ioc", "fok"])
def test_p6_immediate_orders_are_never_repriced_and_stop_at_the_locking_price(tif):
    market = quoted()
    market.sell("BEYOND", 100, "10.11")
    events = market.buy("B", 100, "10.20", tif=tif)
    assert story(events, "B") == ["Accepted", "Cancelled"]
    market.run(SetShortSaleTest("XYZ", True))
    assert story(market.sell("S", 100, "10.00", tif=tif, short="short"), "S")[-1] == "Cancelled"


def test_p6_a_crossing_order_trades_up_to_the_locking_price_and_no_further():
    market = quoted()
    market.sell("AT", 100, "10.10")
    market.sell("BEYOND", 100, "10.11")
    assert fills(market.buy("B", 300, "10.20"), "B") == [(100, "10.10")]
    assert market.bids() == [(200, "10.09")]


@pytest.mark.parametrize(
    "how, rests_at",
    [({"short": "short"}, "10.01"), ({"short": "short", "slide": "cancel_back"}, None),
     ({"short": "short_exempt"}, "10.00")],
)  # fmt: skip
def test_p6_short_sales_under_the_price_test(how, rests_at):
    market = StockMarket()
    market.buy("BID", 100, "10.00")
    market.run(SetShortSaleTest("XYZ", True))
    events = market.sell("S", 200, "10.00", **how)
    assert bool(fills(events, "S")) is (how["short"] == "short_exempt")
    assert [ask for _, ask in market.asks()] == ([rests_at] if rests_at else [])


def test_midpoint_pegs_wait_out_a_crossed_nbbo_and_one_kind_a_locked_one():
    market = quoted()
    market.buy("M", 100, peg="midpoint")
    market.buy("m", 100, peg="midpoint_unlocked")
    market.away("10.05", "10.05")
    assert (market.ranked("M"), market.ranked("m")) == (price("10.05"), None)
    market.away("10.06", "10.05")
    assert market.ranked("M") is None
    market.away("10.00", "10.01")
    assert allocation(market.sell("S", 200, "10.00")) == [
        ("M", 100, "11.9(a)"), ("m", 100, "11.9(a)")
    ]  # fmt: skip


@uncompiled
def test_an_away_quote_costs_only_the_orders_that_it_reprices(monkeypatch):
    market = quoted()
    for index in range(50):
        market.buy(f"CAPPED{index}", 100, "9.00", peg="primary")
        market.buy(f"MID{index}", 100, "9.00", peg="midpoint")
        market.buy(f"HIDDEN{index}", 100, "9.50", hidden=True)
        market.sell(f"OFFER{index}", 100, peg="primary")
    market.buy("FREE", 100, peg="primary")
    looked_at, placement = set(), working.Placement

    def spy(book, order, on_entry):
        looked_at.add(order.terms.cl_ord_id)
        return placement(book, order, on_entry)

    monkeypatch.setattr(working, "Placement", spy)
    market.away("10.01", "10.10")
    assert looked_at == {"FREE"}
