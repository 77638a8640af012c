"""The application half of the FIX example: spells each request, and keeps track of the orders.

Fields are by tag number. A list is a repeating group.
"""

from datetime import UTC, datetime

from certify_prompts import new_ids, split_osi

SIDES = {"buy": "1", "sell": "2", "short": "5"}
TIMES_IN_FORCE = {"day": "0", "gtc": "1", "ioc": "3", "fok": "4", "gtx": "5", "rho": "R"}
PEGS = {"primary": "R", "market": "P", "midpoint": "M"}
ROUTINGS = {"book_only": "B", "post_only": "P"}


class Orders:
    def __init__(self, firm):
        self.firm = firm
        self.ids = new_ids()
        self.live = set()  # by the ClOrdID of each order's last accepted version

    def apply(self, report):
        """Takes an Execution Report. LeavesQty is the exchange's own count, so no fill can be
        counted twice."""
        if report[150] == "8" or 151 not in report or report.get(442) == "2":
            return  # a reject, a mass cancel's summary, or one leg of a fill
        self.live -= {report[11], report.get(41)}
        if report[151] != "0":
            self.live.add(report[11])

    def spell(self, request):
        """The MsgType and the fields."""
        msg_type, fields = getattr(self, request["send"])(request)
        fields[60] = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"  # TransactTime
        return msg_type, {tag: value for tag, value in fields.items() if value is not None}

    def new_order(self, request):
        fields = {
            11: next(self.ids),
            54: SIDES[request.get("short", request["side"])],
            38: request["qty"],
            40: "P" if "peg" in request else "2",  # OrdType
            44: request.get("price"),
            59: TIMES_IN_FORCE[request.get("tif", "day")],
            18: PEGS.get(request.get("peg")),  # ExecInst
            211: request.get("peg_offset"),
            111: request.get("max_floor"),
            1462: request.get("preferred"),
            9303: ROUTINGS.get(request.get("routing")),
            9479: "v" if "displayed" in request else None,
        }
        if not (series := split_osi(request["symbol"])):
            return "D", fields | {55: request["symbol"], 47: "A"}  # as agent
        root, day, right, strike = series
        name = {55: root, 200: day[:6], 205: day[6:], 201: int(right == "C"), 202: strike / 1000}
        return "D", fields | name | {167: "OPT", 47: "C", 77: "O"}  # a Customer, opening

    def replace(self, request):
        terms = {38: request["qty"], 40: "2", 44: request["price"]}
        return "G", {11: next(self.ids), 41: request["orig_cl_ord_id"], **terms}

    def cancel(self, request):
        return "F", {11: next(self.ids), 41: request["orig_cl_ord_id"]}

    def mass_cancel(self, request):
        return "F", {11: next(self.ids), 7700: request["mass_cancel_inst"]}

    def complex_order(self, request):
        """By its legs, or by the symbol of a listed strategy."""
        is_listed = "symbol" in request
        legs = [
            {654: n} | ({} if is_listed else leg_terms(leg)) | {564: position_effect(leg)}
            for n, leg in enumerate(request["legs"], 1)
        ]
        name = {55: request["symbol"], 54: SIDES[request["side"]]} if is_listed else {}
        terms = {38: request["qty"], 40: "2", 44: request["price"], 47: "F"}
        auction = {9370: request.get("auction_id")}
        return "AB", {11: next(self.ids), 167: "MLEG", **name, **terms, **auction, 555: legs}

    def cross(self, request):
        """A C-AIM in which a Customer buys and our own firm sells."""
        effects = "".join(map(position_effect, request["legs"]))

        def side(code, capacity):
            order = {80: request["qty"], 11: next(self.ids), 47: capacity, 9946: self.firm}
            return {54: code, 78: [order | {22019: effects}]}

        return "As", {
            548: next(self.ids),  # CrossID
            549: "1",  # CrossType: an auction
            550: "1",  # the agency's side
            167: "MLEG",
            38: request["qty"],
            44: request["price"],
            552: [side("1", "C"), side("2", "F")],
            555: [{654: n} | leg_terms(leg) for n, leg in enumerate(request["legs"], 1)],
        }


def leg_terms(leg):
    name = {600: leg["symbol"], 608: "E"}
    if series := split_osi(leg["symbol"]):
        root, day, right, strike = series
        name = {600: root, 608: f"O{right}", 611: day, 612: strike / 1000}
    return name | {623: leg["ratio"], 624: SIDES[leg["side"]]}


def position_effect(leg):
    return "O" if split_osi(leg["symbol"]) else "N"
