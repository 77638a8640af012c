"""Expected shares are worked by hand from Rule 21.8 and the filings."""

import random

import pytest
from msgspec import structs

from exchange.journal.explain import find_orders, tell
from exchange.journal.file import JournalReader, JournalWriter, create_journal
from exchange.journal.records import Batch, Header
from exchange.model.commands import NewCross, SetHalt
from exchange.model.events import Accepted, Filled
from exchange.model.orders import CrossTerms
from tests.support.complex_market import LOW, MID, ComplexMarket, filings_example, spread
from tests.support.market import ALGO, Market
from tests.support.stock_market import StockMarket

OVERLAYS = 'overlays = ["customer", "pmm", "dpm_participation", "dpm_small_order"]'


@pytest.fixture
def record(tmp_path):
    def record(market):
        path = tmp_path / "journal"
        create_journal(path, Header("test", market.venue.settings))
        writer = JournalWriter(path, path.stat().st_size, fsync=False)
        writer.append(Batch(0, market.steps, []))
        writer.close()
        return JournalReader(path)

    return record


@pytest.fixture
def explain(record):
    def explain(market, name, pick=0, **limits):
        journal = record(market)
        return tell(journal, find_orders(journal, name)[pick], **limits)

    return explain


def answer(story):
    return " ".join(passage.text for passage in story.answer)


def whole(story):
    passages = [passage for chapter in story.chapters for passage in chapter.passages]
    return " ".join(" ".join([p.text, *(row.working for row in p.rows)]) for p in passages)


def crowded():
    """30 arrive: 5 to the Customer, 40% of 25 to the DPM, and 15 shared between 12 and 10."""
    market = Market(options=OVERLAYS)
    market.quote("DPMA", ask=(12, "1.20"))
    market.sell("MINE", 12, "1.20")
    market.sell("PEER", 10, "1.20")
    market.sell("CUST", 5, "1.20", capacity="C")
    market.buy("TAKE", 30, "1.20")
    return market


def test_why_8_and_not_12(explain):
    story = explain(crowded(), "MINE")
    assert (story.status, story.filled, story.leaves) == ("open", 8, 4)
    assert story.answer[0].text == (
        "It got 8 of its 12 at 1.20. An incoming order brought 30 to that price. First, 5 went to "
        "Customers and 10 went to DPMA's DPM participation entitlement. Its part in pro-rata "
        "sharing: 15 x 12/22 = 8.18, rounded down to 8."
    )
    stages = [(p.rule, [row.got for row in p.rows]) for p in story.chapters[1].passages if p.rows]
    assert stages == [("21.8(d)(1)", [5]), ("21.8(g)(1)", [10]), ("21.8(c)", [8, 7])]
    assert "share of 25, which is 9, and 40% of 25, which is 10" in whole(story)
    assert story.chapters[1].market.national_ask == "1.20"


def test_the_incoming_order_sees_the_same_allocation(explain):
    assert answer(explain(crowded(), "TAKE")) == (
        "At 1.20 it wanted 30: 5 came from Customers, 10 came from DPMA's DPM participation "
        "entitlement and 15 came from pro-rata sharing."
    )


@pytest.mark.parametrize(
    ("quoted", "incoming", "words"),
    [
        (10, 10, "60% of 10, which is 6"),
        (3, 10, "capped at the 3 that it quoted"),
        (10, 4, "a small order gives it all 4"),
    ],
)
def test_a_quote_is_found_by_its_update_id(explain, quoted, incoming, words):
    market = Market(options=OVERLAYS)
    market.quote("DPMA", ask=(quoted, "1.20"))
    market.sell("PEER", 90, "1.20")
    market.buy("TAKE", incoming, "1.20")
    market.quote("DPMA", ask=(7, "1.25"))
    assert words in answer(explain(market, "DPMA"))
    assert explain(market, "DPMA", pick=1).filled == 0


def test_it_rested_at_a_price_that_traded_and_got_nothing(explain):
    market = Market(options=OVERLAYS)
    market.sell("MINE", 1, "1.20")
    market.sell("BIG", 99, "1.20")
    market.sell("CUST", 5, "1.20", capacity="C")
    market.buy("A", 3, "1.20")
    market.buy("B", 12, "1.20")
    first, second, _ = (passage.text for passage in explain(market, "MINE").answer)
    assert "got none" in first and "3 went to Customers" in first and "nothing was left" in first
    assert "10 x 1/100 = 0.10, rounded down to 0" in second


