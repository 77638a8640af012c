import pytest
from msgspec import msgpack

from exchange.liquidity.chains import MAX_QUOTED_SERIES, SERIES_PER_TURN
from exchange.model.commands import AwayQuote, AwayTrade, NewOrder, SetHalt, Tick, UpdateQuotes
from exchange.model.events import Traded
from exchange.model.prices import DOLLAR
from exchange.model.times import SECOND_NS
from tests.liquidity.crowded_market import CrowdedMarket, demo_on
from tests.support.market import CALL, fills, of_type, options_settings, price


def test_every_series_of_the_demo_is_quoted_before_any_time_passes():
    market = CrowdedMarket(demo_on())
    assert len(market.venue.listing.series) == 40
    market.assert_plausible()
    assert market.bids() and not of_type(market.events(), Traded)
    offer = market.asks()[0][1]
    assert fills(market.buy("NEW", 1), "NEW") == [(1, offer)]


# The day before an expiration has the tightest quotes, so the most requoting.
@pytest.mark.parametrize(("day", "seed"), [("2026-12-21", 1), ("2027-01-14", 2)])
def test_the_demo_stays_plausible_and_quiet(day, seed):
    market = CrowdedMarket(demo_on(day, seed))
    steps = []
    for _ in range(300):
        steps += market.jump(1)
        market.assert_plausible()
    market.assert_never_refused()
    trades = of_type(market.events(), Traded)
    assert len({trade.symbol for trade in trades}) > 20
    assert all(len({t.buy_firm, t.sell_firm} & {"SIMC", "SIMF"}) == 1 for t in trades)
    moves = [s.command for s in steps if isinstance(s.command, AwayQuote)]
    assert len({move.bid for move in moves if move.symbol == "XYZ"}) > 5
    assert len(msgpack.encode(steps)) / 300 < 5_000


def test_a_restart_changes_nothing_and_another_seed_does():
    unbroken, restarted = CrowdedMarket(demo_on()), CrowdedMarket(demo_on())
    unbroken.live(40)
    for _ in range(4):
        restarted.restart()
        restarted.live(10)
    assert restarted.steps == unbroken.steps
    restarted.assert_replays()
    other = CrowdedMarket(demo_on(seed=2))
    other.live(40)
    assert of_type(other.events(), Traded) != of_type(unbroken.events(), Traded)


@pytest.mark.parametrize("level", [70, 40, 2])
def test_the_options_follow_a_staged_underlying_within_a_turn(level):
    market = CrowdedMarket(demo_on())
    market.away(f"{level - 1}.99", f"{level}.01", symbol="XYZ")
    market.jump(1)
    market.assert_plausible()
    market.assert_never_refused()
    in_the_money = CALL if level > 55 else CALL.replace("C0", "P0")
    assert abs(price(market.bids(in_the_money)[0][1]) - abs(level - 55) * DOLLAR) < DOLLAR


def test_a_resting_order_fills_at_its_price_when_the_market_moves_through_it():
    market = CrowdedMarket(demo_on())
    market.sell("MINE", 7, "4.00")
    market.away("64.99", "65.01", symbol="XYZ")
    market.jump(1)
    assert fills(market.events(), "MINE") == [(7, "4.00")]
    market.assert_plausible()


def test_a_book_that_is_bought_out_is_quoted_again():
    market = CrowdedMarket(demo_on())
    market.buy("BIG", 5_000, market.asks()[-1][1], tif="ioc")
    assert market.asks() == [] and market.venue.away_best(CALL)[1] is None
    market.jump(1)
    market.assert_plausible()


def test_quotes_stay_behind_another_away_venue_and_return_when_it_leaves():
    market = CrowdedMarket(demo_on())
    market.away(None, "2.00", venue="ARCA")
    market.away("64.99", "65.01", symbol="XYZ")
    market.live(3)
    assert market.bids()[0][1] == "1.99"
    market.away(None, None, venue="ARCA")
    market.jump(1)
    market.assert_plausible()
    market.assert_never_refused()


