"""Makes up a client's requests, most of them acceptable, from what its reports and feeds say."""

from tests.simulation.audit.units import BUY, CENT
from tests.simulation.parties.chooser import Chooser

SELL = "2"

_SECOND_NS = 10**9


class Trader(Chooser):
    def __init__(self, client, world):
        super().__init__(world.rng)
        self.client, self._listing, self._feeds = client, world.listing, world.feeds
        self._wash_rate = self.pick(0, 0.1, 0.8)  # of orders that ask for match prevention
        self._moves = {self._replace: 14, self._cancel: 6, client.cancel_all: 0.3}
        if client.market == "equities":
            self._moves[self._stock_order] = 50
        else:
            self._moves |= {self._option_order: 30, self._package: 18, self._cross: 7}
            self._moves[self._quote] = 22 * (client.protocol == "boe")

    def act(self):
        if self.client.market == "options" and self.chance(0.5) and self._respond():
            return
        self.weighted(self._moves)()

    def _price(self, symbol, side=None):
        lean = {None: 0, BUY: -1}.get(side, 1)
        return self._listing.centre(symbol) + (lean + self.rng.randint(-4, 4)) * CENT

    def _qty(self):
        lot = self.pick(1, 50, 100) if self.client.market == "equities" else 1
        return lot * self.rng.randint(1, self.pick(3, 10, 30))

    def _limit_order(self, symbol, side, capacities="CCFFM"):
        terms = {"Symbol": symbol, "Side": side, "OrderQty": self._qty(), "OrdType": "2"}
        terms |= {"Price": self._price(symbol, side), "Capacity": self.pick(*capacities)}
        if self.chance(self._wash_rate):
            actions = "NOB" if symbol in self._listing.strategies else "NOBSDDdd"
            terms["PreventMatch"] = self.pick(*actions) + "F"
        return terms

    def _good_till(self, code="6"):
        """Never overnight, when a client that is away would lose the report for good."""
        seconds = self.pick(1, 1, 600)
        expiry_ns = (self._listing.now_ns // _SECOND_NS + 1 + seconds) * _SECOND_NS
        return {"TimeInForce": code, "ExpireTime": expiry_ns}

    def _kinds_of_both_markets(self, symbol):
        return {
            "market": {"OrdType": "1", "Price": None},
            "stop": {"OrdType": "3", "Price": None, "StopPx": self._price(symbol)},
            "stop limit": {"OrdType": "4", "StopPx": self._price(symbol)},
            "ioc": {"TimeInForce": "3"},
            "fok": {"TimeInForce": "4"},
            "gtd": self._good_till(),
            "sweep": {"ExecInst": "f", "RoutingInst": "B"},
            "post only": {"RoutingInst": "P"},
            "price adjust": {"RoutingInst": "B", "DisplayIndicator": self.pick(*"Pm")},
            "cancel back": {"RoutingInst": "B", "DisplayIndicator": "R"},
        }

    def _send(self, what, terms, kinds, usual):
        kind = self.pick(*kinds) if self.chance(0.6) else self.pick(*usual)
        terms = {name: v for name, v in (terms | kinds.get(kind, {})).items() if v is not None}
        self.client.order(f"{what} {kind}", terms)

    def _option_order(self):
        symbol = self.pick(*self._listing.traded_series())
        terms = self._limit_order(symbol, self.pick(BUY, SELL)) | {"OpenClose": "O"}
        kinds = self._kinds_of_both_markets(symbol) | {
            "gtc": {"TimeInForce": "1"},
            "at the open": {"TimeInForce": "2"},
            "at the close": {"TimeInForce": "7"},
            "minimum": {"TimeInForce": "3", "MinQty": 1 + terms["OrderQty"] // 2},
            "reserve": {"OrderQty": 20, "MaxFloor": 3, "DisplayRange": self.pick(None, 1)},
            "preferred": {"TargetPartyID": "MMBB"},
        }
        self._send("option", terms, kinds, usual=("limit", "limit", "gtc"))

    def _stock_order(self):
        symbol, side = self.pick("XYZ", "XYZ", "XYZ", "ABC"), self.pick(*"111256")
        terms = self._limit_order(symbol, side, capacities="APR")
        peg = {"OrdType": "P", "Price": self.pick(None, terms["Price"])}
        behind = -CENT if side == BUY else CENT
        kinds = self._kinds_of_both_markets(symbol) | {
            "extended": self.pick(*({"TimeInForce": c} for c in "5EX"), self._good_till("T")),
            "regular hours": {"TimeInForce": "R"},
            "slide": {"RoutingInst": "B", "DisplayIndicator": self.pick(*"SML")},
            "hidden": {"DisplayIndicator": "I"},
            "minimum": {
                "DisplayIndicator": "I",
                "RoutingInst": "B",
                "OrderQty": 300,
                "MinQty": 200,
            },
            "reserve": {"OrderQty": 700, "MaxFloor": self.pick(100, 200)},
            "midpoint peg": peg | {"ExecInst": self.pick(*"MmL")},
            "market peg": peg | {"ExecInst": "P", "PegDifference": behind},
            "primary peg": peg | {"ExecInst": "R", "DisplayIndicator": self.pick(None, "v")},
        }
        self._send("stock", terms, kinds, usual=("limit", "limit", "regular hours"))

    def _strategies(self):
        return list(filter(self._listing.is_listed, self._listing.strategies))

    def _package(self):
        flip, listed = self.pick(1, -1), self._strategies()
        legs = [(symbol, flip * ratio) for symbol, ratio in self.pick(*self._listing.recipes)]
        if not listed or self.chance(0.1):
            self.client.define(legs)
            return
        terms = self._limit_order(self.pick(*listed), self.pick(BUY, SELL))
        if self.client.protocol == "fix" and self.chance(0.3):
            price = self._listing.net(legs) + self.rng.randint(-4, 4) * CENT
            terms |= {"Symbol": None, "Legs": legs, "Side": BUY, "Price": price}
        kinds = {
            "exposed": {"RoutingInst": "BS"},
            "market": {"OrdType": "1", "Price": None},
            "ioc": {"TimeInForce": "3"},
            "gtc": {"TimeInForce": "1"},
            "gtd": self._good_till(),
            "post only": {"RoutingInst": "PL"},
            "complex only": {"RoutingInst": "DL", "Capacity": "M"},
            "all or none": {"RoutingInst": "BS", "ExecInst": "G"},
        }
        self._send("complex", terms | {"RoutingInst": "BL"}, kinds, usual=("limit", "exposed"))

    def _cross(self):
        listed = self._strategies()
        symbol = self.pick(
            *(listed if listed and self.chance(0.5) else self._listing.traded_series())
        )
        kind, side, other = self.pick(*["aim"] * 5, "qcc"), *self.rng.sample((BUY, SELL), 2)
        sizes = [self._qty() + 1_000 * (kind == "qcc") for _ in range(self.pick(1, 1, 2))]
        price = self._listing.centre(symbol) + self.rng.randint(-2, 2) * CENT
        terms = {"Symbol": symbol, "Price": price, "OrderQty": sum(sizes)}
        terms["CrossType"] = "2" if kind == "qcc" else "1"
        if kind == "aim":
            terms |= self.pick({}, {}, {"AutoMatch": "1"}, {"LastPriority": "1"})
        parts = [{"Side": side, "OrderQty": sum(sizes), "Capacity": self.pick(*"CCF")}]
        parts[0]["IsAgency"] = True
        parts += ({"Side": other, "OrderQty": qty, "Capacity": self.pick(*"FFFC")} for qty in sizes)
        self.client.cross(f"{'complex' if symbol in listed else 'option'} {kind}", terms, parts)

    def _respond(self):
        """To an auction that a feed has announced, and which may be over."""
        auctions = self._feeds[self.pick("options", "complex")].books.auctions
        if not auctions:
            return False
        auction = auctions.pop() if self.chance(0.6) else auctions[-1]
        side, better = (SELL, -CENT) if auction.side == b"B" else (BUY, CENT)
        terms = self._limit_order(auction.symbol, side, capacities="FM")
        terms |= {"Price": auction.price + better * self.pick(0, 1, 2)}
        terms |= {"AuctionID": auction.auction_id}
        if auction.symbol in self._listing.series:
            self.client.order("option response", terms | {"OpenClose": "O"})
        elif auction.symbol in self._listing.strategies:
            self.client.order("complex response", terms)
        return True

    def _quote(self):
        listing, unit = self._listing, self.pick(1, 1, 1, 2)  # an update is for one class
        quotes = [
            (symbol, side, self._price(symbol, side) + wider, self._qty() * self.chance(0.9))
            for symbol in listing.traded_series()
            for side, wider in ((BUY, -2 * CENT), (SELL, 2 * CENT))
            if listing.unit_of(symbol) == unit and self.chance(0.6)
        ]
        if quotes:
            self.client.quote(self.pick(*"PPBBNR"), quotes)

    def _target(self):
        """A live order, or a recent one that may be finished or still on its way."""
        blotter = self.client.blotter
        orders = list(blotter.live.values() if self.chance(0.8) else blotter.orders.values())
        return self.pick(*orders[-8:]) if orders else None

    def _cancel(self):
        if order := self._target():
            self.client.cancel(order)

    def _replace(self):
        if (order := self._target()) and order.limit is not None:
            limit = -order.limit if order.is_flipped else order.limit
            limit += self.pick(0, self.rng.randint(-4, 4)) * CENT
            qty = self.pick(order.qty, self._qty(), max(order.filled, 1))
            self.client.replace(order, qty, limit, or_cancel=self.chance(0.2))