def test_hidden_size_comes_last(explain):
    market = Market()
    market.sell("ICE", 50, "1.20", max_floor=5)
    market.sell("PEER", 10, "1.20")
    market.buy("TAKE", 18, "1.20")
    story = explain(market, "ICE")
    assert "It got 8 of its 50" in answer(story)
    assert "hidden size: 3 x 45/45 = 3" in answer(story)
    assert "refilled from its reserve" in whole(story)


def test_routing_and_the_rest_of_an_ioc(explain):
    market = Market()
    market.sell("A", 8, "1.20")
    market.sell("B", 8, "1.25")
    market.away("1.00", "1.21", 2)
    market.buy("MINE", 12, "1.22", tif="ioc")
    text = answer(explain(market, "MINE"))
    for words in ("only 8 rested there", "2 at 1.21, routed to AWAY", "best offer is 1.25"):
        assert words in text


def test_any_id_of_the_chain_finds_the_whole_story(explain):
    market = Market()
    market.away("1.00", "1.30")
    market.buy("A", 10, "1.10", session=ALGO)
    market.replace("A", "B", 8, "1.10", session=ALGO)
    market.replace("B", "C", 8, "1.15", session=ALGO)
    market.cancel("C", session=ALGO)
    story = explain(market, "A")
    assert (story.cl_ord_ids, story.status) == (["A", "B", "C"], "cancelled")
    assert "kept its place" in whole(story) and "lost its place" in answer(story)
    assert "The best offer is 1.30, above its 1.15" in answer(story)
    for name in ("B", "C", "cancel-C", story.order_id):
        assert explain(market, name) == story


def test_refusals(explain):
    market = Market()
    market.buy("ODD", 1, "3.01")
    market.cancel("GHOST")
    story = explain(market, "ODD")
    assert (story.status, story.answer[0].rule) == ("rejected", "21.5")
    assert "was refused" in answer(explain(market, "cancel-GHOST"))


def test_price_adjust_and_match_trade_prevention(explain):
    market = Market()
    market.away("1.00", "1.20")
    market.buy("MINE", 5, "1.25", routing="book_only", prevent_match="NF")
    assert "works at 1.19, though its limit is 1.25: Price Adjust" in answer(
        explain(market, "MINE")
    )
    market.sell("WASH", 5, "1.19", firm="MINE", prevent_match="NF")
    story = explain(market, "WASH")
    assert "would have traded 5 at 1.19" in whole(story) and "came from" not in whole(story)


def test_waiting_for_an_opening_and_trading_in_it(explain):
    market = Market(start="2027-01-04T09:29:00")
    market.buy("MINE", 12, "1.20")
    market.buy("PEER", 6, "1.20")
    market.buy("LOW", 6, "1.05")
    market.sell("SELL", 12, "1.20")
    market.until("09:31")
    assert "has not opened: no appointed Market Maker" in answer(explain(market, "MINE"))
    market.away("1.00", "1.30")
    assert "12 x 12/18 = 8" in answer(explain(market, "MINE"))
    assert "opening price, 1.20, was beyond its limit of 1.05" in answer(explain(market, "LOW"))


def test_stocks_go_by_time_and_pegs_and_slides_say_why_they_move(explain):
    market = StockMarket()
    market.away("10.00", "10.10")
    market.buy("FIRST", 400, "10.02")
    market.buy("MINE", 1200, "10.02")
    market.buy("LAST", 100, "10.02")
    market.sell("TAKE", 1200, "10.02")
    story = explain(market, "MINE")
    assert "800 of its 1,200" in answer(story) and "400 went to other orders that" in answer(story)
    assert "got none" in answer(explain(market, "LAST"))
    assert "Ahead of it: 400 at its price" in answer(explain(market, "LAST"))
    market.buy("PEG", 100, peg="midpoint")
    market.away("10.00", "10.08")
    assert "Re-priced to 10.05" in whole(explain(market, "PEG"))
    market.buy("SLID", 100, "10.12")
    assert "shows at 10.07" in answer(explain(market, "SLID"))


def test_legging_is_told_to_both_sides(explain):
    market = spread()
    market.package("MINE", "buy", 5, "4.20")
    story = explain(market, "MINE")
    assert f"At 6.20 in its leg {LOW} it wanted 5" in answer(story)
    assert story.chapters[0].market.national_ask == "4.20"
    assert "A complex order brought 5" in answer(explain(market, "MMBB", pick=1))


