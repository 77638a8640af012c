"""BOE in both dialects, through the session, the translation and the engine to the reports.

A refusal is a message or a closed link, never an exception. All that is sent must decode.
"""

from functools import cache

from exchange.venue import Venue
from gateways.boe.codec import DIALECTS, CodecError, Framer, decode, encode
from tests.boe import wire
from tests.fuzz.exchange import MARKETS, new_exchange, run, sessions, settings_with
from tests.fuzz.script import (
    EVENING,
    FIRST,
    HANG_UP,
    MOMENT,
    PURGE,
    RAW,
    A,
    B,
    mutated,
    play,
    script,
    steps_of,
    variant_of,
)
from tests.fuzz.target import Target
from tests.support.server import CALL

_SETTINGS = {market: settings_with(sessions("boe", market)) for market in MARKETS}
_FRAMING_BYTES = 4  # StartOfMessage and MessageLength, which a step leaves out
_TEXTS = ("XYZ", "AAAA", "BBBB", "NF", "dM1", "BL", "FBL", "OC", "\xff" * 60, *"DEGIPTXYZmr789")


class Client:
    def __init__(self, market):
        self._returns = wire.all_returns(DIALECTS[market])

    def logon(self, name):
        """B takes the usual fields, and the others every one."""
        returns = [] if name == "BBBB" else self._returns
        return wire.login(wire.units_group(), *returns, username=name)

    def repaired(self, name, message):
        return _framed(message)


CLIENTS = {market: Client(market) for market in MARKETS}


def _framed(message):
    return b"\xba\xba" + min(len(message) + 2, 0xFFFF).to_bytes(2, "little") + message


def read(data):
    async def session():
        with new_exchange(_SETTINGS[market]) as parts:
            return await play(data, parts, f"{market}_boe", CLIENTS[market])

    market = variant_of(data, MARKETS)
    streams = run(session())
    for stream in streams:
        framer = Framer()
        for raw in framer.feed(stream):
            decode(raw, DIALECTS[market])
        assert not framer.pending, stream
    return streams


def mutate(data, chance):
    market = variant_of(data, MARKETS)
    spares = steps_of(chance.choice(scripts(market)))
    return mutated(data, chance, lambda each: _changed(each, chance, DIALECTS[market]), spares)


def _changed(step, chance, dialect):
    """One field gets a value. The bitfields follow, which changes to bytes rarely manage."""
    try:
        message = decode(_framed(step), dialect)
        layout, fields = dialect.by_name[message.name], message.fields
        fields.pop("Bitfields", None)
        choices = layout.fixed.fields | (layout.bitfields.allowed if layout.bitfields else {})
        if layout.group and (entries := fields[layout.group.name]) and chance.random() < 0.5:
            fields, choices = chance.choice(entries), layout.group.entry.fields
            entries += [dict(fields)] * chance.choice([0, 0, 0, 0, 1, 20])
        if choices:
            field = chance.choice(list(choices.values()))
            is_word = field.kind == "text" and chance.random() < 0.4
            value = chance.choice(_TEXTS)[: field.size] if is_word else None
            fields[field.name] = value or wire.any_value(chance, field)
        return encode(message.name, message.fields, dialect)[_FRAMING_BYTES:]
    except CodecError:
        return step


