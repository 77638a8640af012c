"""The sessions of a day, and which of them each time in force covers: Rules 11.1 and 11.6(q)."""

from datetime import date
from enum import IntEnum

from exchange.model.calendar import closing_ns
from exchange.model.orders import TimeInForce
from exchange.model.times import at
from exchange.settings.classes import EquitySettings


class Phase(IntEnum):
    NOT_YET = 0
    ACCEPTING = 1
    EARLY = 2
    PRE_OPENING = 3
    REGULAR = 4
    POST_CLOSING = 5
    OVER = 6


# The first and the last session in which it can trade.
SPANS: dict[TimeInForce, tuple[Phase, Phase]] = {
    "ioc": (Phase.EARLY, Phase.POST_CLOSING),
    "fok": (Phase.EARLY, Phase.POST_CLOSING),
    "day": (Phase.EARLY, Phase.REGULAR),
    "gtc": (Phase.EARLY, Phase.REGULAR),  # handled as Day
    "gtx": (Phase.EARLY, Phase.POST_CLOSING),
    "gtd": (Phase.EARLY, Phase.POST_CLOSING),
    "pre": (Phase.PRE_OPENING, Phase.REGULAR),
    "ptx": (Phase.PRE_OPENING, Phase.POST_CLOSING),
    "ptd": (Phase.PRE_OPENING, Phase.POST_CLOSING),
    "rho": (Phase.REGULAR, Phase.REGULAR),
}


def phase_starts(settings: EquitySettings, day: date) -> dict[Phase, int]:
    return {
        Phase.ACCEPTING: at(day, settings.accepts_from),
        Phase.EARLY: at(day, settings.early_session_from),
        Phase.PRE_OPENING: at(day, settings.pre_opening_from),
        Phase.REGULAR: at(day, settings.opens_at),
        # Regular hours may be set to start so late that a short day has none.
        Phase.POST_CLOSING: max(closing_ns(day, settings.closes_at), at(day, settings.opens_at)),
        Phase.OVER: max(closing_ns(day, settings.post_closing_until), at(day, settings.opens_at)),
    }