def test_the_trade_value_allowance(explain):
    market = filings_example()
    market.package("A", "buy", 3, "8.30")
    market.package("B", "sell", 3, "8.30")
    text = answer(explain(market, "B"))
    assert "3 x 8.30 x 100 = $2490.00" in text and "allowance is $0.50" in text


def test_an_auction_and_what_ended_it(explain):
    market = ComplexMarket()
    market.leg_market(MID, "1.00", "1.20")
    market.cross(20, "1.09", symbol=MID)
    market.respond("MINE", 12, "1.09")
    market.respond("PEER", 6, "1.09")
    assert "waits for auction" in answer(explain(market, "MINE"))
    market.buy("ENDER", 1, "1.15", symbol=MID)
    ender = explain(market, "ENDER")
    text = answer(explain(market, "MINE"))
    assert f"on the auctioned order's side (order {ender.order_id})" in text
    assert "8 went to the initiator" in text and "12 x 12/18 = 8" in text
    assert "40% of 20" in answer(explain(market, "INIT"))
    assert "The auction ended" in answer(ender)


def test_one_of_several_contra_orders_is_told_its_own_share(explain):
    market = ComplexMarket()
    market.leg_market(MID, "1.00", "1.20")
    agency, *contras = (
        structs.replace(
            market.terms(name, side, qty, "1.09", symbol=MID, firm="INIT"),
            cross=CrossTerms("X", "aim", "buy"),
        )
        for name, side, qty in (("AGENCY", "buy", 20), ("BIG", "sell", 15), ("SMALL", "sell", 5))
    )
    market.run(NewCross(agency, contras))
    market.wait(200)
    assert "It got 5 of its 5 at 1.09" in answer(explain(market, "SMALL"))


def test_an_arriving_quote_passes_over_market_makers(explain):
    market = Market()
    market.sell("MINE", 5, "1.20", capacity="M")
    market.sell("PEER", 5, "1.20")
    market.quote("DPMA", bid=(3, "1.20"))
    assert "may not take Market Maker interest" in answer(explain(market, "MINE"))


def test_a_halt(explain):
    market = Market()
    market.buy("MINE", 1, "1.00", session=ALGO)
    market.run(SetHalt("XYZ", True))
    assert "trading is halted" in answer(explain(market, "MINE"))


def test_a_recording_that_runs_differently_is_told_from_its_events(explain):
    market = crowded()
    step = market.steps[3]
    step.events[0] = structs.replace(step.events[0], working_price=1)
    story = explain(market, "MINE")
    assert (story.matching_differs_at, story.filled, story.now) == (step.seq, 8, None)
    assert "It got 8 of its 12 when 30 traded at 1.20" in answer(story)
    assert "recorded events alone" in story.notes[0] and " x " not in answer(story)


def test_long_stories_are_bounded_and_say_so(explain):
    market = Market()
    for number in range(30):
        market.sell(f"S{number}", 100, "1.20", capacity="C")
    for number in range(50):
        market.buy(f"B{number}", 1, "1.20")
    story = explain(market, "S29", max_chapters=10)
    assert [chapter.left_out_before for chapter in story.chapters] == [0] * 5 + [41] + [0] * 4
    assert story.notes[0] == "41 of its 51 steps are left out."
    queue = story.now.passages[-1]
    assert (len(queue.rows), queue.rows_left_out, queue.rows[-1].is_subject) == (21, 9, True)


@pytest.mark.parametrize("kind", [Market, StockMarket])
def test_the_tables_add_up_to_the_fills_in_random_flow(record, kind):
    chance, market = random.Random(7), kind()
    for number in range(60):
        how = {"max_floor": chance.choice([0, 0, 100])}
        how |= {"capacity": chance.choice("CFF")} if kind is Market else {}
        limit = chance.choice(["1.19", "1.20", "1.21"])
        side = chance.choice(["buy", "sell"])
        market.order(f"O{number}", side, chance.randint(101, 400), limit, **how)
    journal = record(market)
    events = [event for step in market.steps for event in step.events]
    fills = [event for event in events if isinstance(event, Filled) and event.liquidity == "added"]
    assert len(fills) > 20
    for name in (event.order.cl_ord_id for event in events if isinstance(event, Accepted)):
        story = tell(journal, find_orders(journal, name)[0], max_chapters=100)
        rows = [row for c in story.chapters for passage in c.passages for row in passage.rows]
        told = sum(row.got or 0 for row in rows if row.is_subject)
        assert told == sum(fill.qty for fill in fills if fill.order.cl_ord_id == name)
