from datetime import timedelta

import pytest

from exchange.settings.parse import parse_settings
from gateways.errors import InputError
from gateways.fix_log import stories, timeline
from gateways.fix_log import verdicts as causes
from tests.fix_log.logs import OPTION, STOCK, SYMBOL, Log, a_morning, imported, outcomes

NICKELS = """
[[sessions]]
comp_id = "FIRM"
sub_id = "0007"

[classes.SPY]
ticks = "standard"
expirations = [2027-01-15]
strikes = [600]
"""


def whys(verdict):
    return [each.why for each in verdict.unknown]


def test_a_fill_is_staged_so_that_what_follows_can_be_judged(tmp_path):
    summary, verdicts = imported(tmp_path, a_morning())
    assert (verdicts["A"].verdict, verdicts["A"].staged) == ("same", ["an order to sell 3 at 1.20"])
    assert (summary.series, summary.start) == ({SYMBOL: 2}, "2027-01-04T10:00:00.002000")

    _, verdicts = imported(tmp_path, a_morning(), stages=False)
    assert (verdicts["A"].staged, whys(verdicts["A"])) == ([], [causes.FILLS])


@pytest.mark.parametrize("what", [OPTION, STOCK], ids=["option", "stock"])
def test_what_an_order_took_on_arrival_is_there_before_it(tmp_path, what):
    log = Log()
    log.rest("IOC", 10, "1.30", more={59: 3}, what=what)
    log.fill("IOC", 2, "1.25", "R")
    log.fill("IOC", 3, "1.27", "R")
    log.report("IOC", 4, {58: "N: NoLiquidity"})
    log.rest("MARKET", 4, None, side=2, what=what)
    log.fill("MARKET", 4, "1.10", "R")
    log.rest("ROUTED", 6, "1.30", what=what)
    log.fill("ROUTED", 6, "1.29", "X")
    log.rest("LATER", 1, "1.30", what=what)
    _, verdicts = imported(tmp_path, log)
    assert outcomes(verdicts) == dict.fromkeys(("IOC", "MARKET", "ROUTED", "LATER"), "same")
    assert verdicts["ROUTED"].staged == ["an away quote to sell 6 at 1.29"]


def test_a_cancel_that_lost_a_race_with_a_fill_is_too_late_here_too(tmp_path):
    log = Log()
    log.rest("A")
    log.ask("F", {11: "C", 41: "A"})
    log.fill("A", 10, "1.20")
    log.tell("9", {11: "C", 41: "A", 39: 2, 434: 1, 102: 0, 58: "J: Too late"})
    assert outcomes(imported(tmp_path, log)[1]) == {"A": "same"}


def test_two_sessions_that_traded_with_each_other_need_nothing_staged(tmp_path):
    log = Log()
    log.rest("A")
    log.ids = "PEER", "0001"
    log.rest("B", 4, side=2)
    log.fill("B", 4, "1.20", "R", tick=False)
    log.ids = "FIRM", "0007"
    log.fill("A", 4, "1.20", tick=False)
    summary, verdicts = imported(tmp_path, log)
    assert (outcomes(verdicts), summary.staged_orders) == ({"A": "same", "B": "same"}, 0)


def test_an_unsolicited_cancel_is_staged(tmp_path):
    log = Log()
    log.rest("A")
    log.report("A", 4, {58: "H: Halted"})
    log.rest("B", side=2)
    _, verdicts = imported(tmp_path, log)
    assert outcomes(verdicts) == {"A": "same", "B": "same"}
    assert verdicts["A"].staged == ["the logged cancel (H: Halted)"]


def test_differences_are_given_field_by_field(tmp_path):
    log = Log()
    log.rest("TICK", price="1.21")
    log.order("SIZE")
    log.report("SIZE", 0, {151: 9, 44: "1.2000"})
    _, verdicts = imported(tmp_path, log, given=parse_settings(NICKELS))
    [tick], [size] = verdicts["TICK"].differences, verdicts["SIZE"].differences
    assert (tick.field, tick.logged, tick.ours[:8]) == ("answer", "accepted", "rejected")
    assert (size.field, size.logged, size.ours) == ("LeavesQty (151)", "9", "10")


def test_settings_that_lack_the_session_are_refused(tmp_path):
    with pytest.raises(InputError, match='comp_id "FIRM" with sub_id "0007"'):
        imported(tmp_path, a_morning(), given=parse_settings(NICKELS.replace("0007", "0001")))


