"""What complex orders and crosses say beyond a simple order: instructions, and legs."""

from functools import lru_cache

from msgspec import structs

from exchange.model import reasons, rules
from exchange.model.instruments import Strategy
from exchange.model.orders import Leg
from exchange.model.reasons import Reason
from gateways.boe import options_terms
from gateways.boe.codec.layout import Fields
from gateways.boe.terms import Items, Terms, printable, refusal
from gateways.sessions.order_entry import OPEN_CLOSE, SHORT_SALES, SIDES

CHOICES = options_terms.CHOICES | {
    "OrdType": ("1", "2"),
    "RoutingInst": tuple(first + second for first in "BDP" for second in ("", "L", "S")),
    "ExecInst": ("f", "G", "s"),
    "EquityLegShortSell": tuple(SHORT_SALES),
    "EquityExDestination": ("C",),
    "EquityTradeVenue": tuple("ABCIJKMNPQXYZ"),
    "CrossType": ("1", "2", "3"),
    "CrossPrioritization": tuple(SIDES),
    "AutoMatch": ("0", "1", "2"),
    "LastPriority": ("0", "1"),
}
MAX_LEG_RATIO = 99_999

_EXPOSURES = {"S": True, "L": False}
_PUT_OR_CALL = {"OP": "0", "OC": "1"}
_STOCK = "E"


@lru_cache(maxsize=4_096)
def read_terms(default_firm: str, items: Items) -> Terms:
    given, terms = options_terms.read_options_common(default_firm, items, CHOICES)
    routing, instruction = given.get("RoutingInst", "B"), given.get("ExecInst")
    how = structs.replace(
        terms.how,
        routing="complex_only" if routing[0] == "D" else terms.how.routing,
        expose=_EXPOSURES.get(routing[1:]),
        all_or_none=instruction == "G",
        short=SHORT_SALES.get(given.get("EquityLegShortSell", "")),
        drill_through=dict(items).get("DrillThruProtection"),  # here 0 is an amount
    )
    refused = terms.refusal
    if instruction == "s":
        how = structs.replace(how, echo=(*how.echo, ("ExecInst", "s")))
        refused = refused or refusal("ExecInst: a sweep is not simulated")
    return terms._replace(how=how, refusal=refused)


def unknown_strategy(symbol: str) -> Reason:
    text = f"Symbol {symbol} is no complex instrument" if symbol else "Symbol is required"
    return refusal(text, reasons.UNKNOWN_SYMBOL, rules.STRATEGIES)


def read_positions(effects: list[str], strategy: Strategy) -> tuple[Leg, ...] | Reason:
    """An order's legs, from a letter or a blank for each. The stock's may be left out."""
    if any(effect and effect not in OPEN_CLOSE for effect in effects):
        return refusal("A leg's position effect must be O, C or N")
    if strategy.has_stock and len(effects) == len(strategy.legs) - 1:
        effects = [*effects, "N"]
    if len(effects) != len(strategy.legs):
        text = f"{strategy.symbol} has {len(strategy.legs)} legs, not {len(effects)}"
        return refusal(text, rule=rules.STRATEGIES)
    return tuple(Leg("", 0, open_close=OPEN_CLOSE.get(effect)) for effect in effects)


def read_legs(entries: list[Fields]) -> list[Leg] | Reason:
    """Those of a new instrument."""
    legs = []
    for number, entry in enumerate(entries, 1):
        leg = _read_leg(entry)
        if isinstance(leg, Reason):
            return Reason(leg.letter, f"Leg {number}: {leg.text}", rules.STRATEGIES)
        legs.append(leg)
    return legs


def _read_leg(entry: Fields) -> Leg | Reason:
    ratio, kind = entry["LegRatioQty"], entry.get("LegCFICode", "")
    day, strike = entry.get("LegMaturityDate", 0), entry.get("LegStrikePrice", 0)
    if entry["LegSide"] not in SIDES:
        return refusal("LegSide must be 1 or 2")
    if not 0 < ratio <= MAX_LEG_RATIO:
        return refusal(f"LegRatioQty must be from 1 to {MAX_LEG_RATIO:,}")
    if kind not in ("", _STOCK, *_PUT_OR_CALL):
        return refusal("LegCFICode must be OC, OP or E")
    symbol = printable(entry["LegSymbol"])
    if kind != _STOCK and (day or strike):
        if not kind:
            return refusal("LegCFICode is needed with an OSI root")
        symbol, _, bad_name = options_terms.read_series(symbol, day, _PUT_OR_CALL[kind], strike)
        if bad_name is not None:
            return bad_name
    return Leg(symbol, ratio if entry["LegSide"] == "1" else -ratio)
