"""The series that are listed, the orders that are sent, and the reports that they must cause."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count, cycle
from random import Random
from typing import NamedTuple

ACKNOWLEDGED, FILLED = "0", "2"
SERIES_PER_STRIKE = 20  # ten expirations, each with a call and a put
SERIES_PER_CLASS = 2_000

_LOWEST_STRIKE = 50
_BUY, _SELL = "1", "2"
# In cents. Pairs trade between the resting bids and offers.
_BIDS, _PAIRS, _OFFERS = range(70, 120), range(120, 140), range(140, 190)

_ids = map(str, count())


class BenchmarkError(Exception):
    """A run cannot be trusted, so it gives no figure."""


class Order(NamedTuple):
    cl_ord_id: str
    terms: str  # FIX fields, each ended by |
    causes: tuple[tuple[str, str], ...]  # each report's ClOrdID and ExecType


def classes(series: int) -> str:
    """The settings that list so many series, to the nearest whole strike."""
    expirations = ", ".join(f"2027-{month:02d}-15" for month in range(1, 11))
    text = ""
    for first in range(0, series, SERIES_PER_CLASS):
        strikes = -(-min(series - first, SERIES_PER_CLASS) // SERIES_PER_STRIKE)
        text += f"""
            [classes.X{first // SERIES_PER_CLASS}]
            dpm = "DPMA"
            market_makers = ["DPMA"]
            expirations = [{expirations}]
            strikes = {list(range(_LOWEST_STRIKE, _LOWEST_STRIKE + strikes))}
        """
    return text


def pairs(orders: int, series: Iterable[int] = (0,)) -> list[Order]:
    """A sell that rests, then a buy that trades with it. The pairs go round `series`."""
    made = []
    for pair, each, cents in zip(range(orders // 2), cycle(series), cycle(_PAIRS)):
        sell = _resting(each, _SELL, 1 + pair % 10, cents)
        made += [sell, _taking(each, 1 + pair % 10, cents, (sell.cl_ord_id, FILLED))]
    return made


def scattered_pairs(orders: int, listed: int, random: Random) -> list[Order]:
    return pairs(orders, random.choices(range(listed), k=orders // 2))


def resting(numbers: range, listed: int) -> list[Order]:
    """They go round the series, then the sides, then 50 prices. Each fifth is a Customer's."""
    made = []
    for number in numbers:
        lap, series = divmod(number, listed)
        side, prices = (_SELL, _OFFERS) if lap % 2 else (_BUY, _BIDS)
        capacity = "F" if (lap // (2 * len(prices)) + series) % 5 else "C"
        cents = prices[lap // 2 % len(prices)]
        made.append(_resting(series, side, 1 + number % 97, cents, capacity))
    return made


def pool(orders: int, series: int) -> list[Order]:
    """Offers at one price that share pro rata, too large for one-lots to use up."""
    return [_resting(series, _SELL, 20_000 + n * 37 % 1_000, _OFFERS[0]) for n in range(orders)]


def one_lots(orders: int, series: int) -> list[Order]:
    """Against a `pool` of another session."""
    return [_taking(series, 1, _OFFERS[0]) for _ in range(orders)]


def only_acknowledged(orders: list[Order]) -> list[Order]:
    return [order._replace(causes=order.causes[:1]) for order in orders]


def verify(reports: Iterable[tuple[str, str]], orders: Sequence[Order]) -> None:
    """Each report came once, and no other did."""
    seen = Counter(reports)
    expected = Counter(report for order in orders for report in order.causes)
    if seen.items() != expected.items():
        missing, extra = (expected - seen).total(), (seen - expected).total()
        raise BenchmarkError(f"{missing} reports are missing and {extra} were not expected")


def _resting(series: int, side: str, qty: int, cents: int, capacity: str = "F") -> Order:
    name = next(_ids)
    return Order(name, _terms(series, side, qty, cents, capacity), ((name, ACKNOWLEDGED),))


def _taking(series: int, qty: int, cents: int, *also: tuple[str, str]) -> Order:
    name = next(_ids)
    causes = ((name, ACKNOWLEDGED), *also, (name, FILLED))
    return Order(name, _terms(series, _BUY, qty, cents, "C"), causes)


def _terms(series: int, side: str, qty: int, cents: int, capacity: str) -> str:
    root, within = divmod(series, SERIES_PER_CLASS)
    strike, within = divmod(within, SERIES_PER_STRIKE)
    month, is_put = divmod(within, 2)
    return (
        f"167=OPT|55=X{root}|200=2027{month + 1:02d}|205=15|201={1 - is_put}|"
        f"202={_LOWEST_STRIKE + strike}|54={side}|38={qty}|40=2|"
        f"44={cents // 100}.{cents % 100:02d}|47={capacity}|77=O|59=0|9303=B|"
    )
