"""Random order flow through the real book and through a slow, obvious one."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.model.events import Filled
from tests.support.market import Market, of_type


@dataclass(eq=False)
class Resting:
    name: str
    side: str
    cents: int
    shown: int
    hidden: int
    max_floor: int
    is_customer: bool
    is_quote: bool


def slow_pro_rata(sizes, qty):
    """`sizes` maps orders to sizes, oldest first."""
    total = sum(sizes.values())
    if qty >= total:
        return dict(sizes)
    exact = {order: Fraction(qty * size, total) for order, size in sizes.items()}
    shares = {order: int(share) for order, share in exact.items()}
    size_time = sorted(sizes, key=lambda order: -sizes[order])
    for rounds_up in (lambda part: part >= Fraction(1, 2), lambda part: 0 < part < Fraction(1, 2)):
        for order in size_time:
            if rounds_up(exact[order] % 1) and sum(shares.values()) < qty:
                shares[order] += 1
    return shares


class SlowBook:
    """A list, oldest first, searched from end to end for everything."""

    def __init__(self, overlays):
        self.overlays = overlays
        self.orders = []

    def take(self, side, qty, cents, preferred):
        traded, original, at_nbbo = Counter(), qty, True
        sign = 1 if side == "buy" else -1
        while qty:
            reached = [o for o in self.orders if o.side != side and sign * (cents - o.cents) >= 0]
            if not reached:
                break
            best = min(reached, key=lambda order: sign * order.cents).cents
            level = [order for order in reached if order.cents == best]
            for part in ("shown", "hidden"):
                entitled = at_nbbo and part == "shown"
                shares = self.share(level, part, qty, entitled, original, preferred)
                for order, share in shares.items():
                    setattr(order, part, getattr(order, part) - share)
                    traded[order.name, best] += share
                    qty -= share
            for order in level:
                if not order.shown:
                    self.orders.remove(order)
                    self.rest(order, order.hidden)
            at_nbbo = False
        return +traded, qty

    def share(self, level, part, qty, entitled, original, preferred):
        shares, pool = {}, {}
        for order in level:
            if order.is_customer and "customer" in self.overlays:
                shares[order] = min(qty, getattr(order, part))
                qty -= shares[order]
            elif getattr(order, part):
                pool[order] = getattr(order, part)
        quotes = {order.name: order for order in pool if order.is_quote and entitled}
        pmm = quotes.get(preferred) if "pmm" in self.overlays else None
        dpm = quotes.get("DPMA")
        small = "dpm_small_order" in self.overlays and original <= 5
        holder = pmm or (dpm if small or "dpm_participation" in self.overlays else None)
        if holder:
            qty = min(qty, sum(pool.values()))
            percent = 60 if len(pool) == 2 else 40
            due = max(slow_pro_rata(pool, qty)[holder], qty * percent // 100)
            shares[holder] = min(qty if small and holder is dpm else due, pool.pop(holder))
            qty -= shares[holder]
        return shares | slow_pro_rata(pool, qty)

    def rest(self, order, qty):
        if qty:
            order.shown = min(qty, order.max_floor or qty)
            order.hidden = qty - order.shown
            self.orders.append(order)

    def displayed(self, side):
        sizes = Counter()
        for order in self.orders:
            if order.side == side:
                sizes[order.cents] += order.shown
        best_first = sorted(sizes, reverse=side == "buy")
        return [(sizes[cents], dollars(cents)) for cents in best_first]


def dollars(cents):
    return f"{cents // 100}.{cents % 100:02d}"


sides = st.sampled_from(["buy", "sell"])
prices = st.integers(100, 102)
firms = st.sampled_from(["DPMA", "DPMA", "MMBB", "MMCC"])
orders = st.tuples(
    st.just("order"), sides, st.integers(1, 60), prices, st.sampled_from("CFFM"),
    st.sampled_from([0, 0, 3, 10]), st.sampled_from(["", "DPMA", "MMBB"]),
)  # fmt: skip
quotes = st.tuples(st.just("quote"), sides, st.integers(1, 60), prices, firms)
overlay_sets = st.one_of(
    st.just([]),
    st.sets(st.sampled_from(["pmm", "dpm_participation", "dpm_small_order"])).map(
        lambda chosen: ["customer", *sorted(chosen)]
    ),
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(overlay_sets, st.lists(st.one_of(orders, quotes), min_size=15, max_size=50))
def test_every_fill_and_every_book_agree(overlays, flow):
    market, slow = Market(options=f"overlays = {overlays}"), SlowBook(overlays)
    for index, (kind, side, qty, cents, *more) in enumerate(flow):
        if kind == "quote":
            requote(market, slow, side, qty, cents, *more)
        else:
            send_order(market, slow, f"O{index}", side, qty, cents, *more)
        assert (market.bids(), market.asks()) == (slow.displayed("buy"), slow.displayed("sell"))
        if market.bids() and market.asks():
            assert market.bids()[0][1] < market.asks()[0][1]
    market.assert_replays()


def send_order(market, slow, name, side, qty, cents, capacity, max_floor, preferred):
    events = market.order(
        name, side, qty, dollars(cents), capacity=capacity, max_floor=max_floor, preferred=preferred
    )
    expected, left = slow.take(side, qty, cents, preferred)
    slow.rest(Resting(name, side, cents, 0, 0, max_floor, capacity == "C", False), left)
    added, removed = Counter(), 0
    for fill in of_type(events, Filled):
        assert fill.leaves >= 0 and fill.filled + fill.leaves == fill.order.qty
        if fill.liquidity == "added":
            added[fill.order.cl_ord_id, fill.price // 100] += fill.qty
        else:
            removed += fill.qty
    assert added == expected
    assert removed == added.total() == qty - left


def requote(market, slow, side, qty, cents, firm):
    """Withdraws the firm's quote, and enters the new one if that would only rest."""
    which = "bid" if side == "buy" else "ask"
    market.quote(firm, **{which: (0, "0")})
    slow.orders = [o for o in slow.orders if (o.name, o.side) != (firm, side)]
    sign = 1 if side == "buy" else -1
    if all(o.side == side or sign * (o.cents - cents) > 0 for o in slow.orders):
        market.quote(firm, **{which: (qty, dollars(cents))})
        slow.rest(Resting(firm, side, cents, 0, 0, 0, False, True), qty)
