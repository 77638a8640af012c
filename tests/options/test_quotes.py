"""Bulk quotes, as the BOE specification describes them."""

from tests.support.market import Market, allocation, cancels, fills


def outcomes(events):
    return [result.outcome for result in events[0].results]


def test_an_update_replaces_the_quote_and_size_zero_removes_it():
    market = Market()
    assert outcomes(market.quote("DPMA", (10, "1.00"), (10, "1.10"))) == ["new", "new"]
    assert outcomes(market.quote("DPMA", (10, "1.00"), (4, "1.10"))) == ["unchanged", "reduced"]
    assert outcomes(market.quote("DPMA", (20, "1.00"), (0, "0"))) == ["moved", "removed"]
    assert (market.bids(), market.asks()) == ([(20, "1.00")], [])


def test_both_sides_move_as_one_transaction():
    market = Market()
    market.quote("DPMA", (10, "1.00"), (10, "1.10"))
    market.quote("DPMA", (10, "1.20"), (10, "1.30"))
    assert (market.bids(), market.asks()) == ([(10, "1.20")], [(10, "1.30")])


def test_only_a_size_cut_keeps_priority():
    market = Market(options="overlays = []")
    market.quote("MMBB", ask=(20, "1.00"))
    market.quote("MMCC", ask=(10, "1.00"))
    market.quote("MMBB", ask=(10, "1.00"))
    assert allocation(market.buy("B1", 1, "1.00"))[0][0] == "MMBB"
    market.quote("MMBB", ask=(10, "1.00"))  # up from 9
    assert allocation(market.buy("B2", 1, "1.00"))[0][0] == "MMCC"


def test_a_crossing_quote_is_rejected_and_takes_the_old_one_with_it():
    market = Market()
    market.away("1.00", "1.10")
    market.quote("DPMA", bid=(10, "1.00"))
    assert outcomes(market.quote("DPMA", bid=(10, "1.11"))) == ["rejected"]
    assert market.bids() == []


def test_a_locking_quote_is_adjusted_or_rejected_as_it_asks():
    market = Market()
    market.away("1.00", "1.10")
    market.quote("DPMA", bid=(10, "1.10"))
    assert outcomes(market.quote("MMBB", bid=(5, "1.10"), slide="cancel_back")) == ["rejected"]
    assert market.bids() == [(10, "1.09")]


def test_an_arriving_quote_takes_all_but_market_maker_interest():
    market = Market()
    market.quote("MMBB", ask=(50, "1.00"))
    market.sell("FIRM", 3, "1.00")
    events = market.quote("DPMA", bid=(10, "1.00"))
    assert fills(events, "DPMA") == [(3, "1.00")]
    assert cancels(events) == {"DPMA": "W"}
    assert (market.bids(), market.asks()) == ([], [(50, "1.00")])


def test_a_firm_with_no_appointment_may_only_post():
    market = Market()
    market.sell("FIRM", 3, "1.00")
    assert outcomes(market.quote("ELSE", bid=(10, "1.00"))) == ["rejected"]
    market.quote("ELSE", bid=(10, "1.00"), routing="post_only")
    assert market.bids() == [(10, "0.99")]
