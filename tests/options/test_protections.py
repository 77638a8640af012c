"""Rule 21.17, with the defaults of Cboe's BOE specification."""

import pytest

from exchange.model.commands import MassCancel, SetBands
from exchange.model.events import Cancelled, MassCancelled
from tests.support.market import (
    ALGO,
    Market,
    cancels,
    fills,
    of_type,
    price,
    rejection,
    story,
)

CHEAP_PUT = "XYZ270115P00010000"


def accepted(events):
    return type(events[0]).__name__ == "Accepted"


def thin_offers(**settings):
    market = Market(**settings)
    for name, limit in (("S1", "1.00"), ("S2", "1.15"), ("S3", "1.16")):
        market.sell(name, 1, limit)
    return market


def test_drill_through_rests_the_order_at_its_cap_for_two_seconds():
    market = thin_offers()
    assert fills(market.buy("B", 5, "1.40"), "B") == [(1, "1.00"), (1, "1.15")]
    assert market.bids() == [(3, "1.15")]
    assert not market.wait(1_999)
    (cancelled,) = of_type(market.wait(1), Cancelled)
    assert (cancelled.reason.letter, cancelled.reason.rule) == ("X", "21.17(a)(4)")


@pytest.mark.parametrize("limit, tif", [(None, "day"), ("1.40", "ioc")])
def test_drill_through_cancels_an_immediate_order_at_once(limit, tif):
    last = thin_offers().buy("B", 5, limit, tif=tif)[-1]
    assert (last.filled, last.reason.rule) == (2, "21.17(a)(4)")


def test_a_replace_ends_the_two_seconds():
    market = thin_offers()
    market.buy("B", 5, "1.40")
    market.replace("B", "B2", 5, "1.10")
    assert not market.wait(5_000)


def test_drill_through_can_be_switched_off():
    assert len(fills(thin_offers(options='drill_through = "off"').buy("B", 5, "1.40"), "B")) == 3


@pytest.mark.parametrize(
    "ask, good, bad", [("1.00", "1.50", "1.51"), ("2.00", "2.75", "2.76"), ("120", "125", "125.05")]
)
def test_fat_finger(ask, good, bad):
    market = Market()
    market.away(None, ask)
    assert rejection(market.buy("BAD", 1, bad)).rule == "21.17(a)(2)"
    assert accepted(market.buy("GOOD", 1, good))


def test_a_session_can_switch_the_fat_finger_check_off():
    assert accepted(thin_offers(session="fat_finger_check = false").buy("B", 1, "9", session=ALGO))


def test_before_the_open_fat_finger_looks_at_the_last_close():
    market = Market()
    market.away("0.40", "0.60")
    market.until("2027-01-05T08:00:00")
    assert "last close" in rejection(market.buy("BAD", 1, "1.51")).text
    assert accepted(market.buy("GOOD", 1, "1.50"))


@pytest.mark.parametrize(
    "bid, ask, expected",
    [("1", "4", True), ("1", "6", True), ("1", "6.05", False), ("4", "12", True),
     ("4", "12.05", False), ("30", "40", True), ("30", "40.05", False)],
)  # fmt: skip
def test_market_order_width(bid, ask, expected):
    market = Market()
    market.away(bid, ask)
    assert accepted(market.buy("B", 1)) is expected


def test_no_bid_makes_a_limit_order_of_a_market_sell_only_in_a_cheap_series():
    market = Market(options='ticks = "standard"')
    market.away(None, "0.55")
    assert "no bid" in rejection(market.sell("S1", 3)).text
    market.away(None, "0.50")
    assert story(market.sell("S2", 3), "S2") == ["Accepted"]
    assert market.asks() == [(3, "0.05")]


def test_no_offer_rejects_a_market_buy():
    assert "no offer" in rejection(Market().buy("B", 1)).text


def test_a_limit_state_in_the_underlying_rejects_market_orders():
    market = thin_offers()
    market.run(SetBands("XYZ", (price("50"), price("60"))))
    market.away("49.90", "50.00", symbol="XYZ")
    assert "Limit Up-Limit Down" in rejection(market.buy("B", 1)).text
    market.away("51.00", "51.01", symbol="XYZ")
    assert accepted(market.buy("B", 1))


def test_buy_put():
    market = Market()
    market.buy("BID", 1, "9.00", symbol=CHEAP_PUT)
    assert rejection(market.buy("B", 1, "10.00", symbol=CHEAP_PUT)).rule == "21.17(a)(3)"
    market.sell("S1", 1, "9.95", symbol=CHEAP_PUT)
    market.sell("S2", 1, "10.00", symbol=CHEAP_PUT)
    last = market.buy("MKT", 2, symbol=CHEAP_PUT)[-1]
    assert (last.filled, last.reason.rule) == (1, "21.17(a)(3)")


PURGE = "options-fix:PURG:0001"


def with_a_purge_session():
    market = Market(session='[[sessions]]\ncomp_id = "PURG"\nmember = "ALGO"\nrole = "purge"')
    market.buy("DAY", 1, "1.00", session=ALGO, firm="ALGO", group_id=7)
    market.buy("GTC", 1, "1.00", session=ALGO, firm="ALGO", tif="gtc")
    market.buy("SUB", 1, "1.00", session=ALGO, firm="SUBF")
    market.buy("STRANGER", 1, "1.00")
    return market


@pytest.mark.parametrize(
    "command, gone",
    [
        (MassCancel(ALGO), ["DAY", "GTC", "SUB"]),
        (MassCancel(ALGO, firm="SUBF"), ["SUB"]),
        (MassCancel(ALGO, keep_overnight=True, underlying="XYZ"), ["DAY", "SUB"]),
        (MassCancel(ALGO, kinds="complex"), []),
        (MassCancel(PURGE), ["DAY", "GTC", "SUB"]),
        (MassCancel(PURGE, group_ids=(7, 8)), ["DAY"]),
    ],
)
def test_mass_cancel_filters(command, gone):
    events = with_a_purge_session().run(command)
    assert list(cancels(events)) == gone
    assert events[-1] == MassCancelled(command.session, len(gone))


@pytest.mark.parametrize(
    "scope, letter, reset",
    [({}, "f", "F"), ({"underlying": "XYZ"}, "s", "S"), ({"group_ids": (7,)}, "f", "C")],
)
def test_a_lockout_holds_until_its_own_reset(scope, letter, reset):
    market = with_a_purge_session()
    market.run(MassCancel(PURGE, firm="ALGO", lockout=True, **scope))
    how = {"session": ALGO, "firm": "ALGO", "group_id": 7}
    wrong = "FSC".replace(reset, "")
    assert rejection(market.buy("B1", 1, "1.00", risk_reset=wrong, **how)).letter == letter
    assert accepted(market.buy("B2", 1, "1.00", session=ALGO, firm="SUBF"))
    assert accepted(market.buy("B3", 1, "1.00", risk_reset=reset, **how))
    assert accepted(market.buy("B4", 1, "1.00", **how))


def test_a_lockout_stops_replaces_of_the_orders_that_it_spared():
    market = with_a_purge_session()
    market.run(MassCancel(ALGO, firm="ALGO", lockout=True, keep_overnight=True))
    assert market.replace("GTC", "MORE", 500, "1.00", session=ALGO)[0].reason.letter == "f"
