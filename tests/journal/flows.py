"""The other suites' random flows, as settings and steps."""

import random

from tests.complex import random_flow
from tests.equities.test_random_flow import Flow as StockFlow
from tests.options.test_random_days import play
from tests.support.market import Market


def options(seed):
    market = play(seed)
    return market.venue.settings, market.steps


def stocks(seed):
    flow = StockFlow(seed)
    for index in range(120):
        flow.step(f"O{index}")
    return flow.market.venue.settings, flow.market.steps


def strategies(seed):
    rng = random.Random(seed)
    market = Market(random_flow.settings(rng))
    flow = random_flow.Flow(rng, market.venue)
    for _ in range(300):
        market.run(*flow.next())
    return market.venue.settings, market.steps


FLOWS = {"options": options, "stocks": stocks, "strategies": strategies}
