"""The orders that every acceptor is sent, and the reports that they must cause.

Orders come in pairs at one price: a sell that rests, then a buy that trades with it.
"""

from collections import Counter

Fields = dict[int, str]

_SERIES: Fields = {167: "OPT", 55: "XYZ", 200: "202701", 205: "15", 201: "1", 202: "55"}
_PRICES = [f"1.{cents:02d}" for cents in range(20, 40)]
_ACKNOWLEDGED, _FILLED = "0", "2"


class BenchmarkError(Exception):
    """A run cannot be trusted, so it gives no figure."""


def order(number: int, transact_time: str) -> Fields:
    pair, takes = divmod(number, 2)
    return {
        11: str(number),
        60: transact_time,
        **_SERIES,
        54: "1" if takes else "2",
        38: str(1 + pair % 10),
        40: "2",
        44: _PRICES[pair % len(_PRICES)],
        47: "C" if takes else "F",
        77: "O",
        59: "0",
        9303: "B",
    }


def reports_after(orders: int) -> int:
    """An acknowledgement for each order, and two fills for each pair."""
    return orders + orders // 2 * 2


def verify(messages: list[Fields], orders: int) -> None:
    """Each order was acknowledged once and filled once, and nothing else came."""
    seen: Counter[tuple[str, str]] = Counter()
    for message in messages:
        if message[35] in ("A", "0", "1"):
            continue
        if message[35] != "8" or message[150] not in (_ACKNOWLEDGED, _FILLED):
            text = "|".join(f"{tag}={value}" for tag, value in message.items())
            raise BenchmarkError(f"unexpected message: {text}")
        seen[message[11], message[150]] += 1
    expected = Counter((str(n), kind) for n in range(orders) for kind in (_ACKNOWLEDGED, _FILLED))
    if seen != expected:
        missing, extra = (expected - seen).total(), (seen - expected).total()
        raise BenchmarkError(f"{missing} reports are missing and {extra} were not expected")
