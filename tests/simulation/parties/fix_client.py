"""Requests to FIX messages, and reports to the blotter."""

from tests.simulation.audit.blotter import Adjustment, Fill
from tests.simulation.audit.units import BUY, DOLLAR, base36, dollars, id_of, price_of, sign_of
from tests.simulation.parties.fix_session import FixSession, timestamp
from tests.simulation.parties.party import require

_TAGS = {
    "Side": 54, "OrderQty": 38, "OrdType": 40, "Price": 44, "Capacity": 47, "TimeInForce": 59,
    "OpenClose": 77, "ExecInst": 18, "StopPx": 99, "MinQty": 110, "MaxFloor": 111,
    "ExpireTime": 126, "PegDifference": 211, "TargetPartyID": 1462, "PreventMatch": 7928,
    "DisplayRange": 8020, "RoutingInst": 9303, "AuctionID": 9370, "DisplayIndicator": 9479,
    "CrossType": 549, "AutoMatch": 9040, "LastPriority": 9849,
}  # fmt: skip
_SPELLINGS = {44: dollars, 99: dollars, 211: dollars, 126: timestamp, 9370: base36}
_LEG, _PACKAGE = "2", "3"


def _fields(terms):
    tagged = ((_TAGS[name], value) for name, value in terms.items() if name in _TAGS)
    return [(tag, _SPELLINGS.get(tag, str)(value)) for tag, value in tagged]


class FixClient(FixSession):
    def order(self, kind, terms):
        name, symbol = self.new_name(), terms.get("Symbol")
        self.blotter.sent(name, kind, terms)
        if "Legs" in terms:  # the long form, which always buys the legs as it spells them
            fields = [each for each in _fields(terms) if each[0] != 54]
            self._request("AB", name, [(167, "MLEG"), *self._legs(terms["Legs"]), *fields])
        elif legs := self._listing.strategies.get(symbol):
            named = [(167, "MLEG"), (55, symbol), *self._legs(legs, is_spelled=False)]
            self._request("AB", name, named + _fields(terms))
        else:
            self._request("D", name, self._instrument(symbol) + _fields(terms))

    def replace(self, order, qty, limit, or_cancel):
        name = self.new_name()
        self.blotter.sent_replace(name, order, qty, limit)
        fields = [(41, order.name), (38, qty), (44, dollars(limit)), (9619, "NY"[or_cancel])]
        self._request("G", name, fields)

    def cancel(self, order):
        name = self.new_name()
        self.blotter.unanswered.add(name)
        self._request("F", name, [(41, order.name)])

    def cancel_all(self):
        if self.market == "options":
            self._request("F", self.new_name(), [(7700, "AM")])

    def define(self, legs):
        fields = [each for each in self._legs(legs) if each[0] != 564]
        self._request("c", self.new_name(), [(167, "MLEG"), *fields])

    def cross(self, kind, terms, parts):
        """`parts` are the terms of its orders, the agency's first."""
        cross_id, symbol = self.new_name(), terms["Symbol"]
        legs = self._listing.strategies.get(symbol)
        effects = (22019, "".join(map(self._listing.effect, legs))) if legs else (77, "O")
        agency = parts[0]["Side"]
        named = [(167, "MLEG"), (55, symbol), (54, agency)] if legs else self._instrument(symbol)
        fields = [(548, cross_id), (550, agency), *named, *_fields(terms), (552, 2)]
        names = []
        for side in (parts[:1], parts[1:]):
            fields += [(54, side[0]["Side"]), (78, len(side))]
            for part in side:
                names.append(name := self.new_name())
                self.blotter.sent(name, kind, terms | part)
                fields += [(80, part["OrderQty"]), (11, name), (47, part["Capacity"])]
                fields += [(9946, self.firm), effects]
        self.send("As" if legs else "s", [(60, timestamp(self._clock.time_ns())), *fields], names)

    def report(self, message):
        kind, blotter = message["35"], self.blotter
        if kind == "8":
            self._execution_report(message)
        elif kind == "9":
            blotter.refused(message["11"], message["41"], is_live=message["39"] in "01")
        elif kind == "UCC":
            was = id_of(message["19"]), int(message["32"]), price_of(message["31"])
            blotter.adjustments.append(Adjustment(*was, price_of(message.get("9620"))))
        else:
            require(kind == "d", f"{self.name} did not expect this", message)

    def _execution_report(self, message):
        kind, name, blotter = message["150"], message["11"], self.blotter
        if self.is_drop:
            blotter.record(self._fill(message))
            return
        if message.get("442") == _LEG:
            blotter.leg_filled(self._fill(message))
            return
        stated = {"qty": int(message["38"]), "leaves": int(message["151"])}
        stated |= {"filled": int(message["14"]), "average": price_of(message["6"])}
        status = message["39"]
        if kind == "D":
            due = "01"[stated["filled"] > 0] if stated["leaves"] else "4"
        else:
            due = "12"[not stated["leaves"]] if kind in "12" else kind
        require(status == due, f"{self.name} got OrdStatus {status}, not {due}", message)
        if kind == "0":
            blotter.accepted(name, id_of(message["37"]), message["54"], **stated)
        elif kind == "8":
            blotter.rejected(name)
        elif kind in "12":
            blotter.filled(name, self._fill(message), message.get("442") == _PACKAGE, **stated)
        elif kind == "4":
            blotter.cancelled(message.get("41", name), **stated)
            blotter.unanswered.discard(name)
        elif kind == "5":
            blotter.replaced(name, price_of(message.get("44")), **stated)
        else:
            require(kind in "3D", f"{self.name} did not expect this", message)
            blotter.restated(name, message.get("378") == "5", **stated)
            self.reached["fix: carried order"] += message.get("378") == "1"

    def _fill(self, message):
        symbol = message["55"]
        if "200" in message:
            day, right = f"{message['200'][2:]}{message['205']:0>2}", "PC"[int(message["201"])]
            symbol += f"{day}{right}{price_of(message['202']) * 1_000 // DOLLAR:08}"
        size = int(message["32"]), price_of(message["31"])
        return Fill(id_of(message["17"]), symbol, sign_of(message["54"]), *size)

    def _request(self, kind, name, fields):
        self.send(kind, [(11, name), (60, timestamp(self._clock.time_ns())), *fields], [name])

    def _instrument(self, symbol):
        if (series := self._listing.series.get(symbol)) is None:
            return [(55, symbol)]
        if self.rng.random() < 0.5:
            return [(167, "OPT"), (55, symbol)]
        year, month, day = series["expiration"].split("-")
        terms = (200, year + month), (205, day), (201, int(series["right"] == "call"))
        return [(167, "OPT"), (55, series["root"]), *terms, (202, series["strike"])]

    def _legs(self, legs, is_spelled=True):
        fields = [(555, len(legs))]
        for number, (symbol, ratio) in enumerate(legs, 1):
            fields.append((654, number))
            if is_spelled:
                fields += [(600, symbol), *[(608, "E")] * (symbol in self._listing.stocks)]
                fields += [(623, abs(ratio)), (624, BUY if ratio > 0 else "2")]
            fields.append((564, self._listing.effect((symbol, ratio))))
        return fields
