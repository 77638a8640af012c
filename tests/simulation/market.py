"""What a seed lists and who trades it: the settings, and the prices that things trade around."""

import json

from tests.simulation.audit.units import CENT
from tests.simulation.parties.boe_session import PASSWORD

DAYS = ("2027-01-14", "2027-01-15", "2027-01-19", "2027-01-20")  # an expiry, then a long weekend
_COPIED_MEMBER = "ALGO"

_LOW, _HIGH, _PUT = "XYZ270122C00009000", "XYZ270122C00010000", "XYZ270115P00010000"
_CENTS = {_LOW: 150, _HIGH: 90, _PUT: 30, "ABC270122C00020000": 120, "XYZ": 1_000, "ABC": 2_000}
_RECIPES = (
    ((_LOW, 1), (_HIGH, -1)),
    ((_LOW, 2), (_HIGH, -3)),
    ((_HIGH, 1), (_PUT, 1)),
    ((_LOW, 1), (_HIGH, -2), (_PUT, 1)),
    ((_HIGH, -1), ("XYZ", 100)),
    ((_HIGH, 3), ("XYZ", 47)),
)
_SESSIONS = (  # market, protocol, name, member and role
    ("options", "fix", "ALGO", _COPIED_MEMBER, "orders"),
    ("options", "fix", "BRKR", "BRKR", "orders"),
    ("options", "boe", "DPMA", "DPMA", "orders"),
    ("options", "boe", "MMBB", _COPIED_MEMBER, "orders"),
    ("options", "fix", "COPY", _COPIED_MEMBER, "drop"),
    ("equities", "fix", "STKF", "STKF", "orders"),
    ("equities", "boe", "STKB", "STKB", "orders"),
)
_REPORT_SETTINGS = ("refills", "peg_moves", "done_for_day", "working_price", "avoided_trades")


def sessions(rng):
    def session(market, protocol, name, member, role):
        login = {"comp_id": name} if protocol == "fix" else {"username": name, "password": PASSWORD}
        return {
            "market": market, "protocol": protocol, **login, "firm": name, "member": member,
            "role": role, "rate_limit": 0, "max_clock_skew_s": 0,
            "cancel_on_disconnect": rng.choice(("all", "day", "none", "none", "none")),
            "cancel_on_halt": rng.choice(("all", "day", "none", "none")),
            **{f"report_{each}": rng.random() < 0.5 for each in _REPORT_SETTINGS},
        }  # fmt: skip

    return [session(*each) for each in _SESSIONS]


def settings(rng, seed, sessions):
    tables = "".join(
        "[[sessions]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in each.items())
        for each in sessions
    )
    return f"""
        seed = {seed}
        {rng.choice(["", "", "", "rules_as_of = 2019-08-21"])}
        [clock]
        mode = "{rng.choice(["manual", "real"])}"
        start = {DAYS[0]}T{rng.choice(["09:29", "10:00", "10:00"])}:00
        [journal]
        snapshot_every = {rng.choice([0, 100, 100, 250])}
        [classes.XYZ]
        ticks = "all_penny"
        dpm = "DPMA"
        market_makers = ["DPMA", "MMBB"]
        expirations = [2027-01-15, 2027-01-22]
        strikes = [9, 10]
        max_composite_width = "1.00"
        [classes.ABC]
        unit = 2
        ticks = "all_penny"
        market_makers = ["DPMA", "MMBB"]
        expirations = [2027-01-22]
        strikes = [20]
        closes_at = 16:15:00
        [equities.XYZ]
        [equities.ABC]
        unit = 2
        {tables}
    """


class Listing:
    """Instruments go by their names on the wire: Cboe symbols and tickers."""

    units = (1, 2)
    stocks = ("XYZ", "ABC")

    def __init__(self):
        self.series = {}  # as the control API describes them
        self.cboe_symbols = {}
        self.strategies = {}  # as the complex feed has defined them
        self.today, self.now_ns = DAYS[0], 0

    def learn(self, rng, symbols):
        self.series = {each["cboe_symbol"]: each for each in symbols}
        self.cboe_symbols = {each["symbol"]: each["cboe_symbol"] for each in symbols}
        self.centres = {self.wire_name(name): cents * CENT for name, cents in _CENTS.items()}
        self.recipes = [
            [(self.wire_name(name), ratio) for name, ratio in legs]
            for legs in rng.sample(_RECIPES, 2)
        ]

    def wire_name(self, name):
        return self.cboe_symbols.get(name, name)

    def unit_of(self, symbol):
        return 2 if self.series.get(symbol, {"root": symbol})["root"] == "ABC" else 1

    def effect(self, leg):
        return "N" if leg[0] in self.stocks else "O"

    def is_listed(self, symbol):
        if legs := self.strategies.get(symbol):
            return all(self.is_listed(name) for name, _ in legs)
        return symbol in self.stocks or self.series[symbol]["expiration"] >= self.today

    def traded_series(self):
        return [each for each in self.centres if each in self.series and self.is_listed(each)]

    def centre(self, symbol):
        legs = self.strategies.get(symbol)
        return self.net(legs) if legs else self.centres[symbol]

    def net(self, legs):
        value = sum(r * self.centres[s] // (100 if s in self.stocks else 1) for s, r in legs)
        return value // CENT * CENT
