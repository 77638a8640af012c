"""Rule 21.8 as amended by SR-CboeEDGX-2019-011."""

import pytest

from tests.support.market import Market, allocation

PRO_RATA, CUSTOMER, PMM = "21.8(c)", "21.8(d)(1)", "21.8(f)"
PARTICIPATION, SMALL_ORDER = "21.8(g)(1)", "21.8(g)(2)"


def offered(*sizes, **settings):
    """DPMA, MMBB and MMCC offer these sizes at 1.00."""
    market = Market(**settings)
    for firm, size in zip(("DPMA", "MMBB", "MMCC"), sizes, strict=False):
        market.quote(firm, ask=(size, "1.00"))
    return market


def overlays(*names):
    return f"overlays = {list(names)}"


def test_a1_the_base_method_is_pro_rata_even_for_customers():
    market = offered(10, 30, options=overlays())
    market.sell("CUST", 60, "1.00", capacity="C")
    assert allocation(market.buy("IN", 10, "1.00")) == [
        ("CUST", 6, PRO_RATA), ("MMBB", 3, PRO_RATA), ("DPMA", 1, PRO_RATA)
    ]  # fmt: skip


@pytest.mark.parametrize(
    "sizes, qty, shares",
    [
        ([10, 10, 10], 10, [4, 3, 3]),  # a third each: the spare goes to the earliest
        ([10, 10], 5, [3, 2]),  # both halves would round up, but only one contract is left
        ([50, 30, 20], 9, [5, 3, 1]),  # 4.5, 2.7, 1.8: two round-ups, larger sizes first
        ([60, 20, 20], 2, [2, 0, 0]),  # 1.2, 0.4, 0.4: no halves, so the largest
        ([62, 38], 10, [6, 4]),  # 3.8 rounds up before the larger order's 6.2
    ],
)  # fmt: skip
def test_a1_rounding(sizes, qty, shares):
    market = Market()
    for index, size in enumerate(sizes):
        market.sell(f"F{index}", size, "1.00")
    given = {name: share for name, share, _ in allocation(market.buy("IN", qty, "1.00"))}
    assert [given.get(f"F{index}", 0) for index in range(len(sizes))] == shares


@pytest.mark.parametrize(
    "overlay, small, large",
    [
        ("dpm_participation", ("DPMA", 3, PARTICIPATION), ("DPMA", 12, PARTICIPATION)),
        ("dpm_small_order", ("DPMA", 5, SMALL_ORDER), ("MMBB", 16, PRO_RATA)),
    ],
)
def test_a1_the_dpm_entitlements_are_independent(overlay, small, large):
    for qty, first in ((5, small), (20, large)):
        market = offered(20, 80, options=overlays("customer", overlay))
        assert allocation(market.buy("IN", qty, "1.00"))[0] == first


@pytest.mark.parametrize("overlay", ["dpm_participation", "dpm_small_order"])
def test_a1_before_the_filing_either_entitlement_grants_both(overlay):
    for qty, first in ((5, ("DPMA", 5, SMALL_ORDER)), (20, ("DPMA", 12, PARTICIPATION))):
        market = offered(
            20, 80, top="rules_as_of = 2019-03-14", options=overlays("customer", overlay)
        )
        assert allocation(market.buy("IN", qty, "1.00"))[0] == first


def test_a1_the_filing_is_in_force_on_its_date():
    market = offered(
        20, 80, top="rules_as_of = 2019-03-15", options=overlays("customer", "dpm_participation")
    )
    assert allocation(market.buy("IN", 5, "1.00"))[0] == ("DPMA", 3, PARTICIPATION)


@pytest.mark.parametrize("overlay", ["pmm", "dpm_participation", "dpm_small_order"])
def test_a2_no_entitlement_without_the_customer_overlay(overlay):
    with pytest.raises(ValueError, match=r"(?i)customer"):
        Market(options=overlays(overlay))


def test_a2_entitlements_apply_to_what_customers_leave():
    market = offered(20, 80)
    market.sell("C1", 4, "1.00", capacity="C")
    market.sell("C2", 6, "1.00", capacity="C")
    assert allocation(market.buy("IN", 20, "1.00")) == [
        ("C1", 4, CUSTOMER), ("C2", 6, CUSTOMER), ("DPMA", 6, PARTICIPATION), ("MMBB", 4, PRO_RATA)
    ]  # fmt: skip


@pytest.mark.parametrize("capacity", "UFBJMN")
def test_a2_every_other_capacity_is_a_non_customer(capacity):
    market = offered(20)
    market.sell("X", 80, "1.00", capacity=capacity)
    assert allocation(market.buy("IN", 10, "1.00")) == [
        ("DPMA", 6, PARTICIPATION), ("X", 4, PRO_RATA)
    ]  # fmt: skip


@pytest.mark.parametrize(
    "sizes, qty, shares",
    [
        ((20, 80), 20, [12, 8]),  # 60% against one other
        ((20, 40, 40), 20, [8, 6, 6]),  # 40% against two
        ((80, 20), 20, [16, 4]),  # the pro-rata share is the greater
        ((20, 80), 11, [6, 5]),  # 6.6 rounds down
    ],
)
def test_a3_the_greater_of_pro_rata_and_the_percentage(sizes, qty, shares):
    result = allocation(offered(*sizes).buy("IN", qty, "1.00"))
    assert [share for _, share, _ in result] == shares
    assert result[0] == ("DPMA", shares[0], PARTICIPATION)


