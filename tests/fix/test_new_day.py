"""The close, midnight and the next morning."""

import pytest

from exchange.journal.records import Batch
from exchange.model.commands import ForceOpen
from tests.support.fix_client import utc_now

GTC = {59: 1}
TUESDAY = "2027-01-05T10:00:00"


def test_midnight_logs_out_and_restarts_both_sequences(exchange, algo):
    algo.rest()
    exchange.move_clock(TUESDAY)
    assert algo.expect("8", {150: 4, 34: 4, 60: "20270104-21:00:00.000000"})[58].startswith("X: ")
    assert "start again at 1 for 2027-01-05" in algo.expect("5", {34: 5})[58]
    assert algo.receive() is None
    assert exchange.client().logon()[34] == "1"


def test_cancel_on_disconnect_spares_a_gtc_order_at_midnight(start):
    exchange = start(cancel_on_disconnect="all")
    order_id = exchange.logged_on().rest(fields=GTC)[37]
    exchange.move_clock(TUESDAY)
    exchange.logged_on().expect("8", {37: order_id, 150: "D", 151: 10})


@pytest.mark.parametrize("restarts", [False, True])
def test_a_jump_of_days_keeps_only_the_last_day_s_reports_for_resending(start, restarts):
    exchange = start("run")
    algo = exchange.logged_on()
    algo.rest("MON")
    for name, day in (("TUE", "05"), ("THU", "07")):
        algo.rest(name, fields={59: 6, 126: f"202701{day}-16:00:00"})
    algo.send("5")
    algo.expect("5")
    exchange.move_clock("2027-01-07T12:00:00")
    if restarts:
        exchange.stop()
        exchange = start("run")

    algo = exchange.client()
    assert algo.logon()[34] == "2"
    algo.send("2", {7: 1, 16: 1})
    algo.expect("8", {34: 1, 43: "Y", 11: "THU", 150: 4})
    batches = exchange.call(lambda: list(exchange.hub.journal.read(Batch)))
    journaled = b"".join(each.sent for _, batch in batches for each in batch.traffic)
    assert journaled.count(b"\x01150=4\x01") == 3


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("resets", [False, True])
def test_yesterday_s_numbers_are_refused_with_the_remedy(start, restarts, resets):
    exchange = start("run")
    algo = exchange.logged_on()
    algo.rest(fields=GTC)
    exchange.move_clock("2027-01-06T10:00:00")
    if restarts:
        exchange.stop()
        exchange = start("run")
    stale = exchange.client(next_out=algo.next_out)
    stale.send("A", {108: 30})
    assert "earlier trading day" in stale.expect("5", {34: 1})[58]
    assert stale.receive() is None

    algo = exchange.client()
    algo.logon(reset=resets)
    algo.expect("8", {11: "A", 378: 1})


def test_a_first_logon_that_is_merely_ahead_gets_a_resend_request(exchange, algo):
    algo.rest()
    exchange.move_clock(TUESDAY)
    algo = exchange.client(next_out=2)
    algo.send("A", {108: 30})
    algo.expect("A", {34: 1})
    algo.expect("2", {7: 1, 16: 1})


def test_a_carried_order_counts_today_s_fills_apart(start):
    exchange = start(report_done_for_day=True)
    algo = exchange.logged_on()
    algo.rest(fields=GTC)
    exchange.logged_on("PEER").rest("S", "sell", 4)
    algo.expect("8", {150: 1, 424: None})
    exchange.move_clock("2027-01-05T08:00:00")
    algo.expect("8", {20: 3, 150: 3, 39: 3, 151: 6, 378: None})

    algo = exchange.logged_on()
    state = {38: 10, 14: 4, 151: 6, 424: 6, 425: 0, 426: 0}
    algo.expect("8", {34: 3, 20: 3, 150: "D", 39: 1, 378: 1} | state)
    algo.send("G", {11: "B", 41: "A", 38: 10, 44: "1.30", 60: utc_now()})
    algo.expect("8", {150: 5} | state)
    exchange.move_clock(TUESDAY)
    exchange.submit(ForceOpen("XYZ"))
    exchange.logged_on("PEER").rest("S", "sell", 4)
    algo.expect("8", {20: 0, 14: 8, 6: "1.25", 424: 6, 425: 4, 426: "1.30", 75: "20270105"})


def test_a_session_can_do_without_carried_orders(start):
    exchange = start(report_carried_orders=False)
    exchange.logged_on().rest(fields=GTC)
    exchange.move_clock(TUESDAY)
    assert exchange.logged_on().drain() == []


def test_an_order_after_the_close_is_rejected_as_closed(exchange, algo):
    exchange.move_clock("2027-01-04T16:30:00")
    algo.order("A", "buy", 1, "1.20")
    algo.expect("8", {150: 8, 103: 2})
