"""Which series the crowd quotes, and in what groups."""

from datetime import date
from itertools import islice, zip_longest

from exchange.model.instruments import Right, Series
from exchange.venue import Venue

MAX_QUOTED_SERIES = 2_000
SERIES_PER_TURN = 200

# One class's calls, or its puts, of one expiration. They are priced together, so that they stay
# in order of strike.
Chain = list[Series]


def middle_strike(venue: Venue, root: str) -> int:
    """Of those that the class began with, if it had any."""
    added = (series.strike for series in venue.listing.by_root[root])
    strikes = sorted(set(venue.settings.classes[root].strikes or added))
    return strikes[len(strikes) // 2]


def quoted_chains(venue: Venue) -> list[Chain]:
    """Past the limit, classes share it equally, nearest expirations and middle strikes first."""
    classes = [
        _by_interest(venue, root) for root, listed in venue.listing.by_root.items() if listed
    ]
    in_turn = (series for row in zip_longest(*classes) for series in row if series is not None)
    chains: dict[tuple[str, date, Right], Chain] = {}
    for series in islice(in_turn, MAX_QUOTED_SERIES):
        chains.setdefault((series.root, series.expiration, series.right), []).append(series)
    return list(chains.values())


def in_rounds(chains: list[Chain]) -> list[list[Chain]]:
    """One round is looked at in a turn: up to SERIES_PER_TURN series, or one longer chain."""
    rounds: list[list[Chain]] = [[]]
    for chain in chains:
        if rounds[-1] and sum(map(len, rounds[-1])) + len(chain) > SERIES_PER_TURN:
            rounds.append([])
        rounds[-1].append(chain)
    return rounds


def _by_interest(venue: Venue, root: str) -> list[Series]:
    middle = middle_strike(venue, root)
    listed = venue.listing.by_root[root]
    return sorted(listed, key=lambda series: (series.expiration, abs(series.strike - middle)))
