"""The fuzz targets on their seeds, without atheris, so that they keep up with the code."""

from contextlib import suppress
from random import Random

import pytest

from gateways.boe.codec import DIALECTS, Framer, decode
from tests.fuzz.target import NAMES, load
from tests.fuzz.targets import boe, feed, fix


@pytest.mark.parametrize("name", NAMES)
def test_every_seed_is_taken_and_a_changed_one_is_at_worst_refused(name):
    target, chance = load(name), Random(1)
    seeds = target.seeds()
    for seed in seeds:
        assert target.read(seed)
    odd = [b"", seeds[0][:-7]]
    if target.mutate:
        odd += [target.mutate(seed, chance) for seed in seeds[:6]]
    for data in odd:
        with suppress(*target.refusals):
            target.read(data)


@pytest.mark.parametrize("market", DIALECTS)
def test_seeds_get_as_far_as_a_trade(market):
    _, seller = fix.read(fix.scripts(market)[0])
    assert b"\x01150=2\x01" in seller
    _, seller = boe.read(boe.scripts(market)[0])
    *_, last = Framer().feed(seller)
    assert decode(last, DIALECTS[market]).name == "OrderExecution"


def test_seeds_get_as_far_as_a_filled_gap_and_a_spin():
    gaps, spins = (feed.read(seed)[0] for seed in feed.seeds()[:2])
    assert bytes.fromhex("0A04 01 02000000 0200") + b"A" in gaps
    assert bytes.fromhex("0683 00000000") in spins  # Spin Finished
