"""The calendar, the close and halts."""

from datetime import date, datetime

import pytest

from exchange.model.commands import SessionDown, SessionUp, SetHalt, Tick
from exchange.model.events import DayStarted, Opened, Restated
from exchange.model.times import to_ns
from tests.support.market import ALGO, CALL, PUT, Market, cancels, fills, of_type, rejection, story


@pytest.mark.parametrize(
    "start, status",
    [
        ("2027-01-04T07:29:59", "closed"),
        ("2027-01-04T07:30:00", "queuing"),
        ("2027-01-04T09:30:00", "open"),
        ("2027-01-04T15:59:59", "open"),
        ("2027-01-04T16:00:00", "closed"),
        ("2027-01-02T10:00:00", "closed"),  # a Saturday
        ("2026-12-25T10:00:00", "closed"),
        ("2026-12-24T12:59:59", "open"),
        ("2026-12-24T13:00:00", "closed"),
    ],
)
def test_the_hours(start, status):
    market = Market(start=start)
    assert market.status() == status
    assert story(market.buy("B", 1, "1.00"), "B") == [
        "Rejected" if status == "closed" else "Accepted"
    ]


def test_a_class_can_trade_until_a_quarter_past_four():
    market = Market(options="closes_at = 16:15:00")
    market.until("16:14:59")
    assert market.status() == "open"
    market.until("16:15")
    assert market.status() == "closed"


def test_weekends_and_holidays_are_skipped():
    market = Market(start="2026-12-24T10:00:00")
    days = of_type(market.until("2027-01-04T10:00:00"), DayStarted)
    assert [f"{started.day:%m-%d}" for started in days] == [
        "12-28", "12-29", "12-30", "12-31", "01-04"
    ]  # fmt: skip


def test_the_open_follows_daylight_saving():
    market = Market(start="2026-10-30T10:00:00")
    market.away("1.00", "1.10")
    market.until("2026-11-02T14:29:59+00:00")
    assert market.status() == "queuing"
    market.until("2026-11-02T14:30:00+00:00")
    assert market.status() == "open"


def test_the_close_expires_day_orders_and_quotes_and_carries_the_rest():
    market = Market()
    market.quote("DPMA", ask=(10, "1.20"))
    market.buy("DAY", 5, "1.00")
    market.buy("STOP", 5, stop_price="2.00")
    market.buy("GTC", 5, "1.05", tif="gtc", session=ALGO)
    market.sell("S", 2, "1.05")
    events = market.until("16:00")
    assert cancels(events) == {"DPMA": "X", "DAY": "X", "STOP": "X"}
    assert [each.cause for each in of_type(events, Restated)] == ["done_for_day"]
    assert not market.run(SessionDown(ALGO))  # a closed symbol is left alone
    assert market.replace("GTC", "G2", 4, "1.05", session=ALGO)[0].reason.letter == "z"

    market.until("2027-01-05T08:00:00")
    (carried,) = market.run(SessionUp(ALGO))
    assert (carried.cause, carried.leaves, carried.order.carried.filled) == ("carried", 3, 2)
    assert not market.run(SessionUp(ALGO))
    assert (market.status(), market.bids()) == ("queuing", [(3, "1.05")])


@pytest.mark.parametrize("expiry", ["2027-01-04T11:00", "2027-01-04T20:00", "2027-01-08T09:00"])
def test_a_gtd_order_expires_on_time_on_any_day(expiry):
    market = Market()
    expire_ns = to_ns(datetime.fromisoformat(expiry))
    market.buy("GTD", 1, "1.00", tif="gtd", expire_ns=expire_ns)
    assert not cancels(market.run(Tick(), expire_ns - 1))
    assert cancels(market.run(Tick(), expire_ns)) == {"GTD": "X"}


def test_an_expired_series_is_delisted_with_its_orders():
    market = Market(start="2027-01-15T15:00:00")
    market.buy("GTC", 1, "1.00", tif="gtc")
    assert cancels(market.until("16:00")) == {"GTC": "X"}
    market.until("2027-01-19T10:00:00")
    assert market.venue.trading_date == date(2027, 1, 19)
    assert "expired on 2027-01-15" in rejection(market.buy("B", 1, "1.00")).text


def test_an_at_the_close_order_is_held_until_three_minutes_before():
    market = Market()
    market.sell("S", 5, "1.00")
    market.buy("LOC", 8, "1.00", tif="at_close")
    assert not fills(market.until("15:56:59"), "LOC")
    assert fills(market.until("15:57"), "LOC") == [(5, "1.00")]
    assert cancels(market.until("16:00")) == {"LOC": "X"}


@pytest.mark.parametrize(
    "halt, put_status",
    [(SetHalt(CALL, True), "open"), (SetHalt("XYZ", True, only_class=True), "halted"),
     (SetHalt("XYZ", True), "halted")],
)  # fmt: skip
def test_a_halt_queues_orders_and_ends_in_an_auction(halt, put_status):
    market = Market()
    market.quote("DPMA", (10, "1.00"), (10, "1.20"))
    market.run(halt)
    assert (market.status(), market.status(PUT)) == ("halted", put_status)
    assert story(market.buy("B", 4, "1.25"), "B") == ["Accepted"]
    assert rejection(market.buy("IOC", 1, "1.20", tif="ioc")).letter == "H"
    events = market.run(SetHalt(halt.symbol, False))
    assert fills(events, "B") == [(4, "1.20")]
    assert of_type(events, Opened)[0].is_reopening
    assert (market.status(), market.asks()) == ("open", [(6, "1.20")])
    market.assert_replays()


def test_a_series_stays_halted_while_any_of_its_halts_holds_even_overnight():
    market = Market()
    market.away("1.00", "1.20")
    market.run(SetHalt(CALL, True))
    market.run(SetHalt("XYZ", True))
    market.run(SetHalt("XYZ", False))
    market.until("2027-01-05T10:00:00")
    assert market.status() == "halted"
    market.run(SetHalt(CALL, False))
    assert market.status() == "open"


@pytest.mark.parametrize("scope, gone", [("all", ["DAY", "GTC"]), ("day", ["DAY"]), ("none", [])])
@pytest.mark.parametrize(
    "setting, command, letter",
    [
        ("cancel_on_halt", SetHalt("XYZ", True), "H"),
        ("cancel_on_disconnect", SessionDown(ALGO), "A"),
    ],
)
def test_each_session_chooses_what_is_cancelled(scope, gone, setting, command, letter):
    market = Market(session=f'{setting} = "{scope}"')
    market.buy("DAY", 1, "1.00", session=ALGO)
    market.buy("GTC", 1, "1.00", tif="gtc", session=ALGO)
    assert cancels(market.run(command)) == dict.fromkeys(gone, letter)