def test_what_needs_the_market_of_the_time_is_not_called_a_difference(tmp_path):
    log = Log()
    log.order("FAT")
    log.report("FAT", 8, {58: "m: Market access risk limit", 103: 0})
    log.rest("SLID", side=2)
    log.report("SLID", "D", {378: 6})
    log.rest("SHORT", what={167: "OPT", 55: "000001"})  # our name for the call, but not theirs
    log.ask("F", {11: "C", 41: "OLD"})
    log.tell("8", {11: "C", 41: "OLD", 37: "OLDORDER", 150: 4, 39: 4, 151: 0})
    summary, verdicts = imported(tmp_path, log)
    assert {name: whys(each) for name, each in verdicts.items()} == {
        "FAT": [causes.MARKET_REJECT],
        "SLID": [causes.REPRICED],
        "SHORT": [causes.SYMBOL],
        "OLD": [causes.EARLIER_ORDER],
    }
    assert (summary.unresolved_symbols, verdicts["SHORT"].order_id) == ({"000001": 1}, "")


def test_a_logged_order_id_never_reaches_another_order_of_ours(tmp_path):
    log = Log()
    log.rest("A")
    log.ask("F", {11: "C", 37: "100000000001"})
    log.tell("9", {11: "C", 37: "NONE", 39: 8, 434: 1, 102: 1})
    _, verdicts = imported(tmp_path, log)
    assert verdicts["A"].order_id == "100000000001"
    assert outcomes(verdicts) == {"A": "same", "C": "same"}


def test_a_strategy_symbol_is_learned_from_the_answer_that_gave_it(tmp_path):
    log = Log()
    legs = [
        {654: n, 600: "SPY", 608: "OC", 611: "20270115", 612: strike, 623: 1, 624: n}
        for n, strike in ((1, 600), (2, 605))
    ]
    log.ask("c", {11: "DEF", 167: "MLEG", 555: legs})
    log.tell("d", {11: "DEF", 167: "MLEG", 323: 1, 55: "0Ab3xZ"})
    for name, symbol in (("KNOWN", "0Ab3xZ"), ("OTHER", "0Zz9aa")):
        terms = {11: name, 167: "MLEG", 55: symbol, 54: 1, 38: 2, 44: "1.00"}
        log.ask("AB", terms | {40: 2, 47: "C", 555: [{654: 1, 564: "O"}, {654: 2, 564: "O"}]})
        log.tell("8", terms | {37: name, 150: 0, 39: 0, 151: 2})
    summary, verdicts = imported(tmp_path, log)
    assert outcomes(verdicts) == {"DEF": "same", "KNOWN": "same", "OTHER": "unknown"}
    assert list(summary.series) == [SYMBOL, "SPY270115C00605000"]


def test_a_good_till_cancel_order_lives_into_the_next_day(tmp_path):
    log = Log()
    log.rest("GTC", more={59: 1})
    log.rest("DAY", price="1.10")
    log.now += timedelta(hours=6)
    log.report("DAY", 4, {58: "X: Expired"})
    log.now += timedelta(hours=18)
    log.fill("GTC", 4, "1.20")
    log.ask("F", {11: "C", 41: "GTC"})
    log.report("C", 4, about="GTC")
    _, verdicts = imported(tmp_path, log)
    assert (outcomes(verdicts), verdicts["DAY"].staged) == ({"GTC": "same", "DAY": "same"}, [])


def test_a_log_far_longer_than_what_is_kept_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "LOOK_AHEAD", 10)
    monkeypatch.setattr(stories, "KEPT_WHEN_FINISHED", 3)
    log = Log()
    for number in range(100):
        log.rest(f"A{number}X")
        log.fill(f"A{number}X", 4, "1.20")
        log.ask("F", {11: f"C{number}", 37: log.order_id(f"A{number}X")})
        log.report(f"C{number}", 4, about=f"A{number}X")
    assert imported(tmp_path, log)[0].verdicts == {"same": 100, "differs": 0, "unknown": 0}


def test_a_log_that_begins_before_the_opening(tmp_path):
    log = Log()
    log.now -= timedelta(hours=1)
    log.rest("A")
    log.now += timedelta(minutes=30)
    log.fill("A", 4, "1.20", "C")
    log.rest("B", 2, "1.30", more={59: 3})
    log.fill("B", 2, "1.28", "R")
    _, verdicts = imported(tmp_path, log)
    assert outcomes(verdicts) == {"A": "same", "B": "same"}
    assert f"the opening of {SYMBOL}" in verdicts["A"].staged
