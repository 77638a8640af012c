"""Every time in force in every session; the opening; halts."""

from datetime import datetime

import pytest

from exchange.model.commands import AwayTrade, ForceOpen, SetBands, SetHalt
from exchange.model.events import Filled
from exchange.model.times import to_ns
from tests.support.market import CALL, cancels, fills, of_type, price, rejection, story
from tests.support.stock_market import BROKER, StockMarket

TIMES = ["05:59:59", "06:00:00", "07:00:00", "08:00:00", "09:30:00", "16:00:00", "20:00:00"]
# At each of those times: Rejected, Queued, Working, or cancelled at once (I).
TABLE = {
    "ioc": "RRIIIIR",
    "fok": "RRIIIIR",
    "day": "RQWWWRR",
    "gtc": "RQWWWRR",
    "gtx": "RQWWWWR",
    "gtd": "RQWWWWR",
    "pre": "RQQWWRR",
    "ptx": "RQQWWWR",
    "ptd": "RQQWWWR",
    "rho": "RQQQWRR",
}
TOMORROW_NS = to_ns(datetime(2027, 1, 5, 12))


@pytest.mark.parametrize("tif", TABLE)
def test_p1_entering_each_time_in_force_in_each_session(tif):
    seen = ""
    for at in TIMES:
        market = StockMarket(at)
        last = story(market.buy("B", 100, "10.00", tif=tif, expire_ns=TOMORROW_NS), "B")[-1]
        seen += {"Rejected": "R", "Cancelled": "I"}.get(last, "W" if market.bids() else "Q")
    assert seen == TABLE[tif]


@pytest.mark.parametrize("tif", [tif for tif in TABLE if tif not in ("ioc", "fok")])
def test_p1_an_early_order_works_in_exactly_its_sessions(tif):
    market = StockMarket("06:00:00")
    market.away("9.00", "11.00")
    market.buy("B", 100, "10.00", tif=tif, expire_ns=TOMORROW_NS)
    seen = ""
    for at in TIMES[1:]:
        market.until(at)
        seen += "W" if market.bids() else "Q" if any(market.venue.live_orders()) else "R"
    assert seen == TABLE[tif][1:]
    market.assert_replays()


@pytest.mark.parametrize("tif", ["gtd", "ptd"])
def test_an_expire_time_ends_the_order_sooner(tif):
    market = StockMarket()
    market.buy("B", 100, "10.00", tif=tif, expire_ns=market.venue.time_ns + 10**9)
    assert not market.wait(999)
    assert cancels(market.wait(1)) == {"B": "X"}


def test_the_hours_are_settings_and_a_short_day_ends_early():
    hours = "accepts_from = 02:30:00\nearly_session_from = 04:00:00"
    market = StockMarket(start="2026-12-24T04:00:00", stock=hours)
    market.buy("DAY", 100, "10.00")
    market.buy("GTX", 100, "10.00", tif="gtx")
    assert market.bids() == [(200, "10.00")]
    assert cancels(market.until("13:00")) == {"DAY": "X"}
    assert cancels(market.until("17:00")) == {"GTX": "X"}


def test_a_session_can_opt_out_of_the_early_session():
    market = StockMarket("07:00:00", session="early_session_opt_out = true")
    assert market.buy("B", 100, "10.00", session=BROKER)[0].liquidity == "waiting"
    market.until("08:00")
    assert market.bids() == [(100, "10.00")]


def test_rho_orders_open_at_the_midpoint_oldest_first_whatever_their_limits():
    market = StockMarket("09:00:00")
    market.buy("OLD", 100, "10.05", tif="rho")
    market.buy("HIGH", 100, "10.09", tif="rho")
    market.buy("LOW", 100, "10.04", tif="rho")
    market.sell("MKT", 150, tif="rho")
    assert "regular hours" in rejection(market.sell("DAY", 100)).text
    assert not of_type(market.until("09:30"), Filled)
    events = market.away("10.00", "10.10")
    assert (fills(events, "OLD"), fills(events, "HIGH")) == ([(100, "10.05")], [(50, "10.05")])
    assert market.bids() == [(50, "10.09"), (100, "10.04")]


def test_with_no_nbbo_by_a_quarter_to_ten_they_are_let_in():
    market = StockMarket("09:00:00")
    market.buy("B", 100, "10.00", tif="rho")
    market.until("09:44:59")
    assert market.bids() == []
    market.until("09:45")
    assert market.bids() == [(100, "10.00")]


def test_a_halt_stops_the_stock_and_its_options_and_ends_in_a_match():
    market = StockMarket()
    market.away("10.00", "10.10")
    market.buy("B", 100, "10.08", session=BROKER)
    market.run(SetHalt("XYZ", True))
    assert (market.status(), market.status(CALL), market.status("ABC")) == (
        "halted",
        "halted",
        "open",
    )
    assert story(market.sell("S", 60, "10.02"), "S") == ["Accepted"]
    assert rejection(market.sell("IOC", 100, "10.02", tif="ioc")).letter == "H"
    assert fills(market.run(SetHalt("XYZ", False)), "B") == [(60, "10.05")]
    assert (market.status(), market.bids()) == ("open", [(40, "10.08")])


def test_a_reopening_waits_for_a_usable_nbbo_or_the_operator():
    market = StockMarket()
    market.away("10.00", None)
    market.run(SetHalt("XYZ", True))
    market.run(SetHalt("XYZ", False))
    assert market.venue.view("XYZ").hold.condition == "no_nbbo"
    market.run(ForceOpen("XYZ"))
    assert market.status() == "open"


def test_the_stock_s_own_quote_and_bands_reach_its_options():
    market = StockMarket()
    option = {"symbol": CALL, "capacity": "F"}
    market.sell("OFFER", 5, "1.00", **option)
    market.run(SetBands("XYZ", (price("9"), price("11"))))
    market.buy("AT_BAND", 100, "11.00")
    assert "Limit Up-Limit Down" in rejection(market.buy("MKT", 1, **option)).text
    market.cancel("AT_BAND")
    assert fills(market.buy("MKT", 1, **option), "MKT") == [(1, "1.00")]


def test_a_session_trades_in_its_own_market_only():
    assert rejection(StockMarket().buy("B", 1, "1.00", symbol=CALL, session=BROKER)).letter == "Y"


def test_only_round_lot_trades_trigger_a_stop():
    market = StockMarket()
    market.sell("S", 500, "10.00")
    market.buy("STOP", 100, stop_price="10.00")
    assert not fills(market.buy("ODD", 99, "10.00"), "STOP")
    assert fills(market.buy("LOT", 100, "10.00"), "STOP") == [(100, "10.00")]
    market.buy("STOP2", 100, "10.00", stop_price="10.50")
    assert fills(market.run(AwayTrade("XYZ", price("10.50"))), "STOP2") == [(100, "10.00")]