def test_a_long_jump_takes_only_the_last_turns():
    market = CrowdedMarket(demo_on())
    steps = market.jump(3_600)[:-1]
    assert steps and steps[0].time_ns >= market.venue.time_ns - 4 * SECOND_NS


@pytest.mark.parametrize("ticks", ["standard", "penny", "all_penny"])
def test_stand_ins_quote_a_class_with_no_market_makers(ticks):
    settings = options_settings(options=f'ticks = "{ticks}"')
    lines = [line for line in settings.splitlines() if "DPMA" not in line]
    market = CrowdedMarket("\n".join(lines))
    market.live(30)
    market.assert_plausible()
    market.assert_never_refused()
    updates = of_type([step.command for step in market.steps], UpdateQuotes)
    assert {update.how.firm for update in updates} == {"SIM1", "SIM2", "SIM3"}


def test_before_the_open_it_quotes_so_that_every_series_opens():
    market = CrowdedMarket(demo_on().replace("T10:00:00", "T09:29:30"))
    orders = of_type([step.command for step in market.live(25)], NewOrder)
    assert market.statuses() == {"queuing"}
    assert not {each.order.symbol for each in orders} & market.venue.listing.series.keys()
    market.live(10)
    assert market.statuses() == {"open"}
    market.assert_plausible()


@pytest.mark.parametrize("root", ["XYZ", "XSP"])
def test_it_prints_the_trade_that_a_class_waits_for(root):
    settings = demo_on().replace("T10:00:00", "T09:29:55")
    table = f"[classes.{root}]\n"
    market = CrowdedMarket(settings.replace(table, table + 'opening_trigger = "underlying"\n'))
    market.live(4)
    assert market.statuses() == {"queuing"}
    market.live(1)
    assert market.statuses() == {"open"}
    market.live(5)
    prints = of_type([step.command for step in market.steps], AwayTrade)
    assert [trade.symbol for trade in prints] == [root]


def test_it_leaves_a_halted_class_alone_and_reopens_it():
    market = CrowdedMarket(demo_on())
    market.run(SetHalt("XYZ", True))
    commands = [step.command for step in market.live(30)]
    assert b"XSP" in msgpack.encode(commands) and b"XYZ" not in msgpack.encode(commands)
    market.run(SetHalt("XYZ", False))
    market.live(5)
    assert market.statuses() == {"open"}
    market.assert_plausible()


def test_it_rests_after_the_close_and_carries_on_past_an_expiration():
    market = CrowdedMarket(demo_on("2027-01-14"))
    market.jump(86_400 + 11 * 3_600)  # to the night of the expiration
    assert len(market.venue.listing.series) == 20 and market.statuses() == {"closed"}
    assert {type(step.command) for step in market.live(10)} == {Tick}
    market.jump(4 * 86_400 - 11 * 3_600)  # to Tuesday, after a holiday
    assert market.statuses() == {"open"}
    market.assert_plausible()


def test_a_large_listing_is_quoted_up_to_the_limit_and_tended_in_rounds():
    strikes = list(range(11, 111))
    market = CrowdedMarket(
        options_settings(options="monthly_expirations = 12").replace("[10, 55]", str(strikes))
    )
    listed = market.venue.listing.series
    assert len(listed) > MAX_QUOTED_SERIES
    assert sum(bool(market.asks(symbol)) for symbol in listed) == MAX_QUOTED_SERIES
    market.away("79.99", "80.01", symbol="XYZ")
    updates = of_type([step.command for step in market.jump(1)], UpdateQuotes)
    assert 0 < len({quote.symbol for each in updates for quote in each.quotes}) <= SERIES_PER_TURN


def test_with_nothing_listed_it_does_nothing():
    market = CrowdedMarket("[clock]\nstart = 2027-01-04T10:00:00")
    assert not of_type([step.command for step in market.live(10)], NewOrder | AwayQuote)