@cache
def scripts(market):
    """The first one trades."""
    is_options = market == "options"
    series = {"Symbol": "XYZ", "MaturityDate": 20270115, "PutOrCall": "1", "StrikePrice": 550_000}
    usual = {"Capacity": "F", "OpenClose": "O", **series} if is_options else {"Symbol": "XYZ"}
    price = 11_000 if is_options else 500_200

    def request(name, **fields):
        return encode(name, fields, DIALECTS[market])[_FRAMING_BYTES:]

    def order(name, side, qty, **more):
        terms = {"Capacity": "A", **usual, "Price": price, **more}
        return request("NewOrder", ClOrdID=name, Side=side, OrderQty=qty, **terms)

    rest = A + order("A", "1", 500, SequenceNumber=1)
    modify = request("ModifyOrder", ClOrdID="B", OrigClOrdID="A", OrderQty=400, Price=price + 500)
    purge = request("PurgeOrders", MassCancelInst="FBL", ClearingFirm="AAAA", MassCancelID="P")
    groups = wire.units_group(0, u1=0), *wire.all_returns(DIALECTS[market])
    again = wire.login(*groups, username="AAAA")[_FRAMING_BYTES:]
    both = [
        [rest, B + order("S", "2", 200), A + modify, A + request("CancelOrder", OrigClOrdID="B")],
        [A + order("A", "1", 500, MaxFloor=100, TimeInForce="1"),
         B + order("S", "2", 300), EVENING],
        [rest, A + order("S", "2", 100, PreventMatch="BF"), PURGE + purge],
        [A + order("T", "1", 100, OrdType="4", StopPx=price), EVENING, EVENING, rest, EVENING],
        [rest, HANG_UP, FIRST + again,
         A + request("ClientHeartbeat"), A + request("LogoutRequest")],
        [FIRST + CLIENTS[market].logon("AAAA")[_FRAMING_BYTES:], rest, RAW + wire.cancel("A")[:-3]],
    ]  # fmt: skip
    if not is_options:
        peg = order("P", "1", 100, OrdType="P", ExecInst="M")
        return [script(1, *steps) for steps in [*both, [A + peg, B + order("S", "5", 100)]]]
    return [script(0, *steps) for steps in both + _options_steps(request, order, series)]


def _options_steps(request, order, series):
    call = Venue(_SETTINGS["options"]).listing.series[CALL].cboe_symbol
    quotes = (call, b"1", 10_500, 10), (call, b"2", 12_000, 10)
    quote, short = (
        wire.quote_update("Q", *quotes, short=each)[_FRAMING_BYTES:] for each in (False, True)
    )
    leg = {"LegSymbol": "XYZ", "LegMaturityDate": 20270115, "LegStrikePrice": 550_000}
    legs = [
        leg | {"LegCFICode": kind, "LegRatioQty": 1, "LegSide": side}
        for kind, side in (("OC", "1"), ("OP", "2"))
    ]
    define = A + request("NewComplexInstrument", ClOrdID="D", Legs=legs)
    *_, accepted = Framer().feed(read(script(0, define))[0])
    strategy = decode(accepted)["Symbol"]

    def package(name, side):
        terms = {"OrderQty": 3, "Price": 500, "Capacity": "F", "RoutingInst": "BL"}
        effects = [{"LegPositionEffect": "O"}] * 2
        return request(
            "NewComplexOrder", ClOrdID=name, Side=side, Symbol=strategy, Legs=effects, **terms
        )

    def cross(name, position, **terms):
        allocations = [
            {"Side": side, "AllocQty": 60, "ClOrdID": who, "Capacity": capacity, **position}
            for side, who, capacity in (("1", "AGENCY", "C"), ("2", "CONTRA", "F"))
        ]
        kind = {"CrossID": "X", "CrossType": "1", "CrossPrioritization": "1"}
        return request(name, **kind, OrderQty=60, Allocations=allocations, **terms)

    multileg = cross(
        "NewOrderCrossMultileg", {"LegPositionEffects": "OO"}, Price=500, Symbol=strategy
    )
    return [
        [A + quote, B + order("S", "1", 4, Price=12_000), A + short,
         A + request("CancelOrder", MassCancelInst="AB", MassCancelID="M"),
         A + request("ResetRisk", RiskStatusID="R", RiskReset="F", ClearingFirm="AAAA")],
        [A + quote, define, A + package("A", "1"), MOMENT, B + package("S", "2"), MOMENT],
        [A + cross("NewOrderCross", {"OpenClose": "O"}, Price=11_500, **series), MOMENT],
        [define, A + multileg, MOMENT],
    ]  # fmt: skip


TARGET = Target(read, (), lambda: [each for market in MARKETS for each in scripts(market)], mutate)
