"""Recorded commands under other settings."""

from datetime import date

import pytest

from exchange.journal.replay.overrides import with_overrides
from exchange.journal.replay.what_if import WhatIf
from exchange.model.commands import AdjustTrade
from exchange.model.events import Filled
from exchange.model.orders import TradeSide
from exchange.settings.walker import SettingsError
from tests.options.test_random_days import play
from tests.replay.recordings import record, replayed, small_order_day
from tests.support.complex_market import LOW, MID, ComplexMarket
from tests.support.market import CALL, Market, of_type
from tests.support.server import run_cli


def what_if(market, folder, *assignments):
    """The finished WhatIf, and each changed order's fills in the two runs."""
    recording = record(market, folder)
    run = WhatIf(recording, with_overrides(recording.settings, assignments))
    changes = [change for step in recording.steps() for change in run.run(step)] + run.finish()
    return run, {c.order.cl_ord_id: (c.recorded.filled, c.what_if.filled) for c in changes}


def bust(market, events):
    fills = of_type(events, Filled)[:2]
    sides = [TradeSide(fill.order, fill.order_id, fill.exec_id, fill.liquidity) for fill in fills]
    market.run(AdjustTrade(CALL, market.venue.time_ns, fills[0].qty, fills[0].price, sides))


def test_changed_fills_are_listed_by_order_and_by_firm(tmp_path):
    record(small_order_day(), tmp_path)
    options = ("--set", "classes.XYZ.overlays=[customer]")
    report = replayed(tmp_path, *options)["what_if"]
    orders = [
        (o["firm"], o["recorded"]["filled"], o["what_if"]["filled"]) for o in report["by_order"]
    ]
    assert orders == [("DPMA", 10, 7), ("MMBB", 4, 7)]
    lines = [line.split() for line in run_cli("replay", tmp_path, *options).stdout.splitlines()]
    assert ["DPMA", "1", "10", "7", "-3", "contracts"] in lines


def test_a1_before_the_filing_participation_brings_small_orders_with_it(tmp_path):
    market = small_order_day(options='overlays = ["customer", "dpm_participation"]')
    _, changes = what_if(market, tmp_path, "rules_as_of=2019-03-14")
    assert changes == {"DPMA": (2 + 6, 4 + 6), "MMBB": (2 + 4, 4)}


@pytest.mark.parametrize("seed", range(3))
def test_random_days_change_only_if_the_settings_do(tmp_path, seed):
    market = play(seed)
    run, changes = what_if(market, tmp_path)
    assert (changes, run.skipped) == ({}, {})
    run, changes = what_if(market, tmp_path, "classes.*.overlays=[]", "rules_as_of=2018-01-02")
    assert changes
    assert run.summary.counts["orders"] == what_if(market, tmp_path)[0].summary.counts["orders"]


def test_responses_find_their_auction_under_another_id(tmp_path):
    market = ComplexMarket()
    market.leg_market(MID, "2.00", "2.20")
    market.sell("RESERVE", 10, "2.19", symbol=MID, max_floor=2)
    market.buy("REFILLS", 2, "2.19", symbol=MID)  # which uses up an ID, unless RESERVE is rejected
    market.cancel("RESERVE")
    market.cancel("REFILLS")
    market.cross(10, "2.10", symbol=MID)
    market.wait(50)
    market.respond("R", 10, "2.05")
    market.wait(100)
    run, changes = what_if(market, tmp_path, "rules_as_of=2018-11-28")
    assert (changes, run.skipped) == ({"RESERVE": (2, 0), "REFILLS": (2, 0)}, {})

    run, changes = what_if(market, tmp_path, "classes.XYZ.auction_period_ms=20")
    assert changes == {"AGENCY": (10, 10), "INIT": (0, 10), "R": (10, 0)}
    assert run.skipped == {"a response to an auction that is not running": 1}


def test_orders_find_a_strategy_whose_definition_is_refused(tmp_path):
    market = ComplexMarket(start="2027-01-04T08:00:00")
    market.define((LOW, 1), (MID, -1))
    market.until("10:00")
    market.leg_market(LOW, "6.00", "6.20")
    market.leg_market(MID, "2.00", "2.20")
    market.package("A", "buy", 5, "4.00")
    market.package("B", "sell", 5, "4.00")
    market.wait(1_000)
    run, changes = what_if(market, tmp_path, "classes.XYZ.accepts_from=09:00:00")
    assert [request for request, _, _ in run.summary.rejects] == ["strategy"]
    assert (changes, run.skipped, run.summary.volume("options")) == ({}, {}, 10)


def test_a_bust_follows_its_trade_or_is_skipped(tmp_path):
    market = small_order_day()
    bust(market, market.steps[2].events)
    market.sell("ASK", 3, "1.10")
    bust(market, market.buy("BID", 3, "1.10"))
    run, _ = what_if(market, tmp_path, "classes.XYZ.overlays=customer")
    assert run.summary.busts == 1
    assert run.skipped == {"a bust or correction of a trade that did not happen": 1}


@pytest.mark.parametrize(
    "assignment",
    [
        'classes.XYZ.overlays=["customer", "pmm"]',
        "classes.XYZ.overlays = [customer, pmm]",
        "classes.\"XYZ\".overlays='customer,pmm'",
        "classes.*.overlays=['customer','pmm']",
    ],
)
def test_quotes_are_optional(assignment):
    settings = with_overrides(Market().venue.settings, [assignment, 'rules_as_of="2019-03-14"'])
    assert settings.classes["XYZ"].overlays == ("customer", "pmm")
    assert settings.rules_as_of == date(2019, 3, 14)
    assert with_overrides(settings, ["rules_as_of="]).rules_as_of is None


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("overlays", "KEY=VALUE"),
        ("rules_asof=2019-03-14", "did you mean rules_as_of"),
        ("rules_as_of=soon", "expected a date"),
        ("classes.XYZ.overlay=[]", "did you mean overlays"),
        ("classes.XYY.dpm=DPMA", "did you mean XYZ"),
        ("classes.XYZ=1", "name one setting"),
        ("equities.*.round_lot=1", "among its equities"),
        ("classes.XYZ.overlays=[pmm]", "customer"),
        ("classes.XYZ.strikes=[5]", "instruments that were listed"),
        ("classes.XYZ.unit=2", "cannot change a replay"),
        ("liquidity.enabled=true", "cannot change a replay"),
        ("sessions[0].rate_limit=1", "cannot be changed"),
    ],
)
def test_a_bad_setting_is_named(assignment, cause):
    with pytest.raises(SettingsError, match=cause):
        with_overrides(Market().venue.settings, [assignment])
