"""What the feed says of each thing that can happen, with no sockets."""

from exchange.model.commands import SetHalt, SetOpeningWidth
from exchange.model.events import Accepted, Filled
from exchange.model.ids import format_exec_id, format_order_id
from tests.pitch.listener import FRAMING, Listener
from tests.support.market import CALL, Market, of_type


class Watched(Market, Listener):
    def __init__(self, **lines):
        Market.__init__(self, **lines)
        Listener.__init__(self, self, "options", CALL)


def test_a_run_begins_with_the_time_and_every_status():
    told = Watched().at_start
    assert [each["sequence"] for each in told] == [1, 2, 3, 4, 5]
    assert told[0]["seconds"] == 10 * 3600
    assert {(each["type"], each["status"]) for each in told[1:]} == {("trading_status", "T")}


def test_an_orders_life_keeps_its_id():
    market = Watched()
    (accepted,) = of_type(market.buy("A", 10, "1.00"), Accepted)
    market.replace("A", "B", 8, "1.00")
    market.replace("B", "C", 9, "1.00")
    market.replace("C", "D", 9, "1.05")
    resting = of_type(market.sell("S", 2, "1.05"), Filled)[0]
    market.cancel("D")
    order_id = format_order_id(accepted.order_id)
    assert market.says("order_id", "qty", "price", "flags", "exec_id", "condition") == [
        ("add_order", order_id, 10, "1.00", 1),
        ("reduce_size", order_id, 2),
        ("modify_order", order_id, 9, "1.00", 1),
        ("modify_order", order_id, 9, "1.05", 1),
        ("order_executed", order_id, 2, format_exec_id(resting.exec_id), "I"),
        ("delete_order", order_id),
    ]


def test_the_form_is_the_shortest_that_can_say_it():
    market = Watched()
    market.buy("A", 65_535, "1.00")
    market.buy("B", 65_536, "1.00")
    market.sell("C", 1, "655.35")
    market.sell("D", 1, "655.40")
    market.buy("E", 1, "1.00", capacity="C")
    market.buy("F", 70_000, "0.90")
    market.replace("F", "G", 70_000, "0.95")
    market.replace("G", "H", 1, "0.95")
    assert market.says("form", "customer") == [
        ("add_order", "short"),
        ("add_order", "long"),
        ("add_order", "short"),
        ("add_order", "long"),
        ("add_order", "expanded", "C"),
        ("add_order", "long"),
        ("modify_order", "long"),
        ("reduce_size", "long"),
    ]


def test_a_reserve_order_shows_as_section_5_2_says():
    market = Watched()
    market.sell("R", 100, "1.00", max_floor=10)
    market.buy("A", 25, "1.00")
    market.buy("B", 13, "1.00")
    told = market.news(FRAMING)
    assert [(each["type"], each["qty"]) for each in told] == [
        ("add_order", 10),
        *[("order_executed", 10), ("trade", 15), ("add_order", 10)],
        *[("order_executed", 10), ("trade", 3), ("add_order", 10)],
    ]
    ids = [each["order_id"] for each in told]
    assert (ids[0], ids[3]) == (ids[1], ids[4])
    assert len(set(ids)) == 5
    assert told[2]["side"] == "B"


def test_an_iso_and_a_routed_fill_are_marked():
    market = Watched()
    market.sell("A", 5, "1.00")
    market.buy("B", 5, "1.00", iso=True, tif="ioc", routing="book_only")
    assert market.says("condition") == [("add_order",), ("order_executed", "S")]
    market.away("0.90", "1.10")
    market.buy("C", 3, "1.10")
    (trade,) = market.news(FRAMING)
    assert (trade["type"], trade["qty"], trade["price"]) == ("trade", 3, "1.10")
    assert trade["exec_id"][0] == "R"


def test_time_is_sent_once_in_each_busy_second_and_brackets_hold_one_command():
    market = Watched()
    market.wait(2_250)
    market.buy("A", 1, "1.00")
    market.wait(1)
    market.quote("DPMA", (5, "0.90"), (5, "1.20"))
    assert market.says("time", skip=()) == [
        ("time", "10:00:02.000000000"),
        ("add_order", "10:00:02.250000000"),
        ("transaction_begin", "10:00:02.251000000"),
        ("add_order", "10:00:02.251000000"),
        ("add_order", "10:00:02.251000000"),
        ("transaction_end", "10:00:02.251000000"),
    ]


def test_the_opening():
    market = Watched(start="2027-01-04T07:00:00")
    assert market.at_start == []
    market.until("09:00")
    market.away("1.00", "1.20")
    market.buy("A", 10, "1.10")
    market.sell("B", 4, "1.10")
    market.wait(5_000)
    market.run(SetOpeningWidth("XYZ", multiplier_tenths=15))
    fields = "status", "reference_price", "buy_qty", "sell_qty", "opening_condition"
    assert market.says(*fields, "composite_bid", "composite_ask", "underlying", "multiplier") == [
        ("trading_status", "Q"),
        ("auction_update", "1.10", 10, 4, "O", "1.00", "1.20"),
        ("width_update", "XYZ", "1.5"),
    ]
    market.until("09:30")
    assert market.says(
        "status", "auction_type", "qty", "price", "condition", skip=(*FRAMING, "auction_update")
    ) == [
        ("trading_status", "R"),
        ("trade", 4, "1.10", "O"),
        ("auction_summary", "O", 4, "1.10"),
        ("trading_status", "T"),
        ("add_order", 6, "1.10"),
    ]


def test_a_halt_is_a_quoting_period():
    market = Watched()
    market.away("1.00", "1.20")
    market.quote("DPMA", (5, "1.00"))
    market.news()
    market.run(SetHalt(CALL, True))
    assert market.says("status") == [("trading_status", "Q"), ("delete_order",)]
    market.run(SetHalt(CALL, False))
    assert market.says("status", "auction_type")[:3] == [
        ("trading_status", "R"),
        ("auction_summary", "H"),
        ("trading_status", "T"),
    ]


def test_the_close_ends_the_session_and_the_next_day_counts_from_one():
    market = Watched()
    market.buy("A", 1, "1.00", tif="gtc")
    market.news()
    market.until("16:00")
    assert market.says("status") == [
        ("trading_status", "H"),
        ("delete_order",),
        ("end_of_session",),
    ]
    market.run(SetOpeningWidth("XYZ", multiplier_tenths=20))
    market.until("2027-01-05T07:30:00")
    first = market.news()[0]
    assert (first["sequence"], first["type"], first["seconds"]) == (1, "time", 27_000)


def test_a_unit_ends_with_its_last_class_and_expired_series_leave_the_image():
    later = "[classes.ABC]\nexpirations = [2027-02-19]\nstrikes = [5]\ncloses_at = 16:15:00"
    market = Watched(start="2027-01-15T15:00:00", options=later)
    market.until("16:14")
    assert ("end_of_session",) not in market.says()
    market.until("16:15")
    assert market.says() == [("end_of_session",)]
    listed = [each.name for each in market.publisher.units[1].image().statuses]
    assert listed == ["ABC270219C00005000", "ABC270219P00005000"]


def test_finished_orders_leave_nothing_behind():
    market = Watched()
    market.sell("R", 50, "1.00", max_floor=10)
    for name in "ABCDE":
        market.buy(name, 10, "1.00")
    market.news()
    assert market.publisher.units[1].orders == {}