def test_a3_needs_a_quote_at_the_nbbo():
    market = offered(20, 80)
    market.away("0.90", "0.99")
    swept = market.buy("IN", 20, "1.00", iso=True, tif="ioc", routing="book_only")
    assert allocation(swept) == [("MMBB", 16, PRO_RATA), ("DPMA", 4, PRO_RATA)]


def test_a3_applies_at_the_first_price_only():
    market = offered(20, 80)
    market.sell("TOP", 1, "0.99")
    assert allocation(market.buy("IN", 21, "1.00"))[1:] == [
        ("MMBB", 16, PRO_RATA), ("DPMA", 4, PRO_RATA)
    ]  # fmt: skip


def test_a3_a_dpm_s_order_is_no_priority_quote():
    market = Market()
    market.sell("DPMA", 20, "1.00", capacity="M")
    market.quote("MMBB", ask=(80, "1.00"))
    assert allocation(market.buy("IN", 5, "1.00")) == [("MMBB", 4, PRO_RATA), ("DPMA", 1, PRO_RATA)]


def test_a4_five_contracts_go_wholly_to_the_dpm_and_six_do_not():
    assert allocation(offered(20, 80).buy("IN", 5, "1.00")) == [("DPMA", 5, SMALL_ORDER)]
    assert allocation(offered(20, 80).buy("IN", 6, "1.00"))[0] == ("DPMA", 3, PARTICIPATION)


def test_a4_the_size_is_a_setting():
    market = offered(20, 80, options="small_order_size = 10")
    assert allocation(market.buy("IN", 10, "1.00")) == [("DPMA", 10, SMALL_ORDER)]


def test_a4_a_large_order_that_customers_whittle_down_is_not_small():
    market = offered(20, 80)
    market.sell("CUST", 5, "1.00", capacity="C")
    assert allocation(market.buy("IN", 10, "1.00"))[1] == ("DPMA", 3, PARTICIPATION)


@pytest.mark.parametrize(
    "preferred, qty, first",
    [
        ("MMBB", 20, ("MMBB", 8, PMM)),  # (h)(1)(A)
        ("MMBB", 5, ("MMBB", 2, PMM)),  # it supersedes the small order entitlement too
        ("MMCC", 20, ("DPMA", 8, PARTICIPATION)),  # (B): MMCC is behind the NBBO
        ("MMCC", 5, ("DPMA", 5, SMALL_ORDER)),
        ("DPMA", 20, ("DPMA", 8, PARTICIPATION)),  # (C)
        ("DPMA", 5, ("DPMA", 5, SMALL_ORDER)),
    ],
)
def test_a5_preferred_orders(preferred, qty, first):
    market = offered(20, 20)
    market.sell("FIRM", 60, "1.00")
    market.quote("MMCC", ask=(50, "1.01"))
    result = allocation(market.buy("IN", qty, "1.00", preferred=preferred))
    assert result[0] == first
    assert all(rule == PRO_RATA for _, _, rule in result[1:])


def test_a5_neither_at_the_nbbo_is_plain_pro_rata():
    market = Market()
    market.quote("DPMA", ask=(50, "1.01"))
    market.quote("MMBB", ask=(50, "1.01"))
    market.quote("MMCC", ask=(30, "1.00"))
    market.sell("FIRM", 10, "1.00")
    assert allocation(market.buy("IN", 4, "1.01", preferred="MMBB")) == [
        ("MMCC", 3, PRO_RATA), ("FIRM", 1, PRO_RATA)
    ]  # fmt: skip


def test_a5_a_class_without_the_pmm_overlay_ignores_the_preference():
    market = offered(20, 80, options=overlays("customer", "dpm_participation"))
    assert allocation(market.buy("IN", 20, "1.00", preferred="MMBB"))[0][:2] == ("DPMA", 12)


def test_a6_nobody_gets_more_than_they_quote():
    assert allocation(offered(3, 80).buy("IN", 20, "1.00")) == [
        ("DPMA", 3, PARTICIPATION), ("MMBB", 17, PRO_RATA)
    ]  # fmt: skip
    assert allocation(offered(2, 80).buy("IN", 5, "1.00")) == [
        ("DPMA", 2, SMALL_ORDER), ("MMBB", 3, PRO_RATA)
    ]  # fmt: skip


def test_a6_the_holder_takes_no_part_of_the_rest():
    assert allocation(offered(100, 100).buy("IN", 50, "1.00")) == [
        ("DPMA", 30, PARTICIPATION), ("MMBB", 20, PRO_RATA)
    ]  # fmt: skip


def test_a7_the_entitlement_counts_first_against_the_holder_s_oldest_quote():
    market = offered(5, 80)
    market.quote("DPMA", ask=(15, "1.00"), session="simulated")
    events = market.buy("IN", 20, "1.00")
    assert allocation(events) == [
        ("DPMA", 5, PARTICIPATION), ("DPMA", 7, PARTICIPATION), ("MMBB", 8, PRO_RATA)
    ]  # fmt: skip


def test_a7_a_quote_that_arrives_after_the_order_has_no_entitlement():
    market = Market()
    market.buy("REST", 5, "1.00", capacity="C")
    assert allocation(market.quote("DPMA", ask=(20, "1.00"))) == [("REST", 5, CUSTOMER)]


def test_a7_nor_has_one_that_a_repriced_order_reaches():
    market = Market()
    market.away("0.90", "1.00")
    market.buy("SLID", 5, "1.00", routing="book_only")
    market.quote("DPMA", ask=(20, "1.00"))
    market.quote("MMBB", ask=(80, "1.00"))
    assert allocation(market.away("0.90", "1.05")) == [("MMBB", 4, PRO_RATA), ("DPMA", 1, PRO_RATA)]
